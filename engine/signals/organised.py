"""Heart rate and QRS width over stretches of organised rhythm."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.recording import Channel
from engine.signals.beats import beats_of
from engine.signals.qrs_width import qrs_width_ms
from engine.signals.traces import moving_median
from engine.spans import Span, subtract
from engine.support.arrays import Floats


@dataclass(frozen=True)
class OrganisedRhythm:
    heart_rate_per_min: float | None  # 60 over the mean interval
    qrs_width_ms: float | None
    beats: int
    measured_s: float


def measure_organised(ecg: Channel, spans: Iterable[Span]) -> OrganisedRhythm:
    """Over `spans`, which must hold an organised rhythm and no compressions.

    Gaps are left out, and no interval reaches across a gap or from one span to the next.
    """
    if not (parts := _with_signal(ecg, spans)):
        return OrganisedRhythm(None, None, 0, 0.0)
    by_part = [_beats_in(ecg, part) for part in parts]
    beats_s = np.concatenate(by_part)
    intervals_s = np.concatenate([np.diff(times_s) for times_s in by_part])
    return OrganisedRhythm(
        60 / float(intervals_s.mean()) if len(intervals_s) else None,
        qrs_width_ms(ecg.samples, ecg.rate_hz, beats_s - ecg.start_s),
        len(beats_s),
        sum(part.duration_s for part in parts),
    )


def heart_rates(ecg: Channel, spans: Iterable[Span]) -> tuple[Floats, Floats]:
    """The time of each beat in `spans`, and the median rate of nine intervals around it."""
    by_part = [_beats_in(ecg, part) for part in _with_signal(ecg, spans)]
    by_part = [times_s for times_s in by_part if len(times_s) > 2]
    rates = [60 / moving_median(np.diff(times_s), 4) for times_s in by_part]
    return np.concatenate([[], *(times_s[1:] for times_s in by_part)]), np.concatenate([[], *rates])


def _with_signal(ecg: Channel, spans: Iterable[Span]) -> tuple[Span, ...]:
    inside = (Span(max(start_s, ecg.start_s), min(end_s, ecg.end_s)) for start_s, end_s in spans)
    return subtract((span for span in inside if span.duration_s > 0), ecg.gaps)


def _beats_in(ecg: Channel, span: Span) -> Floats:
    beats_s = beats_of(ecg)
    return beats_s[slice(*np.searchsorted(beats_s, span))]
