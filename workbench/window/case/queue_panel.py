"""The list of stretches to review, the most doubtful first."""

from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from engine.display.clock import Clock, duration_text
from engine.labels import Rhythm
from engine.review.guidance.queue import QueueItem
from workbench.window.case.view import CaseView
from workbench.window.drawing.labels import confidence_text
from workbench.window.drawing.lane import write
from workbench.window.drawing.theme import font, ink_on, theme_of
from workbench.window.widgets import Line

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _Items(QAbstractListModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.items: list[QueueItem] = []
        self.clock = Clock()

    def replace(self, items: list[QueueItem], clock: Clock) -> None:
        self.beginResetModel()
        self.items, self.clock = items, clock
        self.endResetModel()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        item = self.items[index.row()]
        return f"{self.clock.text(item.segment.start_s)} {_name(item)}: {item.explanation}"


def _name(item: QueueItem) -> str:
    segment = item.segment
    if segment.blank:
        return "–"
    return "?" if segment.rhythm is Rhythm.UNCERTAIN else segment.label


class _Row(QStyledItemDelegate):
    def __init__(self, items: _Items) -> None:
        super().__init__(items)
        self._items = items

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(180, 44)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        item, theme = self._items.items[index.row()], theme_of(option.palette)
        segment, box = item.segment, QRectF(option.rect)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.tint(theme.accent, 0.14))
            painter.fillRect(QRectF(box.left(), box.top(), 3, box.height()), QColor(theme.accent))
        painter.fillRect(QRectF(box.left(), box.bottom() - 1, box.width(), 1), QColor(theme.window))
        chip, fill = QRectF(box.left() + 10, box.top() + 5, 44, 17), theme.rhythm(segment.rhythm)
        painter.fillRect(chip, fill)
        painter.setFont(font(11, bold=True))
        painter.setPen(ink_on(fill))
        write(painter, chip, _name(item), Qt.AlignmentFlag.AlignHCenter)
        line = QRectF(chip.right() + 8, chip.top(), box.right() - chip.right() - 16, chip.height())
        painter.setFont(font(12))
        painter.setPen(QColor(theme.text))
        start = self._items.clock.text(segment.start_s)
        write(painter, line, f"{start}  ·  {duration_text(segment.duration_s)}")
        painter.setFont(font(11))
        painter.setPen(QColor(theme.muted))
        if segment.confidence is not None:
            write(painter, line, confidence_text(segment.confidence), Qt.AlignmentFlag.AlignRight)
        below, why = box.adjusted(10, 23, -6, -4), item.explanation
        if len(item.reasons) > 1 and painter.fontMetrics().horizontalAdvance(why) > below.width():
            why = f"{item.reasons[0]} +{len(item.reasons) - 1}"  # the tooltip has them all
        write(painter, below, why)
        painter.restore()


class QueuePanel(QWidget):
    def __init__(self, view: CaseView) -> None:
        super().__init__()
        self._view, self._case = view, view.case
        self._items = _Items(self)
        self.heading = Line(font(12))
        self.heading.setContentsMargins(10, 2, 4, 6)
        self.list = QListView()
        self.list.setModel(self._items)
        self.list.setItemDelegate(_Row(self._items))
        self.list.setUniformItemSizes(True)
        self.list.setLayoutMode(QListView.LayoutMode.Batched)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setFrameShape(QListView.Shape.NoFrame)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.clicked.connect(self._visit)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.heading)
        layout.addWidget(self.list)
        self._case.queue_changed.connect(self.refresh)
        self._case.selection_changed.connect(self._mark_selection)
        self._rows: dict[float, int] = {}

    def refresh(self) -> None:
        queue = self._case.ready_queue
        if queue is None:
            return
        self._rows = {item.segment.start_s: row for row, item in enumerate(queue)}
        self._items.replace(queue, self._case.axis.clock)
        suspect = sum(bool(item.reasons) for item in queue)
        text = f"{len(queue)} open" + (f", {suspect} of them doubtful" if suspect else "")
        self.heading.show_text(text if queue else "Everything is reviewed", "muted")
        self._mark_selection()

    def _visit(self, index: QModelIndex) -> None:
        self._view.navigator.visit(self._items.items[index.row()].segment.span)

    def _mark_selection(self) -> None:
        row = self._rows.get(self._case.selection.start_s)
        # Scrolling the list after every segment paged past would hide its top, which matters most.
        self.list.setAutoScroll(self._view.navigator.walking_queue)
        self.list.setCurrentIndex(_ROOT if row is None else self._items.index(row))
