"""A folder of cases and the state of their reviews, read without opening any recording."""

import contextlib
import re
from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path

from engine.analysis.cache import known_doubts
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings
from engine.errors import FileError
from engine.formats import find_recordings, recording_name
from engine.labels import Segment
from engine.review.document import Review, ReviewHeader
from engine.review.storage.codec import load_header, load_review
from engine.review.storage.paths import review_files, reviewer_slug, slug_in
from engine.review.storage.search import is_unfinished, same_reviewer
from engine.review.storage.study_settings import settings_for
from engine.review.study.agreement import Agreement, compare


class Status(StrEnum):
    NEW = "new"
    IN_PROGRESS = "in progress"
    DONE = "done"
    PROBLEM = "problem"


@dataclass(frozen=True)
class CaseRow:
    """Status, share and doubt are the asking reviewer's: of others, only the names show."""

    path: Path
    name: str
    status: Status
    reviewed_share: float
    doubt: float | None  # None until analysed, and where the reviewer is blind
    reviewers: tuple[str, ...]
    problem: str = ""


@dataclass(frozen=True)
class CaseAgreement:
    name: str
    agreement: Agreement


def list_cases(
    folder: Path, reviewer: str, settings: AnalysisSettings = DEFAULT_SETTINGS
) -> list[CaseRow]:
    paths = find_recordings(folder)
    blind = settings_for(folder).blind_to_suggestions
    doubts = {} if blind else known_doubts(paths, settings)
    return [
        _row(path, files, reviewer, doubts.get(path)) for path, files in _files_of(paths).items()
    ]


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts case2 before case10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def with_review(row: CaseRow, review: ReviewHeader) -> CaseRow:
    """The row as its reviewer sees it once `review` is saved."""
    known = any(same_reviewer(name, review.reviewer) for name in row.reviewers)
    return CaseRow(
        row.path,
        row.name,
        Status.DONE if review.signed_off else Status.IN_PROGRESS,
        review.summary.reviewed_share,
        None if review.blind else review.summary.doubt,
        row.reviewers if known else (*row.reviewers, review.reviewer),
    )


def reviewers_in(path: Path, *, with_consensus: bool) -> list[str]:
    """Who has reviewed the case, or cases of the cohort: the busiest first, a consensus last."""
    counts: Counter[str] = Counter()
    for files in _files_of(find_recordings(path)).values():
        for file in files:
            with contextlib.suppress(FileError):
                header = load_header(file)
                name = next((n for n in counts if same_reviewer(n, header.reviewer)), None)
                counts[name or header.reviewer] += 0 if header.consensus_of else 1
    return [name for name, count in counts.most_common() if count or with_consensus]


def agreement_between(
    path: Path, first: str, second: str, *, reviewed_only: bool, asker: str | None = None
) -> tuple[list[CaseAgreement], list[str]]:
    """For each case that both have reviewed, and why any other pair of files was left out.

    A case that `asker` is still reviewing is left out, as its figures give the others' labels away.
    """
    cases, left_out = [], []
    for case, files in _files_of(find_recordings(path)).items():
        try:
            one, other = (_latest_file(files, name) for name in (first, second))
            if one and other:
                own = _latest_file(files, asker) if asker else None
                if asker and own and is_unfinished(load_header(own), asker):
                    raise FileError(case, "sign off your own review to see how it compares")
                agreement = compare_reviews(one, other, reviewed_only=reviewed_only)
                cases.append(CaseAgreement(recording_name(case), agreement))
        except FileError as error:
            left_out.append(str(error))
    return cases, left_out


def compare_reviews(first: Path, second: Path, *, reviewed_only: bool) -> Agreement:
    one, other = load_review(first), load_review(second)
    if one.recording.fingerprint != other.recording.fingerprint:
        raise FileError(second, f"this review is of another recording than {first}")
    return compare(labelled(one), labelled(other), reviewed_only=reviewed_only)


def labelled(review: Review) -> list[Segment]:
    return [segment for segment in review.timeline if not segment.blank]


def _files_of(paths: list[Path]) -> dict[Path, list[Path]]:
    in_folder = cache(review_files)
    return {path: in_folder(path.absolute().parent).get(recording_name(path), []) for path in paths}


def _latest_file(files: list[Path], reviewer: str) -> Path | None:
    named = [file for file in files if slug_in(file) == reviewer_slug(reviewer)]
    headers, failure = {}, None
    for file in named:
        try:
            headers[file] = load_header(file)
        except FileError as error:
            failure = error
    theirs = [file for file, header in headers.items() if same_reviewer(header.reviewer, reviewer)]
    if failure and not theirs:
        raise failure
    return max(theirs, key=lambda file: headers[file].updated, default=None)


def _row(path: Path, files: list[Path], reviewer: str, doubt: float | None) -> CaseRow:
    headers, problem = [], ""
    for file in files:
        try:
            headers.append(load_header(file))
        except FileError as error:
            if slug_in(file) == reviewer_slug(reviewer):
                problem = str(error)
    names = tuple(dict.fromkeys(header.reviewer for header in headers))
    status = Status.PROBLEM if problem else Status.NEW
    row = CaseRow(path, recording_name(path), status, 0.0, doubt, names, problem)
    own = [header for header in headers if same_reviewer(header.reviewer, reviewer)]
    return with_review(row, max(own, key=lambda header: header.updated)) if own else row
