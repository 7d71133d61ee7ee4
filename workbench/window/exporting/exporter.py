"""The entries that write exports and reports, of the open case or of the whole study."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from engine.display.shares import share_text
from engine.episode import Episode, episode_of
from engine.errors import FileError
from engine.export.content import ExportOptions
from engine.export.exporting import ExportJob, export_episode, write_index
from engine.export.overwriting import check_replaceable
from engine.export.writers import WRITERS
from engine.formats import NO_OPTIONS
from engine.labels import Timeline
from engine.measures.definitions import DEFAULT_DEFINITIONS
from engine.report.reporting import (
    PDF_SUFFIX,
    WORKBOOK_NAME,
    CaseReport,
    ReportJob,
    csv_name,
    is_workbook,
)
from engine.report.tables import TABLES
from engine.review.study.cohort import without_repeats
from engine.review.study.consensus import CONSENSUS
from engine.support.files import Written
from engine.support.progress import Progress, part_of
from engine.timeline import crop, reviewed_share
from workbench.batch import BatchResults
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import run_dialog, tell, wait_for
from workbench.window.exporting.cases import listed, over_cases
from workbench.window.exporting.dialog import (
    ExportDialog,
    ExportRequest,
    FileFormat,
    Scope,
    ScopeOption,
)
from workbench.window.opening.review_settings import ReviewSettings

Result = TypeVar("Result", Written, CaseReport)

_PDF, _WORKBOOK = "pdf", "xlsx"


class Exporter(QObject):
    remarked = Signal(str)

    def __init__(self, parent: QWidget, settings: ReviewSettings) -> None:
        super().__init__(parent)
        self._parent, self._settings = parent, settings
        self.case: OpenCase | None = None
        self.study: Path | None = None
        self._last_folder: Path | None = None
        self._definitions = DEFAULT_DEFINITIONS

    def has_source(self) -> bool:
        return bool(self.case or self.study)

    @property
    def _case_name(self) -> str:
        return self.case.session.analysis.recording.name if self.case else ""

    def export(self) -> None:
        name = self._case_name
        kinds = {
            key: FileFormat(one.label, one.summary, None if one.into_folder else name + one.suffix)
            for key, one in WRITERS.items()
        }
        if not (request := self._ask("Export", kinds | _table_formats(name), with_selection=True)):
            return
        if request.kind not in WRITERS:
            self._write_report(request)
            return
        options = ExportOptions(identifiers=request.identifiers, segment_s=request.segment_s)
        if self.case and request.scope is Scope.SELECTION:
            start_s, end_s = self.case.selection
            options = replace(options, start_s=start_s, end_s=end_s)
        reviewer = self._reviewer_for(request)
        kind, out = request.kind, request.file or request.folder
        if request.scope is Scope.STUDY:
            job = ExportJob(kind, out, True, True, reviewer, NO_OPTIONS, options)
            self._write_study(out, reviewer, job.run, lambda _: write_index(kind, out))
        else:
            self._write_case(
                lambda episode, progress: export_episode(episode, kind, out, options, progress)
            )

    def report(self) -> None:
        name = self._case_name
        summary = "Timeline, rhythms, shocks, CPR quality, ventilation."
        kinds = {_PDF: FileFormat("Debriefing PDF", summary, name + PDF_SUFFIX, is_report=True)}
        if request := self._ask("Report", kinds | _table_formats(name), with_selection=False):
            self._write_report(request)

    def show_glance(self) -> None:
        from workbench.window.exporting.glance_dialog import GlanceDialog  # it loads matplotlib

        assert self.study is not None, "the table of actions says when a study is needed"
        who, folder = self._settings.reviewer, self._suggested_folder()
        dialog = GlanceDialog(self._parent, self.study, who, folder, self._definitions)
        run_dialog(dialog)
        self._definitions = dialog.thresholds.definitions

    def _write_report(self, request: ExportRequest) -> None:
        name, kind, of_study = self._case_name, request.kind, request.scope is Scope.STUDY
        table = kind if kind in TABLES else "cases"
        out, file = request.file or request.folder, request.file or request.folder / csv_name(table)
        if kind == _WORKBOOK and not is_workbook(file):
            raise FileError(file, "the name of a workbook must end in .xlsx")
        pdf, reviewer = out if kind == _PDF else None, self._reviewer_for(request)
        tables = tuple(TABLES) if is_workbook(file) else (table,)
        job = ReportJob(
            reviewer, NO_OPTIONS, request.identifiers, pdf, of_study, tables, self._definitions
        )
        check_replaceable([file])

        def write(episode: Episode, progress: Progress) -> Written:
            done = job.report(episode, name, progress)
            kept = done.kept if pdf else job.write_tables([done], file, table).kept
            return Written((file,), episode.cautions(episode.timeline), kept)

        if of_study:
            self._write_study(
                out, reviewer, job.run, lambda reports: job.write_tables(reports, file, table)
            )
        else:
            self._write_case(write)

    def _reviewer_for(self, request: ExportRequest) -> str | None:
        if request.consensus:
            return CONSENSUS
        return self._settings.reviewer if request.own_reviews else None

    def _ask(
        self, verb: str, kinds: dict[str, FileFormat], *, with_selection: bool
    ) -> ExportRequest | None:
        scopes = {}
        if case := self.case:
            timeline, selection = case.session.timeline, case.selection
            scopes[Scope.CASE] = ScopeOption("The whole &case", _caution(timeline))
            if with_selection:
                text = f"The se&lection, {' to '.join(map(case.axis.clock.text, selection))}"
                scopes[Scope.SELECTION] = ScopeOption(text, _caution(crop(timeline, selection)))
        if self.study:
            caution = "Time that nobody has reviewed is marked as unreviewed."
            scopes[Scope.STUDY] = ScopeOption("E&very case of the study", caution)
        form = ExportDialog(
            self._parent, verb, kinds, scopes, self._suggested_folder(), self._definitions
        )
        if not run_dialog(form):
            return None
        self._last_folder, self._definitions = form.request.folder, form.thresholds.definitions
        return form.request

    def _suggested_folder(self) -> Path:
        if self._last_folder:
            return self._last_folder
        if self.study:  # not in it, where signals would be listed as cases
            study = self.study.resolve()
            return study.parent / f"{study.name} exports"
        return self.case.path.absolute().parent if self.case and self.case.path else Path.home()

    def _write_case(self, write: Callable[[Episode, Progress], Written]) -> None:
        """Takes the review as it is on screen, even if it could not be saved."""
        assert self.case is not None
        analysis, review, path = self.case.session.analysis, self.case.review, self.case.path

        def work(progress: Progress) -> Written:
            episode = episode_of(analysis, review, path, part_of(progress, 0.0, 0.4))
            return write(episode, part_of(progress, 0.4, 1.0))

        if written := wait_for(self._parent, work):
            self.remarked.emit(" ".join([f"Written to {written.files[-1]}.", *written.warnings]))
            if written.kept:
                tell(self._parent, "\n\n".join(written.kept), warning=False)

    def _write_study(
        self,
        out: Path,
        reviewer: str | None,
        write: Callable[[Path, str], Result],
        finish: Callable[[list[Result]], Written],
    ) -> None:
        study = self.study
        assert study is not None
        repeats: list[str] = []
        kept: list[str] = []

        def work(progress: Progress) -> BatchResults[Result]:
            progress(0.0, "Matching the cases")
            cases, repeats[:] = without_repeats([study], NO_OPTIONS, reviewer)
            outcome = over_cases(cases, write, progress)
            if outcome.results:
                kept.extend(finish(list(outcome.results.values())).kept)
            return outcome

        if outcome := wait_for(self._parent, work):
            warnings = [
                f"{outcome.names[path]}: {text}"
                for path, result in outcome.results.items()
                for text in result.warnings
            ]
            kept.extend(text for result in outcome.results.values() for text in result.kept)
            done, failures = len(outcome.results), outcome.failures
            headline = f"{done} of {done + len(failures)} cases written to {out}."
            parts = (headline, listed(failures), listed([*kept, *repeats]), listed(warnings))
            tell(self._parent, "\n\n".join(filter(None, parts)), warning=bool(failures))


def _table_formats(case: str) -> dict[str, FileFormat]:
    def whole(label: str, summary: str, file: str) -> FileFormat:
        return FileFormat(label, summary, f"{case}.{file}", file, is_report=True)

    summary = "A sheet for each table, and one that defines every column."
    formats = {_WORKBOOK: whole("All tables (Excel)", summary, WORKBOOK_NAME)}
    for name, table in TABLES.items():
        summary = f"A row for each {table.row_for}."
        formats[name] = whole(f"Table of {name} (CSV)", summary, csv_name(name))
    return formats


def _caution(timeline: Timeline) -> str:
    share = reviewed_share(timeline)
    if not share:
        return "None of this is reviewed, and it will be marked so."
    only = f"Only {share_text(share)} of this is reviewed; the rest will be marked as unreviewed."
    return "" if share == 1 else only
