"""Gathering a study: whose labels stand for each case, and how far its reviewers agree."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

from engine.episode import load_episode
from engine.errors import FileError
from engine.export.provenance import LabelProvenance
from engine.export.reviewed_work import ReviewedWork, review_key
from engine.formats import ReadOptions, find_recordings
from engine.measures.definitions import Definitions
from engine.report.glance.digest import CaseDigest, Course, digest_of
from engine.report.summary import summarise
from engine.review.blind_check import CheckResult, pooled_result
from engine.review.storage.search import is_unfinished
from engine.review.storage.study_settings import settings_for
from engine.review.storage.versions import same_reviewer
from engine.review.study.agreement import Agreement, pooled
from engine.review.study.case_agreement import agreement_between
from engine.review.study.cases import reviewers_in
from engine.review.study.checks import ReviewerChecks, checks_in
from engine.review.study.consensus import CONSENSUS
from engine.review.study.survey import Case, survey

_SHOWN_SHARE = 0.95  # of the resuscitations end on the time axis
_AFTER_S = 300.0


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    cases: Sequence[CaseDigest]
    definitions: Definitions
    pairs: Mapping[tuple[str, str], Agreement]  # in the time that both reviewed
    compared: int  # cases with such time
    checks: Sequence[ReviewerChecks]
    left_out: Sequence[str]  # why

    @cached_property
    def courses(self) -> list[Course]:
        return [case.course for case in self.cases if case.course]

    @cached_property
    def horizon_s(self) -> float:
        """The end of the time axis. One monitor that ran for hours must not set it."""
        lengths_s = sorted(course.resuscitation_s for course in self.courses)
        usual_s = lengths_s[math.ceil(_SHOWN_SHARE * len(lengths_s)) - 1]
        return min(usual_s + _AFTER_S, max(course.recorded_s for course in self.courses))

    @property
    def agreement(self) -> Agreement:
        return pooled(self.pairs.values())

    @property
    def check(self) -> CheckResult:
        """Of the reviews that stand for the cases."""
        return pooled_result(case.blind_checks for case in self.cases)

    @property
    def simulated(self) -> int:
        return sum(case.provenance.simulated for case in self.cases)

    @property
    def reviewed_share(self) -> float:
        return self.share(lambda about: about.reviewed_share)

    @property
    def reviewed_work(self) -> ReviewedWork:
        reviews = (case.provenance for case in self.cases if case.provenance.reviewer)
        return ReviewedWork(
            shares={review_key(r.fingerprint, r.reviewer): r.reviewed_share for r in reviews}
        )

    def share(self, of_case: Callable[[LabelProvenance], float]) -> float:
        """Of all of the recorded time."""
        part_s = math.fsum(of_case(case.provenance) * case.duration_s for case in self.cases)
        return part_s / math.fsum(case.duration_s for case in self.cases)


@dataclass(frozen=True)
class GlanceJob:
    """Run each of `reviewers`' recordings, then `gather` the results."""

    folder: Path
    reviewers: Mapping[Path, str | None]  # whose review stands for each case
    reading: ReadOptions
    definitions: Definitions
    asker: str | None
    left_out: tuple[str, ...]

    def run(self, path: Path, name: str) -> CaseDigest:
        episode = load_episode(path, self.reading, self.reviewers[path])
        return digest_of(summarise(episode, name, definitions=self.definitions))

    def gather(self, cases: Sequence[CaseDigest], failures: Sequence[str]) -> Study:
        left_out = [*failures, *self.left_out]
        if not cases:
            cause = f"no case can be shown ({left_out[0]})" if left_out else "it holds no recording"
            raise FileError(self.folder, cause)
        pairs, compared = {}, set()
        for pair in combinations(sorted(reviewers_in(self.folder, with_consensus=False)), 2):
            found = agreement_between(self.folder, *pair, reviewed_only=True, asker=self.asker)
            left_out += (
                f"From the agreement: {reason}"
                for reason in found.left_out
                if reason not in left_out
            )
            if shared := [case for case in found.cases if case.agreement.compared_s]:
                pairs[pair] = pooled(case.agreement for case in shared)
                compared |= {case.name for case in shared}
        checks = checks_in(self.folder).reviewers
        # The PDF is passed on, and the way to its folder can name people.
        way = re.compile(r"(?<!\S)" + re.escape(f"{self.folder}{os.sep}"))
        reasons = list(dict.fromkeys(way.sub("", reason) for reason in left_out))
        name = self.folder.resolve().name
        return Study(name, cases, self.definitions, pairs, len(compared), checks, reasons)


def glance_job(
    folder: Path,
    reading: ReadOptions,
    reviewer: str | None,
    definitions: Definitions,
    asker: str | None = None,
) -> GlanceJob:
    """Takes `reviewer`'s reviews; or else each case's consensus, only review or suggestions.

    `asker` is at the window, and is shown no labels to which they must stay blind.
    """
    reviewers, left_out = {}, []
    for case in survey(find_recordings(folder), reading):
        whose = reviewer or (CONSENSUS if any(one.consensus_of for one in case.headers) else None)
        file = case.file_for(whose)
        left_out += case.repeats(file)
        if cause := asker and _why_hidden(case, file.path, whose, asker):
            left_out.append(f"{file.path}: {cause}")
        else:
            reviewers[file.path] = whose
    return GlanceJob(folder, reviewers, reading, definitions, asker, tuple(left_out))


def _why_hidden(case: Case, path: Path, whose: str | None, asker: str) -> str:
    if not (case.headers or whose) and settings_for(path.parent).blind_to_suggestions:
        return "it has no review, and this study hides the suggestions"
    of_another = whose is not None and not same_reviewer(whose, asker)
    if of_another and any(is_unfinished(header, asker) for header in case.headers):
        return "sign off your own review to see another"
    return ""
