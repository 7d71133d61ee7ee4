"""The exported signals, all on the ECG's own samples, and their 16-bit form."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.export.content import Content
from engine.recording import Channel, Samples

MISSING = -32768
FULL_SCALE = 32000
_FINEST_GAIN = 10_000.0  # counts per unit
_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class DigitalSignal:
    counts: NDArray[np.int16]  # MISSING in a gap
    gain: float  # counts per unit


def signals_of(content: Content) -> tuple[Channel, ...]:
    """`ECG`, `ECG filtered` and, if the case has one, `Depth`. All have the same length."""
    analysis = content.episode.analysis
    ecg = analysis.recording.ecg
    part = ecg.slice_of(*content.span)
    first = replace(ecg, name="ECG", start_s=ecg.time_of(part.start), samples=ecg.samples[part])
    signals = [first, replace(first, name="ECG filtered", samples=analysis.filtered.samples[part])]
    if depth := analysis.compressions.depth:
        samples = on_grid(depth, first.start_s, first.rate_hz, len(first.samples))
        signals.append(replace(first, name="Depth", role=depth.role, unit="mm", samples=samples))
    return tuple(signals)


def on_grid(channel: Channel, start_s: float, rate_hz: float, count: int) -> Samples:
    """Linear interpolation that never bridges a gap, and is NaN beyond the channel's ends."""
    if (channel.start_s, channel.rate_hz, len(channel.samples)) == (start_s, rate_hz, count):
        return channel.samples
    samples = np.full(count, np.nan, np.float32)
    last = len(channel.samples) - 1
    for first in range(0, count if last >= 0 else 0, _BLOCK):
        index = np.arange(first, min(first + _BLOCK, count))
        # Rounded, so that a sample on the grid stays itself even beside a gap.
        position = np.round((start_s - channel.start_s + index / rate_hz) * channel.rate_hz, 3)
        inside = (position >= 0) & (position < last + 1)
        position = np.minimum(position[inside], last)
        before = channel.samples[np.floor(position).astype(np.intp)]
        after = channel.samples[np.ceil(position).astype(np.intp)]
        samples[index[inside]] = before + (after - before) * (position % 1)
    return samples


def digital(samples: Samples) -> DigitalSignal:
    """Never clips. Gains go by fives, so that the usual steps (2.5 and 5 µV) stay exact."""
    parts = [slice(first, first + _BLOCK) for first in range(0, len(samples), _BLOCK)]
    blocks = (samples[part] for part in parts)
    peak = max((float(np.abs(one[np.isfinite(one)]).max(initial=0)) for one in blocks), default=0)
    gain = _FINEST_GAIN
    while peak * gain > FULL_SCALE:
        gain /= 5
    counts = np.full(len(samples), MISSING, np.int16)
    for part in parts:
        scaled = np.rint(samples[part] * np.float32(gain))
        np.copyto(counts[part], scaled, casting="unsafe", where=np.isfinite(samples[part]))
    return DigitalSignal(counts, gain)
