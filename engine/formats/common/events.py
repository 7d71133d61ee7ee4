"""What several formats share about events and their times."""

import contextlib
import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from engine.formats.common.channel_names import words_of
from engine.recording import Event, EventKind

MM_PER_MIL = 0.0254  # devices give depths in 1/1000 inch

# A shock that is only advised, charged or cancelled has more words, and must not match.
_KINDS = {
    EventKind.SHOCK: (
        r"(?:shock|schock|choc|descarga|defib|defibrillation)"
        r"(?: (?:delivered|given|abgegeben|administrada|delivre))?(?: \d+| ?j(?:oules?)?)*"
    ),
    EventKind.ROSC: r"rosc|return of (?:spontaneous )?circulation",
    EventKind.END: r"end of resuscitation",
    EventKind.ARREST: r"(?:re ?|cardiac |start of )?arrest",
}


def noted_event(time_s: float, text: str) -> Event:
    """The event that a free-text note stands for."""
    words = words_of(text)
    kind = next((kind for kind, said in _KINDS.items() if re.fullmatch(said, words)), None)
    if kind is not EventKind.SHOCK:
        return Event(time_s, kind or EventKind.OTHER, text)
    energy = re.search(r"(\d+(?:\.\d+)?) ?J", text[:200], re.I)
    return Event(time_s, kind, value=float(energy[1]) if energy else None)


def number(text: str | None) -> float | None:
    """A finite number with either decimal mark, or None."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def shifted(moment: datetime | None, seconds: float) -> datetime | None:
    with contextlib.suppress(OverflowError):
        return moment and moment + timedelta(seconds=seconds)
    return None


def shock_count_warnings(stated: float | None, events: Iterable[Event]) -> list[str]:
    found = sum(event.kind is EventKind.SHOCK for event in events)
    if stated is None or stated == found:
        return []
    return [f"The device counted {stated:g} shocks, but its log holds {found}."]
