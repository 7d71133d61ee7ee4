"""Writing reports: the debriefing of a case, and the tables of a cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.episode import Episode, load_episode
from engine.export.earlier_results import work_in_table
from engine.export.keeping import write_results
from engine.export.overwriting import check_replaceable
from engine.export.reviewed_work import ReviewedWork
from engine.formats import ReadOptions
from engine.measures.definitions import DEFAULT_DEFINITIONS, Definitions
from engine.report.summary import summarise
from engine.report.tables import TABLES
from engine.report.tables.table import Row
from engine.report.workbook import workbook_bytes
from engine.support.files import Written
from engine.support.progress import Progress, no_progress
from engine.support.spreadsheet import csv_bytes

PDF_SUFFIX = ".report.pdf"
WORKBOOK_NAME = "report.xlsx"


@dataclass(frozen=True)
class CaseReport:
    path: Path | None  # the recording's
    tables: dict[str, list[Row]]
    work: ReviewedWork  # that its rows rest on
    pdf: Path | None
    warnings: tuple[str, ...]
    kept: tuple[str, ...] = ()  # as in `Written`


@dataclass(frozen=True)
class ReportJob:
    """What to do with each case. Call `write_tables` once all have run."""

    reviewer: str | None
    reading: ReadOptions
    identifiers: bool
    pdf: Path | None = None  # None: only its rows
    in_folder: bool = False  # `pdf` is a folder
    tables: tuple[str, ...] = ("cases",)
    definitions: Definitions = DEFAULT_DEFINITIONS

    def run(self, path: Path, name: str) -> CaseReport:
        return self.report(load_episode(path, self.reading, self.reviewer), name)

    def report(self, episode: Episode, name: str, progress: Progress = no_progress) -> CaseReport:
        pdf = self.pdf / f"{name}{PDF_SUFFIX}" if self.pdf and self.in_folder else self.pdf
        summary = summarise(
            episode, name, identifiers=self.identifiers, definitions=self.definitions
        )
        kept: tuple[str, ...] = ()
        if pdf:
            from engine.report.pdf import debriefing_pdf

            check_replaceable([pdf], [episode.path] if episode.path else [])
            kept = write_results({pdf: debriefing_pdf(summary, progress)}, summary.reviewed_work)
        warnings = (*episode.analysis.warnings, *episode.cautions(episode.timeline))
        tables = {table: TABLES[table].rows(summary) for table in self.tables}
        about = summary.provenance
        of_case: Row = {"reviewer": about.reviewer, "reviewed_share": about.reviewed_share}
        work = work_in_table([{"recording": name, **of_case}], ())
        return CaseReport(episode.path, tables, work, pdf, warnings, kept)

    def write_tables(self, reports: Sequence[CaseReport], file: Path, table: str) -> Written:
        """`table` as a CSV; or all of the job's tables, if `file` is named as a workbook."""
        return self.write_together(reports, {file: table})

    def write_together(self, reports: Sequence[CaseReport], tables: Mapping[Path, str]) -> Written:
        """Each file as by `write_tables`, and all or none."""
        check_replaceable(tables, (report.path for report in reports if report.path))
        work = ReviewedWork(shares={k: v for one in reports for k, v in one.work.shares.items()})
        contents, columns = {}, {}
        for file, table in tables.items():
            if is_workbook(file):
                sheets = {name: rows_in(reports, name) for name in self.tables}
                contents[file] = workbook_bytes(sheets, self.definitions, self.identifiers, work)
            else:
                names = list(TABLES[table].meanings(self.definitions, identifiers=self.identifiers))
                rows = ([*row.values()] for row in rows_in(reports, table))
                contents[file], columns[file] = csv_bytes(names, rows), frozenset(names)
        return Written(tuple(tables), kept=write_results(contents, work, columns))


def rows_in(reports: Sequence[CaseReport], table: str) -> list[Row]:
    return [row for report in reports for row in report.tables[table]]


def is_workbook(file: Path) -> bool:
    return file.suffix.lower() == ".xlsx"


def csv_name(table: str) -> str:
    return "report.csv" if table == "cases" else f"report.{table}.csv"
