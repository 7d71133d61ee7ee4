"""Our CSV and JSON, also as they come back from a spreadsheet or an editor."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.formats.common.cells import decimal_mark, is_blank, to_number
from engine.formats.common.encodings import open_text
from engine.formats.common.label_spelling import BASIS, COLUMNS, JSON_FORMAT, JSON_VERSION
from engine.formats.common.limits import MAX_CLOCK_S
from engine.formats.common.problems import Unreadable, quoted
from engine.formats.labels.label_file import LabelFile, in_order
from engine.formats.labels.marks import marks_in_json
from engine.formats.labels.vocabulary import Vocabulary
from engine.labels import Basis, Origin, Rhythm, Segment

MAX_CHARACTERS = 64 * 2**20  # a row for every second of a day takes about 20 million in JSON

_Row = tuple[str, dict[str, str]]  # where it stands, and its cells by column

_NEEDED = ("start_s", "end_s", "rhythm")
_FACTS = ("recording", "fingerprint", "reviewer", "method", "model")
_SPELLINGS = {"starts": "start_s", "ends": "end_s", "label": "rhythm"}
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 50
_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), True),
    **dict.fromkeys(("0", "false", "no", "falsch", "nein", "faux", "non", "falso", ""), False),
}


def read_text_labels(path: Path) -> LabelFile:
    with open_text(path) as stream:
        text = stream.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise Unreadable(f"is larger than the limit of {MAX_CHARACTERS // 2**20} MB for labels")
    text = text.lstrip("\ufeff").rstrip("\x1a\0 \n")
    if not text:
        raise Unreadable("is empty")
    return _from_json(text) if text.lstrip()[0] in "{[" else _from_table(text)


def _from_json(text: str) -> LabelFile:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise Unreadable(f"is truncated or damaged: its JSON breaks off{line}") from error
    about = _by_column(document) if isinstance(document, dict) else {"labels": document}
    version = about.get("version")
    if about.get("format") == JSON_FORMAT and isinstance(version, int) and version > JSON_VERSION:
        raise Unreadable("was written by a newer Resus Workbench, so update the program to read it")
    labels = about.get("labels", about.get("timeline"))  # a review has a timeline
    if not isinstance(labels, list) or not all(isinstance(label, dict) for label in labels):
        raise Unreadable("is not a file of labels: it has no list of them")
    rows = [
        (f"label {number}", {key: _cell(value) for key, value in _by_column(label).items()})
        for number, label in enumerate(labels, 1)
    ]
    if isinstance(subject := about.get("recording"), dict):
        about |= {"recording": subject.get("name"), "fingerprint": subject.get("fingerprint")}
    facts = {key: about[key] for key in _FACTS if isinstance(about.get(key), str)}
    if isinstance(share := about.get("bulkacceptedshare"), float | int) and share:
        facts["bulk_accepted_share"] = str(share)
    found = replace(_from_rows(rows, _decimal_mark(rows) or "."), facts=facts)
    is_export = about.get("format") == JSON_FORMAT
    return replace(found, marks=marks_in_json(document, found.labels)) if is_export else found


def _by_column(mapping: dict[str, Any]) -> dict[str, Any]:
    return {_column(key): value for key, value in mapping.items()}


def _cell(value: object) -> str:
    return "" if value is None else str(value).strip()


def _column(heading: str) -> str:
    letters = re.sub(r"[^a-z0-9]", "", heading.casefold())
    return _SPELLINGS.get(letters, letters)


def _from_table(text: str) -> LabelFile:
    lines = text.split("\n")
    index, delimiter, columns = _header(lines)
    try:
        rows = list(_rows(lines, index, delimiter, columns))
    except csv.Error as error:
        raise Unreadable("is damaged: it has a quotation mark that is never closed") from error
    mark = _decimal_mark(rows)
    if mark is None and (row := next((r for r in rows if "," in "".join(_numbers(r))), None)):
        if delimiter == ",":
            raise Unreadable(f"{row[0]} has a comma in a number that may be decimal or thousands")
        mark = ","
    stated = {key: {cells.get(key, "") for _, cells in rows} - {""} for key in _FACTS}
    if len({unicodedata.normalize("NFKC", name).casefold() for name in stated["recording"]}) > 1:
        raise Unreadable("holds the labels of several recordings: give each its own file")
    facts = {
        key: values.pop().removeprefix("'") for key, values in stated.items() if len(values) == 1
    }
    return replace(_from_rows(rows, mark or "."), facts=facts)


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    missing = list(_NEEDED)
    for index, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            columns = [_column(heading) for heading in line.split(delimiter)]
            if set(_NEEDED) <= set(columns):
                if twice := next((name for name in COLUMNS if columns.count(name) > 1), None):
                    raise Unreadable(f"has two columns for {twice}")
                return index, delimiter, columns
            missing = min(missing, [name for name in _NEEDED if name not in columns], key=len)
    if len(missing) < len(_NEEDED):
        raise Unreadable(f"has no column {' and no column '.join(missing)}, which labels need")
    raise Unreadable(f"is not a file of labels: it has no columns {', '.join(_NEEDED)}")


def _rows(lines: list[str], header: int, delimiter: str, columns: list[str]) -> Iterator[_Row]:
    body = io.StringIO("\n".join(lines[header + 1 :]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    last_needed = max(index for index, name in enumerate(columns) if name in COLUMNS)
    for raw in reader:
        cells = [cell.strip() for cell in raw]
        if _is_no_label(cells, columns):
            continue
        where = f"line {header + 1 + reader.line_num}"
        # A short row could have lost the origin that marks it as unreviewed.
        if len(cells) <= last_needed or any(cells[len(columns) :]):
            raise Unreadable(f"{where} has {len(cells)} cells, but the header has {len(columns)}")
        yield where, dict(zip(columns, cells, strict=False))


def _is_no_label(cells: list[str], columns: list[str]) -> bool:
    """An empty row, a comment, a row of units, or the header again."""
    return (
        all(_column(cell) in ("", "s") for cell in cells)
        or (cells[0].startswith("#") and (cells[0].startswith("# ") or not any(cells[1:])))
        or list(map(_column, cells)) == columns
    )


def _numbers(row: _Row) -> list[str]:
    return [row[1].get(name, "").rstrip(" s%") for name in ("start_s", "end_s", "confidence")]


def _decimal_mark(rows: Sequence[_Row]) -> str | None:
    return decimal_mark(cell for row in rows for cell in _numbers(row))


def _from_rows(rows: Sequence[_Row], mark: str) -> LabelFile:
    vocabulary = Vocabulary(cells.get("rhythm", "") for _, cells in rows)
    labels = []
    for where, cells in rows:
        if vocabulary.is_doubtful(cells.get("rhythm", "")):
            vocabulary.leave_out(cells["rhythm"])
            continue
        try:
            labels.append(_segment(cells, mark, vocabulary))
        except Unreadable as error:
            raise Unreadable(f"{where} {error}") from None
    stated = any(cells.get("compressions") for _, cells in rows) or vocabulary.names_compressions
    return LabelFile(in_order(labels), stated, warnings=vocabulary.warnings)


def _segment(cells: dict[str, str], mark: str, vocabulary: Vocabulary) -> Segment:
    def bad(column: str, wanted: str) -> Unreadable:
        cell = cells.get(column, "")
        return Unreadable(
            f"has {quoted(cell) if cell else 'nothing'} for {column}, where {wanted} belongs"
        )

    def number(column: str, low: float, high: float, wanted: str) -> float:
        cell = cells.get(column, "")
        value = to_number(cell.rstrip(" s%"), mark)
        value = math.nan if value is None else value / (100 if cell.endswith("%") else 1)
        if not low <= value <= high:
            raise bad(column, wanted)
        return value

    start_s = number("start_s", -MAX_CLOCK_S, MAX_CLOCK_S, "a time in seconds")
    end_s = number("end_s", start_s, MAX_CLOCK_S, "a time in seconds after the start")
    if (named := vocabulary.read(cells.get("rhythm", ""))) is None:
        raise bad("rhythm", f"one of {', '.join(Rhythm)}")
    flag = _FLAGS.get(re.sub(r"[.,]0+$", "", cells.get("compressions", "").casefold()))
    if flag is None:
        raise bad("compressions", "0 or 1")
    confidence = None
    if not is_blank(cells.get("confidence", "")):
        confidence = number("confidence", 0, 1, "a probability from 0 to 1")
    origin = cells.get("origin", "").casefold()
    origin = origin or ("auto" if _looks_unreviewed(cells, named[0], mark) else "reviewer")
    if origin not in list(Origin):
        raise bad("origin", f"one of {', '.join(Origin)}")
    confidence = confidence if origin == Origin.AUTO else None
    # Another program's column of that name may hold anything.
    stated = cells.get(BASIS, "").casefold()
    basis = Basis(stated) if origin != Origin.AUTO and stated in list(Basis) else None
    return Segment(start_s, end_s, named[0], flag or named[1], confidence, Origin(origin), basis)


def _looks_unreviewed(cells: dict[str, str], rhythm: Rhythm, mark: str) -> bool:
    """Whatever else of ours marks a row as unreviewed, for one that has no origin."""
    if not is_blank(cells.get("confidence", "")):  # only a suggestion has one
        return True
    for share in (cells[name] for name in ("reviewed", "reviewedshare") if name in cells):
        if not (_FLAGS.get(share.casefold()) or to_number(share, mark) == 1):
            return True
    if "origin" in cells:  # a row that someone added
        return False
    if "reviewer" in cells and "method" in cells:
        return not cells["reviewer"]
    return "confidence" in cells and rhythm is Rhythm.UNCERTAIN  # a blind review's open time
