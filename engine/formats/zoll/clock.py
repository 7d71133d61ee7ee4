"""The clocks of a ZOLL X Series case.

Waveforms carry a millisecond counter that keeps step with the wall clock, and that is the
recording's clock. The counter in the headers of events runs about 0.13% slow. Either can restart
in mid-case, and the log also holds events from other power-ons.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.formats.zoll.records import CompressionRecord, RecordHeader

MAX_DRIFT = 0.002
_AGREEMENT_S = 10.0
_JUNK_MS = 1e8
_NEXT_FRAME_S = 3.1
_EPOCH = datetime(1970, 1, 1)


class _Run(NamedTuple):
    """A stretch over which the counter and the wall clock keep step."""

    zero_s: float  # wall time at which the counter read zero
    shift_s: float  # from the counter to the recording's clock


class DeviceClock:
    def __init__(self, start: RecordHeader, frames: Iterable[RecordHeader]) -> None:
        self._zero_s = _counter_zero_s(start)
        self._runs = [] if self._zero_s is None else [_Run(self._zero_s, 0.0)]
        self._lags = np.zeros((2, 1))  # header times, and the lag at each
        self.restarted = False
        previous = None
        for frame in frames:
            self._follow(frame, previous)
            previous = frame

    @property
    def zero(self) -> datetime | None:
        if self._zero_s is None or not 0 <= self._zero_s + 1e9 < 1e10:
            return None
        return _EPOCH + timedelta(seconds=self._zero_s)

    def _follow(self, frame: RecordHeader, previous: RecordHeader | None) -> None:
        zero_s = _counter_zero_s(frame)
        if zero_s is None or self._zero_s is None or self._shift_s(frame) is not None:
            return
        step_s = (frame.msec_time - previous.msec_time) / 1000 if previous else 0.0
        shift_s = self._shift_s(previous) if previous and 0 < step_s <= _NEXT_FRAME_S else None
        if shift_s is None:  # otherwise the counter ran on, and it was the wall clock that was set
            shift_s, self.restarted = zero_s - self._zero_s, True
        self._runs = [*self._runs[-50:], _Run(zero_s, shift_s)]

    def _shift_s(self, header: RecordHeader, drift: float = 0.0) -> float | None:
        zero_s = _counter_zero_s(header)
        if zero_s is None or not self._runs:
            return 0.0 if header.msec_time <= _JUNK_MS else None
        allowed_s = _AGREEMENT_S + drift * header.msec_time / 1000
        for run in self._runs:
            if abs(run.zero_s - zero_s) <= allowed_s:
                return run.shift_s
        return None

    def frame_s(self, header: RecordHeader) -> float | None:
        if (shift_s := self._shift_s(header)) is not None:
            return header.msec_time / 1000 + shift_s
        wall_s = _wall_s(header.dev_date_time)
        return None if wall_s is None or self._zero_s is None else wall_s - self._zero_s

    def compression_s(self, compression: CompressionRecord) -> float | None:
        return self.stamp_s(compression.std_hdr, compression.time_stamp)

    def stamp_s(self, header: RecordHeader, stamp_ms: float | None) -> float | None:
        """For a record that also carries the waveforms' counter."""
        shift_s = self._shift_s(header, MAX_DRIFT)
        if shift_s is None or not stamp_ms:
            return self.event_s(header)
        return stamp_ms / 1000 + shift_s

    def seconds_since(self, wall_time: str, header: RecordHeader) -> float | None:
        then_s, now_s = _wall_s(wall_time), _wall_s(header.dev_date_time)
        return None if then_s is None or now_s is None else now_s - then_s

    def learn_lag(self, compressions: Iterable[CompressionRecord]) -> None:
        """Compressions carry both counters, which shows how far the headers lag."""
        pairs = sorted(
            (c.std_hdr.msec_time / 1000 + shift_s, (c.time_stamp - c.std_hdr.msec_time) / 1000)
            for c in compressions
            if c.time_stamp and (shift_s := self._shift_s(c.std_hdr, MAX_DRIFT)) is not None
        )
        if pairs:
            (first_s, first_lag_s), (last_s, last_lag_s) = pairs[0], pairs[-1]
            drift = min(max((last_lag_s - first_lag_s) / max(last_s - first_s, 1), 0), MAX_DRIFT)
            far_s = _JUNK_MS / 1000
            before = (first_s - far_s, first_lag_s - drift * far_s)
            after = (last_s + far_s, last_lag_s + drift * far_s)
            self._lags = np.array([before, *pairs, after]).T.copy()

    def event_s(self, header: RecordHeader) -> float | None:
        """None for an event of another power-on."""
        if header.msec_time > _JUNK_MS:
            return self.frame_s(header)
        if (shift_s := self._shift_s(header, MAX_DRIFT)) is None:
            return None
        time_s = header.msec_time / 1000 + shift_s
        return time_s + float(np.interp(time_s, self._lags[0], self._lags[1]))


@lru_cache(maxsize=4096)  # each is asked for several times
def _wall_s(text: str) -> float | None:
    try:
        wall = datetime.fromisoformat(text)
    except ValueError:
        return None
    return (wall.replace(tzinfo=None) - _EPOCH).total_seconds()


def _counter_zero_s(header: RecordHeader) -> float | None:
    wall_s = _wall_s(header.dev_date_time)
    if wall_s is None or header.msec_time > _JUNK_MS:
        return None
    return wall_s - header.msec_time / 1000
