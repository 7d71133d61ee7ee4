"""Under the lanes: what is selected, why it deserves a look, and the keys that label it."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from engine.display.clock import duration_text
from engine.display.shares import basis_text
from engine.labels import Basis, Origin, Rhythm
from workbench.window.case.editing import Editor
from workbench.window.case.open_case import OpenCase
from workbench.window.common.widgets import TextLine, hbox, vbox
from workbench.window.drawing.labels import confidence_text
from workbench.window.drawing.lane import write
from workbench.window.drawing.theme import font, ink_on, theme_of


class KeyButton(QAbstractButton):
    """An action with its key. The rhythms' buttons double as the legend of the colours."""

    def __init__(self, action: QAction, key: str, text: str, rhythm: Rhythm | None = None) -> None:
        super().__init__()
        self._key, self._rhythm = key, rhythm
        self.setFont(font(12, bold=True))
        self.show_text(text)
        self.setToolTip(action.text().replace("&", ""))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setEnabled(action.isEnabled())
        self.clicked.connect(action.trigger)
        action.enabledChanged.connect(self.setEnabled)

    def show_text(self, text: str) -> None:
        self.setText(text)
        self.setFixedSize(self.fontMetrics().horizontalAdvance(self._key + text) + 28, 30)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self.palette())
        fill = theme.rhythm(self._rhythm) if self._rhythm else QColor(theme.accent)
        fill = fill.darker(125 if self.isDown() else 110 if self.underMouse() else 100)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.4)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(fill)
            painter.drawRoundedRect(self.rect(), 5, 5)
            painter.setPen(ink_on(fill))
            box = QRectF(self.rect()).adjusted(10, 0, -10, 0)
            write(painter, box, self.text(), Qt.AlignmentFlag.AlignRight)
            painter.setFont(font(12))
            write(painter, box, self._key)


class SelectionBar(QWidget):
    def __init__(self, case: OpenCase, editor: Editor, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._case, self._editor = case, editor
        self.summary, self.advice = TextLine(font(13, bold=True)), TextLine(font(12))
        lines = vbox(None, self.summary, self.advice, spacing=1)
        layout = hbox(self, lines, grow=lines, margins=(10, 4, 10, 6), spacing=5)
        for key, rhythm in enumerate(Rhythm, start=1):
            text = "Uncertain" if rhythm is Rhythm.UNCERTAIN else rhythm.value
            layout.addWidget(KeyButton(actions[f"label_{rhythm.lower()}"], str(key), text, rhythm))
        layout.addSpacing(8)
        self.enter = KeyButton(actions["accept"], "Enter", "Accept")
        layout.addWidget(self.enter)
        for signal in (
            case.changed,
            case.queue_changed,
            case.selection_changed,
            case.offer_changed,
        ):
            signal.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        case = self._case
        pieces, clock, (start_s, end_s) = case.selected, case.axis.clock, case.selection
        known = [piece for piece in pieces if not piece.blank]
        names = ", ".join(dict.fromkeys(piece.display_label for piece in known)) or "Not labelled"
        when = f"{clock.text(start_s)} to {clock.text(end_s)}"
        self.summary.show_text(f"{names}  ·  {when}  ·  {duration_text(end_s - start_s)}")
        if case.offer:
            total = duration_text(sum(segment.duration_s for segment in case.offer))
            count, rhythm = len(case.offer), case.offer[0].rhythm
            them = "them" if count > 1 else "it"
            keys = f"O makes {them} {rhythm}, Shift+O shows {them}"
            self.advice.show_text(f"{count} more like this ({total}):  {keys}", "accent")
        else:
            self.advice.show_text(*self._advice())

    def _advice(self) -> tuple[str, str]:
        case, pieces = self._case, self._case.selected
        still_open = [piece for piece in pieces if not piece.decided]
        if not still_open:
            changed = any(piece.origin is Origin.REVIEWER for piece in pieces)
            text = f"{'Labelled' if changed else 'Accepted'} by {case.review.reviewer}"
            if any(piece.basis is not Basis.SEEN for piece in pieces):
                text += f"  ·  {basis_text(pieces)}"
            return text, "muted"
        confidences = [piece.confidence for piece in still_open if piece.confidence is not None]
        if not confidences:
            return "Keys 1 to 6 label it", "muted"
        items = case.ready_queue or []
        start_s, end_s = case.selection
        here = [i for i in items if i.segment.start_s < end_s and i.segment.end_s > start_s]
        reasons = ", ".join(dict.fromkeys(reason for item in here for reason in item.reasons))
        sure = "Lowest confidence" if len(confidences) > 1 else "Confidence"
        second = f"second choice {self._editor.second_choice} (X)"
        parts = [f"{sure} {confidence_text(min(confidences))}", second, reasons]
        return "  ·  ".join(filter(None, parts)), "doubt" if reasons else "muted"
