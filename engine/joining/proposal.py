"""The offset to propose for two recordings' clocks, whether it is sure, and why."""

from dataclasses import dataclass

from engine.display.clock import duration_text
from engine.formats.joined.merging import MAX_APART_S
from engine.joining.activity import Activity
from engine.joining.cadence import offset_by_cadence
from engine.joining.matching import Match, best_matches, match_at
from engine.spans import Span
from engine.support.spreadsheet import number_text

_SURE_POINTS = 13.0  # three shocks, or three pauses
_LIKELY_POINTS = 4.5  # one shock, or one pause
_RIVAL = 0.55  # of the best one's points
_IN_STEP = 0.6
_AGREEING = 0.5  # of the edges
_CLOCK_ERROR_S = 120.0  # between two devices that are kept set
_CLOCKS_AGREE_S = 15.0  # which is as rare by chance as one more shock in common
_DRIFT_S = 0.5
_SAME_S = 1.5


@dataclass(frozen=True)
class Choice:
    offset_s: float  # to add to the second recording's times
    basis: str


@dataclass(frozen=True)
class Proposal:
    choices: tuple[Choice, ...]  # the proposed one first
    sure: bool
    remarks: tuple[str, ...]  # why it is unsure, and what else to know

    @property
    def offset_s(self) -> float:
        return self.choices[0].offset_s

    @property
    def verdict(self) -> str:
        return f"{'Sure' if self.sure else 'Unsure'}: {self.choices[0].basis}."


def propose_offset(first: Activity, second: Activity) -> Proposal:
    matches = best_matches(first, second)
    likely = [match for match in matches if match.points >= _LIKELY_POINTS]
    clocks_s = _by_the_clocks(first, second)
    doubt = _doubt(matches, clocks_s)
    if (cadence_s := offset_by_cadence(first.strokes_s, second.strokes_s)) is not None:
        rivals = [match for match in likely if abs(match.offset_s - cadence_s) > _SAME_S]
        is_contested = not doubt and matches[0] in rivals
        doubt = "The pauses and the compressions' cadence give different offsets." * is_contested
        matches = likely = [match_at(first, second, cadence_s), *rivals]
    remarks = [doubt] if doubt else []
    fallbacks = [_one_after_the_other(first, second)]
    if clocks_s is not None and _apart_s(first, second, clocks_s) > MAX_APART_S:
        remarks.append(
            f"By the devices' clocks the recordings are {_long(_apart_s(first, second, clocks_s))} "
            "apart. Check that they are of the same patient."
        )
    elif clocks_s is not None:
        fallbacks.insert(
            0, Choice(clocks_s, "from the devices' own clocks, which can be minutes out")
        )
        if doubt:  # then the clocks choose among the offsets that fit, or stand for themselves
            chosen = _nearest_to_the_clocks(first, second, clocks_s)
            others = [_choice(match) for match in likely if match not in chosen]
            choices = (*map(_choice, chosen), fallbacks[0], *others, *fallbacks[1:])
            return Proposal(choices, False, tuple(remarks))
        if (error_s := abs(matches[0].offset_s - clocks_s)) >= 1:
            remarks.append(f"By this offset the devices' clocks differ by {_long(error_s)}.")
    if not doubt and abs(matches[0].drift_s) >= _DRIFT_S:
        remarks.append(
            f"The clocks seem to drift apart by {abs(matches[0].drift_s):.1f} s or more, "
            "which one offset cannot correct."
        )
    shown = likely if doubt else likely[:1]
    return Proposal((*map(_choice, shown), *fallbacks), not doubt, tuple(remarks))


def _nearest_to_the_clocks(first: Activity, second: Activity, clocks_s: float) -> list[Match]:
    """Where pauses repeat, the best offsets are merely those with the longest overlap."""
    near = best_matches(first, second, Span(clocks_s - _CLOCK_ERROR_S, clocks_s + _CLOCK_ERROR_S))
    fitting = [one for one in near if one.points >= max(_LIKELY_POINTS, _RIVAL * near[0].points)]
    return sorted(fitting, key=lambda match: abs(match.offset_s - clocks_s))[:1]


def _doubt(matches: list[Match], clocks_s: float | None) -> str:
    if not matches or matches[0].points < _LIKELY_POINTS:
        return (
            "No shocks or compressions were found to line the recordings up by, as when one ends "
            "before the other begins."
        )
    best, *others = matches
    if others and others[0].points >= _RIVAL * best.points:
        offsets = " and ".join(f"{number_text(round(one.offset_s, 1))} s" for one in matches[:2])
        return f"Several offsets fit about as well, such as {offsets}."
    clocks_agree = clocks_s is not None and abs(best.offset_s - clocks_s) <= _CLOCKS_AGREE_S
    if best.points + _LIKELY_POINTS * clocks_agree < _SURE_POINTS:
        return "So few shocks and pauses could coincide by chance."
    if best.edges < _AGREEING * best.edges_seen:
        return "Most pauses show in only one of the recordings."
    if best.in_step is not None and best.in_step < _IN_STEP:
        return "The pauses coincide, but the compressions between them do not."
    return ""


def _choice(match: Match) -> Choice:
    found = [
        match.shocks and f"{match.shocks} shock{'s' * (match.shocks > 1)}",
        match.edges and f"{match.edges} of {match.edges_seen} starts and ends of series",
        match.strokes and f"the cadence of {match.strokes} compressions",
    ]
    return Choice(match.offset_s, f"they share {' and '.join(one for one in found if one)}")


def _by_the_clocks(first: Activity, second: Activity) -> float | None:
    if not (first.clock_zero and second.clock_zero):
        return None
    later = second.clock_zero.replace(tzinfo=None) - first.clock_zero.replace(tzinfo=None)
    return round(later.total_seconds(), 3)


def _one_after_the_other(first: Activity, second: Activity) -> Choice:
    offset_s = round(first.extent.end_s - second.extent.start_s, 3)
    return Choice(offset_s, "a guess, that the second recording starts as the first ends")


def _apart_s(first: Activity, second: Activity, offset_s: float) -> float:
    start_s, end_s = (edge + offset_s for edge in second.extent)
    return max(start_s - first.extent.end_s, first.extent.start_s - end_s)


def _long(seconds: float) -> str:
    return f"{seconds / 86400:.0f} days" if seconds > 2 * 86400 else duration_text(seconds)
