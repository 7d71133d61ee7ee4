"""What a device noted beside its signals. None of it can be edited, and none of it names anyone."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from operator import attrgetter
from typing import Any, Self

from engine.spans import Span

_SAME_SHOCK_S = 5.0  # a reviewer may have moved its mark; a device needs longer to charge again


class Vital(StrEnum):
    """Its name in exports, then its label and unit."""

    label: str
    unit: str

    def __new__(cls, stored: str, *shown: str) -> Self:
        vital = str.__new__(cls, stored)
        vital._value_, (vital.label, vital.unit) = stored, shown
        return vital

    HEART_RATE = "heart_rate_per_min", "Heart rate", "/min"
    SPO2 = "spo2_percent", "SpO₂", "%"
    ETCO2 = "etco2_mmhg", "EtCO₂", "mmHg"
    INSPIRED_CO2 = "inspired_co2_mmhg", "Inspired CO₂", "mmHg"
    BREATH_RATE = "breath_rate_per_min", "Breath rate", "/min"
    TEMPERATURE = "temperature_c", "Temperature", "°C"
    SECOND_TEMPERATURE = "second_temperature_c", "Second temperature", "°C"
    IMPEDANCE = "impedance_ohm", "Pad impedance", "Ohm"


CONTINUOUS_MODE = "LUCAS compressing"
"""The text of a machine's start, where it compresses without a pause until its stop."""


class LogKind(StrEnum):
    CHARGE = "charge"
    ANALYSIS = "analysis"
    PADS = "pads"
    CPR_START = "cpr-start"
    CPR_STOP = "cpr-stop"
    MACHINE_START = "machine-start"
    MACHINE_STOP = "machine-stop"
    VENTILATION = "ventilation"
    TREATMENT = "treatment"  # a button that the crew pressed
    TWELVE_LEAD = "twelve-lead"
    ALARM = "alarm"
    STATUS = "status"  # probes, settings, the fan


@dataclass(frozen=True)
class LogEntry:
    time_s: float
    kind: LogKind
    text: str  # from the device's own vocabulary, never typed by a person


@dataclass(frozen=True)
class VitalReport:
    time_s: float
    values: Mapping[Vital, float]  # those that the device called valid


@dataclass(frozen=True)
class BloodPressure:
    time_s: float
    site: str  # CUFF, or the line's name
    systolic_mmhg: float | None
    diastolic_mmhg: float | None
    mean_mmhg: float | None

    @property
    def text(self) -> str:
        """Such as `95/62 (73)`."""
        high, low = (f"{v:g}" if v is not None else "?" for v in self.levels[:2])
        return f"{high}/{low}" + ("" if self.mean_mmhg is None else f" ({self.mean_mmhg:g})")

    @property
    def levels(self) -> tuple[float | None, ...]:
        return self.systolic_mmhg, self.diastolic_mmhg, self.mean_mmhg


CUFF = "cuff"


@dataclass(frozen=True)
class Delivery:
    """What the device measured in a shock."""

    time_s: float
    delivered_j: float | None = None
    impedance_ohm: float | None = None


@dataclass(frozen=True)
class Release:
    """How fast the chest rose after a compression."""

    time_s: float  # of the compression
    velocity_mm_s: float


@dataclass(frozen=True)
class AnalysisCode:
    """The result of the device's own look at some ECG. It is undocumented, and is no rhythm."""

    time_s: float
    duration_s: float
    code: int


@dataclass(frozen=True)
class DeviceLog:
    """Each field is in order of time."""

    entries: tuple[LogEntry, ...] = ()
    vitals: tuple[VitalReport, ...] = ()
    pressures: tuple[BloodPressure, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    releases: tuple[Release, ...] = ()
    analyses: tuple[AnalysisCode, ...] = ()

    @classmethod
    def of(cls, items: Iterable["LogItem"]) -> "DeviceLog":
        ordered = sorted(items, key=attrgetter("time_s"))
        fields: dict[str, Any] = {
            name: tuple(item for item in ordered if isinstance(item, kind))
            for name, kind in _FIELDS.items()
        }
        return cls(**fields)

    @property
    def items(self) -> list["LogItem"]:
        return [item for name in _FIELDS for item in getattr(self, name)]

    def within(self, span: Span) -> "DeviceLog":
        return self.of(item for item in self.items if span.start_s <= item.time_s < span.end_s)

    def shifted(self, seconds: float) -> "DeviceLog":
        return self.of(dataclasses.replace(one, time_s=one.time_s + seconds) for one in self.items)

    def times_of(self, kind: LogKind) -> list[float]:
        return [entry.time_s for entry in self.entries if entry.kind is kind]

    def periods(self, start: LogKind, stop: LogKind) -> tuple[Span, ...]:
        """From each start to the next stop. A start that has none makes no period."""
        periods, began_s = [], None
        for entry in self.entries:
            if entry.kind is start and began_s is None:
                began_s = entry.time_s
            elif entry.kind is stop and began_s is not None:
                periods.append(Span(began_s, entry.time_s))
                began_s = None
        return tuple(periods)

    def delivery_at(self, shock_s: float) -> Delivery:
        """Without values where the device measured no shock then."""
        near = (one for one in self.deliveries if abs(one.time_s - shock_s) <= _SAME_SHOCK_S)
        return min(near, key=lambda one: abs(one.time_s - shock_s), default=Delivery(shock_s))


LogItem = LogEntry | VitalReport | BloodPressure | Delivery | Release | AnalysisCode
_FIELDS: dict[str, type] = {
    "entries": LogEntry,
    "vitals": VitalReport,
    "pressures": BloodPressure,
    "deliveries": Delivery,
    "releases": Release,
    "analyses": AnalysisCode,
}
NO_LOG = DeviceLog()
