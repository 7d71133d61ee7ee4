"""Small widgets and message boxes that show any text as text."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from workbench.window.drawing.lane import write
from workbench.window.drawing.stack import as_tooltip
from workbench.window.drawing.theme import theme_of

TITLE = "Resus Workbench"


class Line(QWidget):
    """One line that shortens itself to fit, so that new text never moves the layout."""

    def __init__(self, font: QFont, *, width: int | None = None) -> None:
        super().__init__()
        self.text, self._colour = "", "text"
        self.setFont(font)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        if width:
            self.setFixedWidth(width)

    def show_text(self, text: str, colour: str = "text") -> None:
        """`colour` is a field of the theme."""
        if (text, colour) != (self.text, self._colour):
            self.text, self._colour = text, colour
            self.setAccessibleName(text)
            self.setToolTip(as_tooltip(text))
            self.update()

    def sizeHint(self) -> QSize:
        margins = self.contentsMargins()
        return QSize(60, self.fontMetrics().height() + 2 + margins.top() + margins.bottom())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(getattr(theme_of(self.palette()), self._colour)))
            write(painter, QRectF(self.contentsRect()), self.text)


class Banner(QWidget):
    """A message across the window, with the buttons that answer it."""

    def __init__(self, colour: str, buttons: Sequence[tuple[str, Callable[[], object]]]) -> None:
        super().__init__()
        self._colour = colour  # a field of the theme
        self.label = plain_label("")
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 4, 10, 4)
        layout.addWidget(self.label, 1)
        for text, respond in buttons:
            button = QPushButton(text)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(lambda _=False, respond=respond: respond())
            layout.addWidget(button)
        self.hide()

    def show_text(self, text: str) -> None:
        """No text hides the banner."""
        self.label.setText(text)
        self.setVisible(bool(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self.palette())
        colour = getattr(theme, self._colour)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.tint(colour, 0.16))
            painter.fillRect(0, 0, 4, self.height(), QColor(colour))


def plain_label(text: str, font: QFont | None = None) -> QLabel:
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    if font:
        label.setFont(font)
    return label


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
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    run_dialog(box)
    chosen = (
        a for a, button in zip(answers, buttons, strict=True) if button is box.clickedButton()
    )
    return next(chosen, None)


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


def _message(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, TITLE, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box
