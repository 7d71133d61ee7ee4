"""Finding the reviews that belong to a recording, also after it was moved or renamed."""

import getpass
from dataclasses import dataclass
from pathlib import Path

from engine.errors import FileError
from engine.recording import Recording
from engine.review.document import Review, ReviewHeader
from engine.review.storage.candidates import ReviewFolder, place_given
from engine.review.storage.codec import load_review
from engine.review.storage.identity import lead_fingerprints
from engine.review.storage.paths import reviewer_slug, slug_in, unfiled_folder
from engine.review.storage.problems import OtherLead, RecordingChanged, ReviewProblem
from engine.review.storage.versions import (
    FoundReview,
    Place,
    Versions,
    same_reviewer,
    versions_by_reviewer,
)


@dataclass(frozen=True)
class SearchResult:
    versions: tuple[Versions, ...]  # of each reviewer
    problems: tuple[ReviewProblem, ...]

    @property
    def reviews(self) -> tuple[FoundReview, ...]:
        """The newest of each reviewer."""
        return tuple(one.newest for one in self.versions)

    @property
    def notices(self) -> list[str]:
        """About the other files, which may hold work that `reviews` lack."""
        unread = [str(one) for one in self.problems if not isinstance(one, RecordingChanged)]
        return [*(notice for one in self.versions for notice in one.notices), *unread]


def default_reviewer() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "reviewer"


def is_unfinished(review: ReviewHeader, reviewer: str) -> bool:
    """Whether `reviewer` is still at work on it, and so must stay blind to the others' labels."""
    return same_reviewer(review.reviewer, reviewer) and not (
        review.signed_off or review.consensus_of
    )


def full_path_of(path: Path | None, recording: Recording) -> Path:
    """The recording's full path. One without a file, such as the demo, is given a place."""
    if path is None:
        return unfiled_folder() / recording.fingerprint[:12] / recording.name
    # A link is the recording as its user sees it, so only the folder is resolved.
    path = path.absolute()
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def search_reviews(path: Path | None, recording: Recording, reviewer: str | None) -> SearchResult:
    """The reviews of one reviewer, or of all, and the files that look like theirs but are unfit."""
    found: list[FoundReview] = []
    problems: list[ReviewProblem] = []
    full_path = full_path_of(path, recording)
    folder = ReviewFolder(full_path.parent)
    for file, place in folder.candidates(
        full_path, recording.name, [recording.fingerprint]
    ).items():
        left_behind = place >= Place.LEFT_BEHIND
        try:
            review = load_review(file)
        except ReviewProblem as error:
            if not left_behind and (reviewer is None or slug_in(file) == reviewer_slug(reviewer)):
                problems.append(error)
            continue
        if reviewer is not None and not same_reviewer(review.reviewer, reviewer):
            continue
        if review.recording.fingerprint == recording.fingerprint:
            found.append(FoundReview(file, review, place_given(file, place, review)))
        elif not left_behind:
            problem, of = _mismatch(file, review, recording), review.recording.fingerprint
            if of in lead_fingerprints(recording) or not folder.has_recording(recording.name, of):
                problems.append(problem)
    return SearchResult(tuple(versions_by_reviewer(found)), tuple(problems))


def find_review(path: Path, recording: Recording, reviewer: str | None = None) -> Review | None:
    """The named reviewer's review, or else the only one. None if nobody has begun one."""
    search = search_reviews(path, recording, reviewer)
    slugs = {reviewer_slug(found.review.reviewer) for found in search.reviews}
    for problem in search.problems:
        outdated = isinstance(problem, RecordingChanged) and search.reviews
        if not outdated and slug_in(problem.path) not in slugs:
            raise problem
    if len(search.reviews) > 1:
        raise FileError(path, f"it has reviews by {_names(search)}: choose one with --reviewer")
    if search.reviews:
        return search.reviews[0].review
    if reviewer is not None:
        others = _names(search_reviews(path, recording, None))
        only = f", only by {others}" if others else ""
        raise FileError(path, f"it has no review by {reviewer}{only}")
    return None


def _mismatch(file: Path, review: Review, recording: Recording) -> RecordingChanged:
    lead = review.recording.lead
    if lead != recording.ecg.name and any(channel.name == lead for channel in recording.channels):
        return OtherLead(file, lead)
    cause = f"the ECG of {recording.name} has changed since this review was made"
    return RecordingChanged(file, cause)


def _names(search: SearchResult) -> str:
    return " and ".join(found.review.reviewer for found in search.reviews)
