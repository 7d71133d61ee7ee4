"""AMSA and median slope, from the last clean ECG before a shock."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.labels import Timeline
from engine.measures.definitions import Definitions
from engine.measures.shocks import POST_SHOCK_BLANKING_S, Shock
from engine.recording import Channel
from engine.signals.vf_waveform import amsa_mv_hz, median_slope_mv_s
from engine.spans import Span, intersect, subtract
from engine.timeline import crop, series_of, tidy_time

MARGIN_S = 0.5  # kept from a shock and from compressions, whose times are not exact


@dataclass(frozen=True)
class Waveform:
    start_s: float | None = None
    amsa_mv_hz: float | None = None
    median_slope_mv_s: float | None = None
    note: str = ""  # why a value is missing, or what to beware of


def waveform_before(
    shock: Shock, shocks: Sequence[Shock], ecg: Channel, timeline: Timeline, chosen: Definitions
) -> Waveform:
    """Never under compressions, across a gap, or in another rhythm than the one shocked."""
    length_s = chosen.waveform_window_s
    searched = Span(shock.time_s - chosen.waveform_within_s, shock.time_s - MARGIN_S)
    series = series_of(timeline)
    compressing = [Span(start_s - MARGIN_S, end_s + MARGIN_S) for start_s, end_s in series]
    blank = [Span(one.time_s, one.time_s + POST_SHOCK_BLANKING_S) for one in shocks]
    in_rhythm = [s.span for s in crop(timeline, searched) if s.rhythm is shock.before]
    clean = intersect([searched], [ecg.span])
    for cause, holes in (
        ("too little ECG", ()),
        ("compressions", compressing),
        ("a gap in the ECG", ecg.gaps),
        ("an earlier shock", blank),
        ("unreadable ECG or another rhythm", subtract([searched], in_rhythm)),
    ):
        clean = tuple(s for s in subtract(clean, holes) if tidy_time(s.duration_s) >= length_s)
        if not clean:
            return Waveform(note=f"not measured: {cause}")
    window = Span(tidy_time(clean[-1].end_s - length_s), clean[-1].end_s)
    samples = ecg.samples[ecg.slice_of(*window)]
    amsa = amsa_mv_hz(samples, ecg.rate_hz, (chosen.amsa_low_hz, chosen.amsa_high_hz))
    notes = []
    if intersect(series, [Span(window.end_s, shock.time_s)]):
        notes.append("compressions came between this ECG and the shock")
    if amsa is None:
        notes.append(f"{ecg.rate_hz:g} Hz is too slow for AMSA's band")
    return Waveform(window.start_s, amsa, median_slope_mv_s(samples, ecg.rate_hz), ", ".join(notes))
