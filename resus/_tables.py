"""The public function for the tables of a study."""

import os
import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from engine.errors import FileError, ResusError
from engine.export.overwriting import check_replaceable
from engine.formats import NO_OPTIONS, ReadOptions
from engine.measures.definitions import definitions_with
from engine.report.reporting import ReportJob, csv_name, is_workbook, rows_in
from engine.report.tables import TABLES
from engine.review.study.cohort import named_cases, without_repeats

_Path = str | PathLike[str]


def report(
    recordings: _Path | Iterable[_Path],
    table: str = "cases",
    out: _Path | None = None,
    *,
    reviewer: str | None = None,
    definitions: Mapping[str, float] | None = None,
    identifiers: bool = False,
    options: ReadOptions = NO_OPTIONS,
) -> list[dict[str, str | float | None]]:
    """The rows of a table, as from `resus report`. Unknown is None; yes and no are 1 and 0.

    It warns of unreviewed time, and raises `ResusError` at the first case that cannot be read.

    Args:
        recordings: a case or a folder of cases, or several of either, read with `options`.
        table: `cases`, `shocks`, `minutes`, `pauses`, `ventilations`, `stays` or `events`.
        out: a `.csv` or a folder to write it to, or an `.xlsx` to write all of the tables to.
        reviewer: whose review; None takes the only one, or the suggestions if there is none.
        definitions: thresholds by name, in the seconds and hertz of docs/report.md.
        identifiers: adds dates, patient names and serial numbers to `cases`.
    """
    if table not in TABLES:
        raise ResusError(f"There is no table {table!r}; choose from {', '.join(TABLES)}.")
    chosen = definitions_with(definitions or {})
    file = None if out is None else _file_for(out, table)
    given = [recordings] if isinstance(recordings, str | PathLike) else recordings
    paths, cautions = without_repeats([Path(one) for one in given], options, reviewer)
    cases, failures = named_cases(paths)
    if failures or not cases:
        raise ResusError(failures[0] if failures else "No recording was given.")
    tables = tuple(TABLES) if file and is_workbook(file) else (table,)
    job = ReportJob(reviewer, options, identifiers, tables=tables, definitions=chosen)
    reports = [job.run(path, name) for path, name in cases.items()]
    cautions += (f"{one.path}: {text}" for one in reports for text in one.warnings)
    if file:
        cautions += job.write_tables(reports, file, table).kept
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return rows_in(reports, table)


def _file_for(out: _Path, table: str) -> Path:
    file = Path(out)
    if file.is_dir() or str(out).endswith(("/", os.sep)):
        file /= csv_name(table)
    elif file.suffix.lower() == ".pdf":
        raise FileError(file, "a table is no PDF: name a .csv or an .xlsx")
    check_replaceable([file])
    return file
