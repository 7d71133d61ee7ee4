"""What an annotator believes about every second."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.signals.long_gaps import ShortClock

AS, PEA, PR, VF, VT = range(5)
"""The columns of `Probabilities.values`, in the order of `labels.CLASSES`."""


@dataclass(frozen=True, eq=False)
class Probabilities:
    """Row i covers the second from `start_s + i`. The last second may be incomplete."""

    start_s: float
    values: NDArray[np.float32]  # (n, 5), calibrated; a row sums to one, or to 0 if unreadable
    readable: NDArray[np.bool_]  # (n,)
    embedding: NDArray[np.float16]  # (n, k), of unit length: alike seconds have a high dot product
    pulse_evidence: NDArray[np.float32]  # (n,): -1 speaks for PEA, 1 for PR, 0 is no evidence
    course: NDArray[np.intp] | None = None  # each second's column, if a method decides for itself

    @property
    def middles_s(self) -> NDArray[np.float64]:
        return self.start_s + 0.5 + np.arange(len(self.values), dtype=np.float64)

    @property
    def shockable(self) -> NDArray[np.float32]:
        return self.values[:, VF] + self.values[:, VT]

    def on_full_clock(self, clock: ShortClock, start_s: float) -> "Probabilities":
        return Probabilities(
            start_s,
            clock.full_rows(self.values, start_s),
            clock.full_rows(self.readable, start_s),
            clock.full_rows(self.embedding, start_s),
            clock.full_rows(self.pulse_evidence, start_s),
            None if self.course is None else clock.full_rows(self.course, start_s),
        )
