"""How many breaths some stretches of time held, and their end-tidal CO2."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import median

from engine.measures.cpr_quality import total_s
from engine.signals.breaths import Ventilation
from engine.spans import Span, intersect

LEAST_WATCHED_S = 30.0  # for a rate
_time = attrgetter("time_s")


@dataclass(frozen=True)
class Breathing:
    watched_s: float
    count: int | None  # None unless at least half of the time was watched
    rate_per_min: float | None  # over the watched time
    etco2_mmhg: float | None  # the median
    sources: tuple[str, ...]


def breathing_in(ventilation: Ventilation, spans: Sequence[Span]) -> Breathing:
    def breaths_in(parts: Sequence[Span]) -> list[int]:
        return [
            index
            for part in parts
            for index in range(*(bisect_left(ventilation.breaths, at, key=_time) for at in part))
        ]

    watched = intersect(spans, ventilation.watched)
    watched_s = total_s(watched)
    breaths = [ventilation.breaths[index] for index in breaths_in(spans)]
    levels = [one.etco2_mmhg for one in breaths if one.etco2_mmhg is not None]
    return Breathing(
        watched_s,
        len(breaths) if 0 < total_s(spans) <= 2 * watched_s else None,
        60 * len(breaths_in(watched)) / watched_s if watched_s >= LEAST_WATCHED_S else None,
        median(levels) if levels else None,
        tuple(sorted({one.source.value for one in breaths})),
    )
