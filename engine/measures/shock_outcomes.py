"""Whether each shock worked, and which VF was refractory or came back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from engine.labels import SHOCKABLE, Rhythm, Timeline
from engine.measures.definitions import Definitions
from engine.measures.shocks import POST_SHOCK_BLANKING_S, RHYTHM_SEARCH_S, Shock
from engine.measures.transitions import ORGANISED, first_rhythm, rhythm_at, seconds_in
from engine.spans import Span
from engine.timeline import crop, span_of, tidy_time

_OWN_SECOND_S = 1.0  # labels go by the second, so the old rhythm can outlast its shock by this
MOST_UNREADABLE_S = POST_SHOCK_BLANKING_S + RHYTHM_SEARCH_S  # for saying that nothing came


@dataclass(frozen=True)
class ShockOutcome:
    """None is unknown, or does not apply. Times count from the shock."""

    terminated: bool | None
    early_rhythm: Rhythm | None
    late_rhythm: Rhythm | None
    organised: bool | None
    refibrillation_s: float | None
    followed_s: float | None  # after a termination: until VF, the next shock or the last rhythm
    next_shock_s: float | None


@dataclass(frozen=True)
class VfTime:
    """The seconds of VF, in three parts. None where a shock's outcome would decide."""

    initial_s: float  # before any shock
    refractory_s: float | None  # shocked, and never yet terminated
    recurrent_s: float | None  # after a termination


def outcomes_of(
    timeline: Timeline, shocks: Sequence[Shock], definitions: Definitions
) -> tuple[ShockOutcome, ...]:
    later_s = [*(shock.time_s for shock in shocks), math.inf][1:]
    return tuple(
        _outcome(timeline, shock, next_s, definitions)
        for shock, next_s in zip(shocks, later_s, strict=True)
    )


def vf_time(
    timeline: Timeline, shocks: Sequence[Shock], outcomes: Sequence[ShockOutcome]
) -> VfTime:
    def vf_s(start_s: float, end_s: float) -> float:
        return seconds_in(crop(timeline, Span(start_s, end_s)), Rhythm.VF)

    first_s = shocks[0].time_s if shocks else math.inf
    initial_s = vf_s(-math.inf, first_s)
    for shock, outcome in zip(shocks, outcomes, strict=True):
        later_s = seconds_in(_after(timeline, shock), Rhythm.VF)
        if outcome.terminated:
            return VfTime(initial_s, vf_s(first_s, shock.time_s), later_s)
        if outcome.terminated is None and shock.before in (None, *SHOCKABLE) and later_s:
            return VfTime(initial_s, None, None)
    return VfTime(initial_s, vf_s(first_s, math.inf), 0.0)


def _outcome(
    timeline: Timeline, shock: Shock, next_s: float, definitions: Definitions
) -> ShockOutcome:
    at_s, after = shock.time_s, _after(timeline, shock)
    own = crop(after, Span(at_s, next_s))
    terminated = None
    if shock.before in SHOCKABLE:
        terminated = _terminated(own, Span(at_s, at_s + definitions.termination_s))
    again_s = followed_s = None
    if terminated:
        again_s = next((tidy_time(s.start_s - at_s) for s in own if s.rhythm is Rhythm.VF), None)
        last_s = max(s.end_s for s in own if s.rhythm is not Rhythm.UNCERTAIN)
        followed_s = again_s or tidy_time(last_s - at_s)
    return ShockOutcome(
        terminated,
        rhythm_at(timeline, at_s + definitions.early_rhythm_s),
        rhythm_at(timeline, at_s + definitions.late_rhythm_s),
        _organised(after, Span(at_s, at_s + definitions.organised_within_s)),
        again_s,
        followed_s,
        tidy_time(next_s - at_s) if next_s < math.inf else None,
    )


def _after(timeline: Timeline, shock: Shock) -> Timeline:
    after = crop(timeline, Span(shock.time_s, math.inf))
    ends_s = next((s.start_s for s in after if s.rhythm is not shock.before), math.inf)
    return crop(after, Span(ends_s, math.inf)) if ends_s < shock.time_s + _OWN_SECOND_S else after


def _terminated(after: Timeline, window: Span) -> bool | None:
    inside = crop(after, window)
    if seconds_in(inside, *SHOCKABLE):
        return False
    if not after or span_of(after).end_s < window.end_s:
        return None
    # A device can be blank for all of the window. The first rhythm that it shows then decides.
    seen = first_rhythm(crop(after, Span(window.start_s, window.end_s + RHYTHM_SEARCH_S)))
    return None if seen is None else seen not in SHOCKABLE


def _organised(after: Timeline, window: Span) -> bool | None:
    inside = crop(after, window)
    if seconds_in(inside, *ORGANISED):
        return True
    if first_rhythm(inside) is None or span_of(inside).end_s < window.end_s:
        return None
    return False if seconds_in(inside, Rhythm.UNCERTAIN) <= MOST_UNREADABLE_S else None
