"""From named columns of numbers, as text and MATLAB files hold them, to channels on a clock."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from engine.formats.common.channel_names import axis_of, is_counter, is_time, role_of
from engine.formats.common.coarse_times import mean_step, with_every_row_stamped
from engine.formats.common.day_numbers import moment_of
from engine.formats.common.grid import Numbers, Piece, TimeColumn, joined, time_column
from engine.formats.common.options import ReadOptions
from engine.formats.common.preview import Column
from engine.formats.common.problems import OpenQuestion, Question, Unreadable, quoted
from engine.formats.common.standard_units import MIN_ECG_RATE_HZ
from engine.formats.common.units import FACTORS, SECONDS, known_unit
from engine.recording import Channel, Role

_MAX_USUAL_RATE_HZ = 10_000.0
_UNIX_TIME_S = 1e9


@dataclass(frozen=True)
class TimedChannels:
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...]
    midnight: datetime | None  # before the first row, where times are days since some date
    rows_s: tuple[float, ...]  # when the rows that were asked for were sampled


def timed_channels(
    columns: Sequence[Column],
    options: ReadOptions,
    stated_rates_hz: Mapping[Column, float | None],
    clocks: Collection[str] = (),
    rows: Sequence[int] = (),
) -> TimedChannels:
    """Each signal takes the time column to its left, or else the first, or else the rate."""
    empty = [column for column in columns if not np.isfinite(column.values).any()]
    columns = [column for column in columns if column not in empty]
    times = [c for c in columns if c.name in clocks or is_time(c.name)]
    if not times and len(columns) > 1 and _looks_like_time(columns[0]):
        times = [columns[0]]
    signals = [c for c in columns if c not in times and not _numbers_the_rows(c)]
    if not signals:
        raise Unreadable("has no ECG: it holds no column of samples")
    roles = {signal: role_of(signal.name) or Role.OTHER for signal in signals}
    timing = _Timing([replace(c, role=roles.get(c)) for c in columns], options)
    channels = []
    for signal in sorted(signals, key=lambda s: all(len(t.values) != len(s.values) for t in times)):
        fitting = [time for time in times if len(time.values) == len(signal.values)]
        to_left = [time for time in fitting if columns.index(time) < columns.index(signal)]
        while len(to_left) > 1 and columns.index(to_left[-1]) == columns.index(to_left[-2]) + 1:
            # Side by side, two time columns tell the same time; elapsed time is the finer one.
            to_left.pop(-2 if to_left[-2].name in clocks else -1)
        own = next(iter(to_left[-1:] + fitting), None)
        if channel := timing.channel(signal, own, stated_rates_hz.get(signal) or options.rate_hz):
            channels.append(channel)
    missed = [column for column in empty if role_of(column.name) not in (None, Role.OTHER)]
    timing.warnings += [f"{quoted(column.name)} holds no samples." for column in missed]
    rows_s = timing.times_of(rows, channels[0].rate_hz) if channels else ()
    return TimedChannels(_with_axes(channels), tuple(timing.warnings), timing.midnight, rows_s)


def _with_axes(channels: list[Channel]) -> tuple[Channel, ...]:
    """Z is an impedance, except beside X and Y."""
    if not {"x", "y"} <= {axis_of(channel.name) for channel in channels}:
        return tuple(channels)

    def role(axis: Channel) -> Role:
        unit = known_unit(axis.unit)
        if unit in FACTORS[Role.IMPEDANCE]:
            return axis.role
        return Role.ACCELERATION if unit in FACTORS[Role.ACCELERATION] else Role.OTHER

    return tuple(replace(one, role=role(one)) if axis_of(one.name) else one for one in channels)


def _scaled(values: Numbers, factor: float) -> Numbers:
    return values if factor == 1 else values.astype(np.float64) * factor


def _looks_like_time(column: Column) -> bool:
    unnamed = role_of(column.name) is None and not _numbers_the_rows(column)
    steps = np.diff(column.values)
    # Coarse times repeat, but so does a column that numbers beats or stages.
    is_coarse = (steps >= 0).all() and (steps > 0).sum() >= 20 and (steps % 1 > 0).any()
    return unnamed and len(steps) > 1 and bool((steps > 0).all() or is_coarse)


def _numbers_the_rows(column: Column) -> bool:
    anonymous = is_counter(column.name) or column.name == "column 1"
    return anonymous and _counts_by_one(column.values)


def _counts_by_one(values: Numbers) -> bool:
    return len(values) > 1 and _step(values) == 1 and bool((np.diff(values) >= 1).all())


def _step(values: Numbers) -> float:
    """The usual step, also where coarse times repeat."""
    known = values[np.flatnonzero(np.isfinite(values[:1_000_000]))].astype(np.float64)
    steps = np.abs(np.diff(known))
    moving = steps[steps > 0]
    if not len(moving):
        return 0.0
    if np.median(moving) < 0.25 * (mean := mean_step(known)):  # rows that came in bursts
        return mean
    return float(np.median(moving)) * (
        len(moving) / len(steps) if len(moving) < 0.9 * len(steps) else 1
    )


class _Timing:
    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self.columns = columns
        self.options = options
        self.warnings: list[str] = []
        self.midnight: datetime | None = None
        self._units_s: dict[Column, float] = {}
        self._stamped: dict[Column, Column] = {}
        self._seconds: dict[Column, Numbers] = {}
        self._grids: dict[Column, TimeColumn] = {}
        roles = [role_of(column.name) for column in columns if column.role]
        self._signal_count = max(len(roles), 1)
        self._may_hold_ecg = Role.ECG in roles or None in roles

    def channel(self, signal: Column, time: Column | None, rate_hz: float | None) -> Channel | None:
        if time is None:
            if not rate_hz and self._grids and role_of(signal.name) is not Role.ECG:
                self.warnings.append(f"{quoted(signal.name)} has no times, and was left out.")
                return None
            if not rate_hz:
                raise OpenQuestion(
                    Question.RATE, "has no time column and no sampling rate", self.columns
                )
            counters = (c for c in self.columns if len(c.values) == len(signal.values))
            time = next((c for c in counters if _numbers_the_rows(c)), None)
            if time is None:
                return joined(signal.name, signal.unit, rate_hz, [Piece(0.0, signal.values)])
            self._seconds[time] = (time.values - time.values[0]) / rate_hz
        time = self._for_every_row(time, signal)
        if time not in self._seconds:
            self._seconds[time] = self._in_seconds(time, rate_hz)
        times_s = np.asarray(self._seconds[time], np.float64)
        filled = np.isfinite(signal.values)
        if filled.mean() < 0.6 and not (filled[1:] & filled[:-1]).any():
            return self._slower_channel(signal, times_s, filled)
        if time not in self._grids:
            self._grids[time] = time_column(times_s, self._units_s.get(time, 1.0))
            self.warnings += self._grids[time].warnings
        return self._grids[time].channel(
            signal.name, signal.unit, signal.values, among=self._signal_count
        )

    def times_of(self, rows: Sequence[int], rate_hz: float) -> tuple[float, ...]:
        times_s = next(iter(self._seconds.values()), None)
        return tuple(row / rate_hz if times_s is None else float(times_s[row]) for row in rows)

    def _for_every_row(self, time: Column, signal: Column) -> Column:
        stamped = np.isfinite(time.values)
        rows = np.flatnonzero(stamped)
        sparse = 2 < len(rows) <= (rows[-1] - rows[0]) / 2 + 1
        if not sparse or np.isfinite(signal.values[~stamped]).mean() < 0.5:
            return time
        filled = with_every_row_stamped(time.values.astype(np.float64))
        return self._stamped.setdefault(time, replace(time, values=filled))

    def _in_seconds(self, time: Column, rate_hz: float | None) -> Numbers:
        day = float(np.floor(np.nanmin(time.values)))
        step_s = _step(time.values) * SECONDS["d"]
        could_be_days = 1 / _MAX_USUAL_RATE_HZ <= step_s <= 1.001 / MIN_ECG_RATE_HZ
        if could_be_days and (midnight := moment_of(day)):
            self.midnight = self.midnight or midnight
            days: Numbers = time.values - day + (midnight - self.midnight).days
            return np.round(days * SECONDS["d"], 5)  # the rest is the noise of so large a number
        self._units_s[time] = self._seconds_per_unit(time, rate_hz)
        times_s = _scaled(time.values, self._units_s[time])
        if _UNIX_TIME_S < np.nanmax(times_s) < np.inf:
            self.warnings.append("The times count from 1970, so exports reveal the date.")
        return times_s

    def _slower_channel(
        self, signal: Column, times_s: Numbers, filled: np.typing.NDArray[np.bool_]
    ) -> Channel | None:
        """A signal that fills only every few rows has a rate of its own."""
        if filled.sum() < 3:
            return None
        own = time_column(times_s[filled].astype(np.float64))
        return own.channel(
            signal.name, signal.unit, signal.values[filled], among=self._signal_count
        )

    def _seconds_per_unit(self, time: Column, rate_hz: float | None) -> float:
        step, name = _step(time.values), quoted(time.name)
        if not step:
            raise Unreadable("has fewer than two samples with different times")
        fitting = [
            unit
            for unit in ("s", "ms", "us", "ns")
            if 0.999 * MIN_ECG_RATE_HZ <= 1 / SECONDS[unit] / step <= _MAX_USUAL_RATE_HZ
        ]
        stated = known_unit(time.unit) or ""
        given = self.options.time_unit
        if stated in SECONDS and (not given or stated in fitting):
            # Seconds that are really milliseconds would put the ECG at a fraction of a hertz.
            if step * SECONDS[stated] < 0.5 or not self._may_hold_ecg:
                return SECONDS[stated]
            cause = f"has {name} in steps of {step:g} {stated}, too slow for an ECG in that unit"
            raise OpenQuestion(Question.TIME_UNIT, cause, self.columns)
        if given:
            return SECONDS[given]
        if step == 1 and rate_hz:
            return 1 / rate_hz
        if not self._may_hold_ecg and not fitting:
            fitting = ["s"] if step < 10 else []
        if (step == 1 and self._may_hold_ecg) or not fitting:  # ms, or just the sample's number
            cause = f"gives no unit for {name}, which counts in steps of {step:g}"
            raise OpenQuestion(Question.TIME_UNIT, cause, self.columns)
        self.warnings.append(
            f"{name} has no unit; it is read in {fitting[0]}, which fits its steps."
        )
        return SECONDS[fitting[0]]
