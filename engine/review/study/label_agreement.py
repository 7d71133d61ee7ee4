"""Agreement between files of labels, whatever their formats."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.errors import FileError, os_cause
from engine.formats.labels.reader import read_label_file
from engine.labels import Segment
from engine.review.storage.codec import load_review
from engine.review.storage.paths import SUFFIX, is_review_file, name_in
from engine.review.storage.versions import FoundReview, Place, same_reviewer, versions_by_reviewer
from engine.review.study.agreement import compare
from engine.review.study.case_agreement import CaseAgreement, Comparison, labelled

_LABEL_SUFFIXES = (".labels.csv", ".labels.json", ".csv", ".json", ".atr", ".edf")


@dataclass(frozen=True)
class _Labels:
    file: Path
    segments: Sequence[Segment]
    fingerprint: str | None  # a CSV does not state one
    reviewer: str | None
    recording: str | None  # its name, as the file states it


def compare_label_files(first: Path, second: Path, *, reviewed_only: bool = False) -> Comparison:
    one, other = _read(first), _read(second)
    result = Comparison()
    if _are_of_two_recordings(one, other):
        if is_review_file(first) and is_review_file(second):
            raise FileError(second, f"this review is of another recording than {first}")
        result.warnings.append(f"{second} has the fingerprint of another recording than {first}.")
    if one.reviewer and other.reviewer and same_reviewer(one.reviewer, other.reviewer):
        result.warnings.append(f"Both files are by {one.reviewer}: this is not two reviewers.")
    agreement = compare(one.segments, other.segments, reviewed_only=reviewed_only)
    result.cases.append(CaseAgreement(first.name, agreement))
    return result


def compare_folders(first: Path, second: Path, *, reviewed_only: bool = False) -> Comparison:
    """Pairs the files by the fingerprint that they state, and otherwise by NAME."""
    result = Comparison()
    ones, others = _labels_by_name(first, result), _labels_by_name(second, result)
    unpaired = dict(others)
    by_fingerprint = {
        labels.fingerprint: name
        for name, labels in sorted(others.items(), key=lambda item: -len(item[0]))
    }
    pairs = {
        name: (one, unpaired.pop(partner))
        for name, one in sorted(ones.items(), key=lambda item: len(item[0]))
        if one.fingerprint and (partner := by_fingerprint.get(one.fingerprint, "")) in unpaired
    }
    for name in sorted((ones.keys() - pairs.keys()) | unpaired.keys()):
        one, other = None if name in pairs else ones.get(name), unpaired.get(name)
        if not (one and other):
            lacking = second if one else first
            result.left_out.append(str(FileError(lacking, f"it has no files of labels for {name}")))
        elif _are_of_two_recordings(one, other):
            cause = f"it has the fingerprint of another recording than {one.file}"
            result.left_out.append(str(FileError(other.file, cause)))
        else:
            pairs[name] = one, other
    counted: dict[object, Path] = {}
    for name, (one, other) in sorted(pairs.items(), key=lambda pair: (len(pair[0]), pair[0])):
        # A copied CSV has no fingerprint, but it names its recording and has the same labels.
        case = (
            one.fingerprint
            or other.fingerprint
            or ((one.recording or other.recording or name, *one.segments, *other.segments))
        )
        if counted.setdefault(case, one.file) != one.file:
            result.left_out.append(f"{one.file} is of the same case as {counted[case]}.")
            continue
        agreement = compare(one.segments, other.segments, reviewed_only=reviewed_only)
        result.cases.append(CaseAgreement(name, agreement))
    result.cases.sort(key=lambda case: case.name)
    return result


def _are_of_two_recordings(one: _Labels, other: _Labels) -> bool:
    return bool(one.fingerprint and other.fingerprint and one.fingerprint != other.fingerprint)


def _read(file: Path) -> _Labels:
    if is_review_file(file):
        review = load_review(file)
        about = review.recording
        return _Labels(file, labelled(review), about.fingerprint, review.reviewer, about.name)
    found = read_label_file(file)
    return _Labels(
        file, found.labels, *map(found.facts.get, ("fingerprint", "reviewer", "recording"))
    )


def _labels_by_name(folder: Path, result: Comparison) -> dict[str, _Labels]:
    by_name = {}
    for name, files in _files_by_name(folder).items():
        try:
            if len(files) > 1 and is_review_file(files[0]):
                files = _newest_reviews(files, result.warnings)
            if len(files) > 1:
                raise FileError(folder, f"it has {len(files)} files of labels for {name}")
            by_name[name] = _read(files[0])
        except FileError as error:
            result.left_out.append(str(error))
    return by_name


def _newest_reviews(files: list[Path], warnings: list[str]) -> list[Path]:
    versions = versions_by_reviewer(
        FoundReview(
            file,
            load_review(file),
            Place.BY_NAME if file.name.endswith(SUFFIX) else Place.CONFLICT_COPY,
        )
        for file in files
    )
    for one in versions:
        warnings += [*one.newest.cautions(one.newest.file.resolve()), *one.notices]
    return [one.newest.file for one in versions]


def _files_by_name(folder: Path) -> dict[str, list[Path]]:
    """Of each NAME, the files of the first kind it has, as a recording can be a CSV too."""
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise FileError(folder, f"cannot be read ({os_cause(error)})") from error
    by_name: dict[str, list[Path]] = defaultdict(list)
    for file in filter(is_review_file, files):
        by_name[name_in(file)].append(file)
    files = [file for file in files if not is_review_file(file)]
    for suffix in _LABEL_SUFFIXES:
        of_kind: dict[str, list[Path]] = {}
        for file in (file for file in files if file.name.lower().endswith(suffix)):
            of_kind.setdefault(file.name[: -len(suffix)], []).append(file)
        files = [file for file in files if not file.name.lower().endswith(suffix)]
        by_name = of_kind | by_name
    return by_name
