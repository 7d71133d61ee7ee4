"""Work that runs beside the window, with progress and a way to cancel it."""

import threading
import traceback
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from engine.errors import Cancelled, ResusError
from engine.support.progress import Progress

_POLL_MS = 15


class Job(QObject):
    """The worker touches nothing of Qt; the window's own thread looks in on it.

    Exactly one of `succeeded` and `failed` is emitted, and neither after `cancel`.
    """

    progressed = Signal(float, str)
    succeeded = Signal(object)
    failed = Signal(object)  # a ResusError
    ended = Signal()  # however it ends, and before either of those

    def __init__(
        self, work: Callable[[Progress], Any], parent: QObject, *, after_dialogs: bool = False
    ) -> None:
        """`after_dialogs` holds the result back while the user is in a dialog or a menu."""
        super().__init__(parent)
        self._after_dialogs = after_dialogs
        self._worker = _Worker(work)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()
        self._worker.start()

    def cancel(self) -> None:
        self._worker.cancelled = True
        self._end()

    def _look(self) -> None:
        if self._worker.is_alive():
            self.progressed.emit(*self._worker.step)
            return
        if self._after_dialogs and (
            QApplication.activeModalWidget() or QApplication.activePopupWidget()
        ):
            return
        result, error = self._worker.result, self._worker.error
        self._worker.result = None
        self._end()
        if error:
            self.failed.emit(error)
        else:
            self.succeeded.emit(result)
        self.deleteLater()

    def _end(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.ended.emit()
            if self._worker.cancelled:
                self.deleteLater()


class _Worker(threading.Thread):
    def __init__(self, work: Callable[[Progress], Any]) -> None:
        super().__init__()  # no daemon: one that is cut off inside a library aborts the process
        self._work = work
        self.step = (0.0, "Starting")
        self.cancelled = False
        self.result: Any = None
        self.error: ResusError | None = None

    def run(self) -> None:
        try:
            self.result = self._work(self._report)
        except Cancelled:
            pass
        except ResusError as error:
            self.error = error
        except MemoryError:
            self.error = ResusError("There is not enough memory for this.")
        except Exception as error:
            traceback.print_exc()
            self.error = unexpected(error)

    def _report(self, share: float, step: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.step = (share, step)


def unexpected(error: BaseException) -> ResusError:
    return ResusError(
        f"Resus Workbench met a fault of its own ({type(error).__name__}: {error}); "
        "your saved review is not affected."
    )
