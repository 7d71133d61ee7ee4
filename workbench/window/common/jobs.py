"""Work that runs beside the window, with progress and a way to cancel it."""

import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication

from engine.errors import Cancelled, ResusError
from engine.support.progress import Progress
from workbench.fault_log import log_fault

Result = TypeVar("Result")

_POLL_MS = 15

WHOLE_SIGNAL_WORK = threading.Lock()
"""Jobs that pass over whole signals take turns: on a day's recording each needs much memory."""


class Job(QObject):
    """Runs one piece of work at a time: starting another cancels the one before.

    The worker touches nothing of Qt; the window's own thread looks in on it.
    """

    progressed = Signal(float, str)
    ended = Signal()  # however it ends, and before its result is handed over

    def __init__(self, parent: QObject, *, after_dialogs: bool = False) -> None:
        """`after_dialogs` holds the result back while the user is in a dialog or a menu."""
        super().__init__(parent)
        self._after_dialogs = after_dialogs
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._look)

    def start(
        self,
        work: Callable[[Progress], Result],
        then: Callable[[Result], object],
        otherwise: Callable[[ResusError], object] = lambda _: None,
    ) -> None:
        """Exactly one of `then` and `otherwise` is called, and neither after `cancel`."""
        self.cancel()
        self._worker, self._handlers = _Worker(work), (then, otherwise)
        self._timer.start()
        self._worker.start()

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def cancel(self) -> None:
        if self.running:
            self._worker.cancelled = True
            self._end()

    def _look(self) -> None:
        worker, (then, otherwise) = self._worker, self._handlers
        if worker.is_alive():
            self.progressed.emit(*worker.step)
        elif not (self._after_dialogs and in_dialog()):
            self._end()
            if worker.error:
                otherwise(worker.error)
            else:
                then(worker.result)

    def _end(self) -> None:
        self._timer.stop()
        del self._worker, self._handlers  # they would keep a closed case in memory
        self.ended.emit()


def in_dialog() -> bool:
    """Whether the user is in a dialog or a menu."""
    return bool(QApplication.activeModalWidget() or QApplication.activePopupWidget())


def cancel_jobs(owner: QObject) -> None:
    for job in owner.findChildren(Job):
        job.cancel()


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
    """Logs a fault, and gives what to tell the user."""
    return ResusError(
        f"Resus Workbench met a fault of its own ({type(error).__name__}: {error}); "
        f"your saved review is not affected. {log_fault(error)}".strip()
    )
