"""What one recording shows of the treatment, by which two recordings are lined up."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from engine.analysis.logged_series import continuous_periods, find_compressions
from engine.compressions import CompressionSettings, Source, available_sources
from engine.compressions.marks import marked_strokes
from engine.device_log import LogKind
from engine.events import EventKind
from engine.formats.joined.channels import signal_spans
from engine.formats.joined.merging import extent_of
from engine.recording import Channel, Recording, Role
from engine.spans import Span, covered, subtract, union
from engine.support.arrays import Floats

_SHORTEST_PAUSE_S = 1.5
_SENSORS = (Role.DEPTH, Role.ACCELERATION, Role.IMPEDANCE)
_BLANKED_S = (0.5, 15.0)
_BORDER_S = 1.5  # a series that starts this soon after the recording may have started before it
_AROUND_MACHINE_S = 2.0  # further from its own work, a machine knows nothing of compressions
_SENSED_S, _LOGGED_S = 0.35, 0.6


@dataclass(frozen=True, eq=False)
class Activity:
    """On the recording's own clock."""

    extent: Span
    watched: tuple[Span, ...]  # when it would have shown compressions
    series: tuple[Span, ...]
    strokes_s: Floats
    shocks_s: Floats
    spread_s: float  # how exactly it times the edge of a series
    clock_zero: datetime | None

    @property
    def edges_s(self) -> tuple[Floats, Floats]:
        """The starts of its series, and their ends."""
        inside = [Span(start + _BORDER_S, end - _BORDER_S) for start, end in self.watched]
        inside = [span for span in inside if span.duration_s > 0]
        starts_s, ends_s = np.array(self.series, np.float64).reshape(-1, 2).T
        return starts_s[covered(starts_s, inside)], ends_s[covered(ends_s, inside)]


def activity_of(recording: Recording) -> Activity:
    extent, spread_s = extent_of(recording), _SENSED_S
    if recording.channels:
        watched, series, strokes_s = _sensed(recording)
    else:
        series, spread_s = continuous_periods(recording), _LOGGED_S
        running = recording.log.periods(LogKind.MACHINE_START, LogKind.MACHINE_STOP)
        around = [Span(a - _AROUND_MACHINE_S, b + _AROUND_MACHINE_S) for a, b in running]
        watched = subtract(union(around, bridge_s=60), subtract(running, series))
        strokes_s = np.array(recording.times_of(EventKind.COMPRESSION))
    series = union(series, _SHORTEST_PAUSE_S)
    shocks_s = np.array(recording.shocks_s)
    return Activity(extent, watched, series, strokes_s, shocks_s, spread_s, recording.clock_zero)


def _blanked(*channels: Channel) -> list[Span]:
    """As around a shock. Compressions may go on unseen, so a series does not end there."""
    gaps = (gap for channel in channels for gap in channel.gaps)
    return [gap for gap in gaps if _BLANKED_S[0] <= gap.duration_s <= _BLANKED_S[1]]


def _sensed(recording: Recording) -> tuple[tuple[Span, ...], tuple[Span, ...], Floats]:
    if ecg := recording.channel(Role.ECG):
        found = find_compressions(recording)
        # A signal's sign can be misjudged, which puts every stroke half a cycle out.
        # Marks that have a depth come from the sensor itself; others jump about in the cycle.
        marks = marked_strokes(recording)
        marks_s = marks["time_s"][np.isfinite(marks["size"])]
        strokes_s = marks_s if len(marks_s) > len(found.times_s) / 2 else found.times_s
        sensors = filter(None, map(recording.channel, _SENSORS))
        watched = subtract(signal_spans(ecg), _blanked(ecg, *sensors))
        return watched, found.spans, strokes_s
    source = available_sources(recording)[0]
    if source is Source.ECG:
        return (), (), np.empty(0)
    extent = extent_of(recording)
    blank = Channel(
        "", Role.ECG, "mV", 1 / extent.duration_s, extent.start_s, np.zeros(1, np.float32)
    )
    with_blank = replace(recording, channels=(blank, *recording.channels))
    found = find_compressions(with_blank, CompressionSettings(source))
    return (extent,), found.spans, found.times_s
