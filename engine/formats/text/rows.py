"""Reading the rows of a table: fast where they are plain, cell by cell where they are not."""

import copy
import math
import re
from collections.abc import Iterator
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
from engine.formats.common.grid import Times
from engine.formats.common.preview import Column
from engine.formats.common.problems import Unreadable, quoted
from engine.formats.common.streams import BLOCK_BYTES
from engine.formats.text.layout import BLANK_SPACE, CellKind, Layout, is_filler, split
from engine.recording import Role
from engine.support.progress import Progress

_FOOTER_LINES = 20
_COMMENT = re.compile(r"#(?![A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #N/A


@dataclass(frozen=True, eq=False)
class ParsedRows:
    columns: tuple[Column, ...]  # without those that hold text
    clocks: frozenset[str]  # names of the columns of clock times, now in seconds
    midnight: datetime | None
    warnings: tuple[str, ...]


def read_table(path: Path, layout: Layout, progress: Progress) -> ParsedRows:
    rows = _Rows(layout)
    blocks, count = [], 0
    with open_text(path, progress) as stream:
        for _ in range(layout.first_row):
            stream.readline()
        for text in _whole_lines(stream):
            blocks.append(rows.parse(text))
            count += blocks[-1].size
            limits.check_samples(count)
    columns = tuple(
        Column(
            layout.names[index] or f"column {index + 1}",
            "s" if index in rows.clocks else layout.units[index],
            np.concatenate([block[:, at] for block in blocks] or [np.empty(0)]),
        )
        for at, index in enumerate(rows.used)
    )
    clocks = {c.name for c, index in zip(columns, rows.used, strict=True) if index in rows.clocks}
    midnight = next((clock.midnight for clock in rows.clocks.values()), None)
    return ParsedRows(columns, frozenset(clocks), midnight, tuple(rows.warnings(path)))


def _whole_lines(stream: TextIO) -> Iterator[str]:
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
        self.clocks = {i: ClockReader() for i in self.used if layout.kinds[i] is CellKind.CLOCK}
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
        if delimiter != "," and self.decimal == ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
        lines = text.removesuffix("\n").split("\n")
        lines = list(filter(None, lines)) if self.timed else lines
        if delimiter != BLANK_SPACE and text.count(delimiter) != len(lines) * (width - 1):
            return None
        numeric = [index for index in self.used if index not in self.clocks]
        if (
            is_filler(text)
            or not numeric
            or (self.clocks and (delimiter == BLANK_SPACE or '"' in text))
        ):
            return None
        block = _loaded(lines, delimiter, numeric)
        return None if block is None else self._with_clocks(block, lines)

    def _with_clocks(self, block: Times, lines: list[str]) -> Times | None:
        clocks = copy.deepcopy(self.clocks)  # they count midnights, and this try may fail
        for index, clock in clocks.items():
            cells = (
                "".join(line.split(self.layout.delimiter)[index : index + 1]) for line in lines
            )
            times_s = list(map(clock, cells))
            if None in times_s:
                return None
            block = np.insert(block, self.used.index(index), np.array(times_s), axis=1)
        self.clocks = clocks
        return block

    def _cell_by_cell(self, lines: list[str], ends_cleanly: bool) -> Times:
        layout = self.layout
        rows = [
            None if is_filler(line) else split(line, layout.delimiter)
            for line in _with_quotes_closed(lines)
        ]
        self.decimal = self.decimal or decimal_mark(cell for row in rows if row for cell in row)
        decimal = self.decimal or ("," if layout.delimiter == ";" else ".")
        readers = [self.clocks.get(i) or partial(_number, decimal=decimal) for i in self.used]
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
