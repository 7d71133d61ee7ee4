"""CSV in which text stays text, whatever a spreadsheet would make of it."""

import csv
import io
from collections.abc import Iterable, Sequence

Cell = str | float | bool | None

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8. Numbers are given to six decimals at most, and None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(_written, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def number_text(number: float) -> str:
    """To six decimals, with no exponent and no needless zeros."""
    return f"{round(float(number), 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _written(cell: Cell) -> str:
    if cell is None:
        return ""
    if not isinstance(cell, str):
        return number_text(cell)
    # A spreadsheet set for decimal commas starts a new cell after each semicolon.
    return ";".join(map(_defused, one_line(cell).split(";")))


def _defused(text: str) -> str:
    return f"'{text}" if text.lstrip(' "').startswith(_FORMULA_STARTS) else text
