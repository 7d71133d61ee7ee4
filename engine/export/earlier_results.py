"""Recognising the program's own results by their content, and reading the reviewed work in them."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from engine.errors import ResusError
from engine.events import EDITABLE_EVENTS
from engine.export import segments
from engine.export.reviewed_work import (
    NO_WORK,
    UNSTATED_WORK,
    Decision,
    ReviewedWork,
    corrected,
    decided,
    marked,
    moment,
    noted,
    review_key,
    work_of,
)
from engine.filters.output import is_ecg_csv
from engine.formats.common.export_metadata import PREFIX, ExportMetadata, unwrapped
from engine.formats.common.label_spelling import (
    BASIS,
    COLUMNS,
    COMPRESSIONS,
    JSON_FORMAT,
    NO_SIGNAL,
    ORIGIN_TEXTS,
)
from engine.formats.common.problems import Unreadable
from engine.formats.edf.signals import read_annotations
from engine.formats.labels.csv_and_json import read_text_labels
from engine.formats.labels.edf_annotations import read_edf_labels
from engine.formats.labels.label_file import LabelFile
from engine.formats.labels.wfdb_annotations import read_wfdb_labels
from engine.labels import Rhythm
from engine.spans import Span
from engine.support.spreadsheet import Cell

WFDB_SUFFIXES = (".hea", ".dat", ".atr")
FIGURE_CREATOR = "Resus Workbench figure"

_IDENTITY = {"start_time", "identifiers"}
_LABEL_COLUMNS = {*COLUMNS, "recording", "reviewer", "method", "model", "filter", "simulated"}
_ADVICE_COLUMNS = {"start_s", "end_s", "shockable", "score"}
_REPORT_KEYWORDS = re.compile(rb"resus report((?: [0-9a-f]+ [\d.]+)*)")
_IN_PDF_PROPERTIES = re.compile(rb"/Keywords \(%b\)" % _REPORT_KEYWORDS.pattern)
_FIGURE_STARTS = (b"\x89PNG", b'<?xml version="1.0" encoding="utf-8" standalone="no"?>\n<!DOCTYPE')
_OF_LABELS = (PREFIX, NO_SIGNAL, COMPRESSIONS, *ORIGIN_TEXTS.values())
_EVENT_LABELS = tuple(kind.traits.label for kind in EDITABLE_EVENTS)
_NOT_OURS = (OSError, EOFError, LookupError, TypeError, ValueError, csv.Error, zipfile.BadZipFile)


def reviewed_work_in(file: Path) -> ReviewedWork | None:
    """None for a file that the program did not write, or that has visibly been edited since."""
    try:
        return _work_in(file)
    except (*_NOT_OURS, ResusError, Unreadable):
        return None


def report_keywords(work: ReviewedWork) -> str:
    """For a PDF's properties and a workbook's ZIP comment, since neither is read back."""
    return "resus report" + "".join(f" {key} {share:.4f}" for key, share in work.shares.items())


def sealed_text(markdown: str) -> bytes:
    """With a last line by which to tell whether it has been edited."""
    content = f"{markdown}\n\n".encode(errors="replace")
    return content + _seal(content)


def _seal(content: bytes) -> bytes:
    return b"<!-- resus %08x -->\n" % zlib.crc32(content)


def _in_markdown(file: Path) -> ReviewedWork | None:
    content = file.read_bytes()
    return UNSTATED_WORK if content.endswith(_seal(content[: -len(_seal(b""))])) else None


def _stated_in(keywords: re.Match[bytes]) -> ReviewedWork:
    words = keywords[1].decode().split()
    return ReviewedWork(shares=dict(zip(words[::2], map(float, words[1::2]), strict=True)))


def work_in_table(rows: Iterable[Mapping[str, Cell]], columns: Iterable[str]) -> ReviewedWork:
    shares = {
        review_key(str(row["recording"]), str(row["reviewer"])): float(
            row.get("case_reviewed_share", row["reviewed_share"]) or 0
        )
        for row in rows
        if row["reviewer"]
    }
    return ReviewedWork(shares=shares, columns=frozenset(columns) - _IDENTITY)


def _work_in(file: Path) -> ReviewedWork | None:
    if file.suffix in WFDB_SUFFIXES and file.with_suffix(".hea").is_file():
        return _in_wfdb(file.with_suffix(".hea"))
    with file.open("rb") as stream:
        head = stream.read(4096)
    if not head or is_ecg_csv(file):
        return NO_WORK
    if head.startswith(_FIGURE_STARTS):
        return UNSTATED_WORK if FIGURE_CREATOR.encode() in head else None
    readers = {b"%PDF": _in_pdf, b"PK": _in_zip, b"0       ": _in_edf, b"{": _in_json}
    readers[b"# "] = _in_markdown
    readers |= dict.fromkeys((b"start_s,", b"recording,", b"file,row,"), _in_csv)
    return next((read(file) for start, read in readers.items() if head.startswith(start)), None)


def _in_pdf(file: Path) -> ReviewedWork | None:
    content = file.read_bytes()
    # A viewer that saves comments either appends them or writes the whole file its own way.
    if content.count(b"%%EOF") != 1 or not content.startswith(b"%PDF-1.4\n%\xac\xdc \xab\xba\n"):
        return None
    if stated := _IN_PDF_PROPERTIES.search(content):
        return _stated_in(stated)
    return NO_WORK if FIGURE_CREATOR.encode() in content else None


def _in_csv(file: Path) -> ReviewedWork | None:
    text = file.read_bytes().decode()
    if "\r" in text or "\n# " in text:  # saved from a spreadsheet, or commented
        return None
    table = csv.DictReader(io.StringIO(text))
    columns = set(table.fieldnames or ())
    with_basis = columns | {BASIS}  # the first release wrote none
    if columns - {"stage"} == _ADVICE_COLUMNS or with_basis == set(segments.INDEX_COLUMNS):
        return NO_WORK
    if set(COLUMNS) <= columns <= _LABEL_COLUMNS | _IDENTITY | {BASIS}:
        return _in_labels(read_text_labels(file))
    return work_in_table(table, columns) if "reviewed_share" in columns else None


def _in_json(file: Path) -> ReviewedWork | None:
    document = json.loads(file.read_bytes())
    if document["format"] != JSON_FORMAT:
        return None
    notes = [noted(note["text"], note["start_s"], note["end_s"]) for note in document["notes"]]
    labels = read_text_labels(file)
    return None if labels.marks.damaged else _in_labels(labels, marked(labels.marks.events), notes)


def _in_wfdb(header: Path) -> ReviewedWork | None:
    lines = unwrapped(
        line[2:] for line in header.read_text("ascii").splitlines() if line[:1] == "#"
    )
    if not all(line.startswith(PREFIX) for line in lines):
        return None
    noting = (line.split(" ", 4)[2:] for line in lines if line.startswith(f"{PREFIX}note "))
    notes = [noted(text, float(start), float(end)) for start, end, text in noting]
    labels = read_wfdb_labels(header.with_suffix(".atr"))
    return _in_labels(labels, marked(ExportMetadata.of(lines).events), notes)


def _in_edf(file: Path) -> ReviewedWork | None:
    labels = read_edf_labels(file)
    if "export" not in labels.facts:
        return None
    events: list[Decision] = []
    notes: list[Decision] = []
    for start_s, _, text in read_annotations(file):
        if text not in list(Rhythm) and not text.startswith(_OF_LABELS):
            (events if text.startswith(_EVENT_LABELS) else notes).append(moment(text, start_s))
    return _in_labels(labels, events, notes)


def _in_labels(
    file: LabelFile, events: Iterable[Decision] = (), notes: Iterable[Decision] = ()
) -> ReviewedWork:
    """Without a reviewer, the events are only the device's."""
    reviewer = file.facts.get("reviewer")
    breaths = corrected(file.marks.breaths_added_s, file.marks.breaths_cleared)
    decisions = [*decided(file.labels), *(events if reviewer else ()), *notes, *breaths]
    return work_of(file.facts.get("recording", ""), reviewer, decisions)


def _in_zip(file: Path) -> ReviewedWork:
    """A spreadsheet program drops the comment on saving, so an edited workbook is not ours."""
    with zipfile.ZipFile(file) as archive:
        stated = _REPORT_KEYWORDS.fullmatch(archive.comment)
    return _stated_in(stated) if stated else _in_segments(file)


def _in_segments(file: Path) -> ReviewedWork:
    with file.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
        columns = (arrays[name].tolist() for name in ("rhythm", "start_s", "end_s", "reviewed"))
        decisions: Iterator[Decision] = (
            (rhythm, Span(start_s, end_s))
            for rhythm, start_s, end_s, reviewed in zip(*columns, strict=True)
            if reviewed
        )
        return work_of(arrays["recording"].item(), arrays["reviewer"].item(), decisions)
