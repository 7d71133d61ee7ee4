"""Finding the reviews that belong to a recording, also after it was moved or renamed."""

import getpass
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from engine.errors import FileError
from engine.formats import recording_name
from engine.recording import Recording
from engine.review.document import Review, ReviewHeader
from engine.review.storage.codec import load_header, load_review
from engine.review.storage.paths import review_files, reviewer_slug, saved_locations, slug_in
from engine.review.storage.problems import OtherLead, RecordingChanged, ReviewProblem
from engine.support.folders import data_folder


@dataclass(frozen=True)
class FoundReview:
    file: Path
    review: Review
    left_behind: bool = False  # by a recording that has since been moved or renamed


@dataclass(frozen=True)
class SearchResult:
    reviews: tuple[FoundReview, ...]  # the latest of each reviewer
    superseded: tuple[FoundReview, ...]  # their other files that have edits of their own
    problems: tuple[ReviewProblem, ...]


def default_reviewer() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "reviewer"


def same_reviewer(one: str, other: str) -> bool:
    return _spelling(one) == _spelling(other)


def is_unfinished(review: ReviewHeader, reviewer: str) -> bool:
    """Whether `reviewer` is still at work on it, and so must stay blind to the others' labels."""
    return same_reviewer(review.reviewer, reviewer) and not (
        review.signed_off or review.consensus_of
    )


def full_path_of(path: Path | None, recording: Recording) -> Path:
    """The recording's full path. One without a file, such as the demo, is given a place."""
    if path is None:
        return data_folder() / "unfiled" / recording.fingerprint[:12] / recording.name
    # A link is the recording as its user sees it, so only the folder is resolved.
    path = path.absolute()
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def search_reviews(path: Path | None, recording: Recording, reviewer: str | None) -> SearchResult:
    """The reviews of one reviewer, or of all, and the files that look like theirs but are unfit."""
    found: list[FoundReview] = []
    problems: list[ReviewProblem] = []
    for file, left_behind in _candidates(full_path_of(path, recording), recording).items():
        try:
            review = load_review(file)
        except ReviewProblem as error:
            if not left_behind and (reviewer is None or slug_in(file) == reviewer_slug(reviewer)):
                problems.append(error)
            continue
        if reviewer is not None and not same_reviewer(review.reviewer, reviewer):
            continue
        if review.recording.fingerprint == recording.fingerprint:
            found.append(FoundReview(file, review, left_behind))
        elif not left_behind:
            problems.append(_mismatch(file, review, recording))
    latest, superseded = _latest_of_each(found)
    return SearchResult(latest, superseded, tuple(problems))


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


def _candidates(recording_path: Path, recording: Recording) -> dict[Path, bool]:
    """Each file that may be a review of this recording, and whether it was left behind."""
    by_name = review_files(recording_path.parent)
    candidates = dict.fromkeys(by_name.pop(recording.name, []), False)
    for location in saved_locations(recording.fingerprint):
        file, saved_for = Path(location.review), Path(location.recording)
        saved_elsewhere = saved_for == recording_path.resolve()
        if file.is_file() and (saved_elsewhere or not _still_there(saved_for)):
            candidates.setdefault(file, not saved_elsewhere)
    if by_name:
        present = _names_in(recording_path.parent)
        orphans = [file for name in by_name.keys() - present for file in by_name[name]]
        for file in orphans:
            if _is_about(file, recording):
                candidates.setdefault(file, True)
    return candidates


def _still_there(recording: Path) -> bool:
    # A WFDB record can be named without any suffix, so its path need not exist.
    return recording.exists() or recording.with_name(f"{recording.name}.hea").exists()


def _names_in(folder: Path) -> set[str]:
    try:
        return {recording_name(entry) for entry in folder.iterdir()}
    except OSError:
        return set()


def _is_about(file: Path, recording: Recording) -> bool:
    try:
        return load_header(file).recording.fingerprint == recording.fingerprint
    except FileError:
        return False


def _latest_of_each(
    found: list[FoundReview],
) -> tuple[tuple[FoundReview, ...], tuple[FoundReview, ...]]:
    latest: dict[str, FoundReview] = {}
    superseded = []
    for one in sorted(found, key=lambda f: (f.left_behind, -f.review.updated.timestamp())):
        kept = latest.setdefault(_spelling(one.review.reviewer), one)
        history = one.review.history
        if history != kept.review.history[: len(history)]:
            superseded.append(one)
    return tuple(latest[name] for name in sorted(latest)), tuple(superseded)


def _spelling(reviewer: str) -> str:
    return " ".join(unicodedata.normalize("NFC", reviewer).casefold().split())


def _names(search: SearchResult) -> str:
    return " and ".join(found.review.reviewer for found in search.reviews)
