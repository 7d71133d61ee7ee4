"""The blind checks of a study, pooled for each reviewer."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.display.clock import duration_text
from engine.errors import FileError
from engine.formats import find_recordings
from engine.review.blind_check import CheckResult, pooled_result
from engine.review.study.cases import reviewers_in
from engine.review.study.survey import survey


@dataclass(frozen=True)
class ReviewerChecks:
    reviewer: str
    result: CheckResult
    unchecked: tuple[str, ...]  # reviewed cases, of which the result says nothing

    @property
    def text(self) -> str:
        result = self.result
        if not result.cases:
            return f"{self.reviewer}: {result.text}"
        return (
            f"{self.reviewer}: {result.cases} of {result.cases + len(self.unchecked)} reviewed "
            f"cases checked, with {duration_text(result.unseen_s)} unseen. {result.text}"
        )


@dataclass(frozen=True)
class StudyChecks:
    reviewers: list[ReviewerChecks] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # why


def checks_in(path: Path, reviewer: str | None = None) -> StudyChecks:
    """Of a recording or a cohort. A case counts once, on whichever of its copies."""
    found, cases = StudyChecks(), survey(find_recordings(path))
    for name in [reviewer] if reviewer else reviewers_in(path, with_consensus=True):
        checks, unchecked = [], []
        for case in cases:
            try:
                versions = case.versions_by(name)
            except FileError as error:
                found.left_out.append(str(error))
                continue
            if versions is None:
                continue
            checks.append(versions.newest.review.blind_checks)
            if not checks[-1]:
                unchecked.append(case.file_for(name).name)
        if checks:
            found.reviewers.append(ReviewerChecks(name, pooled_result(checks), tuple(unchecked)))
    return found
