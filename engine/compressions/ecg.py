"""Compressions from their artefact alone, where no sensor shows them."""

from collections.abc import Iterable

import numpy as np

from engine.compressions.network import INPUT_HZ, STEP, log_odds, network_input, shipped_network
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
_CLEAR, _CLEAR_S = 3.0, 3.0
_CLEAR_NEAR_A_SERIES, _NEAR_S = 0.5, 30.0
_AGAINST = -3.0
_SWITCH_COST = 1.0  # log odds times seconds
_EDGE_REACH = 3  # steps


def from_ecg(ecg: Channel, wanted: Iterable[Span]) -> Detection:
    """Series from the network's odds on `ecg` (mV), and strokes from the artefact's phase.

    It looks only around `wanted` (s), since the network costs more than a sensor does.
    """
    found = [NO_STROKES]
    for start_s, end_s in union(wanted, bridge_s=2 * _CONTEXT_S):
        part = cropped(ecg, Span(start_s - _CONTEXT_S, end_s + _CONTEXT_S))
        if part.span.duration_s >= _CLEAR_S:
            found += [strokes_in(part, span) for span in _series_in(part)]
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


def _series_in(ecg: Channel) -> list[Span]:
    series = _decoded(log_odds(network_input(trace_of(ecg)), shipped_network()), ecg.start_s)
    gaps = [gap for gap in ecg.gaps if gap.duration_s > 1]
    return [span for span in subtract(series, gaps) if span.duration_s >= _SHORTEST_S]


def _decoded(odds: Floats, start_s: float) -> list[Span]:
    clear, near = [], []
    for first, stop in runs(_best_path((odds - _AGAINST) * _STEP_S)):
        own = odds[first:stop]
        # A low threshold is crossed early, so each edge moves in to where the odds are even.
        lead, lag = (int(np.argmax(end[: _EDGE_REACH + 1] > -1)) for end in (own, own[::-1]))
        span = Span(*(start_s + (step - 0.5) * _STEP_S for step in (first + lead, stop - lag)))
        if np.count_nonzero(own > _CLEAR) * _STEP_S >= _CLEAR_S:
            clear.append(span)
        if np.count_nonzero(own > _CLEAR_NEAR_A_SERIES) * _STEP_S >= _CLEAR_S:
            near.append(span)
    rounds = [one for one in union(near, _NEAR_S) if any(map(one.overlap_s, clear))]
    return [span for span in near if any(map(span.overlap_s, rounds))]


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
