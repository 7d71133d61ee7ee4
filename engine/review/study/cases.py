"""A folder of cases and the state of their reviews."""

import contextlib
import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from engine.analysis.cache import known_doubts
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings
from engine.errors import FileError
from engine.formats import find_recordings
from engine.review.document import ReviewHeader
from engine.review.storage.store import return_waiting_reviews
from engine.review.storage.study_settings import settings_for
from engine.review.storage.versions import Place, same_reviewer
from engine.review.storage.whereabouts import whereabouts
from engine.review.study.survey import QUICK_READING_S, Case, survey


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
    copies: tuple[Path, ...] = ()  # other files of the same case, exports too
    repeats: tuple[str, ...] = ()  # a sentence for each of them
    conflicts: tuple[str, ...] = ()  # and for each conflict copy of a review
    whereabouts: str = ""  # where the reviewer's own review is, if colleagues cannot see it

    @property
    def notices(self) -> list[str]:
        return list(filter(None, (self.whereabouts, *self.conflicts, *self.repeats)))


def list_cases(
    folder: Path, reviewer: str, settings: AnalysisSettings = DEFAULT_SETTINGS
) -> list[CaseRow]:
    """First moves any reviews that waited for the study to be writable into it."""
    paths = find_recordings(folder)
    for parent in {path.absolute().parent for path in paths}:
        return_waiting_reviews(parent.resolve())
    blind = settings_for(folder).blind_to_suggestions
    doubts = {} if blind else known_doubts(paths, settings)
    return [_row(case, reviewer, doubts) for case in survey(paths, reading_s=QUICK_READING_S)]


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts case2 before case10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def with_review(row: CaseRow, review: ReviewHeader) -> CaseRow:
    """The row as its reviewer sees it once `review` is saved."""
    known = any(same_reviewer(name, review.reviewer) for name in row.reviewers)
    return replace(
        row,
        status=Status.DONE if review.signed_off else Status.IN_PROGRESS,
        reviewed_share=review.summary.reviewed_share,
        doubt=None if review.blind else review.summary.doubt,
        reviewers=row.reviewers if known else (*row.reviewers, review.reviewer),
        problem="",
    )


def reviewers_in(path: Path, *, with_consensus: bool) -> list[str]:
    """Who has reviewed the case, or cases of the cohort: the busiest first, a consensus last."""
    counts: Counter[str] = Counter()
    for case in survey(find_recordings(path), reading_s=QUICK_READING_S):
        outdated = [one.header for file in case.files for one in file.outdated]
        for header in _one_of_each([*case.headers, *outdated]):
            name = next((n for n in counts if same_reviewer(n, header.reviewer)), None)
            counts[name or header.reviewer] += 0 if header.consensus_of else 1
    return [name for name, count in counts.most_common() if count or with_consensus]


def _one_of_each(headers: list[ReviewHeader]) -> list[ReviewHeader]:
    kept: list[ReviewHeader] = []
    for header in headers:
        if not any(same_reviewer(header.reviewer, one.reviewer) for one in kept):
            kept.append(header)
    return kept


def _row(case: Case, reviewer: str, doubts: dict[Path, float]) -> CaseRow:
    file = case.file_for(reviewer)
    own = file.reviews_by(reviewer)
    problems = list(case.unreadable_by(reviewer))
    if outdated := case.outdated_by(reviewer):
        problems.append(FileError(outdated.file, f"this review is of another ECG than {file.path}"))
    conflicts = [
        f"{one.file} is a conflict copy of the review by {one.header.reviewer}."
        for each in case.files
        for one in each.reviews
        if one.place is Place.CONFLICT_COPY
    ]
    row = CaseRow(
        file.path,
        file.name,
        Status.PROBLEM if problems else Status.NEW,
        0.0,
        doubts.get(file.path),
        tuple(header.reviewer for header in _one_of_each(case.headers)),
        str(problems[0]) if problems else "",
        tuple(one.path for one in case.files if one is not file),
        tuple(case.repeats(file)),
        tuple(dict.fromkeys(conflicts)),
    )
    if own:
        newest, header = own[0].file, own[0].header
        with contextlib.suppress(FileError):
            if len(own) > 1 and (versions := case.versions_by(reviewer)):
                newest, header = versions.newest.file, versions.newest.review
        row = replace(with_review(row, header), whereabouts=whereabouts(newest, file.full_path))
    return row
