"""A small study on disk, and what its reviewers decided, kept in whole seconds of the signal."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from engine.analysis.pipeline import Analysis, AnalysisSettings, Provenance, Setup
from engine.compressions import Compressions, Series, Source
from engine.events import Event, EventKind
from engine.formats import read_recording
from engine.labels import Basis, Rhythm, Segment
from engine.spans import Span
from engine.timeline import crop, series_of, spans_with, tidy_time, with_compressions

RATE_HZ, FIRST_S, LONGEST_S = 50, 24, 40
DETECTED = frozenset((*range(2, 10), *range(14, 20), *range(26, 34)))
SUGGESTED = ((0, 12, Rhythm.VF, 0.9), (12, 18, Rhythm.AS, 0.6), (18, 40, Rhythm.PEA, 0.97))

DRUG = Event(0, EventKind.DRUG, value=1, name="Adrenaline", unit="mg")


@dataclass
class Case:
    """Each export of it starts at the same moment of the signal, which is second 0."""

    seed: int
    name: str
    start_s: float = 100.0
    seconds: int = FIRST_S
    gain: int = 1
    shocks: tuple[int, ...] = (11,)

    def write(self, folder):
        count = self.seconds * RATE_HZ
        ecg = self.gain * np.random.default_rng(self.seed).normal(0, 0.1, count).round(3)
        rows = (f"{self.start_s + i / RATE_HZ:.2f},{mv:.3f}\n" for i, mv in enumerate(ecg))
        self.path_in(folder).write_text("time_s,ecg_mv\n" + "".join(rows))

    def path_in(self, folder):
        return folder / f"{self.name}.csv"

    def span(self, first, stop):
        return Span(tidy_time(self.start_s + first), tidy_time(self.start_s + stop))

    def second(self, time_s):
        """Every edit is on a whole second, so anything else has shifted."""
        assert abs(time_s - self.start_s - round(time_s - self.start_s)) < 1e-3, time_s
        return round(time_s - self.start_s)

    def seconds_in(self, *spans):
        return frozenset(s for span in spans for s in range(*map(self.second, span)))

    def analysis(self, folder, setup=None):
        """By rule rather than by the network, which would take most of the time."""
        key = self.seed, self.start_s, self.seconds, self.gain
        if key not in _read:
            _read[key] = read_recording(self.path_in(folder))
        shocks = tuple(Event(self.start_s + s, EventKind.SHOCK) for s in self.shocks)
        recording = replace(_read[key], name=self.name, events=shocks)
        setup = setup or _default_setup()
        series = [self.span(s, s + 1) for s in DETECTED] if setup.series is None else setup.series
        rows = [Segment(*self.span(a, b), rhythm, False, sure) for a, b, rhythm, sure in SUGGESTED]
        suggestions = with_compressions(crop(rows, self.span(0, self.seconds)), series)
        found = Compressions(series=tuple(Series(*s, Source.ECG) for s in series_of(suggestions)))
        made = Provenance("default", "rule", setup, "test")
        settings = AnalysisSettings(setup=setup)
        return Analysis(recording, found, recording.ecg, None, suggestions, settings, made)


_read = {}
_default_setup = functools.cache(lambda: Setup().completed())


@dataclass(frozen=True)
class Decisions:
    labels: dict[int, Rhythm] = field(default_factory=dict)
    series: frozenset[int] = DETECTED
    events: frozenset[tuple[EventKind, int]] = frozenset()
    notes: frozenset[tuple[int, str]] = frozenset()
    in_bulk: frozenset[int] = frozenset()  # at least these
    breaths: frozenset[int] = frozenset()  # added, each in the middle of its second
    no_breaths: frozenset[int] = frozenset()  # where they were deleted

    def labelled(self, labels):
        """None withdraws a label."""
        merged = {s: rhythm for s, rhythm in (self.labels | labels).items() if rhythm}
        return replace(self, labels=merged, in_bulk=self.in_bulk.difference(labels))

    def differences(self, seen, case):
        series = self.series.intersection(range(case.seconds))
        expected = replace(self, series=series, in_bulk=self.in_bulk | seen.in_bulk)
        return {k: (v, vars(seen)[k]) for k, v in vars(expected).items() if v != vars(seen)[k]}


def labels_in(case, timeline):
    return {
        s: piece.rhythm for piece in timeline if piece.decided for s in case.seconds_in(piece.span)
    }


def decisions_in(case, review):
    """What the product says was decided."""
    events = [(event.kind, case.second(event.time_s)) for event in review.details.events]
    assert len(events) == len(set(events)), events
    assert all(e.at(0) == DRUG for e in review.details.events if e.kind is EventKind.DRUG)
    breaths = review.details.breaths
    return Decisions(
        labels_in(case, review.timeline),
        case.seconds_in(*series_of(review.timeline)),
        frozenset(events),
        frozenset((case.second(note.span.start_s), note.text) for note in review.details.notes),
        case.seconds_in(*spans_with(review.timeline, Basis.BULK)),
        frozenset(case.second(time_s - 0.5) for time_s in breaths.added_s),
        case.seconds_in(*breaths.cleared),
    )


@dataclass
class Work:
    """One reviewer's work on one case: each state that undo and redo can reach."""

    states: list[Decisions]
    at: int = 0

    @property
    def now(self):
        return self.states[self.at]

    def step(self, decisions):
        self.states[self.at + 1 :] = [decisions]
        self.at += 1

    def shock_arrives(self, second):
        shock = {(EventKind.SHOCK, second)}
        self.states = [replace(one, events=one.events | shock) for one in self.states]
