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


def _setting(
    default: float, label: str, limits: tuple[float, float, float], help: str, unit: str = ""
) -> Any:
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
    return _setting(
        default, "Harmonics", (1, 40, 1), "How many multiples of the compression rate are removed"
    )


@dataclass(frozen=True)
class NoSettings:
    pass


@dataclass(frozen=True)
class SmootherSettings:
    harmonics: int = _harmonics(6)
