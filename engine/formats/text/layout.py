"""Working out, from its first lines, how a table was saved."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from engine.formats.common import limits
from engine.formats.common.cells import decimal_mark, duration_s, is_blank, is_clock, to_number
from engine.formats.common.channel_names import (
    is_counter,
    is_patient,
    is_time,
    role_of,
    split_heading,
)
from engine.formats.common.problems import Unreadable
from engine.formats.common.units import known_unit
from engine.formats.text.sample_counts import NUMBERED_CHANNEL, sample_counts
from engine.recording import Role

BLANK_SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", BLANK_SPACE)
_FILLER = ' \t;,|"\0\x1a\ufeff\xa0\n'
_WITH_UNIT = re.compile(r"-?[\d.,]+ ?[^\d\s]{1,5}")
_ROWS_LOOKED_AT = 400
_BAD_SAMPLE = re.compile(r"#[A-Z/0]+[!?]|[a-z<>~]+ ?-?\d+[.,]\d+")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?")


class CellKind(Enum):
    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()
    PATIENT = auto()  # whose row it is


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str | None  # None while no cell has shown it
    title: str  # everything above the header
    names: tuple[str, ...]  # empty strings where there is no header
    units: tuple[str, ...]
    kinds: tuple[CellKind, ...]
    first_row: int  # index of the first line of data


def is_filler(line: str) -> bool:
    """A lone pair of quotes is how a missing sample is written in a single column."""
    return not line.strip(_FILLER) and line != '""'


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANK_SPACE:
        line = " ".join(line.split())
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise Unreadable("is not a table: a line is damaged or far too long") from error
    return [cell.strip().strip("\ufeff\0\x1a") for cell in cells]


def find_layout(lines: list[str]) -> Layout | None:
    """None if these lines hold no table of numbers."""
    numbered = [(at, line) for at, line in enumerate(lines) if not is_filler(line)]
    numbered = numbered[:_ROWS_LOOKED_AT]
    text = "".join(line for _, line in numbered)
    # A delimiter that never occurs gives a single column, and trying one of those is enough.
    single = next((mark for mark in _DELIMITERS if mark not in text), None)
    candidates = [_candidate(numbered, m) for m in _DELIMITERS if m in text or m == single]
    tables = [table for table in candidates if table]
    if not tables:
        return None
    # Commas and blanks also occur inside cells, so the other delimiters go first.
    fullest = max(len(table.rows) for table in tables)
    tables = [table for table in tables if len(table.rows) >= 0.7 * fullest]
    wide = [table for table in tables if table.width > 1 and not table.splits_decimals]
    return (wide or tables)[0].layout()


@dataclass(frozen=True)
class _Candidate:
    delimiter: str
    above: list[str]
    rows: list[list[str]]
    first_row: int
    width: int

    @property
    def splits_decimals(self) -> bool:
        """Whether this is really one column of numbers like 0,125."""
        if self.delimiter != "," or self.width != 2:
            return False
        if not all(re.fullmatch(r"-?\d+(,\d+)?([eE][-+]?\d+)?", ",".join(r)) for r in self.rows):
            return False
        if self.above:
            headings = split(self.above[-1], ",")
            if len(headings) == 1 or is_time(headings[0]):
                return len(headings) == 1
            is_unit = len(unit := headings[-1]) > 1 and known_unit(unit) and not is_time(unit)
            return bool(is_unit and role_of(headings[0]) is Role.ECG) or self._has_fractions()
        wholes = [row[0] for row in self.rows]
        return len(set(wholes)) < len(wholes)

    def _has_fractions(self) -> bool:
        """No whole number is -0 or 005, and no column wraps round just as its neighbour steps."""
        if all(re.fullmatch(r"-?\d,\d{2,}[eE].*", ",".join(row)) for row in self.rows):
            return True
        pairs = [row for row in self.rows if len(row) == 2 and row[1].isdecimal()]
        wholes = [whole for whole, _ in pairs]
        if len(set(wholes)) == len(wholes) or any(re.match(r"-?0\d", one) for one in wholes):
            return False
        if any(whole == "-0" or re.match(r"0\d", fraction) for whole, fraction in pairs):
            return True
        together = _travel([float(f"{whole}.{fraction}") for whole, fraction in pairs])
        return together < 0.8 * _travel([float(f"0.{fraction}") for _, fraction in pairs])

    def layout(self) -> Layout:
        limits.check_channels(self.width)
        above = list(self.above)
        units = self._cells(above.pop()) if len(above) > 1 and self._is_units(above[-1]) else []
        at = self._header_index(above)
        names = self._cells(above.pop(at)) if at is not None else [""] * self.width
        if self._leaves_out_an_index(names):
            names = ["", *names[:-1]]
        padded = [row + [""] * (len(names) - len(row)) for row in self.rows]
        return Layout(
            self.delimiter,
            decimal_mark(cell for row in self.rows for cell in row),
            "\n".join(above),
            tuple(names),
            tuple(map(_unit, names, units + [""] * len(names))),
            tuple(_kind(name, [row[at] for row in padded]) for at, name in enumerate(names)),
            self.first_row,
        )

    def _leaves_out_an_index(self, names: list[str]) -> bool:
        """R's write.table numbers its rows, and starts the header over their second cell."""
        *headings, last = names
        if last or not all(headings) or not headings or is_counter(names[0]):
            return False
        numbered = all(row[0] == str(at) for at, row in enumerate(self.rows[:-1], 1))
        is_ticks = is_time(names[0]) and known_unit(split_heading(names[0])[1]) != "s"
        return numbered and not is_ticks and len(self.rows) > 2 and _is_value(self.rows[0][-1])

    def _cells(self, line: str) -> list[str]:
        line = line.lstrip("#% ") if re.match(r"\s*[#%]\s*[^\s#%,;]", line) else line
        if self.delimiter == BLANK_SPACE:  # keep "Time (s)" and "Time / s" in one piece
            wide = re.split(r"\s{2,}|\t", line.strip())
            tight = re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line)
            cells = wide if len(wide) == self.width else split(tight, BLANK_SPACE)
        else:
            cells = split(line, self.delimiter)
        cells = [" ".join(cell.strip("'").split()) for cell in cells[: limits.MAX_CHANNELS]]
        return cells + [""] * (self.width - len(cells))

    def _is_units(self, line: str) -> bool:
        cells = [cell for cell in self._cells(line) if not is_blank(cell)]
        named = any(role_of(cell) and not known_unit(cell) for cell in cells)
        return not named and any(known_unit(cell) for cell in cells)

    def _header_index(self, above: list[str]) -> int | None:
        """The lowest line that names a signal; failing that, the last, if it is as wide."""
        filled = min(2, max(sum(map(bool, row)) for row in self.rows))
        fitting = [
            index
            for index, line in enumerate(above)
            if sum(map(bool, self._cells(line))) >= filled or self._heads_an_index(line)
            if not re.search(r"(?<!Unnamed)[:=][\s,;]*\d", line)
        ]
        named = [i for i in fitting if any(is_time(c) or role_of(c) for c in self._cells(above[i]))]
        if named:
            return named[-1]
        return len(above) - 1 if len(above) - 1 in fitting else None

    def _heads_an_index(self, line: str) -> bool:
        """pandas and R leave the heading of their first column empty."""
        first, second, *_ = [*self._cells(line), ""]
        is_name = second == "0" or not _is_value(second)
        return self.width == 2 and not first and bool(second) and is_name


def _travel(values: list[float]) -> float:
    return sum(abs(after - before) for before, after in pairwise(values))


def _candidate(numbered: list[tuple[int, str]], delimiter: str) -> _Candidate | None:
    rows = [split(line, delimiter) for _, line in numbered]
    shapes = [_shape(row) for row in rows]
    if delimiter == BLANK_SPACE:  # prose has numbers in it too
        shapes = [
            s if 2 * len(s) > len(row[:40]) else [] for s, row in zip(shapes, rows, strict=True)
        ]
    common = Counter(shape[0] for shape in shapes if shape).most_common(1)
    if not common:
        return None
    # Data start at the first row with a value where most rows have their first one. That passes
    # over title lines such as "Rate;250".
    is_data = [bool(shape) and shape[0] <= common[0][0] for shape in shapes]
    first = is_data.index(True)
    for index in range(min(len(rows) - 2, 50), first, -1):
        if not shapes[index] and any(is_time(cell) for cell in rows[index]) and is_data[index + 1]:
            first = index + 1 if sum(is_data[:index]) < 3 else first
    data = [row for row, is_row in zip(rows[first:], is_data[first:], strict=True) if is_row]
    if len(data) < 0.5 * (len(rows) - first):
        return None
    width = Counter(map(len, data)).most_common(1)[0][0]
    first = _first_under_header(rows, first, width)
    if rows[first] == ["", *map(str, range(width - 1))] and 1 < width < len(data):
        first, data = first + 1, data[1:]  # pandas numbers the columns that have no names
    above = [line for _, line in numbered[:first]]
    if first and len(data) > 2 and _counts_samples(rows[first - 1], data):
        first, data = first + 1, data[1:]
    return _Candidate(delimiter, above, data, numbered[first][0], width)


def _counts_samples(header: list[str], data: list[list[str]]) -> bool:
    """AcqKnowledge's table, cut from the lines above it. A logger's counts can look alike."""
    channels = sum(bool(NUMBERED_CHANNEL.fullmatch(name)) for name in header)
    counts = sample_counts(data, channels, timed=False) if channels else []
    whole = all(cell.lstrip("-").isdecimal() for row in data[1:] for cell in row if cell)
    return bool(counts) and max(counts) >= len(data) - 1 and not whole


def _first_under_header(rows: list[list[str]], first: int, width: int) -> int:
    """Rows right under the header are data, even where their first cell is bad or missing."""

    def is_data(row: list[str]) -> bool:
        if width == len(row) == 1:  # a dash there stands for "no unit"
            return row[0] != "-" and (is_blank(row[0]) or bool(_BAD_SAMPLE.fullmatch(row[0])))
        return len(row) == width and bool(_shape(row))

    under = first
    while under and is_data(rows[under - 1]):
        under -= 1
    headed = under and any(is_time(cell) or role_of(cell) for cell in rows[under - 1])
    return under if headed else first


def _shape(row: list[str]) -> list[int]:
    """Which cells hold a value."""
    return [index for index, cell in enumerate(row[:40]) if _is_value(cell)]


def _is_value(cell: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    if len(cell) > 50:
        return False
    if is_blank(cell):
        return cell.casefold() == "nan"
    return is_clock(cell) or any(to_number(cell, mark) is not None for mark in ".,")


def _unit(name: str, below: str) -> str:
    """From the heading, or else from the row of units below it."""
    own = split_heading(name)[1] or (name if is_time(name) and known_unit(name) else "")
    # A heading may be nothing but a unit. One letter is too easily a name: lead V.
    bare = name if len(name) > 1 and known_unit(name) else ""
    return own or (bare if is_blank(below) else below).strip("()[] ")


def _kind(name: str, cells: list[str]) -> CellKind:
    filled = [cell for cell in cells if not is_blank(cell)]
    if filled and is_patient(name):
        return CellKind.PATIENT
    if sum(duration_s(cell) is not None for cell in filled) > len(filled) / 2 and (
        is_time(name) or not name
    ):
        return CellKind.CLOCK
    if filled and sum(map(is_clock, filled)) > len(filled) / 2:
        return CellKind.CLOCK
    # A signal written as "12 mm" must be refused by line and value, not passed over as text.
    is_signal = role_of(name) not in (None, Role.OTHER) or is_time(name)
    numbers = (_is_value(cell) or (is_signal and _WITH_UNIT.fullmatch(cell)) for cell in filled)
    return CellKind.NUMBER if sum(map(bool, numbers)) >= len(filled) / 2 else CellKind.TEXT
