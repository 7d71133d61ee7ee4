"""Evenly spaced samples under times too coarse to show it: few digits, or one time a packet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
_Rows = NDArray[np.intp]
MAX_REPEATED_SHARE = 0.02  # of rows that were merely written twice
_CATCHING_UP_S = 3.0  # a late packet has been made up for by then, and a lost one has not


@dataclass(frozen=True, eq=False)
class EvenClock:
    rate_hz: float
    firsts: _Rows  # the first row of each unbroken run
    starts_s: Times  # and when it was sampled
    stray_s: float  # the furthest that a stated time lies from this clock


def even_clock(times_s: Times, unit_s: float = 1.0) -> EvenClock | None:
    """None unless these rising times are coarse. `unit_s` is the unit that they were printed in."""
    steps = np.diff(times_s)
    if len(steps) < 20 or steps.max() <= 1.5 * steps.min():
        return None
    step_s = mean_step(times_s)
    if not step_s:
        return None
    if steps.min() > 0:
        multiples = steps / np.quantile(steps, 0.5, method="lower")
        if multiples.min() > 0.5 and np.abs(multiples - np.rint(multiples)).max() < 0.01:
            return None  # exact times, with rows missing
    resolution_s = _resolution(times_s / unit_s) * unit_s
    if resolution_s.max() > 0.4 * step_s and (clock := _rounded(times_s, resolution_s, step_s)):
        return clock
    together = steps < 0.25 * step_s
    if (steps == 0).mean() > MAX_REPEATED_SHARE or together.mean() > 0.4:
        return _in_packets(times_s, np.append(0, np.flatnonzero(~together) + 1))
    return None


def mean_step(times: Times) -> float:
    """Over many rows, so that packets even out, and in several places, so that gaps do not."""
    moves = np.flatnonzero(np.diff(times) > 0) + 1
    if len(moves) < 2:
        return 0.0
    marks = moves[np.linspace(0, len(moves) - 1, min(len(moves), 10)).astype(int)]
    return float(np.quantile(np.diff(times[marks]) / np.diff(marks), 0.5, method="lower"))


def with_every_row_stamped(times: Times) -> Times:
    """Where only the first row of each second or packet has a time, the others share it."""
    stamped = np.flatnonzero(np.isfinite(times))
    filled: Times = times[stamped[np.searchsorted(stamped, np.arange(len(times)), "right") - 1]]
    step = np.median(np.diff(times[stamped]) / np.diff(stamped))
    filled[: stamped[0]] = times[stamped[0]] - stamped[0] * step
    return filled


def _resolution(values: Times) -> Times:
    """The worth of each value's last digit, if all have the same few significant ones."""
    decades = 10.0 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-12)) + 1e-12)
    for digits in range(3, 9):
        last = decades * 10.0 ** (1 - digits)
        if all(
            np.abs((counts := values[part] / last[part]) - np.rint(counts)).max() < 1e-5
            for part in (slice(-1000, None), slice(None))
        ):
            return last
    single = np.abs(values).astype(np.float32)
    return np.spacing(single).astype(np.float64) * bool((single == np.abs(values)).all())


def _rounded(times_s: Times, resolution_s: Times, step_s: float) -> EvenClock | None:
    """The clock whose times, once rounded, are these."""
    steps = np.diff(times_s)
    coarser_s = np.maximum(resolution_s[1:], resolution_s[:-1])
    rows, mean_s = np.arange(len(times_s)), step_s
    for _ in range(2):
        jumps = steps > np.maximum(1.5 * step_s, step_s + coarser_s)
        firsts = np.append(0, np.flatnonzero(jumps) + 1)
        step_s = _slope(rows, times_s, firsts, np.maximum(resolution_s, step_s / 10) ** -2)
    if not step_s > mean_s / 100 or (coarser_s[steps == 0] < 1.02 * step_s).any():
        return None  # rounding cannot have made those rows alike
    for digits in range(7):
        if not (rate_hz := round(1 / step_s, digits)):
            continue
        lags_s = times_s - rows / rate_hz
        earliest = np.maximum.reduceat(lags_s - resolution_s / 2, firsts)
        latest = np.minimum.reduceat(lags_s + resolution_s / 2, firsts)
        if (earliest <= latest + 0.05 * step_s).all():
            stated = lags_s[firsts]
            fits = (earliest - 1e-9 <= stated) & (stated <= latest + 1e-9)
            starts_s = np.where(fits, times_s[firsts], (earliest + latest) / 2 + firsts / rate_hz)
            return EvenClock(rate_hz, firsts, starts_s, float(resolution_s.max()) / 2)
    return None


def _in_packets(times_s: Times, packets: _Rows) -> EvenClock | None:
    """`packets` are the rows at which the time moves on."""
    if len(packets) < 4:
        return None
    stamps_s, sizes = times_s[packets], np.diff(packets)
    waits_s = np.diff(stamps_s)
    usual_s = float(np.median(waits_s))
    excess_s = waits_s - sizes * mean_step(times_s)
    ordinary = np.abs(excess_s - np.quantile(excess_s, 0.5, method="lower")) < 0.5 * usual_s
    step_s = float(waits_s[ordinary].sum() / sizes[ordinary].sum())
    # The first packet of a run may be the end of a second that began before the recording did.
    weights = np.ones(len(packets))
    for _ in range(2):
        runs = _runs_of_packets(stamps_s - packets * step_s, sizes, usual_s)
        weights = np.ones(len(packets))
        weights[runs] = 1e-9
        step_s = _slope(packets, stamps_s, runs, weights)
        if not step_s > 0:
            return None
    lengths = np.diff(runs, append=len(packets))

    def lags(rate_hz: float) -> tuple[Times, Times]:
        each_s = stamps_s - packets / rate_hz
        of_run_s = np.add.reduceat(each_s * weights, runs) / np.add.reduceat(weights, runs)
        return of_run_s, (each_s - np.repeat(of_run_s, lengths))[weights == 1]

    jitter_s = 2 * float(np.quantile(np.abs(lags(1 / step_s)[1]), 0.9)) + step_s
    longest = np.diff(packets[runs], append=len(times_s)).max()
    rates = (round(1 / step_s, digits) for digits in range(-1, 7))
    rate_hz = next((r for r in rates if r and abs(1 / r - step_s) * longest < jitter_s), 1 / step_s)
    of_run_s, strays_s = lags(rate_hz)
    starts_s = of_run_s + packets[runs] / rate_hz
    if abs(starts_s[0] - times_s[0]) < jitter_s:
        starts_s += times_s[0] - starts_s[0]
    return EvenClock(rate_hz, packets[runs], starts_s, float(np.abs(strays_s).max()))


def _runs_of_packets(lags_s: Times, sizes: _Rows, usual_s: float) -> _Rows:
    """The packets before which samples were lost: from there on, all come later."""
    ahead = int(np.clip(_CATCHING_UP_S / usual_s, 5, 200))
    padded = np.pad(lags_s, (0, ahead - 1), "edge")
    lowest_s = np.lib.stride_tricks.sliding_window_view(padded, ahead).min(axis=1)
    jitter_s = -float(np.quantile(np.diff(lags_s), 0.02))  # a loss never makes a packet early
    lost = np.append(True, lowest_s[1:] - lags_s[:-1] > max(0.4 * usual_s, 1.5 * jitter_s))
    short = sizes < 0.9 * np.median(sizes)
    lost[1:] &= ~(lost[:-1] & short & (np.diff(lags_s) < usual_s))
    return np.flatnonzero(lost)


def _slope(rows: _Rows, times_s: Times, firsts: _Rows, weights: Times) -> float:
    """By least squares, with an offset for each run."""
    lengths = np.diff(firsts, append=len(rows))

    def centred(values: _Rows | Times) -> Times:
        means = np.add.reduceat(values * weights, firsts) / np.add.reduceat(weights, firsts)
        return np.asarray(values - np.repeat(means, lengths), np.float64)

    offsets = centred(rows)
    spread = float((weights * offsets**2).sum())
    return float((weights * offsets * centred(times_s - times_s[0])).sum()) / (spread or np.inf)
