"""CPR quality. Only time in arrest counts: a patient with a pulse needs no compressions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.labels import Timeline
from engine.spans import Span, covered, intersect, overlapping, subtract
from engine.timeline import series_of, tidy_time

FRACTION_TARGET = 0.8  # over
PAUSE_TARGET_S = 10.0  # under
LONGEST_INTERVAL_S = 3.0  # within a series, more than this is a gap in the signal
_FASTEST_BAND = 90.0  # a minute: between the rates of the two kinds of machine

Target = tuple[float, float]


class Compressor(StrEnum):
    """Who or what gave a compression."""

    MANUAL = "manual"
    BAND = "band"
    PISTON = "piston"


MACHINES = (Compressor.BAND, Compressor.PISTON)

# A machine's targets are the project's choice: the range to which such machines are set.
RATE_TARGETS: Mapping[Compressor, Target] = {  # a minute
    Compressor.MANUAL: (100.0, 120.0),
    Compressor.BAND: (75.0, 85.0),
    Compressor.PISTON: (100.0, 120.0),
}
# A band squeezes the chest by a share of its size, so it has no target in millimetres.
DEPTH_TARGETS_MM: Mapping[Compressor, Target] = {
    Compressor.MANUAL: (50.0, 60.0),
    Compressor.PISTON: (40.0, 60.0),
}


@dataclass(frozen=True, eq=False)
class PerCompression:
    """A value for each compression, which is held against the target of its own compressor."""

    times_s: NDArray[np.float64]
    values: NDArray[np.float64]
    compressors: NDArray[np.str_]
    targets: Mapping[Compressor, Target]

    @property
    def median(self) -> float | None:
        return float(np.median(self.values)) if len(self.values) else None

    @property
    def compressor(self) -> Compressor:
        """The one that gave the most."""
        return max(Compressor, key=lambda one: np.count_nonzero(self.compressors == one.value))

    @property
    def target(self) -> Target | None:
        return self.targets.get(self.compressor)

    @property
    def median_on_target(self) -> bool | None:
        """Of the compressor that gave the most. None where it has no target."""
        median = self.by(self.compressor).median
        if median is None or self.target is None:
            return None
        return self.target[0] <= round(median) <= self.target[1]

    @property
    def judged(self) -> NDArray[np.bool_]:
        return np.isin(self.compressors, [one.value for one in self.targets])

    @property
    def on_target(self) -> NDArray[np.bool_]:
        """In whole units, as targets are given: 120.4 a minute is 120."""
        whole, met = np.rint(self.values), np.zeros(len(self.values), np.bool_)
        for one, (low, high) in self.targets.items():
            met |= (self.compressors == one.value) & (whole >= low) & (whole <= high)
        return met

    @property
    def share_on_target(self) -> float | None:
        judged = self.judged
        return float(self.on_target[judged].mean()) if judged.any() else None

    def within(self, spans: Iterable[Span]) -> "PerCompression":
        return self._only(covered(self.times_s, spans))

    def by(self, *compressors: Compressor) -> "PerCompression":
        return self._only(np.isin(self.compressors, [one.value for one in compressors]))

    def _only(self, kept: NDArray[np.bool_]) -> "PerCompression":
        times_s, values, compressors = self.times_s[kept], self.values[kept], self.compressors[kept]
        return PerCompression(times_s, values, compressors, self.targets)


@dataclass(frozen=True, eq=False)
class CprQuality:
    arrest: tuple[Span, ...]
    pauses: tuple[Span, ...]  # in arrest
    times_s: NDArray[np.float64]  # of the compressions in arrest
    rate: PerCompression
    depth: PerCompression
    mechanical: tuple[Span, ...]  # of the series in arrest

    @property
    def count(self) -> int:
        return len(self.times_s)

    @property
    def arrest_s(self) -> float:
        return total_s(self.arrest)

    @property
    def compressions_s(self) -> float:
        return tidy_time(self.arrest_s - total_s(self.pauses))

    @property
    def manual(self) -> tuple[Span, ...]:
        return subtract(self.arrest, (*self.pauses, *self.mechanical))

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

    def within(self, span: Span) -> "CprQuality":
        return CprQuality(
            intersect([span], self.arrest[overlapping(self.arrest, span)]),
            intersect([span], self.pauses[overlapping(self.pauses, span)]),
            self.times_s[covered(self.times_s, [span])],
            self.rate.within([span]),
            self.depth.within([span]),
            intersect([span], self.mechanical[overlapping(self.mechanical, span)]),
        )


def cpr_quality(
    timeline: Timeline,
    compressions: Compressions,
    arrest: tuple[Span, ...],
    mechanical: Sequence[Span] = (),
) -> CprQuality:
    """Pauses (s), rate (a minute) and depth (mm) within `arrest`, by the series in `timeline`.

    `mechanical` is when a machine compressed. Its rate tells a band from a piston.
    """
    series = series_of(timeline)
    pauses = subtract(arrest, series)
    compressing = subtract(arrest, pauses)
    times_s, depths_mm = compressions.times_s, compressions.depths_mm
    rates, compressors = _rates(times_s, series), np.full(len(times_s), Compressor.MANUAL.value)
    for span in mechanical:
        part = slice(*np.searchsorted(times_s, span))
        its_rates = rates[part][np.isfinite(rates[part])]
        slow = len(its_rates) and np.median(its_rates) < _FASTEST_BAND
        compressors[part] = (Compressor.BAND if slow else Compressor.PISTON).value
    counted = covered(times_s, compressing)

    def each(values: NDArray[np.float64], targets: Mapping[Compressor, Target]) -> PerCompression:
        kept = counted & np.isfinite(values)
        return PerCompression(times_s[kept], values[kept], compressors[kept], targets)

    return CprQuality(
        arrest,
        pauses,
        times_s[counted],
        each(rates, RATE_TARGETS),
        each(depths_mm, DEPTH_TARGETS_MM),
        intersect(compressing, mechanical),
    )


def total_s(spans: Iterable[Span]) -> float:
    return tidy_time(sum(span.duration_s for span in spans))


def _rates(times_s: NDArray[np.float64], series: Sequence[Span]) -> NDArray[np.float64]:
    """From the interval before each compression. NaN after a pause."""
    edges_before = np.searchsorted(np.array(series, np.float64).ravel(), times_s, side="right")
    intervals_s = np.diff(times_s)
    in_one_series = (edges_before[1:] == edges_before[:-1]) & (edges_before[1:] % 2 == 1)
    paired = in_one_series & (intervals_s > 0) & (intervals_s <= LONGEST_INTERVAL_S)
    rates = np.full(len(times_s), np.nan)
    rates[1:][paired] = 60 / intervals_s[paired]
    return rates
