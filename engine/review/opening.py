"""Opening a reviewer's review of a recording, or beginning one."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.review import history, labelling
from engine.review.document import Action, Review, ReviewedRecording, begin_review, storable
from engine.review.session import ReviewSession
from engine.review.storage.codec import load_review
from engine.review.storage.problems import RecordingChanged, Remedy, ReviewProblem
from engine.review.storage.search import (
    SearchResult,
    default_reviewer,
    full_path_of,
    search_reviews,
)
from engine.review.storage.store import ReviewStore, return_waiting_reviews
from engine.review.storage.study_settings import settings_for

NEW_MODEL_NOTICE = (
    "This review began with another model. Its suggestions stay as they were "
    "until you take the new ones. Decided time never changes."
)


def open_review(
    analysis: Analysis,
    path: Path | None,
    reviewer: str | None = None,
    remedy: Remedy | None = None,
    begin: Callable[[], Review] | None = None,
) -> ReviewSession:
    """Raises a `ReviewProblem` when the reviewer has to choose; call again with their `remedy`.

    `path` is the recording's, or None if it has no file. Nothing is written before the first
    edit. `begin` makes the review if there is none yet, in place of one from the suggestions.
    """
    reviewer = storable(reviewer if reviewer is not None else default_reviewer()).strip()
    if not reviewer:
        raise ResusError("The reviewer's name is empty.")
    recording_path = full_path_of(path, analysis.recording)
    return_waiting_reviews(recording_path.parent)
    search = search_reviews(path, analysis.recording, reviewer)
    if search.reviews:
        return _resume(analysis, recording_path, search, remedy)
    if search.problems and remedy is None:
        raise search.problems[0]
    blind = settings_for(recording_path.parent).blind_to_suggestions
    review = begin() if begin else begin_review(analysis, reviewer, blind=blind)
    if remedy is Remedy.VIEW_ONLY:
        return ReviewSession(analysis, review, None)
    if remedy is Remedy.CARRY_OVER:
        review = _carry_over(review, search.problems)
    store = ReviewStore.for_review(review, recording_path, analysis.recording.name)
    session = ReviewSession(analysis, review, store)
    if review.history:
        session.save()
    return session


def _resume(
    analysis: Analysis, recording_path: Path, search: SearchResult, remedy: Remedy | None
) -> ReviewSession:
    (found,) = search.reviews
    review, notices = found.review, search.notices
    if remedy is Remedy.VIEW_ONLY:
        session = ReviewSession(analysis, review, None, notices)
    elif found.place.is_its_own:
        store = ReviewStore(found.file, recording_path, seen=review)
        session = ReviewSession(analysis, review, store, notices)
    else:
        review = replace(review, recording=ReviewedRecording.of(analysis.recording))
        store = ReviewStore.for_review(review, recording_path, analysis.recording.name, found.file)
        session = ReviewSession(analysis, review, store, [found.copying_notice, *notices])
        session.save()
    if session.has_new_model and not found.review.blind:
        session.notices += (NEW_MODEL_NOTICE,)
    # The last edit's suggestions are due if the program ended before they arrived.
    session.adopt(analysis)
    return session


def _carry_over(review: Review, problems: tuple[ReviewProblem, ...]) -> Review:
    outdated = [load_review(p.path) for p in problems if isinstance(p, RecordingChanged)]
    if not outdated:
        return review
    old = max(outdated, key=lambda one: one.updated)
    return history.record(
        review,
        review.reviewer,
        Action.IMPORT,
        "the review made before the recording changed",
        timeline=labelling.label_each(review.timeline, (s for s in old.timeline if s.decided)),
        details=replace(review.details, notes=old.details.notes, events=old.details.events),
    )
