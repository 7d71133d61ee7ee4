"""The list of a study's cases."""

import dataclasses
from pathlib import Path

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from engine.analysis.cache import known_doubts
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings
from engine.errors import ResusError
from engine.review.document import Review
from engine.review.storage.search import same_reviewer
from engine.review.storage.study_settings import StudySettings, save_study_settings, settings_for
from engine.review.study.cases import CaseRow, Status, list_cases, with_review
from workbench.window.drawing.theme import font
from workbench.window.jobs import Job
from workbench.window.study.ahead import AnalysisAhead
from workbench.window.study.case_table import COLUMNS, CaseTable
from workbench.window.widgets import Line

CASES_AHEAD = 3


class StudyPanel(QWidget):
    case_chosen = Signal(object)  # Path
    failed = Signal(object)  # ResusError

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.blind = False
        self.cases = CaseTable()
        self._reviewer, self._settings = "", DEFAULT_SETTINGS
        self._reached: Path | None = None  # the case last asked for, even if it would not open
        self._listing: Job | None = None
        self._ahead = AnalysisAhead(self)
        self._ahead.analysed.connect(self._show_doubt)

        self.search = QLineEdit(placeholderText="Case or reviewer", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._choose_first)
        self.status = QComboBox()
        self.status.setAccessibleName("Status to show")
        self.status.addItems(["all", *Status])
        self.status.currentIndexChanged.connect(self._filter)
        self.table = _table(self.cases)
        self.table.clicked.connect(self._choose)
        self.table.activated.connect(self._choose)
        self.tally = Line(font(11))
        self.cases.modelReset.connect(self._rearranged)

        filters = QHBoxLayout()
        filters.addWidget(self.search, 1)
        filters.addWidget(self.status)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(filters)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.tally)

    def set_folder(
        self,
        folder: Path,
        reviewer: str,
        settings: AnalysisSettings = DEFAULT_SETTINGS,
        *,
        open_first: bool = False,
    ) -> None:
        """Lists the cases in the background. `open_first` then chooses the first unfinished one."""
        self.shut_down()
        self.folder, self._reviewer, self._settings = folder, reviewer, settings
        self.cases.set_rows([])
        self.tally.show_text("Listing the cases…", "muted")
        self._listing = Job(
            lambda _: (list_cases(folder, reviewer, settings), settings_for(folder)), self
        )
        self._listing.ended.connect(self._listing_ended)
        self._listing.succeeded.connect(lambda result: self._listed(*result, open_first=open_first))
        self._listing.failed.connect(self.failed)

    def set_current(self, path: Path) -> None:
        """Call once a case is open. The cases after it are then analysed ahead."""
        self.cases.current = self._reached = path
        self._rearranged()
        self.table.viewport().update()
        self._show_doubt(path)

    def leave_current(self) -> None:
        self.cases.current = None
        self.table.viewport().update()

    def show_review(self, path: Path, review: Review) -> None:
        row = self.cases.rows.get(path)
        if row and review.history and same_reviewer(review.reviewer, self._reviewer):
            self.cases.update_row(with_review(row, review))
            self._count()

    def step(self, direction: int) -> bool:
        """Chooses the next or previous case as listed. False at the end of the list."""
        place = self._place()
        target = 0 if place is None else place + direction
        if not 0 <= target < len(self.cases.shown):
            return False
        self._ask_for(self.cases.shown[target])
        return True

    def set_blind(self, blind: bool) -> None:
        """Whether reviews begun in this study from now on hide the suggestions, for everyone."""
        if self.folder is None:
            return
        try:
            save_study_settings(self.folder, StudySettings(blind_to_suggestions=blind))
        except ResusError as error:
            self.failed.emit(error)
            return
        self.blind = blind
        self.set_folder(self.folder, self._reviewer, self._settings)

    def shut_down(self) -> None:
        if self._listing:
            self._listing.cancel()
        self._ahead.stop()

    def _listing_ended(self) -> None:
        self._listing = None
        self._count()

    def _listed(self, rows: list[CaseRow], study: StudySettings, *, open_first: bool) -> None:
        self.blind = study.blind_to_suggestions
        self.cases.set_rows(rows)
        if open_first and self.cases.shown:
            self._ask_for(next(iter(self._unfinished(0)), self.cases.shown[0]))

    def _filter(self) -> None:
        status = Status(self.status.currentText()) if self.status.currentIndex() else None
        self.cases.set_filter(self.search.text(), status)

    def _choose(self, index: QModelIndex) -> None:
        path = self.cases.shown[index.row()]
        if path != self.cases.current:
            self._ask_for(path)

    def _ask_for(self, path: Path) -> None:
        self._reached = path
        self.case_chosen.emit(path)

    def _choose_first(self) -> None:
        if self.cases.shown:
            self._choose(self.cases.index(0, 0))

    def _rearranged(self) -> None:
        self._count()
        place = self._place()
        if place is None:
            self.table.clearSelection()
            return
        self.table.selectRow(place)
        self._ahead.want(self._unfinished(place + 1)[:CASES_AHEAD], self._settings)

    def _place(self) -> int | None:
        shown, reached = self.cases.shown, self._reached
        return shown.index(reached) if reached is not None and reached in shown else None

    def _unfinished(self, start: int) -> list[Path]:
        rows = self.cases.rows
        return [path for path in self.cases.shown[start:] if rows[path].status is not Status.DONE]

    def _show_doubt(self, path: Path) -> None:
        row = self.cases.rows.get(path)
        if row and row.status is Status.NEW and not self.blind:
            doubt = known_doubts([path], self._settings).get(path)
            self.cases.update_row(dataclasses.replace(row, doubt=doubt))

    def _count(self) -> None:
        rows, shown = self.cases.rows, len(self.cases.shown)
        done = sum(row.status is Status.DONE for row in rows.values())
        parts = [f"{done} of {len(rows)} done" if rows else "No cases here"]
        parts += [f"{shown} shown"] if shown < len(rows) else []
        parts += ["blind to suggestions"] if self.blind else []
        self.tally.show_text(" · ".join(parts), "muted")


def _table(cases: CaseTable) -> QTableView:
    table = QTableView(showGrid=False, wordWrap=False)
    table.setTabKeyNavigation(False)
    table.setAccessibleName("Cases")
    table.setFont(font(12))
    table.setModel(cases)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(22)
    header = table.horizontalHeader()
    header.setHighlightSections(False)
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    for column in range(1, len(COLUMNS)):
        widest = "done, 99%" if column == 1 else "Doubt"
        header.resizeSection(column, table.fontMetrics().horizontalAdvance(widest) + 18)
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    table.setSortingEnabled(True)
    return table
