"""A third review, made from two: what they agree on is decided, and the rest is open."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis, Setup
from engine.errors import ResusError
from engine.formats import recording_name
from engine.recording import Recording
from engine.review.cautions import edits_since
from engine.review.device_events import with_new_events
from engine.review.document import Note, Review, ReviewProgress, begin_review, cut_at_shocks
from engine.review.opening import open_review
from engine.review.session import ReviewSession
from engine.review.storage.problems import Remedy
from engine.review.storage.search import is_unfinished, search_reviews
from engine.review.storage.versions import FoundReview, same_reviewer, versions_by_reviewer
from engine.review.study.breath_disputes import reconciled_breaths
from engine.review.study.reconciling import reconciled_events, reconciled_labels, reconciled_series
from engine.spans import Span
from engine.timeline import series_of, with_compressions

CONSENSUS = "consensus"
"""The reviewer's name that the third review is filed under."""


def reviews_to_reconcile(
    analysis: Analysis, path: Path, who: str, copies: Sequence[Path] = ()
) -> list[Review]:
    """The reviews to choose two from. If a consensus has been begun, the two that it is of.

    `copies` are the study's other files of this case, which a colleague may have reviewed instead.
    """
    found = [one for each in (path, *copies) for one in _reviews_of(each, analysis.recording)]
    reviews = [versions.newest.review for versions in versions_by_reviewer(found)]
    begun = [name for review in reviews for name in review.consensus_of]
    singles = [
        review
        for review in reviews
        if not review.consensus_of
        and (not begun or any(same_reviewer(review.reviewer, name) for name in begun))
    ]
    if len(singles) < 2:
        raise ResusError(f"A consensus needs two reviews of {analysis.recording.name}.")
    if any(is_unfinished(review, who) for review in reviews):
        raise ResusError(
            "Sign off your own review first: the consensus shows the other reviewer's labels."
        )
    return singles


def open_consensus(
    analysis: Analysis,
    path: Path,
    first: Review,
    second: Review,
    who: str,
    remedy: Remedy | None = None,
) -> ReviewSession:
    session = open_review(
        analysis, path, CONSENSUS, remedy, lambda: begin_consensus(analysis, first, second)
    )
    session.who = who
    session.notices += tuple(edits_since(session.review, (first, second)))
    session.notices += tuple(
        notice
        for review in (first, second)
        for notice in search_reviews(path, analysis.recording, review.reviewer).notices
    )
    return session


def begin_consensus(analysis: Analysis, first: Review, second: Review) -> Review:
    """`analysis` may follow the series of whoever opens it, which must not tip the result."""
    review = begin_review(analysis, CONSENSUS)
    first, second = (with_new_events(one, analysis.recording) for one in (first, second))
    series, on_series = reconciled_series(first, second)
    events, on_events = reconciled_events(first, second, review.details.events)
    breaths, on_breaths = reconciled_breaths(first, second, analysis.recording)
    labels = reconciled_labels(first.labels, second.labels, review.timeline)
    timeline = with_compressions(labels, series)
    notes = [
        Note(note.span, f"{source.reviewer}: {note.text}")
        for source in (first, second)
        for note in source.details.notes
    ]
    setup = _setup_of(first, second, series, review.details.setup)
    details = replace(
        review.details,
        setup=setup,
        # New suggestions would be an edit, and merely looking would then begin the consensus.
        suggested_with=replace(review.details.suggested_with, setup=setup),
        events=events,
        notes=tuple(sorted(notes, key=lambda note: note.span)),
        disputes=tuple(sorted((*on_series, *on_events, *on_breaths), key=lambda one: one.span)),
        breaths=breaths,
    )
    review = replace(
        review,
        timeline=timeline,
        summary=ReviewProgress.of(timeline),
        details=details,
        consensus_of=(first.reviewer, second.reviewer),
    )
    return replace(review, timeline=cut_at_shocks(review, timeline, details))


def _reviews_of(path: Path, recording: Recording) -> tuple[FoundReview, ...]:
    if (name := recording_name(path)) != recording.name:
        recording = dataclasses.replace(recording, name=name)
    return search_reviews(path, recording, None).reviews


def _setup_of(first: Review, second: Review, series: tuple[Span, ...], own: Setup) -> Setup:
    one, other = first.details.setup, second.details.setup
    same_settings = one.compressions == other.compressions
    as_detected = one.series is None and other.series is None and same_settings
    return Setup(
        one.compressions if same_settings else first.first_provenance.setup.compressions,
        None if as_detected and series_of(first.timeline) == series_of(second.timeline) else series,
        one.filter if one.filter == other.filter else own.filter,
    )
