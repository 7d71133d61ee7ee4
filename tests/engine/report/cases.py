"""Episodes made by hand, so that every answer is known and no test depends on a model."""

from dataclasses import replace
from datetime import datetime

import msgspec
import numpy as np

from engine.analysis.pipeline import Analysis, AnalysisSettings, Provenance, Setup
from engine.compressions import Compressions, Series, Source
from engine.episode import Episode
from engine.events import Event, EventKind
from engine.labels import Origin, Rhythm, Segment
from engine.recording import Channel, Recording, Role
from engine.report.summary import summarise
from engine.report.tables import TABLES
from engine.review import history
from engine.review.document import Action, begin_review
from engine.timeline import series_of, tidy_time

PATIENT = {"patient": "Erika Mustermann", "serial": "AR12345678"}
CLOCK_ZERO = datetime(2019, 7, 23, 14, 30)
SECRETS = ("Erika", "AR12345678", "2019", "23/07", "23.07", "23-JUL", "Dr Secret")

# Each rhythm has a level of its own in the ECG, so a reader can tell where a label belongs.
LEVELS_MV = dict(zip(Rhythm, (0.0, 0.5, 1.0, 1.5, 2.0, 2.5), strict=True))


def timeline_of(*rows, start_s=0.0):
    """From (seconds, label) or (seconds, label, origin), such as (20, "CVF", "accepted")."""
    segments, start_s = [], tidy_time(start_s)
    for seconds, label, *origin in rows:
        origin = Origin(origin[0] if origin else "auto")
        end_s = tidy_time(start_s + seconds)
        confidence = 0.75 if origin is Origin.AUTO else None
        rhythm = Rhythm(label.removeprefix("C"))
        segments.append(Segment(start_s, end_s, rhythm, label[0] == "C", confidence, origin))
        start_s = end_s
    return tuple(segments)


def strokes(timeline, interval_s=0.5, depth_mm=55.0):
    spans = series_of(timeline)
    parts = [np.arange(start + interval_s / 2, end, interval_s) for start, end in spans]
    times_s = np.concatenate([np.empty(0), *parts])
    series = tuple(Series(*span, Source.DEPTH) for span in spans)
    return Compressions(times_s, np.full(len(times_s), depth_mm), series)


def analysis_of(timeline, rate_hz=250.0, gaps=(), events=(), name="case", simulated=False):
    """The filtered ECG is the ECG less 0.25 mV; the depth, at 50 Hz, sinks 0.1 mm a second."""
    start_s, end_s = timeline[0].start_s, timeline[-1].end_s
    times_s = start_s + np.arange(round((end_s - start_s) * rate_hz)) / rate_hz
    samples = np.zeros(len(times_s))
    for segment in timeline:
        samples[times_s >= segment.start_s - 1e-6] = LEVELS_MV[segment.rhythm]
    for first_s, last_s in gaps:
        samples[(times_s >= first_s - 1e-6) & (times_s < last_s - 1e-6)] = np.nan
    ecg = Channel("Pads", Role.ECG, "mV", rate_hz, start_s, samples)
    early_s = np.arange(int((end_s - start_s + 2) * 50)) / 50 - 1
    depth = Channel("CD", Role.DEPTH, "mm", 50.0, start_s - 1, -0.1 * early_s)
    recording = Recording(
        name, "test", (ecg, depth), tuple(events), (), simulated, CLOCK_ZERO, PATIENT
    )
    suggestions = tuple(
        Segment(*s.span, s.rhythm, s.compressions, s.confidence or 0.75) for s in timeline
    )
    return Analysis(
        recording,
        replace(strokes(timeline), depth=depth),
        replace(ecg, samples=samples - 0.25),
        None,
        suggestions,
        AnalysisSettings(),
        Provenance("default", "model-7", Setup().completed(), "0"),
    )


def episode_of(timeline, reviewer="Ana", notes=(), **case):
    """With a review if any of the time is decided."""
    analysis = analysis_of(timeline, **case)
    if not any(segment.decided for segment in timeline):
        return Episode(analysis)
    review = begin_review(analysis, reviewer)
    details = msgspec.structs.replace(review.details, notes=tuple(notes))
    review = history.record(review, reviewer, Action.LABEL, timeline=timeline, details=details)
    return Episode(analysis, review)


def shock(time_s, energy_j=200.0):
    return Event(time_s, EventKind.SHOCK, "given by Dr Secret", energy_j)


def rows_of(table, episode, **how):
    return TABLES[table].rows(summarise(episode, **how))


def case_row(episode, **how):
    return rows_of("cases", episode, **how)[0]


def cells(rows, *columns):
    return [tuple(row[column] for column in columns) for row in rows]


def with_recording(episode, **changes):
    recording = replace(episode.recording, **changes)
    return replace(episode, analysis=replace(episode.analysis, recording=recording))


def with_ecg(episode, signal):
    """`signal` gives mV for an array of times. The gaps stay."""
    ecg, *others = episode.recording.channels
    samples = ecg.samples * 0 + signal(ecg.times_s())
    return with_recording(episode, channels=(replace(ecg, samples=samples), *others))


def with_co2(episode, breaths_s, plateau_mmhg, until_s):
    """Each breath washes the CO2 out for 1.5 s."""
    times_s = np.arange(until_s * 50) / 50
    washed = [np.interp(times_s - at_s, (0, 0.2, 1.3, 1.6), (0, 1, 1, 0)) for at_s in breaths_s]
    samples = plateau_mmhg(times_s) * (1 - np.sum(washed, axis=0))
    samples += np.random.default_rng(0).normal(0, 0.02, len(samples))
    co2 = Channel("CO2", Role.CO2, "mmHg", 50.0, 0.0, samples)
    return with_recording(episode, channels=(*episode.recording.channels, co2))


def with_details(episode, **changes):
    details = msgspec.structs.replace(episode.review.details, **changes)
    return replace(episode, review=msgspec.structs.replace(episode.review, details=details))
