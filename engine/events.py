"""The moments of a resuscitation, and the one table of their kinds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from engine.spans import Span

MECHANICAL = "mechanical"  # the text of a compression mark that the device puts down to a machine
_CARE = ("#00695c", "#5fd4c4")


@dataclass(frozen=True)
class EventTraits:
    """How a kind of event is shown, exported and read back."""

    label: str  # in menus, and as the text of an EDF+ annotation
    brief: str  # where there is little room
    heading: str  # of its line in `resus info`
    editable: bool = True  # if not, it stays in the recording: reviews and exports leave it out
    words: str = ""  # a regular expression for other people's notes of it, in lower case
    unit: str = ""  # of its value
    json_key: str = "value"  # of its value
    colours: tuple[str, str] | None = None  # on a light and on a dark ground; None: neutral
    entered: bool = False  # only a reviewer makes one, so its name and text are theirs to export


class EventKind(StrEnum):
    """A row for each kind: its name in reviews, JSON and WFDB, which never changes, then traits."""

    traits: EventTraits

    def __new__(cls, stored: str, *traits: EventTraits) -> Self:
        kind = str.__new__(cls, stored)
        kind._value_, (kind.traits,) = stored, traits
        return kind

    def colour(self, neutral: str, *, dark: bool = False) -> str:
        return self.traits.colours[dark] if self.traits.colours else neutral

    SHOCK = "shock", EventTraits(
        "Shock", "Shock", "Shocks", unit="J", json_key="energy_j", colours=("#c2185b", "#ff6fa5"),
        # A shock that is only advised, charged or cancelled has more words, and must not match.
        words=r"(?:shock|schock|choc|descarga|defib|defibrillation)"
        r"(?: (?:delivered|given|abgegeben|administrada|delivre))?(?: \d+| ?j(?:oules?)?)*",
    )  # fmt: skip
    ARREST = "arrest", EventTraits(
        "Start of arrest", "Arrest", "Arrest", words=r"(?:re ?|cardiac )?arrest"
    )  # fmt: skip
    ROSC = "rosc", EventTraits(
        "Return of circulation", "ROSC", "ROSC", words="rosc|return of spontaneous circulation"
    )  # fmt: skip
    END = "end", EventTraits("End of resuscitation", "End", "ROSC or end")
    DRUG = "drug", EventTraits("Drug", "Drug", "Drugs", entered=True, colours=_CARE)
    AIRWAY = "airway", EventTraits("Airway", "Airway", "Airway", entered=True, colours=_CARE)
    ACCESS = "access", EventTraits("Access", "Access", "Access", entered=True, colours=_CARE)
    REMARK = "remark", EventTraits("Remark", "Remark", "Remarks", entered=True, colours=_CARE)
    # A kind that a study has defined, which the event names.
    STUDY = (
        "study",
        EventTraits("Study event", "Event", "Study events", entered=True, colours=_CARE),
    )
    # It lies in the pause, and its name is the reason.
    PAUSE = "pause", EventTraits("Pause", "Pause", "Reasons for pauses", entered=True)
    # Only in the disputes of a consensus: a review keeps its breaths apart from its events.
    BREATH = "breath", EventTraits("Breath", "Breath", "Breaths", editable=False, entered=True)
    # The device's own mark. Its value is the depth, as a positive size.
    COMPRESSION = "compression", EventTraits("", "", "Compression marks", editable=False, unit="mm")
    OTHER = "other", EventTraits("", "", "Other events", editable=False)


EDITABLE_EVENTS = tuple(kind for kind in EventKind if kind.traits.editable)


@dataclass(frozen=True)
class Event:
    time_s: float
    kind: EventKind
    text: str = ""  # the device's own, which can name people, unless the kind is `entered`
    value: float | None = None
    name: str = ""  # which drug, airway, access, reason or kind of the study's
    unit: str = ""  # of the value, where the kind has none of its own

    @property
    def value_text(self) -> str:
        if self.kind.traits.entered:
            return "" if self.value is None else f"{self.value:g} {self.unit}".strip()
        unit = self.kind.traits.unit
        return f"{self.value:g} {unit}" if self.value and unit else ""

    @property
    def what(self) -> str:
        """Such as `Adrenaline 1 mg, by the second crew`. Empty unless the kind is `entered`."""
        parts = f"{self.name} {self.value_text}".strip(), self.text
        return ", ".join(filter(None, parts)) if self.kind.traits.entered else ""

    @property
    def label(self) -> str:
        """Such as `Shock 200 J` or `Drug: Adrenaline 1 mg`."""
        name = self.kind.traits.label
        if self.what:
            return f"{name}: {self.what}"
        return f"{name} {self.value_text}".strip() if name else self.text

    def at(self, time_s: float) -> "Event":
        return replace(self, time_s=time_s)

    def without_device_text(self) -> "Event":
        """Fit to pass on, and in plain floats."""
        text = self.text if self.kind.traits.entered else ""
        value = None if self.value is None else float(self.value)
        return replace(self, time_s=float(self.time_s), text=text, value=value)


def reasons_in(events: Iterable[Event], pause: Span) -> list[Event]:
    reasons = (event for event in events if event.kind is EventKind.PAUSE)
    return [event for event in reasons if pause.start_s <= event.time_s < pause.end_s]
