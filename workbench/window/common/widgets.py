"""Small widgets that show any text as text, and rows and columns to put them in."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QDockWidget,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from workbench.window.drawing.lane import write
from workbench.window.drawing.stack import as_tooltip
from workbench.window.drawing.theme import font, theme_of


class TextLine(QWidget):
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
        layout = hbox(self, self.label, grow=self.label, margins=(14, 4, 10, 4))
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


class SideDock(QDockWidget):
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.setObjectName(title)  # the saved layout knows it by this
        heading = plain_label(title, font(12, bold=True))
        heading.setContentsMargins(10, 7, 4, 2)
        self.setTitleBarWidget(heading)
        self.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)
        area = Qt.DockWidgetArea
        self.setAllowedAreas(area.LeftDockWidgetArea | area.RightDockWidgetArea)


def plain_label(text: str, font: QFont | None = None) -> QLabel:
    label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    if font:
        label.setFont(font)
    return label


def hbox(
    owner: QWidget | None,
    *items: QWidget | QLayout,
    grow: QWidget | QLayout | None = None,
    margins: tuple[int, int, int, int] | None = (0, 0, 0, 0),
    spacing: int = -1,
    direction: QBoxLayout.Direction = QBoxLayout.Direction.LeftToRight,
) -> QBoxLayout:
    """Lays `items` out in `owner`; `grow` takes the spare room. None and -1 are Qt's own gaps."""
    layout = QBoxLayout(direction, owner)
    layout.setSpacing(spacing)
    if margins:
        layout.setContentsMargins(*margins)
    for item in items:
        if isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))
    return layout


vbox = partial(hbox, direction=QBoxLayout.Direction.TopToBottom)
