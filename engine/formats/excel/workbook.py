"""Excel workbooks. A sheet is written out as text, and read as a text file would be."""

import contextlib
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from engine.formats.common import limits
from engine.formats.common.channel_names import role_of
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, chosen_patient, library_reading, quoted
from engine.formats.common.streams import BLOCK_BYTES, HEAD_BYTES, read_head
from engine.formats.text import acqknowledge, delimited, labchart, transposed
from engine.formats.text.layout import CellKind
from engine.recording import Recording, Role
from engine.support.leftovers import temporary_folder
from engine.support.progress import Progress, no_progress

SUFFIXES = (".xlsx", ".xlsm")
_ROWS_LOOKED_AT = 400
_MAX_ROWS = 2**20  # Excel's own limit
_SPECIAL_READERS = (labchart, acqknowledge, transposed)


def recognises(path: Path, head: bytes) -> bool:
    return path.suffix.lower() in SUFFIXES and head.startswith(b"PK")


def holds_samples(path: Path) -> bool:
    """Unlike a list of patients or a report."""
    with _opened(path) as book:
        return bool(_sheets_of_samples(book, path))


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    with _opened(path) as book, temporary_folder() as folder:
        sheets = _sheets_of_samples(book, path) or dict(islice(_sheets(book).items(), 1))
        if not sheets:
            raise Unreadable("holds no rows of samples")
        titles = {key: f"sheet {quoted(sheet.title)}" for key, sheet in sheets.items()}
        patient = chosen_patient(titles, options)
        sheet = sheets[patient or next(iter(sheets))]
        others = [quoted(one.title) for key, one in _sheets(book).items() if key not in sheets]
        text = folder / path.name
        with text.open("w", encoding="utf-8", errors="replace") as stream:
            stream.writelines(_lines(sheet, progress))
        head = read_head(text)
        reader = next((one for one in _SPECIAL_READERS if one.recognises(text, head)), delimited)
        recording: Recording = reader.read(text, options, no_progress)
    unread = [f"Sheets that were not read: {', '.join(others[:12])}."] if others else []
    return replace(recording, name=patient, warnings=(*recording.warnings, *unread))


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        with library_reading("Excel workbook"):
            with zipfile.ZipFile(file) as archive:
                _check_parts(archive, path.stat().st_size)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with contextlib.closing(book):
            yield book


def _check_parts(archive: zipfile.ZipFile, size: int) -> None:
    parts = archive.infolist()
    limits.check_archive_files(len(parts))
    limits.check_unpacked(sum(part.file_size for part in parts), size)
    for part in parts:
        with archive.open(part) as content:
            start = content.read(BLOCK_BYTES).replace(b"\0", b"")
        # It can stand only before the first element, behind any amount of comment.
        prologue = re.split(rb"<(?=\w)", re.sub(rb"(?s)<!--.*?(?:-->|$)", b"", start), maxsplit=1)
        endless = len(prologue) == 1 and part.file_size > BLOCK_BYTES and b"<" in start[:9]
        if b"<!DOCTYPE" in start or endless:
            raise Unreadable("has a DOCTYPE, which is refused as it can expand entities")


def _sheets(book: Any) -> dict[str, Any]:
    """Those that hold anything, by number."""
    numbered = enumerate(book.worksheets, 1)
    return {str(at): s for at, s in numbered if any(map(str.strip, islice(_lines(s), 100)))}


def _sheets_of_samples(book: Any, path: Path) -> dict[str, Any]:
    """Those that name an ECG, or else those that are long and hold only numbers."""
    named, plain = {}, {}
    for key, sheet in _sheets(book).items():
        lines = list(islice(_lines(sheet), _ROWS_LOOKED_AT))
        head = "".join(lines).encode(errors="replace")[:HEAD_BYTES]
        if any(reader.recognises(path, head) for reader in _SPECIAL_READERS):
            named[key] = sheet
        elif len(lines) >= _ROWS_LOOKED_AT / 4 and (layout := delimited.layout_of(head)):
            pairs = zip(layout.names, layout.kinds, strict=True)
            if any(role_of(name) is Role.ECG and kind is CellKind.NUMBER for name, kind in pairs):
                named[key] = sheet
            elif len(lines) == _ROWS_LOOKED_AT and CellKind.TEXT not in layout.kinds:
                plain[key] = sheet
    return named or plain


def _lines(sheet: Any, progress: Progress = no_progress) -> Iterator[str]:
    cells = width = 0
    with library_reading("Excel workbook"):
        stated = sheet.max_row or _MAX_ROWS
        sheet.reset_dimensions()  # other programs write wrong ones, which would cut the sheet
        for count, row in enumerate(sheet.iter_rows(values_only=True)):
            cells += len(row)
            limits.check_samples(cells)
            if count >= _MAX_ROWS:
                raise Unreadable("is damaged: it has more rows than a sheet can hold")
            if not count % 5000:
                progress(min(count / stated, 1.0), "Reading")
            texts = list(map(_text, row))
            beside = [cell for cell in row[width + 1 :] if cell is not None]
            is_note = beside and all(isinstance(cell, str) for cell in beside)
            if is_note and count >= _ROWS_LOOKED_AT and not texts[width + 1].startswith("#"):
                # Typed beside the table, it becomes an event, as a LabChart comment does.
                note = " ".join(filter(None, texts[width + 1 :]))
                yield "\t".join([*texts[: width + 1], f"#* {note}\n"])
                continue
            line = "\t".join(texts).rstrip("\t")
            width = max(width, line.count("\t"))
            yield line + "\t" * (width - line.count("\t")) * (width < limits.MAX_CHANNELS) + "\n"


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    return " ".join(value.replace('"', "").split()) if isinstance(value, str) else str(value)
