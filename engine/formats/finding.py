"""Which paths are cases, what they are called, and which files belong to them."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from engine.formats import case_folder, lifepak, limits, table, zoll_e_series
from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.catalogue import FORMATS, SUFFIXES, format_of
from engine.formats.names import is_time, role_of, words_of
from engine.formats.problems import Unreadable, blaming
from engine.formats.streams import read_head, sibling, unpacked_name
from engine.formats.table_layout import Kind
from engine.recording import Role

_OUR_OWN = (
    ".review.json",
    ".labels.csv",
    ".labels.json",
    ".advice.csv",
    "segments.csv",
    "resus-study.json",
)
_WFDB_PARTS = (".dat", ".atr", ".mat")
# "_ecg" stays in a name, since any text file may end so.
_SUFFIXES = sorted({*SUFFIXES, *_WFDB_PARTS} - {zoll_e_series.SUFFIX}, key=len, reverse=True)


def recording_name(path: Path | str) -> str:
    """The file's name less its format and compression suffixes."""
    path = Path(path)
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        return path.name if path.name not in ("", "..") else path.resolve().name
    name = unpacked_name(path)
    for candidates in (ARCHIVE_SUFFIXES, _SUFFIXES):
        suffix = next((one for one in candidates if name.lower().endswith(one)), "")
        name = name[: len(name) - len(suffix)] or name
    return name


def main_file(path: Path) -> Path:
    """The file from which a case is read, given any of its files."""
    if not path.exists():
        header = path.parent / f"{path.name}.hea"  # WFDB records go by their bare names
        return header if header.is_file() else path
    if path.is_dir():
        return path
    if path.suffix in _WFDB_PARTS and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    if path.suffix.lower() == ".xml" and (text := sibling(path, path.stem + zoll_e_series.SUFFIX)):
        return text if zoll_e_series.recognises(text, read_head(text)) else path
    return lifepak.part(path, lifepak.WAVEFORM) or path


def source_files(path: Path | str) -> list[Path]:
    """Every file that the case is read from."""
    with blaming(Path(path)):
        path = main_file(Path(path))
        if not path.is_dir():
            return [path, *_companions(path)]
        if case_folder.recognises(path):
            return case_folder.companions(path)
        return [file for case in cases_in(path) for file in source_files(case)]


def _companions(path: Path) -> list[Path]:
    """Goes by the name, so that most files need not be opened."""
    name = unpacked_name(path).lower()
    with contextlib.suppress(Unreadable, OSError):
        for row in FORMATS.values():
            if name.endswith(tuple(suffix.lower() for suffix in row.suffixes)):
                return row.companions(path)
    return []


def find_recordings(path: Path | str) -> list[Path]:
    """A case gives itself. Any other folder gives the cases in it and in its subfolders."""
    path = Path(path)
    with blaming(path):
        return cases_in(path) if path.is_dir() else [main_file(path)]


def cases_in(folder: Path) -> list[Path]:
    return list(_walk(folder, set(), 0))


def _walk(folder: Path, seen: set[Path], depth: int) -> Iterator[Path]:
    limits.check_nesting(depth)
    if folder.resolve() in seen:  # a link back to a folder above
        return
    seen.add(folder.resolve())
    if case_folder.recognises(folder):
        yield folder
        return
    entries = sorted(
        (entry for entry in folder.iterdir() if not entry.name.startswith((".", "__MACOSX", "~$"))),
        key=_natural_order,
    )
    files = [entry for entry in entries if entry.is_file() and _may_be_case(entry)]
    parts = {part for file in files for part in _companions(file) if part != file}
    cases = {file for file in files if file not in parts and _looks_like_case(file)}
    found: list[Path] = []
    for entry in entries:
        if entry in cases:
            found.append(entry)
        elif entry.is_dir():
            with contextlib.suppress(PermissionError):  # such as a drive's lost+found
                found += _walk(entry, seen, depth + 1)
    # CODE-STAT's files are named by incident number, so a folder of their own names the case.
    alone = len(found) == 1 and found[0] in cases and lifepak.part(found[0], lifepak.WAVEFORM)
    yield from [folder] if alone else found


def _natural_order(path: Path) -> list[str]:
    return [
        part.zfill(20) if part.isdigit() else part
        for part in re.split(r"(\d+)", path.name.casefold())
    ]


def _may_be_case(path: Path) -> bool:
    name = unpacked_name(path).lower()
    return name.endswith(SUFFIXES) and not name.endswith(_OUR_OWN)


def _looks_like_case(path: Path) -> bool:
    """A damaged recording counts, so that it gets reported. Notes and patient lists do not."""
    suffix = path.suffix.lower()
    if suffix == ".bdf" and "decg" in path.name.lower():  # a corpuls mission's 12-lead
        return False
    if suffix not in (".json", ".xml", ".txt", ".csv", ".tsv"):
        return True
    try:
        head = read_head(path)
        if suffix in (".json", ".xml"):
            is_other = head.lstrip()[:1] in (b"{", b"[", b"<") and len(head) > 1
            return not is_other or format_of(path, head) is not None
        layout = table.layout_of(head)
    except (Unreadable, OSError):
        return True
    if layout is None:
        return suffix != ".txt"
    if "start s" in map(words_of, layout.names):
        return False
    named = any(is_time(name) or role_of(name) is Role.ECG for name in layout.names)
    return named or Kind.TEXT not in layout.kinds
