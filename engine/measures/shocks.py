"""The rhythms and the pauses on either side of each shock."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.events import Event, EventKind
from engine.labels import Rhythm, Timeline
from engine.measures.transitions import first_rhythm
from engine.spans import Span
from engine.timeline import crop, series_of, tidy_time

POST_SHOCK_BLANKING_S = 5.0  # after a shock the ECG is blank, then saturated
RHYTHM_SEARCH_S = 10.0  # for a readable rhythm, on either side
_LAST_RELEASE_S = 1.0  # a series that ends this soon after a shock only finished its last release
_LONGEST_PULSE_IN_A_PAUSE_S = 30.0


@dataclass(frozen=True)
class Shock:
    time_s: float
    energy_j: float | None
    before: Rhythm | None
    after: Rhythm | None
    # None where no compressions lie on that side, or circulation lasted in between.
    pre_pause_s: float | None
    post_pause_s: float | None


def shocks_of(
    timeline: Timeline, events: Sequence[Event], circulation: Sequence[Span]
) -> tuple[Shock, ...]:
    """One for each shock in `events`. `circulation` is as `arrest_time` gives it."""
    series = series_of(timeline)

    def pause_s(start_s: float | None, end_s: float | None) -> float | None:
        if start_s is None or end_s is None:
            return None
        pause = Span(start_s, max(start_s, end_s))
        pulse_s = sum(span.overlap_s(pause) for span in circulation)
        return None if pulse_s > _LONGEST_PULSE_IN_A_PAUSE_S else tidy_time(pause.duration_s)

    shocks = []
    for event in (event for event in events if event.kind is EventKind.SHOCK):
        at_s, readable_s = event.time_s, event.time_s + POST_SHOCK_BLANKING_S
        stopped_s = max((span.end_s for span in series if span.start_s < at_s), default=None)
        going_on = (span for span in series if span.end_s > at_s + _LAST_RELEASE_S)
        resumed_s = min((span.start_s for span in going_on), default=None)
        # A second early, as the label of the shock's own second can be that of what follows.
        before = first_rhythm(reversed(crop(timeline, Span(at_s - 1 - RHYTHM_SEARCH_S, at_s - 1))))
        after = first_rhythm(crop(timeline, Span(readable_s, readable_s + RHYTHM_SEARCH_S)))
        pauses = pause_s(stopped_s, at_s), pause_s(at_s, resumed_s)
        shocks.append(Shock(at_s, event.value or None, before, after, *pauses))
    return tuple(shocks)
