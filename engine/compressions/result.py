"""What detection takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel
from engine.signals.long_gaps import ShortClock
from engine.spans import Span
from engine.support.arrays import Floats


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

    def on_short_clock(self, clock: ShortClock) -> "Compressions":
        return self._retimed(clock.short_s, clock.short_channel) if clock else self

    def on_full_clock(self, clock: ShortClock) -> "Compressions":
        return self._retimed(clock.full_s, clock.full_channel) if clock else self

    def _retimed(
        self, times: Callable[[Floats], Floats], channel: Callable[[Channel], Channel]
    ) -> "Compressions":
        edges_s = times(np.reshape(self.spans, (-1, 2))).round(6).tolist()
        pairs = zip(edges_s, self.series, strict=True)
        series = (Series(start_s, end_s, old.source) for (start_s, end_s), old in pairs)
        depth = self.depth and channel(self.depth)
        return replace(self, times_s=times(self.times_s), series=tuple(series), depth=depth)
