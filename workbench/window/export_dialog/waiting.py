"""Work in the background that the user waits for."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtWidgets import QProgressDialog, QWidget

from engine.errors import ResusError
from engine.support.progress import Progress
from workbench.window.jobs import Job
from workbench.window.widgets import TITLE, plain_label

Result = TypeVar("Result")

_STEPS = 1000
_SHOWN_AFTER_MS = 400


def wait_for(parent: QWidget, work: Callable[[Progress], Result]) -> Result | None:
    """None if the user cancels. Raises what the work raises."""
    dialog = QProgressDialog(parent, minimumDuration=_SHOWN_AFTER_MS, maximum=_STEPS + 1)
    dialog.setWindowTitle(TITLE)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setLabel(plain_label(""))
    dialog.setMinimumWidth(420)
    results: list[Result] = []
    errors: list[ResusError] = []
    loop = QEventLoop()

    def show(share: float, step: str) -> None:
        dialog.setLabelText(step)
        dialog.setValue(round(share * _STEPS))

    job = Job(work, parent)
    job.progressed.connect(show)
    job.succeeded.connect(results.append)
    job.failed.connect(errors.append)
    job.ended.connect(loop.quit)
    dialog.canceled.connect(job.cancel)
    dialog.setValue(0)
    loop.exec()
    dialog.reset()
    dialog.deleteLater()
    parent.activateWindow()
    if errors:
        raise errors[0]
    return results[0] if results else None
