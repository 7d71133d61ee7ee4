"""The figures of one stretch of a case: a minute, or a pause."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from engine.episode import Episode
from engine.labels import CLASSES, Rhythm, Timeline
from engine.measures.cpr_quality import CprQuality
from engine.measures.shocks import POST_SHOCK_BLANKING_S, Shock
from engine.measures.transitions import ORGANISED, seconds_in
from engine.measures.ventilation import Breathing, breathing_in
from engine.signals.organised import OrganisedRhythm, measure_organised
from engine.spans import Span, intersect, subtract
from engine.timeline import crop, tidy_time


@dataclass(frozen=True, eq=False)
class Stretch:
    """Each figure is worked out when it is first asked for."""

    number: int  # from 1
    span: Span
    episode: Episode
    whole_quality: CprQuality
    all_shocks: Sequence[Shock]

    @cached_property
    def labels(self) -> Timeline:
        return crop(self.episode.timeline, self.span)

    @cached_property
    def quality(self) -> CprQuality:
        return self.whole_quality.within(self.span)

    @property
    def fraction(self) -> float | None:
        """Zero only in a case that shows compressions elsewhere."""
        if self.whole_quality.fraction is None:
            return None
        return self.whole_quality.fraction_in(self.span)

    @property
    def rhythm(self) -> Rhythm | None:
        """The readable one that lasts longest; of equals, the earliest."""
        shown = dict.fromkeys(one.rhythm for one in self.labels if one.rhythm in CLASSES)
        return max(shown, key=lambda rhythm: seconds_in(self.labels, rhythm), default=None)

    @property
    def shocks(self) -> int:
        return sum(self.span.start_s <= one.time_s < self.span.end_s for one in self.all_shocks)

    @cached_property
    def breathing(self) -> Breathing:
        return breathing_in(self.episode.ventilation, [self.span])

    @property
    def breaths_estimated(self) -> bool:
        return bool(intersect(self.episode.ventilation.by_impedance, [self.span]))

    @cached_property
    def organised(self) -> OrganisedRhythm:
        clean = (s.span for s in self.labels if s.rhythm in ORGANISED and not s.compressions)
        blank = (Span(one.time_s, one.time_s + POST_SHOCK_BLANKING_S) for one in self.all_shocks)
        return measure_organised(self.episode.recording.ecg, subtract(clean, blank))


def minutes_in(span: Span) -> list[Span]:
    """The last may be shorter."""
    return [
        Span(tidy_time(span.start_s + at_s), min(tidy_time(span.start_s + at_s + 60), span.end_s))
        for at_s in range(0, math.ceil(tidy_time(span.duration_s)), 60)
    ]
