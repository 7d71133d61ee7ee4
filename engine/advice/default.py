"""Advice from the default annotator's own probabilities."""

import numpy as np

from engine.published import Decisions
from engine.recording import Channel
from engine.rhythm import Probabilities

WINDOW_S = 4


def decisions_from(ecg: Channel, probabilities: Probabilities) -> Decisions:
    """A window's score is its probability of VF or VT; unreadable seconds count against a shock.

    What is left at the end joins the last window, unless it is over half a window long.
    """
    seconds = len(probabilities.values)
    firsts = np.arange(0, max(seconds - WINDOW_S // 2, 1), WINDOW_S)
    shockable = np.where(probabilities.readable, probabilities.shockable, 0).astype(np.float64)
    starts_s = ecg.start_s + firsts.astype(np.float64)
    return Decisions(
        starts_s,
        np.append(starts_s[1:], ecg.end_s),
        np.add.reduceat(shockable, firsts) / np.diff(firsts, append=seconds),
        np.logical_or.reduceat(probabilities.readable, firsts),
    )
