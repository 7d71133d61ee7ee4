"""The events that a reviewer enters: what is on offer, and what makes one complete."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.review.labelling import EditRefused
from engine.spans import Span, subtract
from engine.support.spreadsheet import one_line
from engine.timeline import series_of, span_of, tidy_time

# Names on offer, so that a study spells them alike. No dose is: it must come from the record.
DRUG_UNITS = {
    "Adrenaline": "mg",
    "Amiodarone": "mg",
    "Lidocaine": "mg",
    "Atropine": "mg",
    "Magnesium sulfate": "g",
    "Calcium chloride": "g",
    "Sodium bicarbonate": "mmol",
    "Naloxone": "mg",
    "Vasopressin": "units",
    "Crystalloid": "mL",
}
UNITS = ("mg", "µg", "g", "mmol", "mL", "units")
NAMES: Mapping[EventKind, Sequence[str]] = {
    EventKind.DRUG: tuple(DRUG_UNITS),
    EventKind.AIRWAY: ("Bag and mask", "Supraglottic airway", "Tracheal tube", "Surgical airway"),
    EventKind.ACCESS: ("Intravenous", "Intraosseous", "Central venous", "Arterial"),
    EventKind.PAUSE: (
        "Rhythm or pulse check",
        "Shock",
        "Ventilation",
        "Airway",
        "Access",
        "Change of rescuer",
        "Mechanical device",
        "Moving the patient",
        "Ultrasound",
        "Unknown",
    ),
}
_INSIDE_PAUSE_S = 2.0


def amount(text: str) -> float | None:
    """With a decimal point or comma. `1,000` could be either, and is refused."""
    if not (text := text.strip()):
        return None
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise EditRefused(f"Write {text} without the comma, or with a decimal point.")
    if not re.fullmatch(r"-?(?:\d+[.,]?\d*|[.,]\d+)", text):
        raise EditRefused(f"“{text}” is not a number.")
    return float(text.replace(",", "."))


def checked(entry: Event) -> Event:
    """Tidied, with a known name in its usual spelling. Raises `EditRefused` if it is incomplete."""
    name, unit, text = map(one_line, (entry.name, entry.unit, entry.text))
    name = next((one for one in NAMES.get(entry.kind, ()) if one.lower() == name.lower()), name)
    if not (text if entry.kind is EventKind.REMARK else name):
        raise EditRefused("Say what it was.")
    if entry.value is not None:
        if not math.isfinite(entry.value):
            raise EditRefused("The value must be a number.")
        if entry.kind is EventKind.DRUG and not (entry.value > 0 and unit):
            raise EditRefused("A dose needs an amount above zero and a unit.")
    return replace(entry, name=name, text=text, unit="" if entry.value is None else unit)


def pause_at(timeline: Timeline, time_s: float) -> Span:
    """A pulse parts a time without compressions, as each side has its own reason."""
    whole, series = [span_of(timeline)], series_of(timeline)
    with_pulse = [segment.span for segment in timeline if segment.rhythm is Rhythm.PR]
    pauses = (*subtract(whole, (*series, *with_pulse)), *subtract(whole, series))
    if pause := next((one for one in pauses if one.start_s <= time_s < one.end_s), None):
        return pause
    raise EditRefused("The cursor is in compressions: put it in a pause. P goes to the next.")


def inside_pause(pause: Span, time_s: float) -> float:
    """Clear of its edges, so that the reason stays in the pause when a series is trimmed."""
    margin_s = min(_INSIDE_PAUSE_S, pause.duration_s / 2)
    return tidy_time(min(max(time_s, pause.start_s + margin_s), pause.end_s - margin_s))
