"""The window itself: it holds the parts, and swaps one case for the next."""

import gc
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QDockWidget, QMainWindow, QVBoxLayout, QWidget

from engine.errors import ResusError
from engine.review.labelling import EditRefused
from engine.review.session import ReviewSession
from engine.review.storage.search import default_reviewer
from workbench.window.appearance import apply_appearance
from workbench.window.bars import StatusBar, ToolBar, WaitingBar
from workbench.window.case.page import CasePage
from workbench.window.case.queue_panel import QueuePanel
from workbench.window.case.state import Case
from workbench.window.case.view import CaseView
from workbench.window.drawing.lane import Lane
from workbench.window.drawing.theme import font
from workbench.window.file_tasks import may_leave
from workbench.window.jobs import Job
from workbench.window.menus import Menus
from workbench.window.opener import Opener
from workbench.window.preferences import Preferences
from workbench.window.study_dock import StudyDock
from workbench.window.welcome import Welcome
from workbench.window.widgets import TITLE, plain_label, tell

_SIDE_WIDTH = 272


class MainWindow(QMainWindow):
    case_opened = Signal()

    def __init__(self, reviewer: str | None = None) -> None:
        super().__init__()
        self.preferences: Preferences = Preferences.load()
        self._apply_appearance()
        self.page: CasePage | None = None
        self._methods_shown: list[str] = []  # as lanes, carried from one case to the next
        self.opener: Opener = Opener(
            self, reviewer or self.preferences.reviewer or default_reviewer()
        )
        self.menus: Menus = Menus(self)
        self.toolbar, self.status = ToolBar(self), StatusBar()
        self.waiting = WaitingBar(self.opener.cancel)
        self.welcome = Welcome(self.menus.actions)
        self.welcome.chosen.connect(self.opener.open)
        self.setCentralWidget(middle := QWidget())
        self._middle = QVBoxLayout(middle)
        self._middle.setContentsMargins(0, 0, 0, 0)
        self._middle.setSpacing(0)
        self._middle.addWidget(self.waiting)
        self._middle.addWidget(self.welcome, 1)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.study: StudyDock = StudyDock(self)
        self.queue_dock = self.add_dock("To review")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_appearance)
        self._restore_layout()
        self.study.close()
        self._show_no_case()

    @property
    def view(self) -> CaseView:
        assert self.page is not None, "the table of actions says when a case is needed"
        return self.page.view

    @property
    def case(self) -> Case:
        return self.view.case

    @property
    def session(self) -> ReviewSession | None:
        return self.case.session if self.page else None

    def add_dock(self, title: str) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        heading = plain_label(title, font(12, bold=True))
        heading.setContentsMargins(10, 7, 4, 2)
        dock.setTitleBarWidget(heading)
        dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)
        dock.setAllowedAreas(
            Qt.DockWidgetArea.LeftDockWidgetArea | Qt.DockWidgetArea.RightDockWidgetArea
        )
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        self.resizeDocks([dock], [_SIDE_WIDTH], Qt.Orientation.Horizontal)
        return dock

    def attempt(self, task: Callable[[], object], *, only_moves: bool = False) -> None:
        """Runs what the user asked for, and tells them if it cannot be done."""
        self.status.end_remark()
        try:
            task()
        except EditRefused as refusal:
            self.status.remark(str(refusal))
        except ResusError as error:
            tell(self, str(error))
        (self._describe if only_moves else self._refresh)()

    def show_session(self, session: ReviewSession, path: Path | None) -> None:
        """Shows a review. The case before it must have been closed."""
        case = Case(session, path, self)
        self.page = CasePage(case, self.preferences, self.menus.actions)
        self.welcome.hide()
        self.toolbar.show()
        self.queue_dock.setWidget(QueuePanel(self.view))
        self.queue_dock.setVisible(self.preferences.queue)
        self._middle.addWidget(self.page, 1)
        self.page.show()
        self.page.setFocus()
        case.changed.connect(self._refresh)
        case.selection_changed.connect(self._describe)
        case.axis.moved.connect(self.toolbar.refresh)
        case.said.connect(self.status.remark)
        self.view.menu_wanted.connect(self.menus.pop_up)
        for method in () if session.review.blind else self._methods_shown:
            self.view.opinions.switch(method)
        recording = session.analysis.recording
        name = f"{recording.name} (simulated)" if recording.simulated else recording.name
        self.setWindowTitle(f"{name} – {session.review.reviewer} – {TITLE}")
        self.case_opened.emit()
        if path and not self.study.is_open:
            self.preferences.remember(path)
        self.preferences.save()
        self._refresh()

    def close_case(self) -> bool:
        """False if the reviewer stays, to see to edits that are not saved."""
        if self.page is None:
            return True
        if not may_leave(self):
            return False
        self.study.leave_case()
        if not self.case.review.blind:
            self._methods_shown = list(self.view.opinions.lanes)
        page, self.page = self.page, None
        for job in page.findChildren(Job):
            job.cancel()
        page.case.close()
        self.menus.forget_case()
        for widget in (page, self.queue_dock.widget()):
            if widget:
                widget.hide()
                widget.deleteLater()
        # A case's signals hang in reference cycles, which Python would be slow to notice.
        QTimer.singleShot(300, self, lambda: gc.collect())
        self._show_no_case()
        return True

    def prefer(self, **changes: object) -> None:
        for name, value in changes.items():
            setattr(self.preferences, name, value)
        self.preferences.save()
        if "appearance" in changes:
            self._apply_appearance()
        if self.page:
            self.queue_dock.setVisible(self.preferences.queue)
            self.view.apply_preferences()
            self.case.queue_changed.emit()  # the clock may have changed
        self.welcome.show_recent(self.preferences.recent)

    def switch_lane(self, lane: Lane) -> None:
        self.prefer(lanes={**self.preferences.lanes, lane.title: not lane.visible})

    def escape(self) -> None:
        """Backs out of one thing at a time, the most passing first."""
        if self.opener.busy or self.page is None:
            self.opener.cancel()
        elif self.view.calipers.active:
            self.view.switch_calipers()
        elif self.case.offer:
            self.case.dismiss_offer()
        elif not self.case.is_segment:
            self.case.select_at(self.case.axis.cursor_s)
        elif self.view.shown is self.view.sheet:
            self.view.switch_sheet()
        else:
            self.page.dismiss()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        files = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if files:
            self.opener.open(Path(files[0]))

    def closeEvent(self, event: QCloseEvent) -> None:
        geometry, layout = bytes(self.saveGeometry().data()), bytes(self.saveState().data())
        if not self.close_case():
            event.ignore()
            return
        self.study.close()
        for job in self.findChildren(Job):
            job.cancel()
        self.prefer(geometry=geometry, layout=layout)

    def _apply_appearance(self) -> None:
        apply_appearance(self.preferences.appearance)

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self.preferences.geometry):
            screen = self.screen().availableGeometry()
            self.resize(min(screen.width(), 1600), min(screen.height(), 960))
        self.restoreState(self.preferences.layout)

    def _show_no_case(self) -> None:
        self.setWindowTitle(TITLE)
        self.toolbar.hide()
        self.queue_dock.hide()
        self.welcome.show_recent(self.preferences.recent)
        self.welcome.show()
        self._refresh()

    def _refresh(self) -> None:
        self.menus.refresh()
        self._describe()
        if self.page:
            self.toolbar.refresh()

    def _describe(self) -> None:
        self.status.describe(self.view if self.page else None)
