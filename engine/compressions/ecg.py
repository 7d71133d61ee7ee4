"""Compressions from their artefact alone, where no sensor shows them."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.compressions.features import INPUT_HZ, STEP, network_input
from engine.compressions.network import log_odds, voters
from engine.compressions.strokes import NO_STROKES, Detection, Strokes, from_instants
from engine.compressions.timing import instants_in
from engine.recording import Channel
from engine.signals.traces import cropped, trace_of
from engine.spans import Span, runs, subtract, union
from engine.support.arrays import Floats, Mask

_CONTEXT_S = 20.0
_STEP_S = STEP / INPUT_HZ
_SHORTEST_S = 2.0
# In log odds. Far from a pause a smooth artefact is much like a slow VT, and the network is
# undecided; so a series needs a few clear seconds, and lasts until something speaks against it.
_CLEAR, _CLEAR_S = 1.25, 2.5
_CLEAR_NEAR_A_SERIES, _NEAR_S = 0.0, 30.0
_AGAINST = (-1.5, 0.0)  # the bounds of a threshold that follows the best odds nearby
_BELOW_THE_BEST, _NEARBY_STEPS = 4.0, 20
_SWITCH_COST = 1.0  # log odds times seconds
# Compressions start and stop at once, while a heart drifts into looking like them. So the longer
# a run, the clearer it must be, unless the odds fall suddenly at one of its ends.
_RUN_S, _CLEAR_IF_EDGELESS = (10.0, 30.0, 90.0), (1.0, 3.0, 5.5)
_GRADUAL, _EDGE_STEPS = 3.0, 10


def from_ecg(ecg: Channel, wanted: Iterable[Span], fold: int | None = None) -> Detection:
    """Series from the network's odds on `ecg` (mV), and strokes from the artefact's phase.

    It looks only around `wanted` (s), since the network costs more than a sensor does.
    """
    found = [NO_STROKES]
    for start_s, end_s in union(wanted, bridge_s=2 * _CONTEXT_S):
        part = cropped(ecg, Span(start_s - _CONTEXT_S, end_s + _CONTEXT_S))
        if part.span.duration_s >= _CLEAR_S:
            found += [strokes_in(part, span) for span in _series_in(part, fold)]
    strokes = np.concatenate(found)
    return Detection(strokes, strokes, (ecg.span,))


def strokes_in(ecg: Channel, span: Span) -> Strokes:
    """Takes it as given that compressions fill `span`."""
    part = cropped(ecg, span)
    if not np.isfinite(part.samples).any():
        return NO_STROKES
    times_s = part.start_s + instants_in(trace_of(part).values)
    strokes = from_instants(times_s, np.full(len(times_s), np.nan))
    strokes["start_s"][:1], strokes["end_s"][-1:] = part.span
    return strokes


def _series_in(ecg: Channel, fold: int | None) -> list[Span]:
    series = _decoded(log_odds(network_input(trace_of(ecg)), voters(fold)), ecg.start_s)
    gaps = [gap for gap in ecg.gaps if gap.duration_s > 1]
    return [span for span in subtract(series, gaps) if span.duration_s >= _SHORTEST_S]


def _decoded(odds: Floats, start_s: float) -> list[Span]:
    clear, near = [], []
    nearby = sliding_window_view(np.pad(odds, _NEARBY_STEPS, "edge"), 2 * _NEARBY_STEPS + 1)
    threshold = np.clip(nearby.max(axis=1) - _BELOW_THE_BEST, *_AGAINST)
    for first, stop in runs(_best_path((odds - threshold) * _STEP_S)):
        span = Span(start_s + first * _STEP_S, start_s + stop * _STEP_S)
        level = np.sort(odds[first:stop])[-round(_CLEAR_S / _STEP_S) :][0]
        fall = max(_fall(odds, stop), _fall(odds[::-1], len(odds) - first), _GRADUAL)
        needed = np.interp(span.duration_s, _RUN_S, _CLEAR_IF_EDGELESS) - (fall - _GRADUAL)
        if level > max(float(needed), _CLEAR):
            clear.append(span)
        if level > _CLEAR_NEAR_A_SERIES:
            near.append(span)
    rounds = [one for one in union(near, _NEAR_S) if any(map(one.overlap_s, clear))]
    return [span for span in near if any(map(span.overlap_s, rounds))]


def _fall(odds: Floats, step: int) -> float:
    before, after = odds[max(step - _EDGE_STEPS, 0) : step], odds[step : step + _EDGE_STEPS]
    return float(before.max() - after.min()) if len(after) else 0.0


def _best_path(evidence: Floats) -> Mask:
    """Viterbi for two states, which comes down to a running sum held between two bounds."""
    lead, leads = 0.0, []
    for value in evidence.tolist():
        lead = min(max(lead, -_SWITCH_COST), _SWITCH_COST) + value
        leads.append(lead)
    state, states = lead > 0, []
    for lead in reversed(leads):
        state = lead > 0 if abs(lead) > _SWITCH_COST else state
        states.append(state)
    return np.array(states[::-1])
