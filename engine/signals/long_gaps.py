"""A shorter clock for signals with hours of nothing in them, so that work follows the samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.device_log import DeviceLog
from engine.recording import Channel, Recording
from engine.spans import Span, subtract
from engine.support.arrays import Floats

Value = TypeVar("Value", bound=np.generic)

_MARGIN_S = 300.0  # of a gap stays at each end, so that it is still a long gap
_CHEAP_S = 3 * 3600.0  # of gaps are simply worked through
_STEP_S = 32  # cuts of such steps leave the networks' frames where they were on the signals


@dataclass(frozen=True)
class ShortClock:
    """The recording's clock without `cuts`. It is false, and the same clock, if there are none."""

    cuts: tuple[Span, ...] = ()

    @classmethod
    def of(cls, channels: Sequence[Channel], kept: Iterable[Span] = ()) -> "ShortClock":
        """It cuts only where no channel has a sample, and nothing is to be `kept`."""
        whole = Span(min(one.start_s for one in channels), max(one.end_s for one in channels))
        if whole.duration_s <= _CHEAP_S:
            return cls()
        busy = list(kept)
        for one in channels:
            busy += [*subtract([one.span], one.gaps), *(Span(edge, edge) for edge in one.span)]
        gaps = subtract([whole], (Span(a - _MARGIN_S, b + _MARGIN_S) for a, b in busy))
        if sum(gap.duration_s for gap in gaps) <= _CHEAP_S:
            return cls()
        cuts = (Span(start, start + (end - start) // _STEP_S * _STEP_S) for start, end in gaps)
        return cls(tuple(cut for cut in cuts if cut.duration_s))

    @classmethod
    def for_recording(cls, recording: Recording, kept: Iterable[Span] = ()) -> "ShortClock":
        noted_s = [one.time_s for one in recording.events] + [i.time_s for i in recording.log.items]
        return cls.of(recording.channels, [*kept, *(Span(time_s, time_s) for time_s in noted_s)])

    def __bool__(self) -> bool:
        return bool(self.cuts)

    def short_s(self, times_s: Floats) -> Floats:
        starts_s = [cut.start_s for cut in self.cuts]
        return times_s - self._removed_s()[np.searchsorted(starts_s, times_s)]

    def full_s(self, times_s: Floats) -> Floats:
        starts_s = [cut.start_s for cut in self.cuts] - self._removed_s()[:-1]
        return times_s + self._removed_s()[np.searchsorted(starts_s, times_s)]

    def short_recording(self, recording: Recording) -> Recording:
        if not self:
            return recording
        items = (replace(one, time_s=self._short(one.time_s)) for one in recording.log.items)
        return replace(
            recording,
            channels=tuple(map(self.short_channel, recording.channels)),
            events=tuple(event.at(self._short(event.time_s)) for event in recording.events),
            log=DeviceLog.of(items),
        )

    def short_channel(self, channel: Channel) -> Channel:
        if not self:
            return channel
        parts, first = [], 0
        for start, stop in self._cut_rows(channel.start_s, channel.rate_hz):
            parts.append(channel.samples[first:start])
            first = stop
        samples = np.concatenate([*parts, channel.samples[first:]])
        return replace(channel, start_s=self._short(channel.start_s), samples=samples)

    def full_channel(self, channel: Channel) -> Channel:
        if not self:
            return channel
        start_s = float(self.full_s(np.array([channel.start_s]))[0])
        samples = self.full_rows(channel.samples, start_s, channel.rate_hz)
        return replace(channel, start_s=start_s, samples=samples)

    def full_rows(
        self, rows: NDArray[Value], start_s: float, rate_hz: float = 1.0
    ) -> NDArray[Value]:
        """The row at each cut fills it. `start_s` is on the recording's clock."""
        parts, first, removed = [], 0, 0
        for start, stop in self._cut_rows(start_s, rate_hz):
            if (at := start - removed) >= len(rows):
                break
            parts += [rows[first:at], np.broadcast_to(rows[at], (stop - start, *rows.shape[1:]))]
            first, removed = at, removed + stop - start
        return np.concatenate([*parts, rows[first:]]) if parts else rows

    def _short(self, time_s: float) -> float:
        return float(self.short_s(np.array([time_s]))[0])

    def _removed_s(self) -> Floats:
        """Before the first cut, and after each."""
        return np.cumsum([0, *(round(cut.duration_s) for cut in self.cuts)], dtype=np.float64)

    def _cut_rows(self, start_s: float, rate_hz: float) -> list[tuple[int, int]]:
        """Rounded as a running total, so that no row strays by over half its period."""
        rows, removed_s = [], 0
        for cut in (cut for cut in self.cuts if cut.start_s > start_s):
            first, before = round((cut.start_s - start_s) * rate_hz), round(removed_s * rate_hz)
            removed_s += round(cut.duration_s)
            rows.append((first, first + round(removed_s * rate_hz) - before))
        return rows
