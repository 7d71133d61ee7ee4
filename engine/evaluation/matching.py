"""Detected moments against true ones."""

from engine.support.arrays import Floats


def matched(found_s: Floats, true_s: Floats, within_s: float) -> int:
    """How many pairs can be made of sorted moments, each moment being used once."""
    found, pairs, index = found_s.tolist(), 0, 0
    for time_s in true_s.tolist():
        while index < len(found) and found[index] < time_s - within_s:
            index += 1
        if index < len(found) and found[index] <= time_s + within_s:
            pairs, index = pairs + 1, index + 1
    return pairs
