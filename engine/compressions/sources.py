"""The sources of one recording, each read only when it is asked for."""

from collections.abc import Iterable

import numpy as np

from engine.compressions.acceleration import from_acceleration
from engine.compressions.depth import from_depth
from engine.compressions.ecg import from_ecg
from engine.compressions.impedance import from_impedance
from engine.compressions.marks import device_depths_mm, from_marks
from engine.compressions.result import Source
from engine.compressions.strokes import Detection
from engine.events import EventKind
from engine.recording import Channel, Recording, Role
from engine.spans import Span

_ROLES = {
    Source.DEPTH: Role.DEPTH,
    Source.ACCELERATION: Role.ACCELERATION,
    Source.IMPEDANCE: Role.IMPEDANCE,
}


def available_sources(recording: Recording) -> tuple[Source, ...]:
    """The most trusted first."""
    found = [source for source in _ROLES if sensor_of(recording, source) is not None]
    if any(event.kind is EventKind.COMPRESSION for event in recording.events):
        found.append(Source.MARKS)
    return (*found, Source.ECG)


def sensor_of(recording: Recording, source: Source) -> Channel | None:
    channel = recording.channel(_ROLES[source]) if source in _ROLES else None
    if channel is None or np.count_nonzero(np.isfinite(channel.samples)) < max(channel.rate_hz, 2):
        return None
    return channel


def read_source(
    recording: Recording, source: Source, wanted: Iterable[Span] = (), fold: int | None = None
) -> Detection:
    """`wanted` is where the ECG is to be searched; the other sources are read whole."""
    if source is Source.MARKS:
        return from_marks(recording)
    channel = sensor_of(recording, source)
    if channel is None:
        return from_ecg(recording.ecg, wanted, fold)
    if source is Source.ACCELERATION:
        return from_acceleration(channel, lambda times_s: device_depths_mm(recording, times_s))
    return from_depth(channel) if source is Source.DEPTH else from_impedance(channel)
