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
from engine.errors import ResusError
from engine.export.earlier_results import report_keywords
from engine.export.reviewed_work import ReviewedWork
from engine.measures.definitions import MEANINGS, Definitions
from engine.report.tables import TABLES
from engine.report.tables.table import Row
from engine.support.spreadsheet import Cell, one_line

_MOST_ROWS = 2**20 - 1  # under a sheet's heading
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
    from xlsxwriter import Workbook  # openpyxl would put each sheet into a temporary file

    for name, rows in tables.items():
        if len(rows) > _MOST_ROWS:
            raise ResusError(f"The table {name} has too many rows for Excel: write it as a CSV.")
    stream = io.BytesIO()
    book = Workbook(stream, {"in_memory": True})
    book.set_properties({"author": "Resus Workbench", "created": _NO_DATE})
    for name, rows in tables.items():
        columns = TABLES[name].meanings(definitions, identifiers=identifiers)
        widths = {column: max(len(column) + 3, 11) for column in columns}
        _add_sheet(book, name, widths, (row.values() for row in rows))
    widths = {"table": 14, "column": 28, "definition": 200}
    _add_sheet(book, "definitions", widths, _definitions(tables, definitions, identifiers))
    book.close()
    if len(comment := report_keywords(work).encode()) <= _LONGEST_ZIP_COMMENT:
        with zipfile.ZipFile(stream, "a") as archive:
            archive.comment = comment
    return stream.getvalue()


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
