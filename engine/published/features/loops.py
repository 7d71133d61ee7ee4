"""The features' sample-by-sample loops, compiled. Each takes a row per window."""

import numpy as np
from numpy.typing import NDArray

from engine.filters.kernels import compiled
from engine.support.arrays import Floats, Mask


@compiled
def count_lifts(windows: Floats, decay: float) -> Floats:
    """How often a row rises to a level that decays from the peak after the last such rise."""
    lifts = np.zeros(len(windows))
    for row in range(len(windows)):
        x = windows[row]
        level, climbing = x[0], True
        for i in range(1, len(x)):
            if climbing and (x[i] >= x[i - 1] or x[i - 1] <= 0):
                level = x[i]
                continue
            level *= decay
            meets = x[i] > level and x[i] > x[i - 1]
            lifts[row] += meets
            climbing = meets
            level = max(level, x[i])
    return lifts


@compiled
def count_phrases(windows: Mask) -> Floats:
    """Lempel and Ziv's 1976 count: each phrase is the shortest that has not begun earlier."""
    phrases = np.zeros(len(windows))
    for row in range(len(windows)):
        bits = windows[row]
        start = 0
        while start < len(bits):
            longest = 0
            for earlier in range(start):
                length = 0
                while start + length < len(bits) and bits[earlier + length] == bits[start + length]:
                    length += 1
                longest = max(longest, length)
            start += longest + 1
            phrases[row] += 1
    return phrases


@compiled
def count_matches(windows: NDArray[np.float32]) -> Floats:
    """The pairs of two samples, then of three, that differ nowhere by more than one."""
    matches = np.zeros((2, len(windows)))
    for row in range(len(windows)):
        x = windows[row]
        near = np.zeros(len(x), dtype=np.uint8)
        for lag in range(1, len(x) - 2):
            later = x[lag:]
            for i in range(len(later)):
                near[i] = abs(x[i] - later[i]) <= np.float32(1)
            twos = threes = np.uint32(0)
            for i in range(len(later) - 2):
                both = near[i] & near[i + 1]
                twos = np.uint32(twos + both)
                threes = np.uint32(threes + (both & near[i + 2]))
            matches[0, row] += twos
            matches[1, row] += threes
    return matches
