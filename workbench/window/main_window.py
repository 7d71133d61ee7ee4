"""The window itself: it builds the parts, connects them, and swaps one case for the next."""

import gc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMargins, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from engine.analysis.pipeline import Analysis
from engine.formats import ReadOptions
from engine.recording import Recording
from engine.review.document import Review
from engine.review.guidance.flow import Step
from engine.review.labelling import EditRefused
from engine.review.session import ReviewSession
from engine.spans import Span
from workbench.window.bars import OpeningBar, StatusBar, ToolBar
from workbench.window.case.page import CasePage
from workbench.window.case.queue_panel import QueuePanel
from workbench.window.common.dialogs import TITLE, showing_errors
from workbench.window.common.jobs import cancel_jobs
from workbench.window.common.preferences import PreferenceStore
from workbench.window.common.widgets import SideDock, vbox
from workbench.window.exporting.exporter import Exporter
from workbench.window.menus.menu_bar import Menus
from workbench.window.opening.joiner import Joiner
from workbench.window.opening.opener import Opener
from workbench.window.opening.review_settings import ReviewSettings
from workbench.window.opening.signal_preview import SignalPreview
from workbench.window.opening.welcome import Welcome
from workbench.window.study.panel import StudyPanel
from workbench.window.study.review_comparison import ReviewComparison

_SIDE_WIDTH = 272
_USUAL_SIZE = QSize(1600, 960)
_FRAME = QMargins(8, 48, 8, 16)  # room for the system's title bar, unknown until the window shows


class MainWindow(QMainWindow):
    def __init__(self, reviewer: str | None = None) -> None:
        super().__init__()
        self.page: CasePage | None = None
        self.preview: SignalPreview | None = None
        self._reached: tuple[str, Span] | None = None  # a preview's fingerprint, and its last view
        self._methods_shown: list[str] = []  # as lanes, carried from one case to the next
        self.preferences = PreferenceStore(self)
        middle = self._middle = QWidget()  # the parts' dialogs open over it
        self.setCentralWidget(middle)
        self.settings = ReviewSettings(middle, self.preferences, reviewer)
        self.opener = Opener(middle, self.preferences, self.settings)
        self.exporter = Exporter(middle, self.settings)
        self.joiner = Joiner(middle, self.opener, self.settings, self.close_case)
        self.study = StudyPanel()
        self.reviews = ReviewComparison(middle, self.settings, self.study.copies_of)
        self.study_dock, self.queue_dock = SideDock("Cases"), SideDock("To review")
        parts = self.preferences, self.settings, self.opener, self.exporter, self.reviews
        self.menus = Menus(self.menuBar(), (*parts, self.joiner, self.study))
        self.toolbar, self.status = ToolBar(self.menus.actions), StatusBar()
        self.opening_bar, self.welcome = OpeningBar(), Welcome(self.menus.actions)
        self._column = vbox(middle, self.opening_bar, self.welcome, grow=self.welcome, spacing=0)
        self._lay_out()
        self._connect()
        self.study.close_study()
        self._show_no_case()

    def _lay_out(self) -> None:
        self.addActions([action for action in self.menus.actions.values() if action.shortcuts()])
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.study_dock.setWidget(self.study)
        for dock in (self.study_dock, self.queue_dock):
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            self.resizeDocks([dock], [_SIDE_WIDTH], Qt.Orientation.Horizontal)
        self._has_shared_height = False
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)
        if not self.restoreGeometry(self.preferences.current.geometry):
            screen = self.screen().availableGeometry()
            room = screen.marginsRemoved(_FRAME)
            self.resize(room.size().boundedTo(_USUAL_SIZE))
        self.restoreState(self.preferences.current.layout)

    def _connect(self) -> None:
        opener, study, requests = self.opener, self.study, self.menus.requests
        self.menus.chosen.connect(self._attempt)
        requests.close_case.connect(self.close_case)
        requests.quit.connect(self.close)
        requests.escape.connect(self._escape)
        for signal in (requests.own_review, self.settings.changed, study.review_outdated):
            signal.connect(self._open_again)
        for part in (opener, study, self.exporter):
            part.remarked.connect(self.status.remark)
        self.preferences.changed.connect(self._apply_preferences)
        self.welcome.chosen.connect(opener.open)
        self.opening_bar.cancel.clicked.connect(opener.job.cancel)
        opener.began.connect(self.opening_bar.begin)
        opener.job.progressed.connect(self.opening_bar.show_progress)
        opener.job.ended.connect(self.opening_bar.end)
        opener.read.connect(self._show_preview)
        opener.job.ended.connect(self._end_preview)
        opener.study_found.connect(lambda folder: self._attempt(partial(self.open_study, folder)))
        opener.analysed.connect(lambda *case: self._attempt(partial(self._show_analysis, *case)))
        self.joiner.joined.connect(self._open_joined)
        study.case_chosen.connect(opener.open_case)
        study.first_wanted.connect(opener.open_first)
        study.folder_changed.connect(self._follow_study)
        self.reviews.consensus_started.connect(self._show_consensus)
        study.escaped.connect(lambda: self.page and self.page.setFocus())

    def open_study(self, folder: Path, *, open_first: bool = True) -> None:
        reviewer, analysis = self.settings.reviewer, self.settings.analysis
        self.study.set_folder(folder, reviewer, analysis, open_first=open_first)
        self.preferences.remember(folder)

    def show_session(self, session: ReviewSession, path: Path | None) -> CasePage:
        """Shows a review. The case before it must have been closed."""
        actions = self.menus.actions
        page = self.page = CasePage(self._middle, session, path, self.preferences, actions)
        case = self.opener.case = self.exporter.case = self.reviews.case = page.case
        self.menus.set_case_parts(page.parts)
        self.welcome.hide()
        self.toolbar.show()
        self.queue_dock.setWidget(QueuePanel(case, page.steps))
        page.steps.changed.connect(self._follow_step)
        self._apply_preferences()
        self._column.addWidget(page, 1)
        page.show()
        page.setFocus()
        case.changed.connect(self._refresh)
        case.selection_changed.connect(self._refresh_hint)
        case.axis.moved.connect(self._refresh_toolbar)
        case.remarked.connect(self.status.remark)
        page.view.menu_wanted.connect(self.menus.pop_up)
        page.view.event_menu_wanted.connect(self.menus.pop_up_events)
        for method in () if session.review.blind else self._methods_shown:
            page.methods.switch(method)
        recording = session.analysis.recording
        name = f"{recording.name} (simulated)" if recording.simulated else recording.name
        self.setWindowTitle(f"{name} – {session.review.reviewer} – {TITLE}")
        self.study.follow_case(case)
        case.study = self.study.folder
        QTimer.singleShot(0, self, self._share_height)  # once the docks are laid out
        if path and not self.study.folder:
            self.preferences.remember(path)
        self._refresh()
        return page

    def close_case(self) -> bool:
        """False if the reviewer stays, to see to edits that are not saved."""
        page = self.page
        if page is None:
            return True
        if not page.files.may_leave():
            return False
        self.study.leave_case()
        if not page.case.review.blind:
            self._methods_shown = list(page.methods.lanes)
        self.page = self.opener.case = self.exporter.case = self.reviews.case = None
        self.menus.set_case_parts(())
        cancel_jobs(page)
        page.case.close()
        for widget in filter(None, (page, self.queue_dock.widget())):
            widget.hide()
            widget.deleteLater()
        # A case's signals hang in reference cycles, which Python would be slow to notice.
        QTimer.singleShot(300, self, lambda: gc.collect())
        self._show_no_case()
        return True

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
        self.study.close_study()
        cancel_jobs(self)
        self.preferences.change(geometry=geometry, layout=layout)

    def _attempt(self, task: Callable[[], object], only_moves: bool = False) -> None:
        """Runs what the user asked for, and tells them if it cannot be done."""
        self.status.end_remark()
        with showing_errors(self):
            try:
                task()
            except EditRefused as refusal:
                self.status.remark(str(refusal))
        (self._refresh_hint if only_moves else self._refresh)()

    def _show_preview(self, recording: Recording) -> None:
        """The case before is closed, so that no key can edit it out of sight."""
        if session := self.page and self.page.case.session:
            is_shown = session.analysis.recording.fingerprint == recording.fingerprint
            if is_shown or session.save_error:
                return
            self.close_case()
        self.welcome.hide()
        self.preview = SignalPreview(recording, self.preferences.current, self.menus.actions)
        self.preview.remarked.connect(self.status.remark)
        self._column.addWidget(self.preview, 1)
        self.preview.show()
        self.preview.setFocus()
        self.opening_bar.show()
        self.setWindowTitle(f"{recording.name} – {TITLE}")

    def _end_preview(self) -> None:
        preview, self.preview, self._reached = self.preview, None, None
        if preview:
            if preview.has_moved:
                self._reached = preview.recording.fingerprint, preview.axis.view
            preview.hide()
            preview.deleteLater()
            self.status.end_remark()
            if not self.page:
                self._show_no_case()

    def _show_analysis(self, analysis: Analysis, path: Path | None, options: ReadOptions) -> None:
        before = self.page.case if self.page else None
        again = before and before.review.recording.fingerprint == analysis.recording.fingerprint
        cursor_s = before.axis.cursor_s if before and again else None
        guided = again and self.page is not None and self.page.steps.step is not Step.TIMELINE
        reached = self._reached
        # Closed first, or the same case opened again would find its own lock.
        if self.close_case() and (session := self.opener.open_review(analysis, path, options)):
            page = self.show_session(session, path)
            if cursor_s is not None and not guided:
                page.case.select_at(cursor_s)
                page.case.axis.centre_on(cursor_s)
            elif reached and reached[0] == analysis.recording.fingerprint:
                self._column.activate()  # or the lanes would be sized after the view was set
                page.case.axis.show(reached[1].start_s, reached[1].duration_s)
                page.case.select_at(sum(reached[1]) / 2)
            elif guided or self.preferences.current.pauses_first:
                page.steps.begin()

    def _show_consensus(self, session: ReviewSession, path: Path, reviews: list[Review]) -> None:
        if self.close_case():
            self.show_session(session, path).show_reviews(reviews)
        else:
            session.close()

    def _open_again(self) -> None:
        if self.study.folder:
            self.open_study(self.study.folder, open_first=False)
        self.opener.open_again()

    def _open_joined(self, path: Path) -> None:
        if self.study.folder:
            self.open_study(self.study.folder, open_first=False)
        self.opener.open_case(path)

    def _escape(self) -> None:
        if self.page and not self.opener.job.running:
            self.page.escape()
        self.opener.job.cancel()

    def _follow_study(self, folder: Path | None) -> None:
        self.exporter.study = self.reviews.study = folder
        if self.page:
            self.page.case.study = folder
        self.study_dock.setVisible(folder is not None)

    def _share_height(self) -> None:
        """The list of cases shows first and takes the whole side, leaving the queue a sliver."""
        docks = [self.study_dock, self.queue_dock]
        if self._has_shared_height or not all(dock.isVisible() for dock in docks):
            return
        self._has_shared_height = True
        heights = [dock.height() for dock in docks]
        if min(heights) < sum(heights) / 3:  # anything more even may be the user's own layout
            self.resizeDocks(docks, [sum(heights) // 2] * 2, Qt.Orientation.Vertical)

    def _follow_step(self) -> None:
        self._show_queue()
        self._refresh_hint()
        self._refresh_toolbar()

    def _show_queue(self) -> None:
        """It lists cards, so a page of strips gets its room."""
        wanted = self.page is not None and self.page.steps.step is not Step.PAUSES
        if (wanted := wanted and self.preferences.current.queue) == self.queue_dock.isHidden():
            self.queue_dock.setVisible(wanted)
            QTimer.singleShot(0, self, self._share_height)  # once the docks are laid out

    def _apply_preferences(self) -> None:
        self._show_queue()
        self.welcome.show_recent(self.preferences.current.recent)

    def _show_no_case(self) -> None:
        self.setWindowTitle(TITLE)
        self.toolbar.hide()
        self._apply_preferences()
        self.welcome.show()
        self._refresh()

    def _refresh(self) -> None:
        self.menus.refresh()
        self.status.describe(self.page.case.session if self.page else None)
        self._refresh_hint()
        self._refresh_toolbar()

    def _refresh_hint(self) -> None:
        self.status.show_hint(self.page.hint() if self.page else "")

    def _refresh_toolbar(self) -> None:
        if page := self.page:
            self.toolbar.describe(page.case.session, page.lanes.ecg, page.steps.speed_mm_per_s)
