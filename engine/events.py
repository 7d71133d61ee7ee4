"""The moments of a resuscitation, and the one table of their kinds."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self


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
    # The device's own mark. Its value is the depth, as a positive size.
    COMPRESSION = "compression", EventTraits("", "", "Compression marks", editable=False, unit="mm")
    OTHER = "other", EventTraits("", "", "Other events", editable=False)


EDITABLE_EVENTS = tuple(kind for kind in EventKind if kind.traits.editable)


@dataclass(frozen=True)
class Event:
    time_s: float
    kind: EventKind
    text: str = ""  # the device's own, which can name people
    value: float | None = None

    @property
    def value_text(self) -> str:
        unit = self.kind.traits.unit
        return f"{self.value:g} {unit}" if self.value and unit else ""

    @property
    def label(self) -> str:
        """Such as `Shock 200 J`."""
        name = self.kind.traits.label
        return f"{name} {self.value_text}".strip() if name else self.text
