"""Reading the rows of a table: fast where they are plain, cell by cell where they are not."""

import copy
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from engine.formats.common import limits
from engine.formats.common.cells import ClockReader, decimal_mark, to_number
from engine.formats.common.channel_names import is_time, role_of
from engine.formats.common.encodings import open_text
from engine.formats.common.grid import Numbers, Times
from engine.formats.common.preview import Column
from engine.formats.common.problems import Unreadable, quoted
from engine.formats.common.streams import BLOCK_BYTES
from engine.formats.text.layout import BLANK_SPACE, CellKind, Layout, is_filler, split
from engine.recording import Role
from engine.support.progress import Progress

_FOOTER_LINES = 20
_COMMENT = re.compile(r"#(?![A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #N/A
_LABCHART_COMMENT = re.compile(r"[\t;, ]#(?:(?:\*|\d+) +|\*(?=\n))")


@dataclass(frozen=True, eq=False)
class ParsedRows:
    columns: tuple[Column, ...]  # without those that hold text
    clocks: frozenset[str]  # names of the columns of clock times, now in seconds
    midnight: datetime | None
    warnings: tuple[str, ...]
    comments: tuple[tuple[int, str], ...]  # LabChart's, each with its row
    patients: tuple[str, ...]  # in the order in which they first come
    patient_of_row: Numbers  # an index into those


def read_table(path: Path, layout: Layout, progress: Progress) -> ParsedRows:
    rows = RowReader(layout)
    with open_text(path, progress) as stream:
        for _ in range(layout.first_row):
            stream.readline()
        for text in whole_lines(stream):
            rows.feed(text)
    return rows.table(path)


class RowReader:
    """Takes a table's rows a few at a time."""

    def __init__(self, layout: Layout) -> None:
        self.size = 0  # in numbers
        self._rows = _Rows(layout)
        self._blocks = [np.empty((0, len(self._rows.used)))]
        self._comments: list[tuple[int, str]] = []

    def feed(self, text: str) -> None:
        layout, done = self._rows.layout, 0
        for mark in _LABCHART_COMMENT.finditer(text) if "#" in text else ():
            if mark.start() < done:
                continue
            row = text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()]
            is_last = "*" in mark[0] or row.count(layout.delimiter) >= len(layout.names) - 1
            if (
                is_last
                and '"' not in row
                and "#" not in row
                and layout.kinds[-1] is CellKind.NUMBER
            ):
                self._add(text[done : mark.start()] + "\n")
                done = text.find("\n", mark.end()) + 1 or len(text)
                said = _LABCHART_COMMENT.split(text[mark.end() : done])
                at = self.size // len(self._rows.used) - 1
                self._comments += [(at, one.strip(f"\n {layout.delimiter}")) for one in said]
        if done < len(text):
            self._add(text[done:])

    def _add(self, text: str) -> None:
        self._blocks.append(self._rows.parse(text))
        self.size += self._blocks[-1].size
        limits.check_samples(self.size)

    def table(self, path: Path) -> ParsedRows:
        rows, layout = self._rows, self._rows.layout
        columns = {
            index: Column(
                layout.names[index] or f"column {index + 1}",
                "s" if index in rows.clocks else layout.units[index],
                np.concatenate([block[:, at] for block in self._blocks]),
            )
            for at, index in enumerate(rows.used)
        }
        whose = [(one.numbers, columns.pop(index).values) for index, one in rows.patients.items()]
        patients, of_row = max(whose, key=lambda pair: len(pair[0]), default=({}, np.empty(0)))
        return ParsedRows(
            tuple(columns.values()),
            frozenset(columns[index].name for index in rows.clocks),
            next((clock.midnight for clock in rows.clocks.values()), None),
            tuple(rows.warnings(path)),
            tuple(comment for comment in self._comments if comment[0] >= 0),
            tuple(patients),
            of_row,
        )


class _PatientNumbers:
    """An empty cell goes on with the patient above it."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._last = 0

    def __call__(self, cell: str) -> float:
        if name := cell.strip(' "'):
            self._last = self.numbers.setdefault(name, len(self.numbers))
        return self._last


def whole_lines(stream: TextIO) -> Iterator[str]:
    while text := stream.read(BLOCK_BYTES):
        rest = stream.readline(BLOCK_BYTES)
        if len(rest) == BLOCK_BYTES:
            raise Unreadable("is not a table: a line is far too long")
        text += rest
        for _ in range(20):
            if not text.count('"') % 2:  # or else we are inside a quoted note
                break
            text += stream.readline(BLOCK_BYTES)
        yield text


class _Rows:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.decimal = layout.decimal
        self.used = [index for index, kind in enumerate(layout.kinds) if kind is not CellKind.TEXT]
        self.clocks = {
            index: ClockReader(day_first="dd/mm" in layout.units[index].lower())
            for index in self.used
            if layout.kinds[index] is CellKind.CLOCK
        }
        self.patients = {
            i: _PatientNumbers() for i in self.used if layout.kinds[i] is CellKind.PATIENT
        }
        # Notes may stand among the numbers of a column that is not a signal.
        self.strict = {
            index
            for index, name in enumerate(layout.names)
            if index in self.used[:2] or is_time(name) or role_of(name) not in (None, Role.OTHER)
        }
        self.timed = bool(self.clocks) or any(map(is_time, layout.names))
        self.line = layout.first_row
        self.unread: list[tuple[int, str]] = []  # an error, unless no data follow
        self.cut_short = False
        # Without a time column an empty line may be a missing sample or a mere blank.
        self.blank_lines = 0
        self.inner_blank_lines = 0

    def parse(self, text: str) -> Times:
        block = None if self.unread else self._plain(text)
        if block is None:
            block = self._cell_by_cell(text.removesuffix("\n").split("\n"), text.endswith("\n"))
        self.line += text.count("\n")
        return block

    def _plain(self, text: str) -> Times | None:
        """None unless every line is a full row of plain numbers."""
        delimiter, width = self.layout.delimiter, len(self.layout.names)
        if delimiter != BLANK_SPACE and text.count(f"{delimiter}\n") == text.count("\n"):
            ends_each_row = text.count(delimiter) == text.count("\n") * width
            text = text.replace(f"{delimiter}\n", "\n") if ends_each_row else text
        if delimiter != "," and self.decimal == ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
        lines = text.removesuffix("\n").split("\n")
        lines = list(filter(None, lines)) if self.timed else lines
        if delimiter != BLANK_SPACE and text.count(delimiter) != len(lines) * (width - 1):
            return None
        numeric = [index for index in self.used if self.layout.kinds[index] is CellKind.NUMBER]
        if (
            is_filler(text)
            or not numeric
            or (len(numeric) < len(self.used) and (delimiter == BLANK_SPACE or '"' in text))
        ):
            return None
        block = _loaded(lines, delimiter, numeric)
        return None if block is None else self._with_clocks(block, lines)

    def _with_clocks(self, block: Times, lines: list[str]) -> Times | None:
        # They count midnights and patients, and this try may fail.
        clocks, patients = copy.deepcopy((self.clocks, self.patients))
        readers: dict[int, Callable[[str], float | None]] = {**clocks, **patients}
        for index, clock in sorted(readers.items()):
            cells = (
                "".join(line.split(self.layout.delimiter)[index : index + 1]) for line in lines
            )
            times_s = list(map(clock, cells))
            if None in times_s:
                return None
            block = np.insert(block, self.used.index(index), np.array(times_s), axis=1)
        self.clocks, self.patients = clocks, patients
        return block

    def _cell_by_cell(self, lines: list[str], ends_cleanly: bool) -> Times:
        layout = self.layout
        rows = [
            None if is_filler(line) else split(line, layout.delimiter)
            for line in _with_quotes_closed(lines)
        ]
        self.decimal = self.decimal or decimal_mark(cell for row in rows if row for cell in row)
        decimal = self.decimal or ("," if layout.delimiter == ";" else ".")
        readers = [
            self.clocks.get(i) or self.patients.get(i) or partial(_number, decimal=decimal)
            for i in self.used
        ]
        if not ends_cleanly and rows[-1] and len(rows[-1]) <= self.used[-1]:
            self.cut_short = True
            rows.pop()
        table = []
        for line, row in enumerate(rows, self.line + 1):
            if row is None:
                self.blank_lines += 1
                continue
            if _COMMENT.match(row[0]) or tuple(row) == layout.names:
                continue
            row += [""] * (len(layout.names) - len(row))
            values = [read(row[index]) for read, index in zip(readers, self.used, strict=True)]
            if self._accepts(line, row, values):
                table.append([math.nan if value is None else value for value in values])
        return np.array(table, np.float64).reshape(-1, len(self.used))

    def _accepts(self, line: int, row: list[str], values: list[float | None]) -> bool:
        if None in values:
            pairs = zip(self.used, values, strict=True)
            if bad := [
                row[index] for index, value in pairs if value is None and index in self.strict
            ]:
                self.unread.append((line, bad[0]))
                if len(self.unread) <= _FOOTER_LINES:
                    return False
        if self.unread:
            line, cell = self.unread[0]
            raise Unreadable(f"has {quoted(cell)} on line {line}, where a number should be")
        if any(row[len(self.layout.names) :]):
            raise Unreadable(f"has more values on line {line} than it has columns")
        self.inner_blank_lines, self.blank_lines = self.inner_blank_lines + self.blank_lines, 0
        return True

    def warnings(self, path: Path) -> Iterator[str]:
        if self.cut_short:
            yield f"{path.name} may be truncated: its last row is incomplete, and was left out."
        if self.unread:
            yield f"{path.name} holds no samples from line {self.unread[0][0]} on."
        if self.inner_blank_lines and not self.timed:
            yield (
                f"Empty lines among the samples were skipped: {self.inner_blank_lines}. "
                "If they stand for missing samples, write NaN in them."
            )


def _loaded(lines: list[str], delimiter: str, columns: list[int]) -> Times | None:
    separator = None if delimiter == BLANK_SPACE else delimiter
    load = partial(
        np.loadtxt, delimiter=separator, usecols=columns, comments=None, quotechar='"', ndmin=2
    )
    try:
        try:
            block = load(lines)
        except ValueError:
            block = load(_empty_cells_filled(lines, delimiter))
    except ValueError:
        return None
    return block if len(block) == len(lines) else None


def _empty_cells_filled(lines: list[str], delimiter: str) -> list[str]:
    text = "\n".join(lines) + "\n"
    if delimiter != BLANK_SPACE:
        for _ in range(2):  # as neighbouring empty cells share a delimiter
            text = text.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
        text = text.replace(f"{delimiter}\n", f"{delimiter}nan\n")
    return text.split("\n")


def _with_quotes_closed(lines: list[str]) -> list[str]:
    """Joins a quoted note that runs over a few lines, leaving comments so that lines keep count."""
    lines = list(lines)
    for at, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|]) ?"[^"]*(?:""[^"]*)*$', line):
            ends = (end for end in range(at + 1, len(lines))[:20] if lines[end].count('"') % 2)
            if end := next(ends, None):
                lines[at : end + 1] = [" ".join(lines[at : end + 1]), *["#"] * (end - at)]
    return lines


def _number(cell: str, decimal: str) -> float | None:
    if (decimal == "." or "." not in cell) and "_" not in cell:
        try:
            return float(cell if decimal == "." else cell.replace(",", "."))
        except ValueError:
            pass
    return to_number(cell, decimal)
