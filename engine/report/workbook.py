"""All tables as one Excel workbook, with a sheet that defines every column."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from functools import lru_cache
from typing import Any

from engine.analysis.pipeline import software_version
from engine.display.legend import NOT_FOR_TREATMENT
from engine.errors import FileError
from engine.export.earlier_results import report_keywords
from engine.export.reviewed_work import ReviewedWork
from engine.measures.definitions import MEANINGS, Definitions
from engine.report.tables import TABLES
from engine.report.tables.table import Row
from engine.support.leftovers import temporary_folder
from engine.support.spreadsheet import Cell, one_line

MOST_ROWS = 2**20 - 1  # under a sheet's heading
_LONGEST_ZIP_COMMENT = 2**16 - 1
_NO_DATE = datetime(2000, 1, 1)  # so that the same tables give the same file
_CONVENTIONS = (
    "Times are seconds on the recording's own clock. An unknown value is an empty cell. "
    "Yes and no are 1 and 0. Shares run from 0 to 1."
)


def workbook_bytes(
    tables: Mapping[str, Sequence[Row]],
    definitions: Definitions,
    identifiers: bool,
    work: ReviewedWork,
) -> bytes:
    from xlsxwriter import Workbook  # unlike openpyxl, it can be told where its drafts may lie
    from xlsxwriter.exceptions import FileCreateError

    stream = io.BytesIO()
    with temporary_folder() as drafts:
        try:
            with Workbook(stream, {"constant_memory": True, "tmpdir": drafts}) as book:
                book.set_properties({"author": "Resus Workbench", "created": _NO_DATE})
                for title, widths, rows in _sheets(tables, definitions, identifiers):
                    _add_sheet(book, title, widths, rows)
        except (OSError, FileCreateError) as error:
            raise FileError(drafts, f"cannot hold the workbook's draft ({error})") from error
    if len(comment := report_keywords(work).encode()) <= _LONGEST_ZIP_COMMENT:
        with zipfile.ZipFile(stream, "a") as archive:
            archive.comment = comment
    return stream.getvalue()


def _sheets(
    tables: Mapping[str, Sequence[Row]], definitions: Definitions, identifiers: bool
) -> Iterator[tuple[str, Mapping[str, int], Iterable[Iterable[Cell]]]]:
    """A table that is too long for one sheet goes on in `events 2`, and so on."""
    for name, rows in tables.items():
        columns = TABLES[name].meanings(definitions, identifiers=identifiers)
        widths = {column: max(len(column) + 3, 12) for column in columns}
        for number, first in enumerate(range(0, len(rows) or 1, MOST_ROWS), 1):
            part = (row.values() for row in rows[first : first + MOST_ROWS])
            yield name if number == 1 else f"{name} {number}", widths, part
    widths = {"table": 14, "column": 28, "definition": 200}
    yield "definitions", widths, _definitions(tables, definitions, identifiers)


def _definitions(
    names: Iterable[str], definitions: Definitions, identifiers: bool
) -> Iterator[tuple[str, str | None, str]]:
    yield "all", None, f"Resus Workbench {software_version()}. {NOT_FOR_TREATMENT}"
    yield "all", None, _CONVENTIONS
    for name in names:
        yield name, None, f"A row for each {TABLES[name].row_for}."
        for column, meaning in TABLES[name].meanings(definitions, identifiers=identifiers).items():
            yield name, column, meaning
    for name, value in asdict(definitions).items():
        yield "thresholds", name, f"{value:g}. {MEANINGS[name]}"


def _add_sheet(
    book: Any, title: str, widths: Mapping[str, int], rows: Iterable[Iterable[Cell]]
) -> None:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 1)
    sheet.write_row(0, 0, widths, book.add_format({"bold": True}))
    for column, width in enumerate(widths.values()):
        sheet.set_column(column, column, width)
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(number, column, _as_text(cell))
            elif cell is not None:
                sheet.write_number(number, column, float(cell))


@lru_cache(maxsize=1024)
def _as_text(cell: str) -> str:
    """XlsxWriter would take what stands between these two tags for its own markup."""
    text = one_line(cell)
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
