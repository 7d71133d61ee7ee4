"""The list of a study's cases."""

import dataclasses
from pathlib import Path

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTableView, QWidget

from engine.analysis.cache import known_doubts
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings
from engine.formats import folder_of_study, is_in_study
from engine.review.storage.study_settings import (
    StudyRules,
    StudySettings,
    save_study_settings,
    settings_for,
)
from engine.review.storage.versions import same_reviewer
from engine.review.study.cases import CaseRow, Status, list_cases, with_review
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import tell
from workbench.window.common.jobs import Job
from workbench.window.common.widgets import Banner, TextLine, hbox, vbox
from workbench.window.drawing.theme import font
from workbench.window.study.background_analysis import BackgroundAnalysis
from workbench.window.study.case_table import COLUMNS, CaseTable

NEXT_CASES_ANALYSED = 3
_NOTICES_SHOWN = 8


class StudyPanel(QWidget):
    case_chosen = Signal(object)  # Path
    first_wanted = Signal(object)  # the cases to try, in order
    folder_changed = Signal(object)  # Path, or None
    review_outdated = Signal()
    escaped = Signal()  # the keys should go back to the case
    remarked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.blind = False
        self._settings_copies: tuple[str, ...] = ()  # a sentence for each
        self._case: OpenCase | None = None
        self.cases = CaseTable()
        self._reviewer, self._settings = "", DEFAULT_SETTINGS
        self._reached: Path | None = None  # the case last asked for, even if it would not open
        self._listing = Job(self)
        self._listing.ended.connect(self._count)
        self._background = BackgroundAnalysis(self)
        self._background.analysed.connect(self._show_doubt)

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
        self.summary = TextLine(font(11))
        self.notices = Banner("doubt", [("Details", self._tell_notices)])
        self.cases.modelReset.connect(self._rearranged)
        for widget in (self.search, self.status, self.table):
            widget.installEventFilter(self)

        filters = hbox(None, self.search, self.status, grow=self.search)
        items = filters, self.table, self.notices, self.summary
        vbox(self, *items, grow=self.table, margins=(6, 4, 6, 4), spacing=4)

    def set_folder(
        self,
        folder: Path,
        reviewer: str,
        settings: AnalysisSettings = DEFAULT_SETTINGS,
        *,
        open_first: bool = False,
    ) -> None:
        """Lists the cases in the background. `open_first` then chooses the first unfinished one."""
        self._background.stop()
        self.folder, self._reviewer, self._settings = folder, reviewer, settings
        self._settings_copies = ()
        self.cases.set_rows([])
        self.summary.show_text("Listing the cases…", "muted")
        self._listing.start(
            lambda _: (list_cases(folder, reviewer, settings), settings_for(folder)),
            lambda result: self._listed(*result, open_first=open_first),
            lambda error: tell(self, str(error)),
        )
        self.folder_changed.emit(folder)

    def close_study(self) -> None:
        self._listing.cancel()
        self._background.stop()
        self.folder = None
        self.folder_changed.emit(None)

    def follow_case(self, case: OpenCase) -> None:
        """The cases after it are analysed in the background. One from outside closes the study."""
        self._case = case
        if not (case.path and self.folder and is_in_study(case.path, self.folder)):
            self.close_study()
            return
        self.cases.current = self._reached = case.path
        self._rearranged()
        self.table.viewport().update()
        self._show_doubt(case.path)
        case.edits_paused.connect(self._show_review)

    def leave_case(self) -> None:
        self._show_review()  # the last edit may be too recent to have reached the list
        self._case = self.cases.current = None
        self.table.viewport().update()

    def copies_of(self, path: Path) -> tuple[Path, ...]:
        row = self.cases.rows.get(path) if self.folder else None
        return row.copies if row else ()

    def step(self, direction: int) -> None:
        """Chooses the next or previous case as listed."""
        position = self._position()
        target = 0 if position is None else position + direction
        if 0 <= target < len(self.cases.shown):
            self._ask_for(self.cases.shown[target])
        else:
            self.remarked.emit(f"This is the {'last' if direction > 0 else 'first'} case.")

    def switch_blind(self) -> None:
        """Whether reviews begun in this study from now on hide the suggestions, for everyone."""
        assert self.folder is not None, "the table of actions says when a study is needed"
        folder, wanted = folder_of_study(self.folder), not self.blind
        save_study_settings(folder, StudySettings(blind_to_suggestions=wanted))
        rules = settings_for(folder)
        self.blind = rules.blind_to_suggestions
        if self.blind != wanted:
            tell(self, "\n\n".join(rules.notices))
        self.set_folder(self.folder, self._reviewer, self._settings)
        # A review begins with its first edit, so the new rule holds for an unedited one too.
        if self._case and not (self._case.review.history or self._case.review.consensus_of):
            self.review_outdated.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While the list has the keys, Enter must choose a case, not accept a label."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if event.key() == Qt.Key.Key_Escape:
                self.escaped.emit()
            if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                event.accept()
                return True
        return False

    def _show_review(self) -> None:
        if self._case and self._case.path in self.cases.rows:
            row, session = self.cases.rows[self._case.path], self._case.session
            if session.review.history and same_reviewer(session.review.reviewer, self._reviewer):
                if error := session.save_error:
                    row = dataclasses.replace(row, status=Status.PROBLEM, problem=str(error))
                else:
                    row = with_review(row, session.review)
                self.cases.update_row(dataclasses.replace(row, whereabouts=session.whereabouts))
                self._count()

    def _listed(self, rows: list[CaseRow], study: StudyRules, *, open_first: bool) -> None:
        self.blind, self._settings_copies = study.blind_to_suggestions, study.notices
        self.cases.set_rows(rows)
        if open_first and self.cases.shown:
            paths = list(dict.fromkeys((*self._unfinished(0), *self.cases.shown)))
            self._reached = paths[0]
            self.first_wanted.emit(paths)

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
        position = self._position()
        if position is None:
            self.table.clearSelection()
            return
        self.table.selectRow(position)
        self._background.want(self._unfinished(position + 1)[:NEXT_CASES_ANALYSED], self._settings)

    def _position(self) -> int | None:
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
        self.summary.show_text(" · ".join(parts), "muted")
        self.notices.show_text(_headlines(list(rows.values()), len(self._settings_copies)))

    def _tell_notices(self) -> None:
        of_cases = (notice for row in self.cases.rows.values() for notice in row.notices)
        notices = [*self._settings_copies, *of_cases]
        more = notices[_NOTICES_SHOWN:]
        rest = [f"And {len(more)} more. Point at a case in the list to read its own."] * bool(more)
        tell(self, "\n\n".join([*notices[:_NOTICES_SHOWN], *rest]), warning=False)


def _headlines(rows: list[CaseRow], settings_copies: int) -> str:
    counts = {
        "Not shared": sum(bool(row.whereabouts) for row in rows),
        "Conflict copies": settings_copies + sum(len(row.conflicts) for row in rows),
        "Copies not counted": sum(len(row.copies) for row in rows),
    }
    return "\n".join(f"{what}: {count}" for what, count in counts.items() if count)


def _table(cases: CaseTable) -> QTableView:
    table = QTableView(showGrid=False, wordWrap=False)
    table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    table.setTabKeyNavigation(False)
    table.setAccessibleName("Cases")
    table.setFont(font(12))
    table.setModel(cases)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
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
