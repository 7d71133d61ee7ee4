"""Chooses among the sources, and turns strokes into series."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from engine.compressions.acceleration import from_acceleration
from engine.compressions.depth import from_depth
from engine.compressions.model import Compressions, CompressionSettings, Series, Source
from engine.compressions.strokes import Finding, grouped
from engine.recording import Channel, Recording, Role
from engine.spans import Span, covered, union

_SENSORS: dict[Source, tuple[Role, Callable[[Channel], Finding]]] = {
    Source.DEPTH: (Role.DEPTH, from_depth),
    Source.ACCELERATION: (Role.ACCELERATION, from_acceleration),
}
_DEFAULTS = CompressionSettings()


def available_sources(recording: Recording) -> tuple[Source, ...]:
    return tuple(source for source, (role, _) in _SENSORS.items() if recording.channel(role))


def _findings(recording: Recording) -> Iterator[tuple[Source, Finding]]:
    for source, (role, find) in _SENSORS.items():
        if channel := recording.channel(role):
            yield source, find(channel)


def detect_compressions(
    recording: Recording, settings: CompressionSettings = _DEFAULTS
) -> Compressions:
    for source, finding in _findings(recording):
        series = tuple(
            Series(
                round(float(group["start_s"][0]), 3), round(float(group["end_s"][-1]), 3), source
            )
            for group in grouped(finding.sure, settings.max_gap_s)
        )
        sizes = finding.sure["size"] * (1 if finding.sizes_are_mm else np.nan)
        return Compressions(
            finding.sure["time_s"].copy(), sizes, series, finding.depth, finding.depth_note
        )
    return Compressions()


def with_series(
    recording: Recording, detected: Compressions, spans: Iterable[Span]
) -> Compressions:
    spans = union(spans)
    kept = covered(detected.times_s, spans)
    source = detected.series[0].source if detected.series else Source.ECG
    series = tuple(Series(*span, source) for span in spans)
    return replace(
        detected, times_s=detected.times_s[kept], depths_mm=detected.depths_mm[kept], series=series
    )
