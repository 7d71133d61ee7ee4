"""The export formats, from which the command line and the menus are built."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from engine.export import segments
from engine.export.content import Content
from engine.export.edf_plus import edf_file
from engine.export.reviewed_work import ReviewedWork, work_in_labels, work_in_labels_and_marks
from engine.export.text_files import csv_file, json_file
from engine.export.wfdb_record import record_name, wfdb_files


@dataclass(frozen=True)
class Writer:
    label: str
    summary: str
    suffix: str  # follows NAME
    files: Callable[[Content, Path], dict[Path, bytes]]  # given the path of its main file
    signature: bytes = b""  # a pattern for how its files begin, to tell them from recordings
    work: Callable[[Content], ReviewedWork] = work_in_labels_and_marks  # that its files hold
    into_folder: bool = False  # it names its own files
    has_signals: bool = False
    safe_name: Callable[[str], str] = str
    index_name: str = ""  # of a file that lists a folder's cases
    index: Callable[[Path, Mapping[Path, bytes]], bytes] | None = None  # given any files to come
    warnings: Callable[[Content], Iterable[str]] = lambda content: ()

    def file_in(self, folder: Path, name: str, *, among_others: bool = False) -> Path:
        safe = self.safe_name(name)
        if among_others and safe != name:  # another case may come to the same safe name
            safe += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
        return folder / f"{safe}{self.suffix}"


def _one(encode: Callable[[Content], bytes]) -> Callable[[Content, Path], dict[Path, bytes]]:
    return lambda content, file: {file: encode(content)}


def _wfdb(content: Content, header: Path) -> dict[Path, bytes]:
    files = wfdb_files(content, header.stem)
    return {header.with_suffix(suffix): data for suffix, data in files.items()}


WRITERS = {
    "csv": Writer(
        "CSV",
        "The labels, a row each, for a spreadsheet.",
        ".labels.csv",
        _one(csv_file),
        signature=rb"[^\n]*start_s[^\n]*rhythm",  # also the index of a segment set
        work=work_in_labels,
    ),
    "json": Writer(
        "JSON",
        "The labels, events, notes, breaths, and all that the device noted.",
        ".labels.json",
        _one(json_file),
        signature=rb'[^"]*"format":\s*"resus-labels"',
    ),
    "wfdb": Writer(
        "WFDB",
        "ECG, filtered ECG and depth as a record, with rhythm annotations.",
        ".hea",
        _wfdb,
        into_folder=True,
        has_signals=True,
        safe_name=record_name,
    ),
    "edf": Writer(
        "EDF+",
        "ECG, filtered ECG and depth in one file, with the labels as annotations.",
        ".edf",
        _one(edf_file),
        has_signals=True,
    ),
    "segments": Writer(
        "Segment set",
        "Strips of one rhythm, in compressions and the pause beside them, for machine learning.",
        segments.SUFFIX,
        _one(segments.segments_file),
        signature=rb"PK.{28}version\.npy",
        into_folder=True,
        has_signals=True,
        work=segments.work_in_segments,
        index_name=segments.INDEX_NAME,
        index=segments.index_file,
        warnings=segments.warnings_about,
    ),
}
