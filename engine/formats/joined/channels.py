"""The channels of several recordings, joined wherever they measure the same."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.formats.common import limits
from engine.formats.common.problems import quoted
from engine.formats.joined.join_file import shared_out
from engine.recording import Channel, Recording, Role, Samples
from engine.signals.traces import band, bridged, shaped, working_spans
from engine.spans import Span, subtract, union

_LONG_GAP_S = 10.0  # a shorter one, as after a shock, is not filled from another device
_ANALYSED = (Role.ECG, Role.DEPTH, Role.ACCELERATION, Role.IMPEDANCE, Role.CO2)


def signal_spans(channel: Channel) -> tuple[Span, ...]:
    """When it has a signal. Only for an ECG does a flat line mean that it has none."""
    if channel.role is Role.ECG:
        return union(working_spans(channel, _LONG_GAP_S), _LONG_GAP_S)
    return union(subtract([channel.span], channel.gaps), _LONG_GAP_S)


def joined_channels(recordings: Sequence[Recording], warnings: list[str]) -> tuple[Channel, ...]:
    """The recordings are on one clock. A channel that is not used whole also stays as it is."""
    alike: dict[Hashable, list[tuple[int, Channel]]] = {}
    for number, recording in enumerate(recordings, 1):
        for channel in recording.channels:
            alike.setdefault(_kind_of(channel, recording), []).append((number, channel))
    channels: list[Channel] = []
    spare: list[tuple[int, Channel]] = []
    for (number, first), *others in alike.values():
        signals = [signal_spans(first), *(signal_spans(one) for _, one in others)]
        shares = shared_out(signals)
        if first.role in _ANALYSED[1:] and recordings[number - 1].channel(first.role) is first:
            warnings += _not_analysed(first, number, channels)
        joined = _spliced(first, list(zip((one for _, one in others), shares[1:], strict=True)))
        channels.append(_named_apart(joined, number, channels))
        spare += [
            other
            for other, signal, share in zip(others, signals[1:], shares[1:], strict=True)
            if sum(span.duration_s for span in subtract(signal, share)) > 0.1
        ]
        limits.check_samples(sum(len(channel.samples) for channel in channels))
    channels += [replace(one, name=f"{one.name} (recording {number})") for number, one in spare]
    limits.check_channels(len(channels))
    return tuple(channels)


def _kind_of(channel: Channel, recording: Recording) -> Hashable:
    """Counts mean the same only in one family of formats, such as zoll-json and zoll-zol."""
    family = recording.format.partition("-")[0]
    scale = (channel.unit, family if channel.unit in ("counts", "") else "")
    is_analysed = channel.role in _ANALYSED and recording.channel(channel.role) is channel
    return channel.role, scale, None if is_analysed else channel.name.casefold()


def _not_analysed(channel: Channel, number: int, earlier: list[Channel]) -> Iterator[str]:
    if any(one.role is channel.role for one in earlier):
        yield (
            f"{quoted(channel.name)} of recording {number} has another scale than the "
            f"{channel.role} before it, so it is not analysed."
        )


def _named_apart(channel: Channel, number: int, earlier: list[Channel]) -> Channel:
    taken = any(one.name.casefold() == channel.name.casefold() for one in earlier)
    return replace(channel, name=f"{channel.name} (recording {number})") if taken else channel


def _spliced(first: Channel, others: list[tuple[Channel, tuple[Span, ...]]]) -> Channel:
    """On the first one's samples, which stay as they are outside the others' shares."""
    spans = [span for _, share in others for span in share]
    if not spans:
        return first

    def index_at(time_s: float) -> int:
        return round((time_s - first.start_s) * first.rate_hz)

    low = min(0, index_at(min(span.start_s for span in spans)))
    high = max(len(first.samples), index_at(max(span.end_s for span in spans)))
    limits.check_signal(high - low, first.rate_hz)
    samples = np.full(high - low, np.nan, np.float32)
    samples[-low : len(first.samples) - low] = first.samples
    for channel, share in others:
        values = _slow_enough(channel, first.rate_hz)
        for span in share:
            start, stop = map(index_at, span)
            times_s = first.start_s + np.arange(start, stop) / first.rate_hz
            places = (times_s - channel.start_s) * channel.rate_hz
            # At the same rate each sample moves to the nearest place, and keeps its value.
            places = np.floor(places + 0.5 + 1e-4) if channel.rate_hz == first.rate_hz else places
            samples[start - low : stop - low] = np.interp(places, np.arange(len(values)), values)
    return replace(first, start_s=round(first.time_of(low), 6), samples=samples)


def _slow_enough(channel: Channel, rate_hz: float) -> Samples:
    if channel.rate_hz <= 1.05 * rate_hz:
        return channel.samples
    present = np.isfinite(channel.samples)
    low_pass = band(None, 0.4 * rate_hz, order=6)
    values = shaped(bridged(channel.samples, present), low_pass, channel.rate_hz, 40 / rate_hz)
    return np.where(present, values, np.nan).astype(np.float32)
