"""How often a cohort's first, second and later shocks worked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

_Z = 1.959964  # for 95%


@dataclass(frozen=True)
class Proportion:
    yes: int
    known: int
    unknown: int

    @classmethod
    def of(cls, outcomes: Iterable[bool | None]) -> "Proportion":
        given = list(outcomes)
        return cls(given.count(True), len(given) - given.count(None), given.count(None))

    @property
    def share(self) -> float | None:
        return self.yes / self.known if self.known else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Wilson's, at 95%."""
        if not self.known:
            return None
        middle = self.yes + _Z**2 / 2
        reach = _Z * math.sqrt(self.yes * (self.known - self.yes) / self.known + _Z**2 / 4)
        total = self.known + _Z**2
        return max((middle - reach) / total, 0.0), min((middle + reach) / total, 1.0)
