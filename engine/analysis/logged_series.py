"""The compressions of a case: those that its signals show, and those that a machine logged."""

from engine.compressions import (
    Compressions,
    CompressionSettings,
    Source,
    detect_compressions,
    with_series,
)
from engine.device_log import CONTINUOUS_MODE, LogKind
from engine.recording import Recording
from engine.spans import Span, intersect, subtract

_DEFAULTS = CompressionSettings()
_EDGE_S = 1.5  # a machine's log and the offset of its clock are no more exact than this


def find_compressions(
    recording: Recording, settings: CompressionSettings = _DEFAULTS, fold: int | None = None
) -> Compressions:
    """Where both have a series, the signals give its edges."""
    detected = detect_compressions(recording, settings, fold)
    if settings.source not in (None, Source.MARKS):
        return detected
    missed = [
        piece
        for period in intersect(continuous_periods(recording), [recording.ecg.span])
        for piece in subtract([period], detected.spans)
        if piece.duration_s > _EDGE_S or period.start_s < piece.start_s < piece.end_s < period.end_s
    ]
    return with_series(recording, detected, (*detected.spans, *missed)) if missed else detected


def continuous_periods(recording: Recording) -> tuple[Span, ...]:
    starts_s = {entry.time_s for entry in recording.log.entries if entry.text == CONTINUOUS_MODE}
    periods = recording.log.periods(LogKind.MACHINE_START, LogKind.MACHINE_STOP)
    return tuple(period for period in periods if period.start_s in starts_s)
