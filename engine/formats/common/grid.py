"""Putting samples on an even grid, so that a gap stays a gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.channel_names import role_of
from engine.formats.common.coarse_times import MAX_REPEATED_SHARE, EvenClock, even_clock
from engine.formats.common.problems import Unreadable
from engine.recording import Channel, Role
from engine.spans import Span

Numbers = NDArray[np.floating[Any]]
Times = NDArray[np.float64]
_Runs = tuple[tuple[int, int, bool], ...]  # first row, stop row, whether evenly spaced
_ROWS_FITTED = 1_000_000


class Piece(NamedTuple):
    """An unbroken stretch of a signal."""

    start_s: float
    samples: Numbers


class Signal(NamedTuple):
    """A piece that starts within `jitter_s` of where the last one ended simply continues it."""

    name: str
    unit: str
    rate_hz: float
    pieces: Sequence[Piece]
    role: Role | None = None
    jitter_s: float = 0.0


def joined(
    name: str,
    unit: str,
    rate_hz: float,
    pieces: Sequence[Piece],
    role: Role | None = None,
    among: int = 1,
) -> Channel:
    """One of `among` channels that all have the same gaps."""
    placed = _Placed(Signal(name, unit, rate_hz, pieces, role))
    limits.check_gaps([placed.coverage] * among)
    return placed.channel()


def joined_together(signals: Iterable[Signal]) -> tuple[Channel, ...]:
    """All channels of a file. One by one, their gaps could fill the memory unnoticed."""
    placed = [_Placed(signal) for signal in signals]
    limits.check_gaps([one.coverage for one in placed])
    return tuple(one.channel() for one in placed)


class _Placed:
    """Where each piece goes, worked out before any memory is set aside."""

    def __init__(self, signal: Signal) -> None:
        self._signal, rate_hz = signal, signal.rate_hz
        self._pieces = sorted(signal.pieces, key=lambda piece: piece.start_s)
        start_s = self._pieces[0].start_s
        self._firsts, gaps, stop, length = [], [], 0, 0
        for piece in self._pieces:
            position = (piece.start_s - start_s) * rate_hz
            limits.check_signal(position + len(piece.samples), rate_hz, start_s)
            first = stop if abs(position - stop) <= signal.jitter_s * rate_hz else round(position)
            if first > length:
                gaps.append(Span(start_s + length / rate_hz, start_s + first / rate_hz))
            self._firsts.append(first)
            stop = first + len(piece.samples)
            length = max(length, stop)
        self._length = length
        held_s = length / rate_hz - sum(gap.duration_s for gap in gaps)
        self.coverage = limits.Coverage(rate_hz, held_s, gaps)

    def channel(self) -> Channel:
        name, unit, rate_hz, _, role, _ = self._signal
        start_s, samples = self._pieces[0]
        if len(self._pieces) > 1:
            samples = np.full(self._length, np.nan, np.float32)
            for first, piece in zip(self._firsts, self._pieces, strict=True):
                samples[first : first + len(piece.samples)] = piece.samples
        role = role or role_of(name) or Role.OTHER
        return Channel(
            name, role, unit, float(rate_hz), start_s, samples.astype(np.float32, copy=False)
        )


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """The even rate behind a column of times, and the unbroken runs of its rows."""

    times_s: Times
    rows: NDArray[np.intp] | slice  # those that are used, in the order of time
    rate_hz: float
    runs: _Runs
    warnings: tuple[str, ...]

    def channel(
        self, name: str, unit: str, values: Numbers, role: Role | None = None, among: int = 1
    ) -> Channel:
        values = values[self.rows]
        pieces = []
        for first, stop, even in self.runs:
            times_s, samples = self.times_s[first:stop], values[first:stop]
            if not even:
                count = round((times_s[-1] - times_s[0]) * self.rate_hz) + 1
                samples = np.interp(times_s[0] + np.arange(count) / self.rate_hz, times_s, samples)
            pieces.append(Piece(float(times_s[0]), samples))
        return joined(name, unit, self.rate_hz, pieces, role, among=among)


def time_column(times_s: Times, unit_s: float = 1.0) -> TimeColumn:
    """Copes with times that were rounded, that jitter, or that jump.

    `unit_s` is the unit in which they were printed.
    """
    rows, warnings = _usable_rows(times_s)
    stated_s, times_s = times_s, times_s[rows]
    steps = np.diff(times_s)
    if not steps.any():
        raise Unreadable("has fewer than two samples with different times")
    if max(abs(times_s[0]), abs(times_s[-1])) >= limits.MAX_CLOCK_S:
        raise Unreadable("has times that are out of range")
    if (clock := even_clock(times_s, unit_s)) and not _is_even_as_stated(times_s, steps, clock):
        return _on_clock(clock, rows, len(times_s), warnings)
    if _has_doubled_rows(steps):
        warnings.append(
            f"Rows that repeat the time of the row before were left out: {(steps == 0).sum()}."
        )
        rows = np.arange(len(stated_s))[rows][np.append(True, steps > 0)]
        times_s = stated_s[rows]
        steps = np.diff(times_s)
    # Rounding makes steps alternate, as in 1, 1, 1, 2 ms, so the longer usual one is tried first.
    # If that leaves the rows uneven, the long steps may be dropped rows instead.
    longer, median = np.quantile(steps[steps > 0], (0.9, 0.5), method="lower").tolist()
    rate_hz, runs = _runs(times_s, steps, longer)
    if not _all_even(runs):
        other_hz, others = _runs(times_s, steps, median)
        multiples = steps / median
        if _all_even(others) and np.abs(multiples - np.rint(multiples)).max() < 0.01:
            rate_hz, runs = other_hz, others
        else:
            warnings.append(f"The times are unevenly spaced; resampled to {rate_hz:g} Hz.")
    return TimeColumn(times_s, rows, rate_hz, runs, tuple(warnings))


def _has_doubled_rows(steps: Times) -> bool:
    """With more of them, the clock is just coarser than the rate."""
    return bool(0 < (steps == 0).mean() <= MAX_REPEATED_SHARE)


def _is_even_as_stated(times_s: Times, steps: Times, clock: EvenClock) -> bool:
    """Then the stated times stand: a review is tied to where they put the samples."""
    usual_s = float(np.quantile(steps[steps > 0], 0.9, method="lower"))
    same_runs = np.array_equal(np.flatnonzero(steps > 1.5 * usual_s) + 1, clock.firsts[1:])
    if not same_runs or _has_doubled_rows(steps):
        return False
    rate_hz, runs = _runs(times_s, steps, usual_s)
    return _all_even(runs) and abs(rate_hz / clock.rate_hz - 1) < 1e-3


def _on_clock(
    clock: EvenClock, rows: NDArray[np.intp] | slice, count: int, warnings: list[str]
) -> TimeColumn:
    limits.check_signal(count, clock.rate_hz)
    edges = [*clock.firsts.tolist(), count]
    # No run may start before the last one has ended.
    lags_s = np.maximum.accumulate(clock.starts_s - clock.firsts / clock.rate_hz)
    times_s = np.arange(count) / clock.rate_hz + np.repeat(lags_s, np.diff(edges))
    limits.check_signal((times_s[-1] - times_s[0]) * clock.rate_hz, clock.rate_hz)
    note = (
        f"The times are coarser than the samples, which are taken as evenly spaced at "
        f"{clock.rate_hz:g} Hz. The times stray from that by up to {clock.stray_s:.2g} s."
    )
    runs = tuple((first, stop, True) for first, stop in pairwise(edges))
    return TimeColumn(times_s, rows, clock.rate_hz, runs, (*warnings, note))


def _runs(times_s: Times, steps: Times, usual_s: float) -> tuple[float, _Runs]:
    edges = [0, *(np.flatnonzero(steps > 1.5 * usual_s) + 1).tolist(), len(times_s)]
    first, stop = max(pairwise(edges), key=lambda run: times_s[run[1] - 1] - times_s[run[0]])
    rate_hz = _rate_of(times_s[first:stop])
    limits.check_signal((times_s[-1] - times_s[0]) * rate_hz, rate_hz)
    return rate_hz, tuple(
        (first, stop, _scatter_s(times_s[first:stop], rate_hz) <= 1.01 * usual_s)
        for first, stop in pairwise(edges)
    )


def _all_even(runs: _Runs) -> bool:
    return all(even for _, _, even in runs)


def _usable_rows(times_s: Times) -> tuple[NDArray[np.intp] | slice, list[str]]:
    if np.isfinite(times_s).all() and (np.diff(times_s) > 0).all():
        return slice(None), []
    rows = np.flatnonzero(np.isfinite(times_s))
    timeless = int(rows[-1]) + 1 - len(rows) if len(rows) else 0  # a column may just end early
    warnings = [f"Rows without a time were left out: {timeless}."] if timeless else []
    if len(rows) and times_s[rows[0]] > times_s[rows[-1]] and (np.diff(times_s[rows]) <= 0).all():
        rows = rows[::-1]
    steps = np.diff(times_s[rows])
    if (steps < 0).any():
        at = int(np.argmax(steps < 0))
        before, after = times_s[rows[at : at + 2]]
        raise Unreadable(f"has a time that runs backwards, from {before:.10g} to {after:.10g} s")
    return rows, warnings


def _rate_of(times_s: Times) -> float:
    """The roundest rate that fits an unbroken run as well as the best one does."""
    rows = np.arange(0, len(times_s), len(times_s) // _ROWS_FITTED + 1)
    offsets = rows - rows.mean()
    step_s = float((offsets * (times_s[rows] - times_s[0])).sum() / (offsets * offsets).sum())
    limits.check_signal(len(times_s), 1 / step_s if step_s > 0 else np.inf)
    allowed_s = 1.5 * _scatter_s(times_s, 1 / step_s) + 1e-9
    for digits in range(7):
        rate_hz = round(1 / step_s, digits)
        if rate_hz and _scatter_s(times_s, rate_hz) <= allowed_s:
            return rate_hz
    return 1 / step_s


def _scatter_s(times_s: Times, rate_hz: float) -> float:
    lags_s = np.arange(len(times_s), dtype=np.float64)
    lags_s /= rate_hz
    lags_s -= times_s
    return float(np.ptp(lags_s))
