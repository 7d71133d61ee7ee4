"""Works the window as a person does: by keys, mouse and menus."""

import contextlib
import time

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QProgressDialog, QPushButton

from engine.review.opening import open_review
from engine.review.storage.codec import load_review
from workbench.window.main_window import MainWindow

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition, timeout_s=120):
    """Runs a real event loop, which unlike QTest.qWait lets worker threads run at full speed."""
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()


class Driver:
    def __init__(self, reviewer="ana", size=(1600, 900), pauses_first=False):
        self.window = MainWindow(reviewer)
        self.window.preferences.current.pauses_first = pauses_first
        self.told = []  # the text of each dialog that was answered
        self._answers = []
        self._unexpected = []
        self._watch = QTimer(self.window, interval=5, timeout=self._answer)
        self._watch.start()
        if size:
            self.window.resize(*size)
        self.window.show()
        self.focus()

    @property
    def case(self):
        return self.window.page.case

    @property
    def session(self):
        return self.window.page and self.case.session

    @property
    def view(self):
        return self.window.page.view

    @property
    def lanes(self):
        return self.window.page.lanes

    def close(self):
        self._watch.stop()
        if self.session:
            self.session.save_error = None
        self.window.close()
        self.window.deleteLater()
        assert not self._unexpected, self._unexpected

    def focus(self):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)

    def show(self, analysis, path):
        self.window.show_session(open_review(analysis, path, self.window.settings.reviewer), path)
        self.wait_until_idle()

    def open(self, path):
        self.window.opener.open(path)
        self.wait_until_idle()

    def wait_until_idle(self):
        QApplication.processEvents()
        window = self.window
        wait_until(
            lambda: not window.opener.job.running and not (window.page and self.case.is_working)
        )

    def press(self, *keys):
        for key in keys:
            target = QApplication.activePopupWidget() or QApplication.focusWidget()
            target = target or QApplication.activeWindow()
            QTest.keySequence(target, QKeySequence(key))
            QApplication.processEvents()

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)

    def go_to(self, text):
        with self.answering(lambda _: (self.type(text), self.press("Return"))):
            self.press("G")

    def choose(self, menu_name, text):
        menu = self.window.menus.submenus[menu_name]
        menu.popup(QPoint(20, 20))
        (action,) = (action for action in menu.actions() if action.text().startswith(text))
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.focus()

    def trigger(self, name):
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        action.trigger()

    def point(self, lane, time_s):
        return self.view.shown.point_of(lane, time_s).toPoint()

    def click(self, lane, time_s, modifier=PLAIN):
        QTest.mouseClick(self.view.shown, LEFT, modifier, self.point(lane, time_s))

    def drag(self, lane, from_s, to_s, modifier=PLAIN):
        self.drag_points(self.point(lane, from_s), self.point(lane, to_s), modifier)

    def drag_points(self, start, end, modifier=PLAIN):
        stack = self.view.shown
        QTest.mousePress(stack, LEFT, modifier, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(stack, point)
            stack.repaint()
        QTest.mouseRelease(stack, LEFT, modifier, end)

    @contextlib.contextmanager
    def answering(self, *answers):
        """Each answer meets one dialog: a button's text, or a function of the dialog."""
        self._answers = list(answers)
        yield
        wait_until(lambda: not self._answers or self._unexpected)
        self.focus()
        self.wait_until_idle()

    @property
    def rows(self):
        """The labels as they are on disk, which must be those in the window."""
        session = self.session
        assert load_review(session.file).timeline == session.timeline
        whole = (self.case.segment_at(piece.start_s) for piece in session.timeline)
        return list(dict.fromkeys((s.start_s, s.end_s, s.label, s.origin.value) for s in whole))

    @property
    def selection(self):
        return tuple(self.case.selection)

    @property
    def remark(self):
        return self.window.status.hint.text

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if (
            dialog is None
            or not dialog.parentWidget()
            or dialog.parentWidget().window() is not self.window
        ):
            return
        if isinstance(dialog, QProgressDialog) and not self._answers:  # it ends by itself
            return
        text = "\n".join(label.text() for label in dialog.findChildren(QLabel) if label.text())
        self.told.append(text)
        try:
            answer = self._answers.pop(0)
            dialog.activateWindow()
            QApplication.processEvents()
            if callable(answer):
                answer(dialog)
            else:
                buttons = dialog.findChildren(QPushButton)
                (button,) = (b for b in buttons if b.text().replace("&", "") == answer)
                QTest.mouseClick(button, LEFT)
        except Exception as error:
            self._unexpected.append(f"{text}: {error!r}")
            dialog.reject()
