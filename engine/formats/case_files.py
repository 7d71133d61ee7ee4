"""Which paths are cases, what they are called, and which files belong to them."""

import contextlib
import functools
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from engine.errors import FileError
from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.catalogue import FORMATS, SUFFIXES, format_of
from engine.formats.common import limits
from engine.formats.common.channel_names import is_time, role_of, words_of
from engine.formats.common.encodings import decode
from engine.formats.common.problems import Unreadable, errors_about
from engine.formats.common.streams import COMPRESSION_SUFFIXES, read_head, sibling, unpacked_name
from engine.formats.excel import workbook
from engine.formats.joined.join_file import is_join, parts_of
from engine.formats.lifepak import code_stat, lucas
from engine.formats.patient_paths import file_of, patient_of
from engine.formats.text import case_folder, delimited
from engine.formats.text.layout import CellKind
from engine.formats.zoll import e_series
from engine.recording import Role

_OUR_OWN = (
    ".review.json",
    ".labels.csv",
    ".labels.json",
    ".advice.csv",
    "segments.csv",
    "resus-study.json",
)
_RESULT_COLUMNS = {"start s", "compression fraction"}  # of labels and reports, under any name
_WFDB_PARTS = (".dat", ".atr", ".mat")
# "_ecg" stays in a name, since any text file may end so.
_SUFFIXES = sorted({*SUFFIXES, *_WFDB_PARTS} - {e_series.SUFFIX}, key=len, reverse=True)
_WITH_COMPANIONS = [
    (row.reader.companions, tuple(suffix.lower() for suffix in row.suffixes))
    for row in FORMATS.values()
    if hasattr(row.reader, "companions")
]
_HIDDEN = (".", "__MACOSX", "~$")
_PACKED = re.compile(f"(?:{'|'.join(map(re.escape, COMPRESSION_SUFFIXES))})$")
_FIRST_LINE_BYTES = 300
_STUDY_TABLE = re.compile(rb"\W*recording\W+reviewer\W")  # it may have no row to go by


def recording_name(path: Path | str) -> str:
    """The file's name less its format and compression suffixes."""
    path = Path(path)
    if patient := patient_of(path):
        return f"{recording_name(file_of(path))}#{patient}"
    if path.suffix.lower() == ".info":
        path = main_file(path)
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        return path.name if path.name not in ("", "..") else path.resolve().name
    if path.suffix.lower() == ".xml":
        with contextlib.suppress(FileError), errors_about(path):
            path = main_file(path)
    name = unpacked_name(path)
    for candidates in (ARCHIVE_SUFFIXES, _SUFFIXES):
        suffix = next((one for one in candidates if name.lower().endswith(one)), "")
        name = name[: len(name) - len(suffix)] or name
    return name


def main_file(path: Path) -> Path:
    """The file from which a case is read, given any of its files."""
    path = file_of(path)
    if path.suffix.lower() == ".info" and (matrix := sibling(path, f"{path.stem}.mat")):
        path = matrix
    if not path.exists():
        header = path.parent / f"{path.name}.hea"  # WFDB records go by their bare names
        return header if header.is_file() else path
    if path.is_dir():
        return path
    if path.suffix in _WFDB_PARTS and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if path.suffix.lower() == ".xml" and (text := sibling(path, path.stem + e_series.SUFFIX)):
        return text if e_series.recognises(text, read_head(text)) else path
    return code_stat.part(path, code_stat.WAVEFORM) or lucas.part(path, lucas.REPORT) or path


def source_files(path: Path | str) -> list[Path]:
    """Every file that the case is read from."""
    with errors_about(Path(path)):
        path = main_file(Path(path))
        if is_join(path):
            return [path, *(file for part in parts_of(path) for file in source_files(part))]
        if not path.is_dir():
            return [path, *_companions(path)]
        if case_folder.recognises(path):
            return case_folder.companions(path)
        cases = cases_in(path) or lucas.reports_in(path)
        return [file for case in cases for file in source_files(case)]


def may_be_recording(file: Path) -> bool:
    """Whether it is a case or a part of one, even a damaged one."""
    try:
        if file.suffix.lower() in _WFDB_PARTS or main_file(file) != file:
            return True
        if lucas.part(file, lucas.REPORT):
            return True
        if _may_be_case(file.name):
            return _looks_like_case(file)
        head = read_head(file)
        return format_of(file, head) is not None and not file.name.lower().endswith(_OUR_OWN)
    except (Unreadable, OSError):
        return True


def _companions(path: Path) -> list[Path]:
    """Goes by the name, so that most files need not be opened."""
    name = unpacked_name(path).lower()
    with contextlib.suppress(Unreadable, OSError):
        return [
            companion
            for companions, suffixes in _WITH_COMPANIONS
            if name.endswith(suffixes)
            for companion in companions(path)
        ]
    return []


def find_recordings(path: Path | str) -> list[Path]:
    """A case gives itself. Any other folder gives the cases in it and in its subfolders."""
    path = Path(path)
    with errors_about(path):
        return _by_folder_if_alone(cases_in(path)) if path.is_dir() else [main_file(path)]


def cases_in(folder: Path) -> list[Path]:
    """Each by its main file, or by its folder if that is the format. A join hides its parts."""
    cases = list(_walk(folder, set(), 0))
    parts = [part for case in cases if is_join(case) for part in parts_of(case)]
    hidden = {main_file(part) for part in parts if not patient_of(part)}
    return [case for case in cases if not hidden or hidden.isdisjoint((case, *case.parents))]


def _by_folder_if_alone(cases: list[Path]) -> list[Path]:
    """CODE-STAT names its files by incident number, so a folder of their own names the case."""
    waveforms = {case for case in cases if code_stat.part(case, code_stat.WAVEFORM) == case}
    holding = Counter(folder for case in cases for folder in case.parents) if waveforms else {}
    return [
        case.parent if case in waveforms and holding[case.parent] == 1 else case for case in cases
    ]


def _walk(folder: Path, seen: set[Path], depth: int) -> Iterator[Path]:
    limits.check_nesting(depth)
    if folder.resolve() in seen:  # a link back to a folder above
        return
    seen.add(folder.resolve())
    if case_folder.recognises(folder):
        yield folder
        return
    with os.scandir(folder) as listing:
        entries = [entry for entry in listing if not entry.name.startswith(_HIDDEN)]
    entries.sort(key=lambda entry: _natural_order(entry.name))
    files = {e.name: folder / e.name for e in entries if _may_be_case(e.name) and e.is_file()}
    parts: set[str] = set()
    for name, file in files.items():
        if name not in parts:
            parts |= {part.name for part in _companions(file)} - {name}
    for entry in entries:
        if entry.name in files:
            if entry.name not in parts and _looks_like_case(files[entry.name]):
                yield files[entry.name]
        elif entry.is_dir():
            with contextlib.suppress(PermissionError):  # such as a drive's lost+found
                yield from _walk(folder / entry.name, seen, depth + 1)


def _natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _may_be_case(name: str) -> bool:
    name = _PACKED.sub("", name.lower())
    return name.endswith(SUFFIXES) and not name.endswith(_OUR_OWN)


@functools.lru_cache(64)
def _is_plain_header(line: bytes) -> bool:
    """Whether a first line already shows a recording, as it does in most cohorts."""
    names = re.split(r"[,;\t]", decode(line))
    return any(map(is_time, names)) and Role.ECG in map(role_of, names)


def _looks_like_case(path: Path) -> bool:
    """A damaged recording counts, so that it gets reported. Notes and patient lists do not."""
    suffix = path.suffix.lower()
    if suffix == ".bdf" and "decg" in path.name.lower():  # a corpuls mission's 12-lead
        return False
    if suffix in workbook.SUFFIXES:
        with contextlib.suppress(Unreadable, OSError):
            return workbook.holds_samples(path)
    if suffix not in (".json", ".xml", ".txt", ".csv", ".tsv") or is_join(path):
        return True
    try:
        with path.open("rb", buffering=0) as file:
            start = file.read(_FIRST_LINE_BYTES)
        if (
            b'"ZOLL"' in start
            or b"<ECGRecord" in start
            or _is_plain_header(start.partition(b"\n")[0])
        ):
            return True
        head = read_head(path)
        if suffix in (".json", ".xml"):
            is_other = head.lstrip()[:1] in (b"{", b"[", b"<") and len(head) > 1
            return not is_other or bool((row := format_of(path, head)) and row.has_signals)
        if (row := format_of(path, head)) and row.reader is not delimited:
            return True
        layout = delimited.layout_of(head)
    except (Unreadable, OSError):
        return True
    if _STUDY_TABLE.match(start) or (layout and _RESULT_COLUMNS & set(map(words_of, layout.names))):
        return False
    if layout is None:
        return suffix != ".txt"
    named = any(is_time(name) or role_of(name) is Role.ECG for name in layout.names)
    return named or CellKind.TEXT not in layout.kinds
