"""Each filter's settings, with what a menu needs to offer them."""

from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Setting:
    name: str
    default: float
    label: str
    minimum: float
    maximum: float
    step: float  # 1 for a count
    unit: str
    help: str

    @property
    def whole(self) -> bool:
        return self.step == 1

    @property
    def range_text(self) -> str:
        kind = "a whole number " if self.whole else ""
        return f"{kind}from {self.minimum:g} to {self.maximum:g}"

    def allows(self, value: float) -> bool:
        return self.minimum <= value <= self.maximum and (not self.whole or value == int(value))


def describe(settings_type: type[Any]) -> tuple[Setting, ...]:
    return tuple(Setting(item.name, **item.metadata) for item in fields(settings_type))


def setting(
    default: float, label: str, limits: tuple[float, float, float], help: str, unit: str = ""
) -> Any:
    """A field of a settings class. `limits` are the least, the most and the step."""
    minimum, maximum, step = limits
    described = {
        "default": default,
        "label": label,
        "minimum": minimum,
        "maximum": maximum,
        "step": step,
        "unit": unit,
        "help": help,
    }
    return field(default=default, metadata=described)


def _harmonics(default: int) -> Any:
    return setting(
        default, "Harmonics", (1, 40, 1), "How many multiples of the compression rate are removed"
    )


@dataclass(frozen=True)
class NoSettings:
    pass


def _forgetting(default: float) -> Any:
    return setting(
        default,
        "Forgetting",
        (0.98, 0.9999, 0.0001),
        "Per sample at 250 Hz. Lower follows the artefact faster, and distorts the ECG more",
    )


@dataclass(frozen=True)
class SmootherSettings:
    harmonics: int = _harmonics(30)
    window_s: float = setting(
        9.0,
        "Window",
        (1, 30, 0.5),
        "The longest averaging; strong harmonics get down to a fifth of it",
        "s",
    )
    strength: float = setting(
        0.4,
        "Strength",
        (0, 0.9, 0.05),
        "The most that is taken off between harmonics; 0 removes only what repeats",
    )


@dataclass(frozen=True)
class LmsSettings:
    harmonics: int = _harmonics(5)
    step: float = setting(
        0.0178,
        "Step",
        (0.0005, 0.1, 0.0005),
        "At 250 Hz. Higher follows the artefact faster, and distorts the ECG more",
    )


@dataclass(frozen=True)
class RlsSettings:
    harmonics: int = _harmonics(4)
    forgetting: float = _forgetting(0.999)


@dataclass(frozen=True)
class RlsBandSettings:
    harmonics: int = _harmonics(31)
    forgetting: float = _forgetting(0.988)
    rate: float = setting(80.0, "Rate", (50, 150, 0.5), "The machine's fixed rate", "/min")


@dataclass(frozen=True)
class KalmanSettings:
    harmonics: int = _harmonics(6)
    memory_s: float = setting(
        1.5, "Memory", (0.2, 20, 0.1), "How long the fundamental takes to follow a change", "s"
    )


@dataclass(frozen=True)
class MultichannelSettings:
    taps: int = setting(5, "Taps", (1, 15, 1), "Delays of each sensor, 40 ms apart")
    window_s: float = setting(12.0, "Window", (2, 60, 0.5), "The length of each fit", "s")
