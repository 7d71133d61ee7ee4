"""Agreement between two people's reviews, of a case or of each case of a study."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import FileError
from engine.formats import find_recordings
from engine.labels import Segment
from engine.review.document import Review
from engine.review.storage.codec import load_review
from engine.review.storage.search import is_unfinished
from engine.review.storage.versions import FoundReview
from engine.review.study.agreement import Agreement, compare
from engine.review.study.survey import Case, survey


@dataclass(frozen=True)
class CaseAgreement:
    name: str
    agreement: Agreement


@dataclass(frozen=True)
class Comparison:
    cases: list[CaseAgreement] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # why
    warnings: list[str] = field(default_factory=list)  # about what was compared


def agreement_between(
    path: Path, first: str, second: str, *, reviewed_only: bool, asker: str | None = None
) -> Comparison:
    """For each case that both have reviewed, on whichever of its copies.

    A case that `asker` is still reviewing is left out, as its figures give the others' labels away.
    """
    result = Comparison()
    cases = survey(find_recordings(path))
    for case, name in zip(cases, _names(cases, path, first), strict=True):
        kept = case.file_for(first)
        result.left_out.extend(case.repeats(kept))
        try:
            if not (pair := _pair(case, first, second, result.warnings)):
                continue
            own = _newest(case, asker, []) if asker else None
            if asker and own and is_unfinished(own.review, asker):
                raise FileError(kept.path, "sign off your own review to see how it compares")
            agreement = compare(*map(labelled, pair), reviewed_only=reviewed_only)
            result.cases.append(CaseAgreement(name, agreement))
        except FileError as error:
            result.left_out.append(str(error))
    return result


def labelled(review: Review) -> list[Segment]:
    return [segment for segment in review.labels if not segment.blank]


def _pair(case: Case, first: str, second: str, warnings: list[str]) -> tuple[Review, Review] | None:
    one, other = (_newest(case, name, warnings) for name in (first, second))
    if not (one and other):
        return None
    ours, theirs = (found.review.recording.fingerprint for found in (one, other))
    known = {fingerprint for file in case.files for fingerprint in file.fingerprints}
    if ours != theirs and not {ours, theirs} <= known:
        raise FileError(other.file, f"this review is of another recording than {one.file}")
    if known and ours not in known:
        warnings.append(
            f"{one.file} and {other.file.name} are of one ECG, but not of {case.files[0].path} as "
            "it reads now: it has changed, or they were made with another unit or rate."
        )
    return one.review, other.review


def _newest(case: Case, reviewer: str, warnings: list[str]) -> FoundReview | None:
    if versions := case.versions_by(reviewer):
        homes = (
            file for file in case.files if any(r.file == versions.newest.file for r in file.reviews)
        )
        warnings += versions.newest.cautions(next(homes).full_path)
        warnings += [*versions.notices, *map(str, case.unreadable_by(reviewer))]
        return versions.newest
    outdated = case.outdated_by(reviewer)
    return FoundReview(outdated.file, load_review(outdated.file)) if outdated else None


def _names(cases: list[Case], study: Path, reviewer: str) -> list[str]:
    """Two recordings with one name go by their paths in the study."""
    files = [case.file_for(reviewer) for case in cases]
    counts = Counter(file.name for file in files)
    return [
        file.name if counts[file.name] == 1 else file.path.relative_to(study).as_posix()
        for file in files
    ]
