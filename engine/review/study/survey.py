"""Which files of a study are one case, and which reviews are of it. Fingerprints decide."""

import contextlib
import functools
import math
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import FileError
from engine.formats import NO_OPTIONS, ReadOptions, recording_name, source_files
from engine.formats.joined.join_file import is_join, load_join
from engine.formats.joined_cases import recording_key
from engine.review.document import ReviewHeader
from engine.review.storage.candidates import ReviewFolder, header_of, place_given
from engine.review.storage.codec import load_review
from engine.review.storage.identity import (
    Identity,
    exported_from,
    glimpse,
    known_identity,
    read_identity,
)
from engine.review.storage.paths import reviewer_slug, slug_in
from engine.review.storage.versions import (
    FoundReview,
    Place,
    Versions,
    same_reviewer,
    versions_by_reviewer,
)

_SMALL_BYTES = 2**18
QUICK_READING_S = 0.5
"""For a list that someone is waiting for. Files that look like repeats are read regardless."""


@dataclass(frozen=True)
class ListedReview:
    file: Path
    header: ReviewHeader
    place: Place


@dataclass(eq=False)
class CaseFile:
    """One recording of a study, with the review files that go with it."""

    path: Path
    full_path: Path
    name: str
    exported_from: str | None
    identity: Identity | None
    reviews: list[ListedReview] = field(default_factory=list)
    outdated: list[ListedReview] = field(default_factory=list)  # under its name, of another ECG
    unreadable: list[FileError] = field(default_factory=list)

    @property
    def fingerprints(self) -> tuple[str, ...]:
        return self.identity.fingerprints if self.identity else ()

    @property
    def is_export(self) -> bool:
        return bool(self.exported_from or (self.identity and self.identity.filtered))

    def reviews_by(self, reviewer: str | None) -> list[ListedReview]:
        """Everyone's for None."""
        return [
            one
            for one in self.reviews
            if one.place is not Place.OTHER_STUDY and _is_by(one, reviewer)
        ]


@dataclass(frozen=True)
class Case:
    files: tuple[CaseFile, ...]  # a recording, its copies and its exports
    parts: tuple[CaseFile, ...] = ()  # of a joined case, and their copies and exports

    def file_for(self, reviewer: str | None) -> CaseFile:
        """The one that stands for the case: where that review is, and else the original."""

        def rank(file: CaseFile) -> tuple[object, ...]:
            saved = [one.header.updated.timestamp() for one in file.reviews_by(reviewer)]
            plainness = len(file.path.parts), len(file.name)
            return (
                not saved,
                file.is_export,
                -max(saved, default=0),
                not file.reviews_by(None),
                plainness,
            )

        return min(self.files, key=rank) if len(self.files) > 1 else self.files[0]

    @property
    def headers(self) -> list[ReviewHeader]:
        return [one.header for file in self.files for one in file.reviews_by(None)]

    def versions_by(self, reviewer: str) -> Versions | None:
        """Reads them whole. Raises if their only review is unreadable."""
        chosen = self.file_for(reviewer)
        found, failures = [], self.unreadable_by(reviewer)
        for file in (one for one in self.files if one.is_export == chosen.is_export):
            for listed in (one for one in file.reviews if _is_by(one, reviewer)):
                try:
                    found.append(FoundReview(listed.file, load_review(listed.file), listed.place))
                except FileError as error:
                    failures.append(error)
        versions = versions_by_reviewer(found)
        if failures and not versions:
            raise failures[0]
        return versions[0] if versions else None

    def outdated_by(self, reviewer: str) -> ListedReview | None:
        theirs = (one for file in self.files for one in file.outdated if _is_by(one, reviewer))
        return max(theirs, key=lambda one: one.header.updated, default=None)

    def unreadable_by(self, reviewer: str) -> list[FileError]:
        errors = (error for file in self.files for error in file.unreadable)
        return [error for error in errors if slug_in(error.path) == reviewer_slug(reviewer)]

    def repeats(self, kept: CaseFile) -> list[str]:
        """A sentence for each file other than `kept`."""
        sentences = []
        for file in (one for one in self.files if one is not kept):
            what = "an export of" if file.is_export and not kept.is_export else "the same case as"
            how = (
                "its layout and clock"
                if file.identity and file.identity.filtered
                else "the fingerprint of its ECG"
            )
            sentences.append(f"{file.path} is {what} {kept.path}, by {how}, and is no second case.")
        joined = f"joined case {kept.path}, and is no second case."
        return sentences + [f"{file.path} is a part of the {joined}" for file in self.parts]


def survey(
    paths: Iterable[Path], options: ReadOptions = NO_OPTIONS, reading_s: float = math.inf
) -> list[Case]:
    """`reading_s` limits the processor time for recordings that give no reason to read them."""
    resolved, folder_of = functools.cache(Path.resolve), functools.cache(ReviewFolder)
    files = [
        CaseFile(
            path,
            resolved(path.absolute().parent) / path.name,
            recording_name(path),
            exported_from(path),
            known_identity(path, options),
        )
        for path in paths
    ]
    claimed: dict[CaseFile, set[str]] = {}
    for file in files:
        headers = map(_header_or_error, folder_of(file.full_path.parent).by_name.get(file.name, []))
        claimed[file] = {h.recording.fingerprint for h in headers if isinstance(h, ReviewHeader)}
    _read(files, claimed, options, reading_s)
    parts = _parts_of_joins(files)
    files = [file for file in files if file not in parts]
    for file in files:
        fingerprints = file.fingerprints or claimed[file]
        places = folder_of(file.full_path.parent).candidates(
            file.full_path, file.name, fingerprints
        )
        for review_file, place in places.items():
            header = _header_or_error(review_file)
            if isinstance(header, FileError):
                file.unreadable += [header] if place < Place.LEFT_BEHIND else []
                continue
            listed = ListedReview(review_file, header, place_given(review_file, place, header))
            if header.recording.fingerprint in fingerprints:
                file.reviews.append(listed)
            elif place < Place.LEFT_BEHIND:
                file.outdated.append(listed)
    # A review that is of one of the study's recordings is no outdated review of its namesake.
    matched = {one.file for file in files for one in file.reviews}
    for file in files:
        file.outdated = [one for one in file.outdated if one.file not in matched]
    return [
        Case(tuple(group), tuple(part for part, join in parts.items() if join in group))
        for group in _grouped(files)
    ]


def _parts_of_joins(files: Sequence[CaseFile]) -> dict[CaseFile, CaseFile]:
    """The join that each belongs to, by its path or by its ECG."""
    joins: dict[Hashable, CaseFile] = {}
    for join in (file for file in files if is_join(file.path)):
        with contextlib.suppress(FileError):
            for part in load_join(join.path).recordings:
                signs = recording_key(part.path_from(join.full_path)), *part.fingerprints
                joins = dict.fromkeys(signs, join) | joins
    return {
        file: joins[sign]
        for file in files
        if joins and not is_join(file.path)
        for sign in (file.exported_from, *file.fingerprints, recording_key(file.full_path))
        if sign in joins
    }


def _is_by(review: ListedReview, reviewer: str | None) -> bool:
    return reviewer is None or same_reviewer(review.header.reviewer, reviewer)


def _header_or_error(file: Path) -> ReviewHeader | FileError:
    try:
        return header_of(file)
    except FileError as error:
        return error


def _read(
    files: list[CaseFile], claimed: dict[CaseFile, set[str]], options: ReadOptions, reading_s: float
) -> None:
    unknown = [file for file in files if file.identity is None]
    suspects = _suspects(files, claimed) if unknown and reading_s < math.inf else set()
    unknown.sort(key=lambda file: (file in suspects, not claimed[file]))
    until = time.thread_time() + reading_s
    latest = time.monotonic() + 6 * reading_s  # waiting for a slow drive uses no processor time
    for file in unknown:
        is_needed = file in suspects or reading_s == math.inf or len(files) == 1
        has_time = time.thread_time() < until and time.monotonic() < latest
        if is_needed or (has_time and (claimed[file] or _is_small(file))):
            file.identity = read_identity(file.path, options)


def _is_small(file: CaseFile) -> bool:
    """One packed export can take seconds to read, far more than a list may wait."""
    with contextlib.suppress(OSError, FileError):
        return sum(one.stat().st_size for one in source_files(file.path)) < _SMALL_BYTES
    return False


def _suspects(files: list[CaseFile], claimed: dict[CaseFile, set[str]]) -> set[CaseFile]:
    """Those that share a name, their bytes, or a fingerprint as their reviews state it."""
    signs = {
        file: {
            file.full_path.parent / file.name,
            glimpse(file.path),
            file.exported_from,
            *file.fingerprints,
            *claimed[file],
        }
        - {None}
        for file in files
    }
    counts = Counter(sign for own in signs.values() for sign in own)
    exported = {file.name for file in files if file.exported_from}
    return {
        file
        for file, own in signs.items()
        if any(counts[sign] > 1 for sign in own) or len(claimed[file]) > 1 or file.name in exported
    }


def _grouped(files: Sequence[CaseFile]) -> list[list[CaseFile]]:
    """In the order of their first files."""
    present = {fingerprint for file in files for fingerprint in file.fingerprints}
    originals: defaultdict[Hashable, list[CaseFile]] = defaultdict(list)
    for file in files:
        if file.identity and not file.is_export:
            originals[file.full_path.parent, file.identity.clock].append(file)

    def keys_of(file: CaseFile) -> list[Hashable]:
        keys: list[Hashable] = [*file.fingerprints]
        if file.identity and (source := file.exported_from):
            # Without their source, two stretches of it are two cases, and two formats are one.
            keys.append(source if source in present else (source, file.identity.clock))
        elif file.identity and file.identity.filtered:
            beside = originals[file.full_path.parent, file.identity.clock]
            named = [one for one in beside if file.name.startswith(one.name)]
            keys += max(named, key=lambda one: len(one.name)).fingerprints if named else ()
        return keys

    return _joined({file: keys_of(file) for file in files})


def _joined(keys: dict[CaseFile, list[Hashable]]) -> list[list[CaseFile]]:
    """Files that share a key, directly or through other files."""
    leader = {file: file for file in keys}

    def leader_of(file: CaseFile) -> CaseFile:
        while leader[file] is not file:
            file = leader[file]
        return file

    first_with: dict[Hashable, CaseFile] = {}
    for file, own in keys.items():
        for key in own:
            leader[leader_of(file)] = leader_of(first_with.setdefault(key, file))
    groups: defaultdict[CaseFile, list[CaseFile]] = defaultdict(list)
    for file in keys:
        groups[leader_of(file)].append(file)
    return list(groups.values())
