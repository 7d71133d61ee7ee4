"""Finding the reviews that were made before a join, and copying them into the joined case."""

import contextlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.analysis.pipeline import Analysis
from engine.errors import FileError
from engine.formats import recording_name, source_files
from engine.formats.joined.join_file import (
    EarlierJoin,
    JoinedRecording,
    ecg_shares,
    is_join,
    load_join,
    moved,
)
from engine.formats.joined_cases import join_holding
from engine.review.combining import EVERYWHERE, Origin, combined
from engine.review.document import Action, Review
from engine.review.storage.candidates import ReviewFolder, place_given
from engine.review.storage.codec import load_review
from engine.review.storage.paths import name_in
from engine.review.storage.store import ReviewStore
from engine.review.storage.versions import FoundReview, same_reviewer, versions_by_reviewer
from engine.spans import intersect, subtract


def has_reviews_to_carry(join: Path) -> bool:
    return bool(_Before.find(join).reviewers)


def carry_into_join(join: Path, analysis: Analysis) -> list[str]:
    """Saves everyone's review of the joined case. The files that they come from stay."""
    before, notices = _Before.find(join), list[str]()
    for reviewer in before.reviewers:
        review, remarks = before.combined_for(reviewer, analysis)
        try:
            if review:
                store = ReviewStore.for_review(review, join, analysis.recording.name)
                with contextlib.closing(store):
                    store.save(review)
        except FileError as error:
            remarks = [str(error)]
        notices += (f"Review by {reviewer}: {remark}" for remark in remarks)
    return notices


def review_before_join(
    path: Path, analysis: Analysis, reviewer: str
) -> tuple[Review | None, list[str]]:
    """For one that was not at hand when the case was joined, as on a colleague's computer."""
    if not (is_join(path) and load_join(path).fingerprint == analysis.recording.fingerprint):
        return None, []
    return _Before.find(path).combined_for(reviewer, analysis)


def join_notices(path: Path, review: Review) -> list[str]:
    """About work on a recording alone, which the joined case does not get by itself."""
    if not is_join(path):
        join = join_holding(path)
        return [
            f"This recording is a part of {join}. Edits made here stay out of that case."
        ] * bool(join)
    taken = {edit.text: edit.when for edit in review.history if edit.action is Action.IMPORT}
    return [
        f"{one.file} has edits that were not copied when the recordings were joined. "
        "Import it to take its labels."
        for found in _Before.find(path).of_parts
        for one in found
        if same_reviewer(one.review.reviewer, review.reviewer)
        if one.file.name not in taken or taken[one.file.name] < one.review.updated
    ]


@dataclass(frozen=True)
class _Before:
    parts: tuple[JoinedRecording, ...]
    earlier: tuple[EarlierJoin, ...]
    of_parts: list[list[FoundReview]]
    of_joins: list[FoundReview]
    diverged: list[FoundReview]  # files of the parts with edits that the newest lack

    @classmethod
    def find(cls, path: Path) -> "_Before":
        join, name = load_join(path), recording_name(path)
        by_part = [
            versions_by_reviewer(
                one
                for one in _reviews(_aliases(part.path_from(path)), part.fingerprints)
                if name_in(one.file) != name
            )
            for part in join.recordings
        ]
        of_parts = [[versions.newest for versions in each] for each in by_part]
        diverged = [one for each in by_part for versions in each for one in versions.diverged]
        of_joins = _reviews([path], {state.fingerprint for state in join.earlier})
        return cls(join.recordings, join.earlier, of_parts, _newest(of_joins), diverged)

    @property
    def reviewers(self) -> list[str]:
        found = (*self.of_joins, *(one for each in self.of_parts for one in each))
        return [one.review.reviewer for one in _newest(found)]

    def combined_for(self, reviewer: str, analysis: Analysis) -> tuple[Review | None, list[str]]:
        shares, origins, covered = ecg_shares(self.parts), list[Origin](), 0
        for found in _by(reviewer, self.of_joins):
            fingerprint = found.review.recording.fingerprint
            state = [one for one in self.earlier if one.fingerprint == fingerprint][-1]
            covered = len(state.recordings)
            if any(
                a.fingerprints[:1] != b.fingerprints[:1]
                for a, b in zip(state.recordings, self.parts, strict=False)
            ):
                return None, [f"a recording has changed, so {found.file} was not copied."]
            origins += self._origins_in(found, state)
        for at in range(covered, len(self.parts)):
            origins += (
                Origin(found.file, found.review, self.parts[at].offset_s, shares[at])
                for found in _by(reviewer, self.of_parts[at])
            )
        if not origins:
            return None, []
        review, notices = combined(origins, analysis)
        files = " and ".join(dict.fromkeys(one.file.name for one in origins))
        notices += (
            f"{one.file} has other edits, which were not copied. Import it to take its labels."
            for one in _by(reviewer, self.diverged)
        )
        return review, [f"Copied from {files}, each label at its place on the signal.", *notices]

    def _origins_in(self, found: FoundReview, state: EarlierJoin) -> Iterator[Origin]:
        """What lay on a recording's ECG moves with it. The rest stays with the first."""
        then, now = ecg_shares(state.recordings), ecg_shares(self.parts)
        for at, (old, new) in enumerate(zip(state.recordings, self.parts, strict=False)):
            shift_s = round(new.offset_s - old.offset_s, 6)
            others = (span for share in then[1:] for span in share)
            about = moved(then[at] if at else subtract(EVERYWHERE, others), shift_s)
            if about:
                shown = intersect(moved(then[at], shift_s), now[at])
                yield Origin(found.file, found.review, shift_s, shown, about, is_of_join=True)


def _by(reviewer: str, found: list[FoundReview]) -> Iterator[FoundReview]:
    return (one for one in found if same_reviewer(one.review.reviewer, reviewer))


def _newest(found: Iterable[FoundReview]) -> list[FoundReview]:
    return [versions.newest for versions in versions_by_reviewer(found)]


def _aliases(part: Path) -> list[Path]:
    """A case that is alone in its folder may have been opened by either."""
    aliases = [part, part.parent]
    with contextlib.suppress(FileError):
        aliases += source_files(part)[:1]
    return list(dict.fromkeys(aliases))


def _reviews(recordings: list[Path], fingerprints: Collection[str]) -> list[FoundReview]:
    found: dict[Path, FoundReview] = {}
    for path in recordings if fingerprints else ():
        places = ReviewFolder(path.parent).candidates(path, recording_name(path), fingerprints)
        for file, place in places.items():
            with contextlib.suppress(FileError):  # opening that recording says so
                review = load_review(file)
                place = place_given(file, place, review)
                is_nearer = file not in found or place < found[file].place
                if review.recording.fingerprint in fingerprints and is_nearer:
                    found[file] = FoundReview(file, review, place)
    return list(found.values())
