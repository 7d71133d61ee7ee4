"""Takes each compression from the best source at that moment, and groups them into series."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from engine.compressions.marks import device_depths_mm
from engine.compressions.result import Compressions, CompressionSettings, Series, Source
from engine.compressions.sources import available_sources, read_source, sensor_of
from engine.compressions.strokes import NO_STROKES, Detection, Strokes, grouped, merged
from engine.errors import ResusError
from engine.recording import Recording, Role
from engine.signals.long_gaps import ShortClock
from engine.spans import Span, covered, subtract
from engine.support.arrays import Floats
from engine.support.threads import LONG_RECORDING_S, side_by_side

_DEFAULTS = CompressionSettings()
_OVERRULING_RUN = 15
"""So many strokes in a row show that a better sensor is dead or off the chest."""


def detect_compressions(
    recording: Recording, settings: CompressionSettings = _DEFAULTS, fold: int | None = None
) -> Compressions:
    """Each compression's time (s) and depth (mm), and their series, on the recording's clock.

    `settings` can force one source, and gives the longest gap (s) within a series.
    `fold` is for cross-validation: only the network that never saw it reads the ECG.
    """
    clock, recorded_depth = ShortClock.for_recording(recording), recording.channel(Role.DEPTH)
    recording = clock.short_recording(recording)
    available = available_sources(recording)
    if settings.source is not None and settings.source not in available:
        offer = ", ".join(available)
        raise ResusError(
            f"{recording.name} has no {settings.source.label} to find compressions in; "
            f"it has {offer}."
        )
    sources = available if settings.source is None else (settings.source,)
    detections = _from_sensors(recording, [one for one in sources if one is not Source.ECG])
    chosen: dict[Source, Strokes] = {}
    unmonitored: tuple[Span, ...] = (Span(-np.inf, np.inf),)  # by the better sources
    unrecorded = unmonitored
    for source in sources:
        if source is Source.ECG:
            whole, least_s = recording.ecg.span, settings.max_gap_s
            wanted = [span for span in unmonitored if span.overlap_s(whole) > least_s]
            detections[source] = read_source(recording, source, wanted, fold)
        detection = detections[source]
        chosen[source] = _additions(detection, merged(chosen.values()), unmonitored, unrecorded)
        unmonitored = subtract(unmonitored, detection.working)
        sensor = sensor_of(recording, source)
        unrecorded = subtract(
            unrecorded, subtract([sensor.span], sensor.gaps) if sensor else detection.working
        )

    strokes = merged(chosen.values())
    shown = _shown_depth(recording, available, detections, chosen)
    found = Compressions(
        times_s=strokes["time_s"].copy(),
        depths_mm=_depths_mm(recording, strokes, detections, chosen),
        series=tuple(_series(group, chosen) for group in grouped(strokes, settings.max_gap_s)),
        depth=shown.depth if shown else None,
        depth_note=shown.depth_note if shown else "",
        warnings=tuple(_warnings(chosen, clock)),
    )
    if recorded_depth and found.depth is recording.channel(Role.DEPTH):  # spares a copy of it
        return replace(replace(found, depth=None).on_full_clock(clock), depth=recorded_depth)
    return found.on_full_clock(clock)


def _from_sensors(recording: Recording, sources: list[Source]) -> dict[Source, Detection]:
    each = side_by_side if recording.ecg.span.duration_s <= LONG_RECORDING_S else map
    return dict(zip(sources, each(partial(read_source, recording), sources), strict=True))


def _additions(
    detection: Detection, known: Strokes, unmonitored: Iterable[Span], unrecorded: Iterable[Span]
) -> Strokes:
    """What a source adds to the better ones. The less they could see, the less it has to prove."""
    busy = [Span(run["start_s"][0] - 0.1, run["end_s"][-1] + 0.1) for run in grouped(known, 1.0)]
    new = detection.accepted[~covered(detection.accepted["time_s"], busy)]
    admissible = new[
        covered(new["time_s"], unmonitored) | (new["size"] >= detection.overruling_size)
    ]
    convincing = merged(
        run
        for run in grouped(admissible, 1.0)
        if len(run) >= _OVERRULING_RUN or _bridges(run, known)
    )
    return new[covered(new["time_s"], unrecorded) | np.isin(new["time_s"], convincing["time_s"])]


def _bridges(run: Strokes, known: Strokes) -> bool:
    """Whether it keeps the beat across strokes that a jolt hid from a better sensor."""
    after = int(np.searchsorted(known["time_s"], run["time_s"][0]))
    if not 0 < after < len(known):
        return False
    cycles_s = np.diff([known["time_s"][after - 1], *run["time_s"], known["time_s"][after]])
    return bool(cycles_s.max() < min(1.0, 2 * cycles_s.min()))


def _series(group: Strokes, chosen: Mapping[Source, Strokes]) -> Series:
    """Its source is the one that gave most of it."""
    first_s, last_s = group["time_s"][0], group["time_s"][-1]

    def count(source: Source) -> int:
        times_s = chosen[source]["time_s"]
        return int(np.searchsorted(times_s, last_s, "right") - np.searchsorted(times_s, first_s))

    start_s, end_s = (round(float(edge), 3) for edge in (group["start_s"][0], group["end_s"][-1]))
    return Series(start_s, end_s, max(chosen, key=count))


def _depths_mm(
    recording: Recording,
    strokes: Strokes,
    detections: Mapping[Source, Detection],
    chosen: Mapping[Source, Strokes],
) -> Floats:
    """A recorded trace's depth, or else the device's own figure, or else a derived one."""
    depths_mm = device_depths_mm(recording, strokes["time_s"])
    for source, own in chosen.items():
        if detections[source].sizes_are_mm:
            index = np.searchsorted(strokes["time_s"], own["time_s"])
            open_ = np.isnan(depths_mm[index]) | (source is Source.DEPTH)
            depths_mm[index[open_]] = own["size"][open_]
    return depths_mm


def _shown_depth(
    recording: Recording,
    available: Iterable[Source],
    detections: Mapping[Source, Detection],
    chosen: Mapping[Source, Strokes],
) -> Detection | None:
    """The detection whose depth trace shows the most compressions."""
    traced = [source for source in available if source in (Source.DEPTH, Source.ACCELERATION)]
    if not traced:
        return None
    best = max(traced, key=lambda source: len(chosen.get(source, NO_STROKES)))
    return detections.get(best) or read_source(recording, best)


def _warnings(chosen: Mapping[Source, Strokes], clock: ShortClock) -> list[str]:
    best, *others = chosen
    warnings = [
        f"{len(chosen[source])} compressions, "
        f"the first at {clock.full_s(chosen[source]['time_s'])[0]:.0f} s, "
        f"do not show in the {best.label} and were found from the {source.label}."
        for source in others
        if len(chosen[source]) >= _OVERRULING_RUN
    ]
    if best is Source.ECG and len(chosen[best]):
        warnings.append(
            "Compressions were found from the ECG alone, which can miss a weak artefact; "
            "check the series."
        )
    return warnings
