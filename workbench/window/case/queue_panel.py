"""The list of cards that are still to be read, in order of time."""

from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from engine.review.guidance.cards import Card, Topic
from engine.review.guidance.flow import Step
from workbench.window.case.guided.card_view import card_title
from workbench.window.case.guided.steps import Steps
from workbench.window.case.navigation import all_labelled
from workbench.window.case.open_case import OpenCase
from workbench.window.common.jobs import Job
from workbench.window.common.widgets import TextLine, vbox
from workbench.window.drawing.lane import set_text_style, write
from workbench.window.drawing.theme import font, theme_of

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _Row(NamedTuple):
    time: str
    title: str
    topics: str


class _QueueModel(QAbstractListModel):
    def __init__(self, case: OpenCase, parent: QWidget) -> None:
        super().__init__(parent)
        self._case = case
        self.cards: list[Card] = []

    def replace(self, cards: list[Card]) -> None:
        self.beginResetModel()
        self.cards = cards
        self.endResetModel()

    def row_of(self, index: _Index) -> _Row:
        card, case = self.cards[index.row()], self._case
        time = case.axis.clock.text(card.focus.start_s)
        return _Row(time, card_title(card, case.session.timeline), ", ".join(card.topics))

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.cards)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        return "{} {}: {}".format(*self.row_of(index))


class _ItemDelegate(QStyledItemDelegate):
    def __init__(self, items: _QueueModel) -> None:
        super().__init__(items)
        self._items = items

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(180, 44)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        row, theme, box = self._items.row_of(index), theme_of(option.palette), QRectF(option.rect)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.tint(theme.accent, 0.14))
            painter.fillRect(QRectF(box.left(), box.top(), 3, box.height()), QColor(theme.accent))
        painter.fillRect(QRectF(box.left(), box.bottom() - 1, box.width(), 1), QColor(theme.window))
        line = QRectF(box.left() + 10, box.top() + 5, box.width() - 16, 17)
        set_text_style(painter, theme.text, 12)
        write(painter, line, row.time, Qt.AlignmentFlag.AlignRight)
        room = painter.fontMetrics().horizontalAdvance(row.time) + 8
        set_text_style(painter, theme.text, 12, bold=True)
        write(painter, line.adjusted(0, 0, -room, 0), row.title)
        shock = Topic.SHOCK in self._items.cards[index.row()].topics
        set_text_style(painter, theme.error if shock else theme.muted, 11)
        write(painter, line.translated(0, 18), row.topics)
        painter.restore()


def _about_the_same(shown: Card, listed: Card) -> bool:
    """The listed one follows the edits made on the one that is shown."""
    return shown.span.start_s <= sum(listed.focus) / 2 <= shown.span.end_s


class QueuePanel(QWidget):
    def __init__(self, case: OpenCase, steps: Steps) -> None:
        super().__init__()
        self._case, self._steps = case, steps
        self._items = _QueueModel(case, self)
        self.planning = Job(steps)
        self.heading = TextLine(font(12))
        self.heading.setContentsMargins(10, 2, 4, 6)
        self.list = QListView()
        self.list.setModel(self._items)
        self.list.setItemDelegate(_ItemDelegate(self._items))
        self.list.setUniformItemSizes(True)
        self.list.setLayoutMode(QListView.LayoutMode.Batched)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setFrameShape(QListView.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.clicked.connect(lambda index: steps.show_card(self._items.cards[index.row()]))
        vbox(self, self.heading, self.list, spacing=0)
        case.queue_changed.connect(self.refresh)
        steps.changed.connect(self._mark_card)

    def refresh(self) -> None:
        plan = self._steps.flow.transitions.planner()
        self.planning.start(lambda _: plan(), self._show_cards)

    def _show_cards(self, cards: list[Card]) -> None:
        self._items.replace(cards)
        review = self._case.review
        text = f"{len(cards)} card{'s' * (len(cards) != 1)}"
        if not cards:
            done = review.summary.reviewed_share == 1
            text = all_labelled(review)[0] if done else "No card. Alt+1 shows the strips."
        self.heading.show_text(text, "muted")
        self._mark_card()

    def _mark_card(self) -> None:
        flow = self._steps.flow
        card = flow.transitions.card if flow.step is Step.TRANSITIONS else None
        rows = (n for n, c in enumerate(self._items.cards) if card and _about_the_same(card, c))
        row = next(rows, None)
        self.list.setCurrentIndex(_ROOT if row is None else self._items.index(row))
