"""Compressions from their artefact alone, where no sensor shows them."""

from collections.abc import Iterable

import numpy as np

from engine.compressions.network import INPUT_HZ, STEP, log_odds, network_input, shipped_weights
from engine.compressions.pace import instants_in
from engine.compressions.strokes import NO_STROKES, Finding, Strokes, from_instants
from engine.compressions.traces import cropped, trace_of
from engine.recording import Channel
from engine.spans import Span, runs, subtract, union

_CONTEXT_S = 20.0
_STEP_S = STEP / INPUT_HZ
_SURE_ODDS = 2.5
_SURE_S = 3.0  # so long above those odds makes a series; it then reaches as far as is likely
_LIKELY_ODDS = -1.0
_SHORTEST_S = 2.0


def from_ecg(ecg: Channel, wanted: Iterable[Span]) -> Finding:
    """Looks only around `wanted`, since the network costs more than a sensor does."""
    found = [NO_STROKES]
    for start_s, end_s in union(wanted, bridge_s=2 * _CONTEXT_S):
        part = cropped(ecg, Span(start_s - _CONTEXT_S, end_s + _CONTEXT_S))
        if part.span.duration_s >= _SURE_S:
            found += [strokes_in(part, span) for span in _series_in(part)]
    strokes = np.concatenate(found)
    return Finding(strokes, strokes, (ecg.span,))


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
    odds = log_odds(network_input(trace_of(ecg)), shipped_weights())
    likely = [
        (
            Span(ecg.start_s + (first - 0.5) * _STEP_S, ecg.start_s + (stop - 0.5) * _STEP_S),
            np.count_nonzero(odds[first:stop] > _SURE_ODDS) * _STEP_S,
        )
        for first, stop in runs(odds > _LIKELY_ODDS)
    ]
    series = [span for span, sure_s in likely if sure_s >= _SURE_S]
    gaps = [gap for gap in ecg.gaps if gap.duration_s > 1]
    return [span for span in subtract(series, gaps) if span.duration_s >= _SHORTEST_S]
