"""Tells the user of a fault in the window's own code, and logs it."""

import math
import sys
import threading
import time
import traceback
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QWidget

from workbench.fault_log import earlier_crash
from workbench.window.common.dialogs import TITLE, tell
from workbench.window.common.jobs import unexpected

_QUIET_S = 5  # or a fault in painting would answer each message with the next


class FaultMessages(QObject):
    _arose = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._quiet_until = 0.0
        # Queued: no dialog may open inside a paint event, or from another thread.
        self._arose.connect(self._tell, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._on_fault
        threading.excepthook = lambda fault: self._on_fault(fault.exc_type, fault.exc_value, None)
        if where := earlier_crash():
            self._arose.emit(f"{TITLE} crashed last time; every saved edit is kept. {where}")

    def _on_fault(
        self, kind: type, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is not None and not isinstance(error, SystemExit):
            traceback.print_exception(error)
            self._arose.emit(str(unexpected(error)))

    def _tell(self, text: str) -> None:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = math.inf
            tell(QApplication.activeModalWidget() or self._window, text)
            self._quiet_until = time.monotonic() + _QUIET_S
