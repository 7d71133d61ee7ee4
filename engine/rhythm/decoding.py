"""From each second's probabilities to the rows of a timeline."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.labels import CLASSES, Rhythm, Segment, Timeline
from engine.recording import Recording
from engine.rhythm.probabilities import Probabilities
from engine.rhythm.quality import long_gaps
from engine.rhythm.viterbi import informed, likeliest_course
from engine.spans import covered

_UNREADABLE = -1
_UNREADABLE_CONFIDENCE = 0.8  # a fixed figure: no labelled noise exists to calibrate it on
_CONFIDENCE_BANDS = (0.55, 0.75, 0.9, 0.97)
_SHORTEST_BAND_S = 4
_MUCH = 0.14  # on the square root of the doubt: 0.99 to 0.94, or 0.8 to 0.65
_SNAP_S = 1.0
_SHORTEST_ROW_S = 0.5


def decode(
    recording: Recording,
    compressions: Compressions,
    probabilities: Probabilities,
    decided: Sequence[Segment] = (),
) -> Timeline:
    """Suggestions for the whole ECG. `decided` time keeps its rhythm and informs its neighbours."""
    ecg, shocks_s, series = recording.ecg, recording.shocks_s, compressions.spans
    decided = sorted(decided, key=lambda segment: segment.start_s)
    values = informed(probabilities, decided, shocks_s)
    course = probabilities.course
    if course is None:
        course = likeliest_course(values, probabilities, series, shocks_s, decided)
    confidence = values[np.arange(len(course)), course]
    course = np.where(probabilities.readable, course, _UNREADABLE)

    gaps = long_gaps(ecg)
    spans = [ecg.span, *series, *gaps, *(segment.span for segment in decided)]
    fixed_s = np.clip(np.ravel(spans), *ecg.span)
    firsts = _piece_starts(course, confidence)
    starts_s = _snapped(
        ecg.start_s + firsts.astype(np.float64), np.unique(np.append(fixed_s, shocks_s))
    )
    starts_s[0] = ecg.start_s
    edges_s = np.append(fixed_s, starts_s.clip(*ecg.span)).tolist()
    forced_s = np.append(np.ravel([ecg.span, *gaps, *(one.span for one in decided)]), shocks_s)
    edges_s = _without_slivers(edges_s, forced_s.tolist())

    middles_s = (np.array(edges_s[1:]) + edges_s[:-1]) / 2
    pieces = np.searchsorted(starts_s, middles_s, side="right") - 1
    decisions = np.searchsorted([segment.start_s for segment in decided], middles_s) - 1
    in_series, in_gap = covered(middles_s, series), covered(middles_s, gaps)
    stops = np.append(firsts[1:], len(course))
    rows = []
    for row, (start_s, end_s) in enumerate(pairwise(edges_s)):
        first, stop = firsts[pieces[row]], stops[pieces[row]]
        if decisions[row] >= 0 and middles_s[row] < decided[decisions[row]].end_s:
            rhythm, sure = decided[decisions[row]].rhythm, 1.0
        elif in_gap[row]:
            rhythm, sure = Rhythm.UNCERTAIN, 1.0
        elif course[first] == _UNREADABLE:
            rhythm, sure = Rhythm.UNCERTAIN, _UNREADABLE_CONFIDENCE
        else:
            first = min(max(round(start_s - ecg.start_s), first), stop - 1)
            stop = min(max(round(end_s - ecg.start_s), first + 1), stop)
            rhythm, sure = CLASSES[course[first]], float(confidence[first:stop].mean())
        rows.append(Segment(start_s, end_s, rhythm, bool(in_series[row]), round(sure, 3)))
    return tuple(rows)


def _without_slivers(edges_s: list[float], forced_s: list[float]) -> list[float]:
    """An edge too near another is dropped, unless an end, a gap, a shock or a decision set it."""
    all_s = {round(edge_s, 6) for edge_s in edges_s}
    forced = all_s & {round(edge_s, 6) for edge_s in forced_s}
    kept = sorted(forced)
    for edge_s in sorted(all_s - forced):
        at = bisect_left(kept, edge_s)
        if all(
            abs(edge_s - other_s) >= _SHORTEST_ROW_S for other_s in kept[max(at - 1, 0) : at + 1]
        ):
            kept.insert(at, edge_s)
    return kept


def _piece_starts(course: NDArray[np.intp], confidence: NDArray[np.float64]) -> NDArray[np.intp]:
    """The seconds at which the rhythm changes, or the confidence does by much."""
    changes = (np.flatnonzero(np.diff(course)) + 1).tolist()
    starts = []
    for first, stop in pairwise([0, *changes, len(course)]):
        starts.append(first)
        if course[first] != _UNREADABLE and stop - first >= 2 * _SHORTEST_BAND_S:
            starts += [first + cut for cut in _confidence_cuts(confidence[first:stop])]
    return np.array(starts, dtype=np.intp)


def _confidence_cuts(confidence: NDArray[np.float64]) -> list[int]:
    steady = np.median(sliding_window_view(np.pad(confidence, 2, mode="edge"), 5), axis=1)
    crossings = np.flatnonzero(np.diff(np.digitize(steady, _CONFIDENCE_BANDS))) + 1
    edges = [0]
    for crossing in crossings.tolist():
        if min(crossing - edges[-1], len(confidence) - crossing) >= _SHORTEST_BAND_S:
            edges.append(crossing)
    doubt = np.sqrt(1 - confidence.clip(max=1))
    cuts = [0]
    for first, stop in pairwise([*edges[1:], len(confidence)]):
        if abs(doubt[cuts[-1] : first].mean() - doubt[first:stop].mean()) >= _MUCH:
            cuts.append(first)
    return cuts[1:]


def _snapped(times_s: NDArray[np.float64], anchors_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """A change is known only to the second, so it moves to an edge nearby and leaves no sliver."""
    after = np.searchsorted(anchors_s, times_s).clip(1, len(anchors_s) - 1)
    left_s, right_s = anchors_s[after - 1], anchors_s[after]
    nearest_s = np.where(times_s - left_s <= right_s - times_s, left_s, right_s)
    return np.where(np.abs(nearest_s - times_s) < _SNAP_S, nearest_s, times_s)
