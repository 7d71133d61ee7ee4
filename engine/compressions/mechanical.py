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
_FEWEST = 20
_STEADY_S = 0.010  # the median deviation of a stride's length
_SAME_PACE = 0.005  # a share of the period
_NEXT_TO_S = 60.0


def mechanical_series(
    recording: Recording, compressions: Compressions, series: Sequence[Span]
) -> tuple[Span, ...]:
    """Those of `series` that a machine gave. The rest count as manual."""
    times_s = [compressions.times_in(span) for span in series]
    machine = [
        said or _keeps_time(times)
        for said, times in zip(_as_the_device_says(recording, series), times_s, strict=True)
    ]
    # A short or noisy series goes with the machine's beside it, if its pace is the same.
    periods_s = [_period_s(times) for times in times_s]
    forwards = [(index, index + 1) for index in range(len(series) - 1)]
    for known, other in (*forwards, *((later, first) for first, later in reversed(forwards))):
        apart_s = series[max(known, other)].start_s - series[min(known, other)].end_s
        same_pace = abs(periods_s[other] / periods_s[known] - 1) < _SAME_PACE
        machine[other] |= machine[known] and same_pace and apart_s < _NEXT_TO_S
    return tuple(span for span, by_machine in zip(series, machine, strict=True) if by_machine)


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


def _keeps_time(times_s: Floats) -> bool:
    if len(times_s) < _FEWEST:
        return False
    strides_s = times_s[_STRIDE:] - times_s[:-_STRIDE]
    return bool(np.median(np.abs(strides_s - np.median(strides_s))) < _STEADY_S)


def _period_s(times_s: Floats) -> float:
    stride = min(_STRIDE, len(times_s) // 2)
    if stride < 2:
        return np.nan
    return float(np.median(times_s[stride:] - times_s[:-stride])) / stride
