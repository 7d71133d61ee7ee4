"""The few thousand points that draw any stretch of a signal, with every peak and gap kept."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel, Samples
from engine.spans import Span

_FACTOR = 16
_RAW_SAMPLES_PER_COLUMN = 4


class Outline(NamedTuple):
    times_s: NDArray[np.float64]
    values: Samples
    joined: NDArray[np.bool_]  # whether a line runs from each point to the next


class _Level(NamedTuple):
    block: int  # samples in each entry
    lows: Samples
    highs: Samples
    broken: NDArray[np.bool_] | None  # None where the lows are the samples themselves

    def reduced(self, factor: int, first: int = 0, stop: int | None = None) -> "_Level":
        lows, highs = self.lows[first:stop], self.highs[first:stop]
        broken = ~np.isfinite(lows) if self.broken is None else self.broken[first:stop]
        starts = np.arange(0, len(lows), factor)
        return _Level(
            self.block * factor,
            np.fmin.reduceat(lows, starts),
            np.fmax.reduceat(highs, starts),
            np.logical_or.reduceat(broken, starts),
        )


_pyramids: WeakKeyDictionary[Channel, list[_Level]] = WeakKeyDictionary()


def prepare(channel: Channel) -> None:
    """Builds the channel's min-max pyramid now, so that a worker thread can pay for it."""
    if channel not in _pyramids:
        levels = [_Level(1, channel.samples, channel.samples, None)]
        while len(levels[-1].lows) > 4096:
            levels.append(levels[-1].reduced(_FACTOR))
        _pyramids[channel] = levels


def outline(channel: Channel, view: Span, columns: int) -> Outline:
    """The samples in view, or where they crowd, the lowest and highest of each column."""
    part = channel.slice_of(*view)
    # One sample beyond each edge, or the line would vanish between two samples.
    first, stop = max(part.start - 1, 0), min(part.stop + 1, len(channel.samples))
    per_column = view.duration_s * channel.rate_hz / max(columns, 1)
    if per_column <= _RAW_SAMPLES_PER_COLUMN or stop - first < 2:
        times_s, values = channel.times_s(slice(first, stop)), channel.samples[first:stop]
        present = np.isfinite(values)
        joined = np.zeros(len(values), np.bool_)
        joined[:-1] = present[:-1] & present[1:]
        if present.all():
            return Outline(times_s, values, joined)
        return Outline(times_s[present], values[present], joined[present])
    return _extremes(channel, first, stop, per_column)


def _extremes(channel: Channel, first: int, stop: int, per_column: float) -> Outline:
    level = _Level(1, channel.samples, channel.samples, None)
    if per_column >= 2 * _FACTOR:
        prepare(channel)
        level = [each for each in _pyramids[channel] if 2 * each.block <= per_column][-1]
    factor = int(per_column / level.block)
    size = factor * level.block
    # Columns start on multiples of their size, so the trace does not shimmer as it scrolls.
    first_column = first // size
    _, lows, highs, broken = level.reduced(
        factor, first_column * factor, math.ceil(stop / size) * factor
    )
    assert broken is not None
    numbers = first_column + np.arange(len(lows))
    times_s = channel.start_s + (numbers * size + (size - 1) / 2) / channel.rate_hz
    # Up one column and down the next: half the ink of a sawtooth.
    up = numbers % 2 == 0
    values = np.column_stack([np.where(up, lows, highs), np.where(up, highs, lows)])
    present = np.isfinite(lows) & np.isfinite(highs)
    joined = np.column_stack([present, ~broken & np.append(~broken[1:], False)])
    return Outline(times_s[present].repeat(2), values[present].ravel(), joined[present].ravel())
