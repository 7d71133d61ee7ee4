"""Opening a reviewer's review of a recording, or beginning one."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.review.carrying import carry_over
from engine.review.cautions import about_joining
from engine.review.device_events import new_events, new_events_notice, with_new_events
from engine.review.document import Review, ReviewedRecording, ReviewHeader, begin_review, storable
from engine.review.joined_reviews import review_before_join
from engine.review.merging import can_merge
from engine.review.session import ReviewSession
from engine.review.storage.codec import load_header, load_review
from engine.review.storage.problems import RecordingChanged, Remedy
from engine.review.storage.search import (
    SearchResult,
    default_reviewer,
    full_path_of,
    search_reviews,
)
from engine.review.storage.store import ReviewStore, return_waiting_reviews
from engine.review.storage.study_settings import settings_for
from engine.review.storage.versions import FoundReview, versions_by_reviewer
from engine.signals.landmarks import landmarks_of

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
    joined, carried = review_before_join(recording_path, analysis, reviewer)
    problems = [
        one for one in search.problems if not (joined and isinstance(one, RecordingChanged))
    ]
    if problems and remedy is None:
        raise problems[0]
    study = settings_for(recording_path.parent)
    review = joined or (
        begin() if begin else begin_review(analysis, reviewer, blind=study.blind_to_suggestions)
    )
    if remedy is Remedy.VIEW_ONLY:
        return ReviewSession(analysis, review, None)
    notices = [*study.notices, *carried, *about_joining(recording_path, review)]
    if remedy is Remedy.CARRY_OVER and (outdated := _outdated(search)):
        (versions,) = versions_by_reviewer(
            FoundReview(file, load_review(file)) for file in outdated
        )
        review, carried = carry_over(versions.newest.review, versions.newest.file, analysis)
        notices += carried
        notices += (
            f"{other.file} has edits of yours that were not in that file, and were not copied."
            for other in versions.diverged
            if can_merge(versions.newest.review, other.review)  # and not an earlier export's
        )
    store = ReviewStore.for_review(review, recording_path, analysis.recording.name)
    session = ReviewSession(analysis, review, store, notices)
    _catch_up_with_recording(session)
    if review.history:
        session.save()
    return session


def _resume(
    analysis: Analysis, recording_path: Path, search: SearchResult, remedy: Remedy | None
) -> ReviewSession:
    (found,) = search.reviews
    review = found.review
    notices = [*search.notices, *about_joining(recording_path, review)]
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
    _catch_up_with_recording(session)
    session.notices += tuple(
        f"{file} holds later edits of yours, made on another version of this ECG. Import it to "
        "take its labels."
        for file, header in _outdated(search).items()
        if header.updated > found.review.updated
    )
    if session.has_new_model and not found.review.blind:
        session.notices += (NEW_MODEL_NOTICE,)
    # The last edit's suggestions are due if the program ended before they arrived.
    session.adopt(analysis)
    return session


def _outdated(search: SearchResult) -> dict[Path, ReviewHeader]:
    """The reviewer's reviews of this recording from when its ECG was another."""
    return {p.path: load_header(p.path) for p in search.problems if isinstance(p, RecordingChanged)}


def _catch_up_with_recording(session: ReviewSession) -> None:
    """Both follow from the recording, so they can wait for the next edit to be saved."""
    review, recording = session.review, session.analysis.recording
    if new := new_events(review, recording):
        session.notices += (new_events_notice(new),)
    landmarks = review.landmarks or landmarks_of(recording.ecg)
    session.review = replace(with_new_events(review, recording), landmarks=landmarks)
