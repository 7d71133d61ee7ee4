"""Several files of one person's review: which is the newest, and which hold work that it lacks."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

from engine.review.document import Action, Review
from engine.review.merging import can_merge, merged
from engine.review.storage.whereabouts import whereabouts


class Place(IntEnum):
    """How a file came to be found. Of two with the same edits, the lower is opened."""

    BY_NAME = 0
    SAVED_ELSEWHERE = 1
    CONFLICT_COPY = 2
    LEFT_BEHIND = 3  # by a recording that has since been moved or renamed
    WAITING_FOR_ORIGINAL = 4  # in the data folder, for a read-only study of which this is a copy
    OTHER_STUDY = 5  # beside another copy of the recording; it is told of, and never opened

    @property
    def is_its_own(self) -> bool:
        """Whether further edits go to that same file."""
        return self <= Place.SAVED_ELSEWHERE


@dataclass(frozen=True)
class FoundReview:
    file: Path
    review: Review
    place: Place = Place.BY_NAME

    def cautions(self, recording: Path) -> list[str]:
        """For whoever only reads it, and so leaves it where it is."""
        if self.place is Place.CONFLICT_COPY:
            who = self.review.reviewer
            return [
                f"The newest edits by {who} are in the conflict copy {self.file}, which is used."
            ]
        return list(filter(None, [whereabouts(self.file, recording)]))

    @property
    def copying_notice(self) -> str:
        if self.place is Place.CONFLICT_COPY:
            return (
                f"The newest edits were in the conflict copy {self.file}, and were taken from it."
            )
        how = "moved or renamed" if self.place is Place.LEFT_BEHIND else "copied from elsewhere"
        return f"The recording was {how}, so its newest review was copied from {self.file}."


@dataclass(frozen=True)
class Versions:
    """Of one reviewer's review of one case."""

    newest: FoundReview
    diverged: tuple[FoundReview, ...]  # each has edits that the newest lacks
    spare: tuple[FoundReview, ...]  # conflict copies that hold nothing more

    @property
    def notices(self) -> list[str]:
        who, used = self.newest.review.reviewer, self.newest.file
        notices = []
        for other in self.diverged:
            what, why = "holds", "which was saved later and is used"
            if other.place is Place.CONFLICT_COPY:
                what = "is a conflict copy with"
            elif other.place is Place.OTHER_STUDY:
                what, why = "belongs to another copy of this case, and has", "which is used here"
            notices.append(
                f"{other.file} {what} edits by {who} that are not in {used.name}, {why}. "
                + _how_to_take(other, self.newest.review)
            )
        notices += [
            f"{other.file} is a conflict copy. All its edits are in {used.name}, so it can go."
            for other in self.spare
        ]
        return notices


def same_reviewer(one: str, other: str) -> bool:
    return _spelling(one) == _spelling(other)


def continues(later: Review, earlier: Review) -> bool:
    """Whether `later` holds every edit of `earlier`. Histories only grow, whatever the clock."""
    return (
        later.recording.fingerprint == earlier.recording.fingerprint
        and same_reviewer(later.reviewer, earlier.reviewer)
        and later.history[: len(earlier.history)] == earlier.history
    )


def versions_by_reviewer(found: Iterable[FoundReview]) -> list[Versions]:
    by_reviewer = defaultdict(list)
    for one in found:
        by_reviewer[_spelling(one.review.reviewer)].append(one)
    each = (_apart_from_original(files) for _, files in sorted(by_reviewer.items()))
    return [
        _versions_of(files)
        for files in each
        if any(one.place is not Place.OTHER_STUDY for one in files)
    ]


def _apart_from_original(files: list[FoundReview]) -> list[FoundReview]:
    """Once a copied study has edits of its own, the original's are no longer taken over."""
    own = [one.review for one in files if one.place < Place.WAITING_FOR_ORIGINAL]
    return [
        replace(one, place=Place.OTHER_STUDY)
        if one.place is Place.WAITING_FOR_ORIGINAL
        and not all(continues(one.review, review) for review in own)
        else one
        for one in files
    ]


def _versions_of(files: list[FoundReview]) -> Versions:
    ends: list[FoundReview] = []  # those that no other file continues
    longest_first = sorted(
        files, key=lambda f: (f.place is Place.OTHER_STUDY, -len(f.review.history), f.place)
    )
    for one in longest_first:
        if not any(continues(end.review, one.review) for end in ends):
            ends.append(one)
    own = (end for end in ends if end.place is not Place.OTHER_STUDY)
    newest = max(own, key=lambda end: end.review.updated)
    diverged = [end for end in ends if end is not newest and _is_missed(end, newest.review)]
    spare = [
        one
        for one in files
        if one.place is Place.CONFLICT_COPY
        and one is not newest
        and continues(newest.review, one.review)
    ]
    return Versions(newest, tuple(diverged), tuple(spare))


def _is_missed(other: FoundReview, newest: Review) -> bool:
    if other.place is Place.OTHER_STUDY and other.review.history[:1] != newest.history[:1]:
        return False  # begun apart, as when a case is read twice on purpose
    return bool(_how_to_take(other, newest))


def _how_to_take(other: FoundReview, newest: Review) -> str:
    """Empty once nothing of `other` is left to take."""
    in_force = (newest.history[index] for step in newest.undoable for index in step)
    is_imported = any(
        edit.action is Action.IMPORT
        and edit.text == other.file.name
        and edit.when > other.review.updated
        for edit in in_force
    )
    if is_imported:
        return ""
    if not can_merge(newest, other.review):
        return "Import it to take its labels and series."
    merge = merged(newest, other.review)
    steps = ["Import it to take them."] if merge.changes(newest) else []
    return " ".join(steps + [f"Only it has: {'; '.join(merge.left)}."] * bool(merge.left))


def _spelling(reviewer: str) -> str:
    return " ".join(unicodedata.normalize("NFC", reviewer).casefold().split())
