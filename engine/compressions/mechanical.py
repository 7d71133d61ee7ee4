"""Which series a machine gave: the device says so, or they keep time as no person does."""

from collections.abc import Sequence

import numpy as np

from engine.compressions.result import Compressions
from engine.device_log import LogKind
from engine.events import MECHANICAL, EventKind
from engine.recording import Recording
from engine.spans import Span, covered, intersect
from engine.support.arrays import Floats

_STRIDE = 8  # compressions: over several, a person's drift outgrows the error of timing one
# For the median deviation of the strides' lengths. A person can keep good time for a short while.
_STEADY_S, _ENOUGH = 0.010, 60
_EXACT_S, _FEWEST = 0.002, 16
_SAME_PACE = 0.003  # a share of the period
_NEXT_TO_S = 60.0


def mechanical_series(
    recording: Recording, compressions: Compressions, series: Sequence[Span]
) -> tuple[Span, ...]:
    """Those of `series` that a machine gave. The rest count as manual.

    Series that follow each other at one pace are judged together, since each may be short or noisy.
    """
    times_s = [compressions.times_in(span) for span in series]
    said = _as_the_device_says(recording, series)
    return tuple(
        series[index]
        for run in _runs_at_one_pace(series, times_s)
        if any(said[i] or _keeps_time([times_s[i]]) for i in run)
        or _keeps_time([times_s[i] for i in run])
        for index in run
    )


def _runs_at_one_pace(series: Sequence[Span], times_s: Sequence[Floats]) -> list[list[int]]:
    periods_s = [_period_s(times) for times in times_s]
    runs: list[list[int]] = []
    for index, span in enumerate(series):
        same_pace = abs(periods_s[index] / periods_s[index - 1] - 1) < _SAME_PACE
        if index and same_pace and span.start_s - series[index - 1].end_s < _NEXT_TO_S:
            runs[-1].append(index)
        else:
            runs.append([index])
    return runs


def _as_the_device_says(recording: Recording, series: Sequence[Span]) -> list[bool]:
    """A mark that says manual proves nothing: a defibrillator knows only its maker's machine."""
    marks = [event for event in recording.events if event.kind is EventKind.COMPRESSION]
    times_s = np.array([mark.time_s for mark in marks])
    flagged = np.array([mark.text == MECHANICAL for mark in marks], np.bool_)
    running = recording.log.periods(LogKind.MACHINE_START, LogKind.MACHINE_STOP)

    def says_so(span: Span) -> bool:
        if len(own := flagged[covered(times_s, [span])]) and own.mean() > 0.5:
            return True
        return sum(part.duration_s for part in intersect([span], running)) > span.duration_s / 2

    return [says_so(span) for span in series]


def _keeps_time(times_s: Sequence[Floats]) -> bool:
    strides_s = np.concatenate([times[_STRIDE:] - times[:-_STRIDE] for times in times_s])
    if len(strides_s) < _FEWEST:
        return False
    deviation_s = np.median(np.abs(strides_s - np.median(strides_s)))
    return bool(deviation_s < (_STEADY_S if len(strides_s) >= _ENOUGH else _EXACT_S))


def _period_s(times_s: Floats) -> float:
    stride = min(_STRIDE, len(times_s) // 2)
    if stride < 2:
        return np.nan
    return float(np.median(times_s[stride:] - times_s[:-stride])) / stride
