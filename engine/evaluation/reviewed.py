"""A team's own reviewed episodes, as something to learn from and to measure on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from engine.analysis.logged_series import find_compressions
from engine.analysis.pipeline import AnalysisSettings, Setup
from engine.compressions import Compressions, with_series
from engine.display.clock import duration_text
from engine.errors import FileError, ResusError
from engine.evaluation.annotator import Evaluation, by_compressions, tally_all
from engine.evaluation.corpus import Stretch
from engine.evaluation.tally import Tally
from engine.evaluation.trials import Trial
from engine.events import EDITABLE_EVENTS
from engine.formats import NO_OPTIONS, ReadOptions, find_recordings, read_recording
from engine.labels import Basis, Rhythm, Timeline
from engine.recording import Recording
from engine.review.storage.search import search_reviews
from engine.rhythm import model_version
from engine.support.progress import Progress, no_progress

_CASES_TO_TUNE = 2  # one to learn from, and one to hold out


@dataclass(frozen=True, eq=False)
class ReviewedCase:
    recording: Recording  # with the reviewer's shocks
    setup: Setup  # as the reviewer left it
    decided: Timeline  # only what a reviewer accepted or changed, so it may have holes

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        return tuple(
            Stretch(segment.span, frozenset({segment.rhythm}))
            for segment in self.decided
            if segment.rhythm is not Rhythm.UNCERTAIN
        )

    @property
    def trial(self) -> Trial:
        return Trial(self.recording.fingerprint, self.recording, self.stretches)

    def compressions(self) -> Compressions:
        detected = find_compressions(self.recording, self.setup.compressions)
        series = self.setup.series
        return detected if series is None else with_series(self.recording, detected, series)


def load_reviewed(
    folder: Path,
    reviewer: str | None = None,
    options: ReadOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> tuple[list[ReviewedCase], list[str]]:
    """The cases with a rhythm that a reviewer decided, and a sentence for each file left out.

    Of several reviews, a consensus comes first, then one that is signed off, then the fullest.
    """
    cases: dict[str, ReviewedCase] = {}
    problems = []
    paths = find_recordings(folder)
    for done, path in enumerate(paths):
        progress(done / len(paths), "Reading the reviewed episodes")
        try:
            recording = read_recording(path, options)
        except ResusError as error:
            problems.append(str(error))
            continue
        findings = search_reviews(path, recording, reviewer)
        problems += map(str, findings.problems)
        if not findings.reviews:
            continue
        review = max(
            (found.review for found in findings.reviews),
            key=lambda r: (bool(r.consensus_of), bool(r.signed_off), r.summary.reviewed_share),
        )
        kept = [event for event in recording.events if event.kind not in EDITABLE_EVENTS]
        case = ReviewedCase(
            replace(recording, events=(*kept, *review.details.events)),
            review.details.setup,
            tuple(segment for segment in review.labels if segment.decided),
        )
        # A copy of a case could otherwise be both learned from and held out.
        if case.stretches and cases.setdefault(recording.fingerprint, case) is not case:
            problems.append(f"{path}: left out, as another case has the same ECG.")
    if not cases:
        whose = f" by {reviewer}" if reviewer else ""
        why = f" ({problems[0].rstrip('.')})" if problems else ""
        raise FileError(folder, f"holds no recording with labels accepted or changed{whose}{why}")
    looked_at, remarks = _without_bulk(list(cases.values()))
    return looked_at, problems + remarks


def _without_bulk(cases: list[ReviewedCase]) -> tuple[list[ReviewedCase], list[str]]:
    """Time that nobody saw would teach a model its own suggestions, and score it on them."""
    bulk_s = sum(s.duration_s for case in cases for s in case.decided if s.basis is Basis.BULK)
    if not bulk_s:
        return cases, []
    trimmed = (
        replace(case, decided=tuple(s for s in case.decided if s.basis is not Basis.BULK))
        for case in cases
    )
    left = [case for case in trimmed if case.stretches]
    what = f"{duration_text(bulk_s)} that was decided in bulk, without being seen,"
    if len(left) < min(len(cases), _CASES_TO_TUNE):
        return cases, [f"{what} is used, as too few cases have anything else."]
    return left, [f"{what} is left out."]


def evaluate_on_reviewed(
    cases: Sequence[ReviewedCase], settings: AnalysisSettings, progress: Progress = no_progress
) -> Evaluation:
    """With each reviewer's compression series, and the filter of `settings`."""
    version = model_version(settings.method, settings.model)
    parts = []
    for done, case in enumerate(cases):
        progress(done / len(cases), "Measuring on reviewed episodes")
        setup = msgspec.structs.replace(case.setup, filter=settings.setup.filter)
        parts.append(tally_all([case.trial], msgspec.structs.replace(settings, setup=setup)))
    notes = [
        f"{len(cases)} reviewed case(s), in the time that a reviewer accepted or changed.",
        "Accepted labels began as some model's suggestions, which favours that model.",
    ]
    if settings.model is not None:
        notes.append("Any of these cases that the model learned from flatters it.")
    scores = by_compressions(Tally.joined(parts))
    return Evaluation(settings.method, version, settings.setup.filter.name, notes, scores)
