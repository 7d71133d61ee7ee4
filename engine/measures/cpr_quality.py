"""CPR quality. Only time in arrest counts: a patient with a pulse needs no compressions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.labels import Timeline
from engine.spans import Span, covered, subtract
from engine.timeline import series_of, tidy_time

RATE_TARGET = (100.0, 120.0)  # a minute
DEPTH_TARGET_MM = (50.0, 60.0)
FRACTION_TARGET = 0.8  # over
PAUSE_TARGET_S = 10.0  # under
LONGEST_INTERVAL_S = 3.0  # within a series, more than this is a gap in the signal


@dataclass(frozen=True, eq=False)
class PerCompression:
    """A value for each compression."""

    times_s: NDArray[np.float64]
    values: NDArray[np.float64]
    target: tuple[float, float]

    @property
    def median(self) -> float | None:
        return float(np.median(self.values)) if len(self.values) else None

    @property
    def on_target(self) -> NDArray[np.bool_]:
        """In whole units, as targets are given: 120.4 a minute is 120."""
        whole = np.rint(self.values)
        return (whole >= self.target[0]) & (whole <= self.target[1])

    @property
    def share_on_target(self) -> float | None:
        return float(self.on_target.mean()) if len(self.values) else None

    def within(self, spans: Iterable[Span]) -> "PerCompression":
        inside = covered(self.times_s, spans)
        return PerCompression(self.times_s[inside], self.values[inside], self.target)


@dataclass(frozen=True, eq=False)
class CprQuality:
    arrest: tuple[Span, ...]
    pauses: tuple[Span, ...]  # in arrest
    count: int  # of compressions in arrest
    rate: PerCompression
    depth: PerCompression

    @property
    def arrest_s(self) -> float:
        return total_s(self.arrest)

    @property
    def compressions_s(self) -> float:
        return tidy_time(self.arrest_s - total_s(self.pauses))

    @property
    def fraction(self) -> float | None:
        """None where no compression was found: the signal may simply not show them."""
        return self.compressions_s / self.arrest_s if self.compressions_s > 0 else None

    @property
    def longest_pause_s(self) -> float | None:
        longest_s = max((pause.duration_s for pause in self.pauses), default=0.0)
        return None if self.fraction is None else longest_s

    @property
    def long_pauses(self) -> tuple[Span, ...]:
        if self.fraction is None:
            return ()
        return tuple(p for p in self.pauses if tidy_time(p.duration_s) >= PAUSE_TARGET_S)

    def fraction_in(self, span: Span) -> float | None:
        arrest_s = sum(part.overlap_s(span) for part in self.arrest)
        paused_s = sum(pause.overlap_s(span) for pause in self.pauses)
        return max(1 - paused_s / arrest_s, 0.0) if arrest_s else None


def cpr_quality(
    timeline: Timeline, compressions: Compressions, arrest: tuple[Span, ...]
) -> CprQuality:
    """Pauses (s), rate (a minute) and depth (mm) within `arrest`, by the series in `timeline`."""
    series = series_of(timeline)
    pauses = subtract(arrest, series)
    compressing = subtract(arrest, pauses)
    times_s, depths_mm = compressions.times_s, compressions.depths_mm
    known = np.isfinite(depths_mm)
    return CprQuality(
        arrest,
        pauses,
        int(covered(times_s, compressing).sum()),
        _rates(times_s, series).within(compressing),
        PerCompression(times_s[known], depths_mm[known], DEPTH_TARGET_MM).within(compressing),
    )


def total_s(spans: Iterable[Span]) -> float:
    return tidy_time(sum(span.duration_s for span in spans))


def _rates(times_s: NDArray[np.float64], series: Sequence[Span]) -> PerCompression:
    """From the interval before each compression, so never across a pause."""
    edges_before = np.searchsorted(np.array(series, np.float64).ravel(), times_s, side="right")
    intervals_s = np.diff(times_s)
    in_one_series = (edges_before[1:] == edges_before[:-1]) & (edges_before[1:] % 2 == 1)
    paired = in_one_series & (intervals_s > 0) & (intervals_s <= LONGEST_INTERVAL_S)
    return PerCompression(times_s[1:][paired], 60 / intervals_s[paired], RATE_TARGET)
