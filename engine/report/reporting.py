"""Writing reports: the debriefing of a case, and the table of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.episode import Episode, load_episode
from engine.export.earlier_results import work_in_table
from engine.export.keeping import write_results
from engine.export.overwriting import check_replaceable
from engine.formats import ReadOptions
from engine.report.cohort_table import cohort_row
from engine.report.summary import summarise
from engine.support.files import Written
from engine.support.progress import Progress, no_progress
from engine.support.spreadsheet import Cell, csv_bytes

PDF_SUFFIX = ".report.pdf"
TABLE_NAME = "report.csv"


@dataclass(frozen=True)
class CaseReport:
    path: Path | None  # the recording's
    row: dict[str, Cell]
    pdf: Path | None
    warnings: tuple[str, ...]
    kept: tuple[str, ...] = ()  # as in `Written`


@dataclass(frozen=True)
class ReportJob:
    """What to do with each case."""

    reviewer: str | None
    reading: ReadOptions
    identifiers: bool
    pdf: Path | None = None  # None: only its row
    in_folder: bool = False  # `pdf` is a folder

    def run(self, path: Path, name: str) -> CaseReport:
        return self.report(load_episode(path, self.reading, self.reviewer), name)

    def report(self, episode: Episode, name: str, progress: Progress = no_progress) -> CaseReport:
        pdf = self.pdf / f"{name}{PDF_SUFFIX}" if self.pdf and self.in_folder else self.pdf
        summary = summarise(episode, identifiers=self.identifiers)
        kept: tuple[str, ...] = ()
        if pdf:
            from engine.report.pdf import debriefing_pdf

            check_replaceable([pdf], [episode.path] if episode.path else [])
            kept = write_results({pdf: debriefing_pdf(summary, progress)}, summary.reviewed_work)
        warnings = (*episode.analysis.warnings, *episode.cautions(episode.timeline))
        return CaseReport(episode.path, cohort_row(summary, name), pdf, warnings, kept)


def write_cohort_table(reports: Sequence[CaseReport], file: Path) -> Written:
    check_replaceable([file], (report.path for report in reports if report.path))
    rows, columns = [report.row for report in reports], list(reports[0].row)
    table = csv_bytes(columns, ([*row.values()] for row in rows))
    return Written((file,), kept=write_results({file: table}, work_in_table(rows, columns)))
