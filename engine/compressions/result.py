"""What detection takes and gives."""

from dataclasses import dataclass, field
from enum import StrEnum

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel
from engine.spans import Span


class Source(StrEnum):
    """What shows the compressions, the most trusted first."""

    DEPTH = "depth"
    ACCELERATION = "acceleration"
    IMPEDANCE = "impedance"
    MARKS = "marks"
    ECG = "ecg"

    @property
    def label(self) -> str:
        return {"marks": "device marks", "ecg": "ECG alone"}.get(self.value, self.value)


class CompressionSettings(msgspec.Struct, frozen=True):
    source: Source | None = None  # None: the best at each moment
    max_gap_s: float = 1.5  # from one release to the next downstroke, within a series


@dataclass(frozen=True)
class Series:
    """From the start of the first downstroke to the end of the last release."""

    start_s: float
    end_s: float
    source: Source

    @property
    def span(self) -> Span:
        return Span(self.start_s, self.end_s)


@dataclass(frozen=True, eq=False)
class Compressions:
    times_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))  # deepest instants
    depths_mm: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))  # NaN: unknown
    series: tuple[Series, ...] = ()
    depth: Channel | None = None  # recorded, or derived from acceleration
    depth_note: str = ""  # to show on the depth trace
    warnings: tuple[str, ...] = ()

    @property
    def spans(self) -> tuple[Span, ...]:
        return tuple(series.span for series in self.series)

    def times_in(self, span: Span) -> NDArray[np.float64]:
        first, stop = np.searchsorted(self.times_s, span)
        return self.times_s[first:stop]
