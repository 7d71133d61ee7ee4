"""The grid on which every annotator answers: a row for each second from the ECG's first sample."""

import math

import numpy as np

from engine.recording import Channel
from engine.support.arrays import Floats


def seconds_in(ecg: Channel) -> int:
    """The last may be incomplete."""
    return max(1, math.ceil(len(ecg.samples) / ecg.rate_hz - 1e-6))


def middles_of(ecg: Channel) -> Floats:
    return ecg.start_s + 0.5 + np.arange(seconds_in(ecg), dtype=np.float64)
