"""Questions, messages and progress. They show any text as text."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QInputDialog,
    QMessageBox,
    QProgressDialog,
    QPushButton,
    QWidget,
)

from engine.errors import ResusError
from engine.review.storage.problems import Remedy, ReviewProblem
from engine.support.progress import Progress
from workbench.window.common.jobs import Job, Result
from workbench.window.common.widgets import plain_label

TITLE = "Resus Workbench"
Button = QDialogButtonBox.StandardButton
_STEPS = 1000
_SHOWN_AFTER_MS = 400


def dialog_buttons(dialog: QDialog, buttons: Button = Button.Cancel) -> QDialogButtonBox:
    box = QDialogButtonBox(buttons)
    box.accepted.connect(dialog.accept)
    box.rejected.connect(dialog.reject)
    return box


def run_dialog(dialog: QDialog) -> bool:
    """Shows a dialog until it is answered, then gives the keys back to its window."""
    for button in dialog.findChildren(QPushButton):
        button.setIcon(QIcon())  # Qt's own, on OK and Cancel, match nothing else in the window
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    if parent := dialog.parentWidget():
        parent.activateWindow()
    dialog.deleteLater()
    return accepted


def ask(parent: QWidget, text: str, answers: Sequence[str], detail: str = "") -> str | None:
    """The answer chosen, or None for Cancel. Enter gives the first."""
    box = _message(parent, QMessageBox.Icon.Question, f"{text}\n\n{detail}".strip())
    buttons = {box.addButton(each, QMessageBox.ButtonRole.AcceptRole): each for each in answers}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(next(iter(buttons)))
    run_dialog(box)
    return next((answer for each, answer in buttons.items() if each is box.clickedButton()), None)


def open_with_remedy(
    parent: QWidget, open_it: Callable[[Remedy | None], Result], detail: str = ""
) -> Result | None:
    """Opens a review, and asks how to go on at each problem with it. None for Cancel."""
    remedy = None
    while True:
        try:
            return open_it(remedy)
        except ReviewProblem as problem:
            if not (answer := ask(parent, str(problem), problem.remedies, detail)):
                return None
            remedy = Remedy(answer)


def ask_text(parent: QWidget, question: str, text: str = "") -> str | None:
    """One line of text, or None for Cancel. `question` must not hold a user's words."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(TITLE)
    dialog.setLabelText(question)
    dialog.setTextValue(text)
    dialog.resize(460, 0)
    return dialog.textValue() if run_dialog(dialog) else None


def tell(parent: QWidget, text: str, *, warning: bool = True) -> None:
    icon = QMessageBox.Icon.Warning if warning else QMessageBox.Icon.Information
    run_dialog(_message(parent, icon, text))


@contextlib.contextmanager
def showing_errors(parent: QWidget) -> Iterator[None]:
    try:
        yield
    except ResusError as error:
        tell(parent, str(error))


def _message(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, TITLE, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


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

    job = Job(dialog)
    job.progressed.connect(show)
    job.ended.connect(loop.quit)
    dialog.canceled.connect(job.cancel)
    job.start(work, results.append, errors.append)
    dialog.setValue(0)
    loop.exec()
    dialog.reset()
    dialog.deleteLater()
    parent.activateWindow()
    if errors:
        raise errors[0]
    return results[0] if results else None
