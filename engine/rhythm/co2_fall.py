"""Without circulation, each breath of a pause washes out about a ninth of the end-tidal CO2."""

import numpy as np

from engine.compressions import Compressions, Source
from engine.recording import Channel
from engine.signals.capnogram import breaths_in_co2
from engine.signals.traces import cropped
from engine.spans import Span
from engine.support.arrays import Floats

# The change with each breath, and its worth in log-odds of a pulse: the project's own judgement.
_WORTH = ((-0.09, -0.05, -0.02), (-2.0, 0.0, 1.0))
_FEWEST_BREATHS = 3  # the second of two quick breaths is lower whatever the circulation
_SHORTEST_S = 8.0
_READ_S = 30.0  # by then there is little left to wash out
_FADING_S = (40.0, 60.0)  # later in the pause, the circulation may have changed
_TOO_LOW_TO_FALL_MMHG = 10.0


def from_co2_fall(co2: Channel, compressions: Compressions, middles_s: Floats) -> Floats:
    """The log-odds of a pulse in each second, from how CO2 changes after compressions stop."""
    odds = np.zeros(len(middles_s))
    starts_s = [*(span.start_s for span in compressions.spans), float(middles_s[-1]) + 0.5][1:]
    for series, next_s in zip(compressions.series, starts_s, strict=True):
        pause = Span(series.span.end_s, next_s)
        if pause.duration_s < _SHORTEST_S:
            continue
        worth = _worth(cropped(co2, Span(pause.start_s, min(next_s, pause.start_s + _READ_S))))
        if series.source is Source.ECG:  # CO2 also holds under compressions that were missed
            worth = min(worth, 0.0)
        part = slice(*np.searchsorted(middles_s, pause))
        odds[part] = np.interp(middles_s[part] - pause.start_s, _FADING_S, (worth, 0))
    return odds


def _worth(co2: Channel) -> float:
    end_tidal = breaths_in_co2(co2.samples, co2.rate_hz).end_tidal_mmhg
    if len(end_tidal) < _FEWEST_BREATHS or end_tidal.max() < _TOO_LOW_TO_FALL_MMHG:
        return 0.0
    # The median over all pairs of breaths, so that one shallow breath decides nothing.
    first, second = np.triu_indices(len(end_tidal), 1)
    change = np.median((end_tidal[second] / end_tidal[first]) ** (1 / (second - first))) - 1
    return float(np.interp(change, *_WORTH))
