"""Text with a row for each channel, in which the samples run from left to right."""

import re
from itertools import zip_longest
from pathlib import Path

from engine.formats.common import limits
from engine.formats.common.cells import is_blank, is_clock, number
from engine.formats.common.encodings import decode, open_text
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable
from engine.formats.text import delimited
from engine.formats.text.layout import BLANK_SPACE, is_filler, split
from engine.recording import Recording
from engine.support.leftovers import temporary_folder
from engine.support.progress import Progress

_MIN_SAMPLES = 100
_BAD_SAMPLE = re.compile(r"#.*|-?inf", re.I)
_MAX_CHARACTERS = 64 * 2**20


def recognises(path: Path, head: bytes) -> bool:
    """A table of many columns is told from this by its many rows."""
    text = decode(head)
    if "\0" in text or text.lstrip().startswith(("{", "<")) or path.suffix in (".json", ".xml"):
        return False
    lines = [line for line in re.split(r"[\r\n]+", text, maxsplit=40)[:40] if not is_filler(line)]
    rows = [row for line in lines if (row := _samples_in(line))]
    if not rows or (len(lines) >= 39 and len(rows[0]) <= limits.MAX_CHANNELS):
        return False
    if len(rows[0]) > 2 * limits.MAX_CHANNELS or (len(rows) == 1 and len(text) < 2**14):
        return True
    return all(not _is_sample(row[0]) for row in rows)


def _samples_in(line: str) -> list[str]:
    """The cells, if this is a long row of numbers."""
    line = line.strip().removeprefix("[").removesuffix("]")
    marks = ("\t", ";", "|", ", ", BLANK_SPACE, ",")
    delimiter = next((mark for mark in marks if line.count(mark) >= _MIN_SAMPLES), None)
    if delimiter is None:
        return []
    cells = split(line[: line.rfind('"') + 1] if line.count('"') % 2 else line, delimiter[0])
    some = [cell for cell in cells[:_MIN_SAMPLES] if cell]
    return cells if sum(map(_is_sample, some)) > 0.9 * _MIN_SAMPLES else []


def _is_sample(cell: str) -> bool:
    return number(cell.replace("−", "-")) is not None or is_clock(cell) or is_blank(cell)


def _take_headings(rows: list[list[str]]) -> list[str]:
    """Removes them from the rows. An empty cell is a sample where another row has one."""
    firsts = [
        next(
            at
            for at, cell in enumerate(row)
            if (cell and _is_sample(cell)) or (at and _BAD_SAMPLE.fullmatch(cell))
        )
        for row in rows
    ]
    headings = []
    for row, first in zip(rows, firsts, strict=True):
        while first > min(firsts) and not row[first - 1]:
            first -= 1
        headings.append(" ".join(row[:first]).strip())
        del row[:first]
    return headings


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    with open_text(path, progress) as stream:
        text = stream.read(_MAX_CHARACTERS + 1)
    if len(text) > _MAX_CHARACTERS:
        raise Unreadable(
            f"has its samples in rows, and is over the limit of {_MAX_CHARACTERS // 2**20} MB "
            "for that; save them in columns"
        )
    title, rows = [], []
    for line in text.split("\n"):
        if cells := _samples_in(line):
            while not cells[-1]:
                cells.pop()
            rows.append(cells)
            limits.check_channels(len(rows))
        elif not rows and not is_filler(line):
            title.append(line)
    if not rows:
        raise Unreadable("holds no rows of samples")
    headings = _take_headings(rows)
    if len(rows) == 1 and title and not headings[0] and not re.search(r"[:=]", title[-1]):
        headings = [title.pop().strip("\t;, ")]
    limits.check_samples(len(rows) * max(map(len, rows)))
    # The table's reader takes it from here, so that every rule for columns holds for rows.
    with temporary_folder() as folder:
        with (folder / path.name).open("w", encoding="utf-8") as table:
            table.writelines(f"{line}\n" for line in (*title, "\t".join(headings)))
            turned = zip_longest(*rows, fillvalue="")
            table.writelines("\t".join(cell or "NaN" for cell in row) + "\n" for row in turned)
        return delimited.read(folder / path.name, options, progress)
