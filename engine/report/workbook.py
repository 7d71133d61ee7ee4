"""All tables as one Excel workbook, with a sheet that defines every column."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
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
    from openpyxl import Workbook

    for name, rows in tables.items():
        if len(rows) > _MOST_ROWS:
            raise ResusError(f"The table {name} has too many rows for Excel: write it as a CSV.")
    book = Workbook(write_only=True)
    book.properties.creator = "Resus Workbench"
    for name, rows in tables.items():
        columns = TABLES[name].meanings(definitions, identifiers=identifiers)
        widths = {column: max(len(column) + 3, 11) for column in columns}
        _add_sheet(book, name, widths, (row.values() for row in rows))
    widths = {"table": 14, "column": 28, "definition": 200}
    _add_sheet(book, "definitions", widths, _definitions(tables, definitions, identifiers))
    stream = io.BytesIO()
    book.save(stream)
    # A spreadsheet program drops this comment on saving, so an edited workbook is never replaced.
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
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def written(cell: Cell) -> Any:
        if not isinstance(cell, str):
            return int(cell) if isinstance(cell, bool) else cell
        if not (text := one_line(cell)).startswith(("=", "#")):
            return text
        literal = WriteOnlyCell(sheet, text)
        literal.data_type = "s"  # and neither a formula nor an error
        return literal

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    heading = [WriteOnlyCell(sheet, name) for name in widths]
    for number, (cell, width) in enumerate(zip(heading, widths.values(), strict=True), 1):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.append(heading)
    for row in rows:
        sheet.append([written(cell) for cell in row])
