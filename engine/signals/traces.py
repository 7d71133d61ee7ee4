"""Signal processing on numpy alone, as importing scipy.signal takes longer than a whole case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.recording import Channel
from engine.spans import Span, subtract
from engine.support.arrays import Floats, Mask

Response = Callable[[Floats], Floats]
"""The gain of a zero-phase filter at each frequency in Hz."""

RATE_HZ = 100.0
_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Trace:
    """A signal at `RATE_HZ`, with its gaps bridged."""

    start_s: float
    values: Floats
    present: Mask

    def index_of(self, times_s: Floats) -> NDArray[np.intp]:
        index = np.rint((times_s - self.start_s) * RATE_HZ).astype(np.intp)
        return np.clip(index, 0, len(self.values) - 1)


def cropped(channel: Channel, span: Span) -> Channel:
    part = channel.slice_of(*span)
    return replace(channel, start_s=channel.time_of(part.start), samples=channel.samples[part])


def trace_of(channel: Channel) -> Trace:
    """`channel` in its own unit at 100 Hz, low-passed at 35 Hz first if it is faster."""
    present = np.isfinite(channel.samples)
    values = bridged(channel.samples, present)
    if channel.rate_hz > RATE_HZ:
        low_pass = band(None, 0.35 * RATE_HZ, order=6)
        shaped(values, low_pass, channel.rate_hz, reach_s=1, in_place=True)
    count = max(1, math.floor(len(values) * RATE_HZ / channel.rate_hz))
    trace = Trace(channel.start_s, np.empty(count), np.empty(count, np.bool_))
    for first in range(0, count, _BLOCK):
        part = slice(first, min(first + _BLOCK, count))
        index = np.arange(part.start, part.stop)
        position = np.minimum(index * (channel.rate_hz / RATE_HZ), len(values) - 1)
        before = position.astype(np.intp)
        low, high = values[before], values[np.minimum(before + 1, len(values) - 1)]
        trace.values[part] = low + (position - before) * (high - low)
        trace.present[part] = present[before]
    return trace


def working_spans(channel: Channel, frozen_s: float) -> tuple[Span, ...]:
    """When a channel has samples, and is not stuck on one value for over `frozen_s`."""
    stuck = np.diff(channel.samples) == 0
    edges = np.flatnonzero(np.diff(stuck, prepend=False, append=False)).reshape(-1, 2)
    long = edges[edges[:, 1] - edges[:, 0] >= min(frozen_s * channel.rate_hz, len(stuck))]
    frozen = [
        Span(channel.time_of(first), channel.time_of(last + 1)) for first, last in long.tolist()
    ]
    return subtract([channel.span], [*channel.gaps, *frozen])


def bridged(samples: NDArray[np.floating], present: Mask) -> Floats:
    """A copy with straight lines across the missing samples."""
    if not present.any():
        return np.zeros(len(samples))
    values = samples.astype(np.float64)
    if not present.all():
        missing = np.flatnonzero(~present)
        edges = np.flatnonzero(present[:-1] != present[1:])
        beside_gaps = edges + ~present[edges]
        values[missing] = np.interp(missing, beside_gaps, values[beside_gaps])
    return values


def band(low_hz: float | None, high_hz: float | None, order: int = 2) -> Response:
    """A Butterworth filter run both ways: half the amplitude at each corner."""

    def response(hz: Floats) -> Floats:
        gain = np.ones_like(hz)
        if low_hz is not None:
            gain -= 1 / (1 + (hz / low_hz) ** (2 * order))
        if high_hz is not None:
            gain /= 1 + (hz / high_hz) ** (2 * order)
        return gain

    return response


def shaped(
    values: Floats,
    response: Response,
    rate_hz: float = RATE_HZ,
    reach_s: float = 10.0,
    *,
    in_place: bool = False,
) -> Floats:
    """Zero-phase filtering, block by block. `reach_s` is how long the response rings."""
    if not len(values):
        return values
    reach = math.ceil(reach_s * rate_hz)
    size = min(len(values) + 2 * reach, max(_BLOCK, 8 * reach))
    size += -size % 2 ** max(size.bit_length() - 3, 1)  # a length that the FFT is quick at
    gain = response(np.fft.rfftfreq(size, 1 / rate_hz).astype(np.float64))
    result = values if in_place else np.empty(len(values))
    done, ready = 0, np.empty(0)  # written a block late, as the next block reads its end
    for first in range(0, len(values), size - 2 * reach):
        start, stop = first - reach, min(first - reach + size, len(values) + reach)
        block = values[max(start, 0) : stop]
        if start < 0 or stop > len(values):  # a padded copy of a whole day would be large
            block = np.pad(block, (max(-start, 0), max(stop - len(values), 0)), mode="reflect")
        level = block.mean()
        filtered = np.fft.irfft(np.fft.rfft(block - level, size) * gain, size)
        result[done:first] = ready
        done, ready = first, filtered[reach : len(block) - reach] + level * gain[0]
    result[done:] = ready
    return result


def moving_mean(values: Floats, width: int) -> Floats:
    """Over `width` samples (made odd), centred."""
    half = width // 2
    total = np.cumsum(
        np.concatenate([values[:1].repeat(half + 1), values, values[-1:].repeat(half)])
    )
    mean: Floats = (total[2 * half + 1 :] - total[: len(values)]) / (2 * half + 1)
    return mean


def gaussian_sum(rows: Floats, width: float) -> Floats:
    """Each row plus its neighbours, weighted by a bell of height 1 and deviation `width`."""
    bell = _bell(max(round(4 * width), 1) / 4)
    block = len(bell)
    reach = (bell.shape[1] - block) // 2
    summed = np.empty(rows.shape)
    for first in range(0, len(rows), block):
        low, high = max(0, first - reach), min(len(rows), first + block + reach)
        part = bell[: len(rows) - first, low - first + reach : high - first + reach]
        np.matmul(part, rows[low:high], out=summed[first : first + block])
    return summed


@lru_cache(maxsize=64)
def _bell(width: float) -> Floats:
    reach, block = math.ceil(3 * width), 32
    offsets = np.arange(-reach, block + reach) - np.arange(block)[:, None]
    bell: Floats = np.exp(-0.5 * (offsets / width) ** 2) * (np.abs(offsets) <= reach)
    return bell


def moving_median(values: Floats, half: int) -> Floats:
    """Over `half` samples on either side."""
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), 2 * half + 1)
    return np.partition(windows, half, axis=1)[:, half].copy()


def local_range(values: Floats, reach_s: float) -> Floats:
    """From the lowest to the highest value within about `reach_s` of each sample."""
    step = round(RATE_HZ / 4)
    firsts = np.arange(0, len(values), step)
    half = round(4 * reach_s)

    def extreme(pick: np.ufunc) -> Floats:
        blocks = np.pad(pick.reduceat(values, firsts), half, mode="edge")
        picked: Floats = pick.reduce(sliding_window_view(blocks, 2 * half + 1), axis=1)
        return picked

    return np.repeat(extreme(np.maximum) - extreme(np.minimum), step)[: len(values)]
