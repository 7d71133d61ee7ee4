"""What a reviewer is told about circulation at one moment."""

from engine.analysis.pipeline import DEFAULT_SETTINGS
from engine.labels import Rhythm, Timeline
from engine.recording import Channel
from engine.review.session import ReviewSession
from engine.rhythm.pulse_reasons import PulseClues
from engine.signals.breaths import Ventilation
from engine.signals.organised import measure_organised
from engine.spans import Span, union
from engine.timeline import crop, index_at

_ORGANISED = (Rhythm.PEA, Rhythm.PR)
_STRETCH_S = 30.0
_CLUES_REACH_S = 3.0
_BREATH_REACH_S = 15.0


def organised_spans(timeline: Timeline, *, or_blank: bool = False) -> tuple[Span, ...]:
    """PEA and PR without compressions. A blind review thus gives no suggestion away."""
    return union(
        segment.span
        for segment in timeline
        if not segment.compressions
        and (segment.rhythm in _ORGANISED or (or_blank and segment.blank))
    )


def stretch_around(timeline: Timeline, time_s: float, *, or_blank: bool = False) -> Span | None:
    """Up to 30 s of the organised stretch that holds `time_s`."""
    near = crop(timeline, Span(time_s - _STRETCH_S, time_s + _STRETCH_S))
    for start_s, end_s in organised_spans(near, or_blank=or_blank):
        if start_s <= time_s <= end_s:
            start_s = max(start_s, min(time_s - _STRETCH_S / 2, end_s - _STRETCH_S))
            return Span(start_s, min(start_s + _STRETCH_S, end_s))
    return None


def can_say_why(session: ReviewSession) -> bool:
    """Only the default annotator weighs clues, and only today's suggestions can be explained."""
    by_default = session.analysis.provenance.method == DEFAULT_SETTINGS.method
    return by_default and not session.review.blind and not session.has_new_model


def why_suggested(suggestions: Timeline, clues: PulseClues, time_s: float) -> str:
    """Empty where neither PEA nor PR is suggested."""
    segment = suggestions[index_at(suggestions, time_s)]
    if segment.rhythm not in _ORGANISED:
        return ""
    start_s, end_s = segment.span
    near = Span(max(start_s, time_s - _CLUES_REACH_S), min(end_s, time_s + _CLUES_REACH_S))
    for_pea, for_pr = clues.reasons(near)
    pro, contra = (for_pr, for_pea) if segment.rhythm is Rhythm.PR else (for_pea, for_pr)
    text = f"{segment.rhythm} suggested: {', '.join(pro) or 'no clue speaks for it here'}."
    return f"{text} Against: {', '.join(contra)}." if contra else text


def measures_at(
    ecg: Channel, timeline: Timeline, ventilation: Ventilation, time_s: float
) -> list[str]:
    """Heart rate, QRS width and end-tidal CO2 in words, as far as they are known."""
    parts = []
    if stretch := stretch_around(timeline, time_s):
        rhythm = measure_organised(ecg, [stretch])
        if rhythm.heart_rate_per_min is not None:
            parts.append(f"Heart rate {rhythm.heart_rate_per_min:.0f}")
        if rhythm.qrs_width_ms is not None:
            parts.append(f"QRS about {round(rhythm.qrs_width_ms, -1):.0f} ms")
    near = [
        (away_s, breath.etco2_mmhg)
        for breath in ventilation.breaths
        if (away_s := abs(breath.time_s - time_s)) <= _BREATH_REACH_S
        and breath.etco2_mmhg is not None
    ]
    if near:
        parts.append(f"EtCO₂ {min(near)[1]:.0f} mmHg")
    return parts
