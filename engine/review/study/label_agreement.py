"""Agreement between files of labels, whatever their formats."""

from collections.abc import Sequence
from pathlib import Path

from engine.errors import FileError, os_cause
from engine.formats.labels.reader import read_labels
from engine.labels import Segment
from engine.review.storage.codec import load_review
from engine.review.storage.paths import SUFFIX, name_in
from engine.review.study.agreement import Agreement, compare
from engine.review.study.cases import CaseAgreement, compare_reviews, labelled

_LABEL_SUFFIXES = (".labels.csv", ".labels.json", ".csv", ".json", ".atr", ".edf")


def compare_label_files(first: Path, second: Path, *, reviewed_only: bool = False) -> Agreement:
    if _is_review(first) and _is_review(second):
        return compare_reviews(first, second, reviewed_only=reviewed_only)
    return compare(_labels_in(first), _labels_in(second), reviewed_only=reviewed_only)


def compare_folders(
    first: Path, second: Path, *, reviewed_only: bool = False
) -> tuple[list[CaseAgreement], list[str]]:
    """For each NAME that has one file of labels in both, and why any other was left out."""
    ones, others = _files_by_name(first), _files_by_name(second)
    cases, left_out = [], []
    for name in sorted(ones.keys() | others.keys()):
        try:
            pair = _only(ones, name, first), _only(others, name, second)
            agreement = compare_label_files(*pair, reviewed_only=reviewed_only)
            cases.append(CaseAgreement(name, agreement))
        except FileError as error:
            left_out.append(str(error))
    return cases, left_out


def _is_review(path: Path) -> bool:
    return path.name.endswith(SUFFIX)


def _labels_in(path: Path) -> Sequence[Segment]:
    return labelled(load_review(path)) if _is_review(path) else read_labels(path)


def _files_by_name(folder: Path) -> dict[str, list[Path]]:
    """Of each NAME, the files of the first kind it has, as a recording can be a CSV too."""
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise FileError(folder, f"cannot be read ({os_cause(error)})") from error
    by_name: dict[str, list[Path]] = {}
    for suffix in (SUFFIX, *_LABEL_SUFFIXES):
        of_kind: dict[str, list[Path]] = {}
        for file in (file for file in files if file.name.lower().endswith(suffix)):
            name = name_in(file) if suffix == SUFFIX else file.name[: -len(suffix)]
            of_kind.setdefault(name, []).append(file)
        files = [file for file in files if not file.name.lower().endswith(suffix)]
        by_name = of_kind | by_name
    return by_name


def _only(files: dict[str, list[Path]], name: str, folder: Path) -> Path:
    found = files.get(name, [])
    if len(found) != 1:
        raise FileError(folder, f"it has {len(found) or 'no'} files of labels for {name}")
    return found[0]
