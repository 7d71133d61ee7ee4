"""What a filter's module declares: its estimator, and what a menu needs to offer it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.compressions import Compressions
from engine.filters.stretches import Estimator
from engine.recording import Recording


@dataclass(frozen=True)
class Setting:
    name: str
    label: str
    default: float
    minimum: float
    maximum: float
    step: float  # 1 for a count
    help: str
    unit: str = ""

    @property
    def whole(self) -> bool:
        return self.step == 1

    @property
    def range_text(self) -> str:
        kind = "a whole number " if self.whole else ""
        return f"{kind}from {self.minimum:g} to {self.maximum:g}"

    def allows(self, value: float) -> bool:
        return self.minimum <= value <= self.maximum and (not self.whole or value == int(value))


@dataclass(frozen=True)
class Filter:
    name: str
    label: str
    summary: str
    estimate: Estimator | None  # takes each setting by its name; None leaves the ECG as it is
    settings: tuple[Setting, ...] = ()
    settling_s: tuple[float, float] = (60.0, 60.0)  # how far back and ahead it looks
    warning: Callable[[Recording, Compressions, Mapping[str, float]], str | None] | None = None


def harmonics_setting(default: int) -> Setting:
    meaning = "How many multiples of the compression rate are removed"
    return Setting("harmonics", "Harmonics", default, 1, 40, 1, meaning)
