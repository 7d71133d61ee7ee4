"""Writing results so that nothing in their way is lost. Every command and menu writes this way."""

import contextlib
import filecmp
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from engine.errors import FileError, os_cause
from engine.export.earlier_results import WFDB_SUFFIXES, reviewed_work_in
from engine.export.reviewed_work import NO_WORK, ReviewedWork
from engine.support.files import FileContent, retrying, write_together

_FOREIGN = "was not written by Resus Workbench, or has been edited"
_REVIEWED = "holds reviewed work that the new file lacks"
_OTHER_COLUMNS = "is another table, or has been edited"
_OTHER_FIGURES = "is not an earlier run of the same evaluation"
_NUMBER = re.compile(rb"-?\d[\d.,]*(?:e[-+]?\d+)?")

_Reason = Callable[[Path], str | None]


def write_results(
    files: Mapping[Path, FileContent],
    work: ReviewedWork = NO_WORK,
    columns: Mapping[Path, frozenset[str]] | None = None,
) -> tuple[str, ...]:
    """Writes all or none, where `work` is what they hold. Says which old files it kept, and where.

    It replaces only the program's own results, and only if they hold nothing beyond `work`, or,
    in a table, beyond its `columns`.
    """
    work_in = cache(reviewed_work_in)

    def reason(file: Path) -> str | None:
        earlier = work_in(_header_of(file, files) or file)
        if earlier is None:
            return _FOREIGN
        if columns and file in columns and earlier.columns - columns[file]:
            return _OTHER_COLUMNS
        if earlier.unstated:  # it goes with the results that were written along with it
            stating = (one for one in files if (held := work_in(one)) and not held.unstated)
            return _REVIEWED if _REVIEWED in map(reason, stating) else None
        return None if earlier.is_within(work) else _REVIEWED

    return _write(files, reason)


def write_evaluation(files: Mapping[Path, bytes]) -> tuple[str, ...]:
    """Likewise for tables and their plots. It replaces a set that differs only in its numbers."""

    def reads_alike(file: Path) -> bool:
        with contextlib.suppress(OSError):
            return _NUMBER.sub(b"", file.read_bytes()) == _NUMBER.sub(b"", files[file])
        return False

    rerun = all(reads_alike(file) for file in files if file.suffix != ".png")
    return _write(files, lambda file: None if rerun else _OTHER_FIGURES)


def keep_aside(files: Sequence[Path]) -> tuple[str, ...]:
    """Clears the way for work that writes these files later, and says how."""
    in_the_way = [file for file in files if os.path.lexists(file)]
    keep_as, _ = _numbered(in_the_way, is_record=False)
    for file, name in keep_as.items():
        try:
            retrying(partial(file.replace, name))
        except OSError as error:
            raise FileError(file, f"cannot be renamed ({os_cause(error)})") from error
    return tuple(f"The earlier {old.name} is kept as {new}." for old, new in keep_as.items())


def _write(files: Mapping[Path, FileContent], reason: _Reason) -> tuple[str, ...]:
    changed = [file for file, content in files.items() if _would_change(file, content)]
    why = {file: cause for file in changed if (cause := reason(file))}
    record = [file for file in files if _header_of(file, files) and os.path.lexists(file)]
    if cause := next((why[file] for file in record if file in why), None):
        why |= dict.fromkeys(record, cause)  # a part is of no use without the others
    keep_as, kept_before = _numbered(list(why), bool(cause))
    write_together(files, {} if kept_before else keep_as)
    return tuple(
        f"The earlier {file.name} {why[file]}, so it is kept as {keep_as[file]}."
        for file in why
        if _header_of(file, why) in (None, file)
    )


def _would_change(file: Path, content: FileContent) -> bool:
    if not os.path.isfile(file):  # noqa: PTH113 (unlike Path.is_file, it never raises)
        return False
    with contextlib.suppress(OSError):
        if isinstance(content, bytes) and file.stat().st_size == len(content):
            return file.read_bytes() != content
    return True


def _header_of(file: Path, files: Mapping[Path, object]) -> Path | None:
    """If `file` is part of a WFDB record among `files`."""
    is_part = file.suffix in WFDB_SUFFIXES and len(files) > 1 and file.with_suffix(".hea") in files
    return file.with_suffix(".hea") if is_part else None


def _numbered(files: Sequence[Path], is_record: bool) -> tuple[dict[Path, Path], bool]:
    """Names with the first number that is free for all, or under which they are kept already."""
    number = 1
    while True:
        number += 1
        names = {file: _numbered_name(file, number, is_record) for file in files}
        if not any(os.path.lexists(new.parent if is_record else new) for new in names.values()):
            return names, False
        with contextlib.suppress(OSError):
            if all(filecmp.cmp(old, new, shallow=False) for old, new in names.items()):
                return names, True


def _numbered_name(file: Path, number: int, is_record: bool) -> Path:
    stem = f"{file.stem}~{number}"
    if is_record:  # a header names its signal file, so the record goes into a folder as it is
        return file.parent / stem / file.name
    return file.with_name(stem + file.suffix)  # which `*.labels.csv` does not find a second time
