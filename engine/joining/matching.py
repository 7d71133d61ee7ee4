"""The offsets at which two recordings' shocks and pauses coincide, and how well.

Each start or end of a series, and each shock, earns points where the other recording has its like,
and loses some where the other was watching and has none.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.joining.activity import Activity
from engine.spans import Span, covered, intersect, subtract
from engine.support.arrays import Floats

_STEP_S = 0.1
_EDGE_GAIN, _EDGE_LOSS = 2.5, 0.6
_SHOCK_GAIN, _SHOCK_LOSS, _SHOCK_SPREAD_S = 5.0, 0.5, 1.0
_LOSS_PER_S = 0.1  # of compressions in one and none in the other
_APART_S = 3.0  # nearer offsets are the same one
_MOST, _MOST_WITHIN = 6, 20
_HALF_CYCLE_S = 0.3
_IN_STEP_S = 0.06
_FEWEST_STROKES = 20
_BLOCK = 100  # strokes: enough for two people to fall out of step, too few for two clocks


@dataclass(frozen=True)
class Match:
    offset_s: float
    points: float
    shocks: int  # that coincide
    edges: int  # likewise
    edges_seen: int  # in the time that both watched, by the recording that has more
    in_step: float | None  # the share of compressions that coincide, where both have enough
    drift_s: float  # of the offset, from the first third of the edges to the last
    strokes: int = 0  # that coincide, where their cadence gave the offset


def best_matches(first: Activity, second: Activity, within: Span | None = None) -> list[Match]:
    """Best first. Offsets are to be added to the second one's times."""
    offsets_s, points = _points(first, second)
    if within:
        points[~covered(offsets_s, [within])] = -np.inf
    matches: list[Match] = []
    while len(matches) < (_MOST_WITHIN if within else _MOST) and points.max() > 1:
        best = int(points.argmax())
        matches.append(_refined(first, second, float(offsets_s[best]), float(points[best])))
        points[np.abs(offsets_s - offsets_s[best]) < _APART_S] = -np.inf
    return matches


def match_at(first: Activity, second: Activity, offset_s: float) -> Match:
    """For an offset that was found otherwise, to within a fraction of a cycle."""
    _, lags_s = _lags(first.strokes_s, second.strokes_s + offset_s, 2 * _IN_STEP_S)
    offset_s = round(offset_s + float(np.median(lags_s)), 3)
    return replace(_refined(first, second, offset_s, 0.0), offset_s=offset_s, strokes=len(lags_s))


class _Grid:
    """One recording in steps of time."""

    def __init__(self, activity: Activity) -> None:
        self.start_s = activity.extent.start_s - _APART_S
        count = round((activity.extent.duration_s + 2 * _APART_S) / _STEP_S)
        self._times_s = self.start_s + np.arange(count) * _STEP_S
        self.watching = self.during(activity.watched)
        self.recording = self.during([activity.extent])
        self.compressing = self.during(intersect(activity.series, activity.watched))
        self.pausing = self.during(subtract(activity.watched, activity.series))
        self.starts, self.ends = map(self.at, activity.edges_s)
        self.shocks = self.at(activity.shocks_s)

    def during(self, spans: tuple[Span, ...] | list[Span]) -> Floats:
        return covered(self._times_s, spans).astype(np.float64)

    def at(self, times_s: Floats) -> Floats:
        places = np.rint((times_s - self.start_s) / _STEP_S).astype(np.intp)
        inside = places[(places >= 0) & (places < len(self._times_s))]
        return np.bincount(inside, minlength=len(self._times_s)).astype(np.float64)


def _points(first: Activity, second: Activity) -> tuple[Floats, Floats]:
    """For every offset at once: each term is a cross-correlation."""
    one, other = _Grid(first), _Grid(second)
    count = len(one.watching) + len(other.watching) - 1
    size = 1 << count.bit_length()
    spread_s = float(np.hypot(first.spread_s, second.spread_s))
    edge, shock = _EDGE_GAIN + 2 * _EDGE_LOSS, _SHOCK_GAIN + 2 * _SHOCK_LOSS
    # A recording without shocks may be one that cannot note any.
    shock_loss = _SHOCK_LOSS * bool(len(first.shocks_s) and len(second.shocks_s))
    terms = (
        (edge, _blurred(one.starts, spread_s), other.starts),
        (edge, _blurred(one.ends, spread_s), other.ends),
        (shock, _blurred(one.shocks, _SHOCK_SPREAD_S), other.shocks),
        (-_EDGE_LOSS, one.starts + one.ends, other.watching),
        (-_EDGE_LOSS, one.watching, other.starts + other.ends),
        (-shock_loss, one.shocks, other.recording),
        (-shock_loss, one.recording, other.shocks),
        (-_LOSS_PER_S * _STEP_S, one.compressing, other.pausing),
        (-_LOSS_PER_S * _STEP_S, one.pausing, other.compressing),
    )
    spectrum = np.zeros(size // 2 + 1, np.complex128)
    for weight, ours, theirs in terms:
        spectrum += weight * np.fft.rfft(ours, size) * np.fft.rfft(theirs[::-1], size)
    lags = np.arange(count) - (len(other.watching) - 1)
    return one.start_s - other.start_s + lags * _STEP_S, np.fft.irfft(spectrum, size)[:count]


def _blurred(counts: Floats, spread_s: float) -> Floats:
    reach = round(3 * spread_s / _STEP_S)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _STEP_S / spread_s) ** 2)
    return np.convolve(counts, bell)[reach:-reach]


def _refined(first: Activity, second: Activity, rough_s: float, points: float) -> Match:
    """By the compressions themselves, or else by the edges, or else by the shocks."""
    reach_s = 2 * float(np.hypot(first.spread_s, second.spread_s))
    pairs = zip(first.edges_s, second.edges_s, strict=True)
    times_s, lags_s = np.hstack([_lags(ours, theirs + rough_s, reach_s) for ours, theirs in pairs])
    _, shock_lags_s = _lags(first.shocks_s, second.shocks_s + rough_s, 2 * _SHOCK_SPREAD_S)
    all_lags_s = np.append(lags_s, shock_lags_s)
    offset_s = rough_s + (float(np.median(all_lags_s)) if len(all_lags_s) else 0.0)
    _, stroke_lags_s = _lags(first.strokes_s, second.strokes_s + offset_s, _HALF_CYCLE_S)
    in_step = None
    if len(stroke_lags_s) >= _FEWEST_STROKES:
        # The lag that most strokes share: the median fails where it is near half a cycle.
        tried_s = np.arange(-_HALF_CYCLE_S, _HALF_CYCLE_S, 0.01)
        shared = [(np.abs(stroke_lags_s - lag_s) < _IN_STEP_S).sum() for lag_s in tried_s]
        offset_s += float(tried_s[np.argmax(shared)])
        _, stroke_lags_s = _lags(first.strokes_s, second.strokes_s + offset_s, _HALF_CYCLE_S)
        offset_s += float(np.median(stroke_lags_s))
        blocks = np.array_split(stroke_lags_s, max(len(stroke_lags_s) // _BLOCK, 1))
        strays_s = np.concatenate([block - np.median(block) for block in blocks])
        in_step = float((np.abs(strays_s) < _IN_STEP_S).mean())
    seen = max(
        int(covered(np.concatenate(ours.edges_s) + by_s, theirs.watched).sum())
        for ours, theirs, by_s in ((first, second, -offset_s), (second, first, offset_s))
    )
    thirds = np.array_split(lags_s[np.argsort(times_s)], 3)
    drift_s = float(np.median(thirds[2]) - np.median(thirds[0])) if len(lags_s) >= 12 else 0.0
    edges = len(lags_s)
    return Match(
        round(offset_s, 3), points, len(shock_lags_s), edges, max(seen, edges), in_step, drift_s
    )


def _lags(ours_s: Floats, theirs_s: Floats, reach_s: float) -> Floats:
    """Two rows: each of their times that has one of ours in reach, and how much later that is."""
    if not len(ours_s):
        return np.empty((2, 0))
    lags_s = ours_s[np.searchsorted((ours_s[1:] + ours_s[:-1]) / 2, theirs_s)] - theirs_s
    return np.array([theirs_s, lags_s])[:, np.abs(lags_s) <= reach_s]
