"""Starting the application."""

import os
import signal
import sys
from collections.abc import Callable
from importlib import resources

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from workbench.fault_log import watching_for_crashes
from workbench.streams import report_failure
from workbench.window.common.dialogs import TITLE
from workbench.window.common.garbage import collect_in_this_thread
from workbench.window.display_check import no_window, under_wine
from workbench.window.faults import FaultMessages
from workbench.window.main_window import MainWindow
from workbench.window.opening.opener import Opener


def start_application() -> QApplication:
    messages: list[str] = []

    def on_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
        messages.append(text)
        if kind is QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
            report_failure(no_window(messages))
            os._exit(1)

    if under_wine():  # Qt aborts there when it asks for the system's colours
        QApplication.setDesktopSettingsAware(False)
    qInstallMessageHandler(on_message)
    application = QApplication.instance() or QApplication(["resus"])
    assert isinstance(application, QApplication)
    qInstallMessageHandler(None)
    application.setApplicationName(TITLE)
    application.setWindowIcon(QIcon(str(resources.files("resources") / "icons" / "resus.svg")))
    return application


def open_window(reviewer: str | None) -> MainWindow:
    start_application()
    window = MainWindow(reviewer)
    sys.setswitchinterval(0.001)  # or each call into Qt can wait 5 ms for a busy worker
    collect_in_this_thread(window)
    window.show()
    window.activateWindow()
    return window


def run_window(reviewer: str | None, first: Callable[[Opener], None] | None = None) -> None:
    """Shows the window until it is closed. `first` opens what it begins with."""
    with watching_for_crashes():
        window = open_window(reviewer)
        FaultMessages(window)
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # every edit is saved, so Ctrl+C may end it
        window.settings.restore_model()
        if first:
            first(window.opener)
        status = QApplication.exec()
    if status:
        sys.exit(status)
