"""Ties a study's list of cases, and the consensus of two reviews, to the window."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent

from engine.errors import ResusError
from workbench.window.drawing.labels import LabelLane
from workbench.window.study.agreement_dialog import show_agreement
from workbench.window.study.consensus import start_consensus
from workbench.window.study.panel import StudyPanel
from workbench.window.widgets import tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow


class StudyDock(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._has_shared_height = False
        self.panel = StudyPanel()
        self.dock = window.add_dock("Cases")
        self.dock.setWidget(self.panel)
        self.panel.case_chosen.connect(window.opener.open_case)
        self.panel.failed.connect(self._fail)
        self.panel.table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for widget in (self.panel.search, self.panel.status, self.panel.table):
            widget.installEventFilter(self)
        window.case_opened.connect(self._follow_case)

    @property
    def is_open(self) -> bool:
        return self.panel.folder is not None

    def open(self, folder: Path, *, open_first: bool = True) -> None:
        opener = self._window.opener
        self.panel.set_folder(folder, opener.reviewer, opener.settings, open_first=open_first)
        self._window.preferences.remember(folder)
        self.dock.show()

    def list_again(self) -> None:
        if self.panel.folder:
            self.open(self.panel.folder, open_first=False)

    def close(self) -> None:
        self.panel.shut_down()
        self.panel.folder = None
        self.dock.hide()

    def step(self, direction: int) -> None:
        if not self.panel.step(direction):
            self._window.status.remark(f"This is the {'last' if direction > 0 else 'first'} case.")

    def switch_blind(self) -> None:
        self.panel.set_blind(not self.panel.blind)
        session = self._window.session
        # A review begins with its first edit, so the new rule holds for an unedited one too.
        if session and not (session.review.history or session.review.consensus_of):
            self._window.opener.open_again()

    def show_case_agreement(self) -> None:
        if path := self._window.case.path:
            show_agreement(self._window, path, self._window.opener.reviewer)

    def show_study_agreement(self) -> None:
        if self.panel.folder:
            show_agreement(self._window, self.panel.folder, self._window.opener.reviewer)

    def begin_consensus(self) -> None:
        window = self._window
        analysis, path = window.case.session.analysis, window.case.path
        consensus = path and start_consensus(window, analysis, path, window.opener.reviewer)
        if not consensus:
            return
        if not window.close_case():
            consensus.session.close()
            return
        window.show_session(consensus.session, path)
        lanes = [LabelLane(name, each, height=28) for name, each in consensus.timelines.items()]
        for lane in lanes:
            lane.blind = True  # what a reviewer left open is not their opinion
        window.view.set_extra_lanes(lanes)
        window.view.navigator.next_in_queue()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While the list has the keys, Enter must choose a case, not accept a label."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            with_control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if event.key() == Qt.Key.Key_Escape and self._window.page:
                self._window.page.setFocus()
            if not with_control:
                event.accept()
                return True
        return False

    def _follow_case(self) -> None:
        path, folder = self._window.case.path, self.panel.folder
        if path and folder and path.is_relative_to(folder):
            self.panel.set_current(path)
            self._window.case.settled.connect(self.show_review)
            QTimer.singleShot(0, self, self._share_height)  # once the docks are laid out
        else:
            self.close()

    def _share_height(self) -> None:
        """The list shows first and takes the whole side, which leaves the queue a sliver."""
        docks = [self.dock, self._window.queue_dock]
        if self._has_shared_height or not all(dock.isVisible() for dock in docks):
            return
        self._has_shared_height = True
        heights = [dock.height() for dock in docks]
        if min(heights) < sum(heights) / 3:  # anything more even may be the user's own layout
            self._window.resizeDocks(docks, [sum(heights) // 2] * 2, Qt.Orientation.Vertical)

    def leave_case(self) -> None:
        self.show_review()  # the last edit may be too recent to have reached the list
        self.panel.leave_current()

    def show_review(self) -> None:
        if self.is_open and self._window.page and (path := self._window.case.path):
            self.panel.show_review(path, self._window.case.review)

    def _fail(self, error: ResusError) -> None:
        tell(self._window, str(error))
