"""The likeliest course of rhythms, given each second's probabilities and how arrests behave."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from engine.labels import CLASSES, Rhythm, Segment
from engine.rhythm.probabilities import PEA, PR, VF, VT, Probabilities
from engine.spans import Span, covered

_COUNT = len(CLASSES)
# What a change of rhythm costs, against the log-probability summed over seconds.
_IN_PAUSE, _IN_SERIES, _AGAIN_IN_SERIES, _AT_SHOCK = 2.5, 3.0, 6.0, 0.3
_FLOOR = 1e-3
_RULED_OUT, _HELD = 100.0, 1e4
_REACH_S = 30.0  # of a reviewer's decision


class _Step(IntEnum):
    PAUSE = 0
    SERIES = 1
    SHOCK = 2


def informed(
    probabilities: Probabilities, decided: Sequence[Segment], shocks_s: Sequence[float]
) -> NDArray[np.float64]:
    """The probabilities, leaning towards what a reviewer decided nearby.

    They lean as far as the decision was a surprise, since the annotator has already passed on to
    the neighbours whatever it saw for itself. A shock ends a decision's reach.
    """
    values = probabilities.values.astype(np.float64)
    middles_s = probabilities.middles_s
    era = np.searchsorted(np.asarray(shocks_s, dtype=np.float64), middles_s)
    lean = np.zeros_like(values)
    for segment in decided:
        first, stop = np.searchsorted(middles_s, segment.span).tolist()
        if segment.rhythm is Rhythm.UNCERTAIN or first == stop:
            continue
        column = CLASSES.index(segment.rhythm)
        for edge, inside, direction in (
            (first, slice(first, min(first + 5, stop)), -1),
            (stop - 1, slice(max(stop - 5, first), stop), 1),
        ):
            surprise = -np.log(max(values[inside, column].mean(), 0.05))
            near = edge + direction * np.arange(1, int(4 * _REACH_S))
            near = near[(near >= 0) & (near < len(values))]
            near = near[era[near] == era[edge]]
            pull = surprise * np.exp(-np.abs(near - edge) / _REACH_S)
            lean[near, column] = np.maximum(lean[near, column], pull)
    values *= np.exp(lean)
    values /= values.sum(axis=1, keepdims=True).clip(min=1e-30)
    return values


def likeliest_course(
    values: NDArray[np.float64],
    probabilities: Probabilities,
    series: Sequence[Span],
    shocks_s: Sequence[float],
    decided: Sequence[Segment],
) -> NDArray[np.intp]:
    """A column of `values` for each second: Viterbi's path.

    A state is a rhythm, and whether it has already changed within the running series.
    """
    middles_s = probabilities.middles_s
    scores = _support(values)
    scores[~probabilities.readable] = 0
    for segment in decided:
        first, stop = np.searchsorted(middles_s, segment.span)
        scores[first:stop] = 0
        if segment.rhythm is not Rhythm.UNCERTAIN:
            scores[first:stop, CLASSES.index(segment.rhythm)] = _HELD

    in_series = covered(middles_s, series)
    steps = np.where(in_series & np.roll(in_series, 1), _Step.SERIES, _Step.PAUSE)
    steps[~probabilities.readable] = _Step.SHOCK  # anything may happen unseen
    after_shocks = np.searchsorted(middles_s, np.asarray(shocks_s, dtype=np.float64))
    steps[after_shocks[after_shocks < len(steps)]] = _Step.SHOCK
    return _viterbi(np.tile(scores, 2), steps.tolist()) % _COUNT


def _support(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Doubt between two kindred rhythms must not hand the second to a third."""
    support = values + _FLOOR
    for kin in ([PEA, PR], [VF, VT]):
        pair = support[:, kin]
        support[:, kin] = pair * (pair.sum(axis=1) / pair.max(axis=1))[:, None]
    scores: NDArray[np.float64] = np.log(support) - _RULED_OUT * (values == 0)
    return scores


def _transitions() -> list[NDArray[np.float64]]:
    """For each kind of step, the score of going to a state (row) from a state (column)."""
    change = 1 - np.eye(_COUNT)
    never = np.full((_COUNT, _COUNT), -np.inf)

    def resetting(cost: float) -> NDArray[np.float64]:
        return np.block([[-cost * change, -cost * change], [never, never]])

    stay = np.where(change, -np.inf, 0.0)
    first_change = np.where(change, -_IN_SERIES, -np.inf)
    in_series = np.block([[stay, never], [first_change, -_AGAIN_IN_SERIES * change]])
    return [resetting(_IN_PAUSE), in_series, resetting(_AT_SHOCK)]


def _viterbi(scores: NDArray[np.float64], steps: list[int]) -> NDArray[np.intp]:
    transitions = _transitions()
    states = np.arange(scores.shape[1])
    came_from = np.zeros(scores.shape, dtype=np.intp)
    best = np.zeros(len(states))
    for second, step in enumerate(steps):
        options = transitions[step] + best
        came_from[second] = choice = options.argmax(axis=1)
        best = options[states, choice] + scores[second]
    path = np.empty(len(steps), dtype=np.intp)
    state = int(best.argmax())
    for second in range(len(steps) - 1, -1, -1):
        path[second] = state
        state = came_from[second, state]
    return path
