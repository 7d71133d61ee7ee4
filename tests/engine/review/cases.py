"""A 100 s case with labels fixed by the test, so that no expectation depends on a model."""

from dataclasses import replace

import numpy as np

from engine.analysis.pipeline import Analysis, AnalysisSettings, Provenance, Setup
from engine.compressions import Compressions, Series, Source
from engine.events import Event, EventKind
from engine.labels import CLASSES, Origin, Rhythm, Segment
from engine.recording import Channel, Recording, Role
from engine.rhythm import Probabilities
from engine.signals.traces import cropped
from engine.spans import Span
from engine.timeline import crop, series_of

AS, PEA, PR, VF, VT, UNCERTAIN = Rhythm
AUTO, ACCEPTED, REVIEWER = Origin

SUGGESTIONS = (
    Segment(10.0, 30.0, VF, True, 0.9),
    Segment(30.0, 40.0, VF, False, 0.99),
    Segment(40.0, 70.0, AS, True, 0.6),
    Segment(70.0, 80.0, PEA, True, 0.85),
    Segment(80.0, 110.0, PR, False, 0.95),
)


def make_analysis(
    suggestions=SUGGESTIONS,
    *,
    name="case",
    seed=0,
    shocks_s=(39.0,),
    setup=None,
    model="one",
    looks=None,
    pulse=1.0,
):
    """`looks` gives each segment a number: segments with the same one look alike."""
    start_s, seconds = suggestions[0].start_s, round(suggestions[-1].end_s - suggestions[0].start_s)
    samples = np.random.default_rng(seed).normal(0, 0.2, seconds * 50)
    ecg = Channel("Pads", Role.ECG, "mV", 50.0, start_s, samples)
    shocks = tuple(Event(time_s, EventKind.SHOCK, value=200.0) for time_s in shocks_s)
    values = np.zeros((seconds, 5), np.float32)
    embedding = np.zeros((seconds, 16), np.float16)
    for index, segment in enumerate(suggestions):
        rows = slice(round(segment.start_s - start_s), round(segment.end_s - start_s))
        values[rows] = (1 - segment.confidence) / 4
        if segment.rhythm in CLASSES:
            values[rows, CLASSES.index(segment.rhythm)] = segment.confidence
        embedding[rows, (looks[index] if looks else index) % 16] = 1
    setup = (setup or Setup()).completed()
    return Analysis(
        Recording(name, "test", (ecg,), shocks),
        Compressions(series=tuple(Series(*s, Source.DEPTH) for s in series_of(suggestions))),
        ecg,
        Probabilities(
            start_s, values, np.ones(seconds, bool), embedding, np.full(seconds, pulse, np.float32)
        ),
        suggestions,
        AnalysisSettings(setup=setup),
        Provenance("default", model, setup, "test"),
    )


def rows(timeline):
    return [(s.start_s, s.end_s, s.label, s.origin) for s in timeline]


def exported_again(analysis, shift_s=0.0, keep=None, gain=1.0):
    """The same case on another clock, cut to `keep` (on the old one), at another gain."""
    recording = analysis.recording
    keep = Span(*keep) if keep else recording.ecg.span
    ecg = cropped(recording.ecg, keep)
    ecg = replace(ecg, start_s=ecg.start_s + shift_s, samples=ecg.samples * gain)
    events = tuple(replace(e, time_s=e.time_s + shift_s) for e in recording.events)
    suggestions = tuple(
        Segment(s.start_s + shift_s, s.end_s + shift_s, s.rhythm, s.compressions, s.confidence)
        for s in crop(analysis.suggestions, keep)
    )
    fresh = make_analysis(suggestions, setup=analysis.settings.setup)
    return replace(fresh, recording=replace(recording, channels=(ecg,), events=events))
