"""The list of stretches to review, the most doubtful first."""

from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from engine.display.clock import Clock, duration_text
from engine.labels import Rhythm
from engine.review.guidance.queue import QueueItem
from workbench.window.case.navigation import Navigator, all_labelled
from workbench.window.case.open_case import OpenCase
from workbench.window.common.widgets import TextLine, vbox
from workbench.window.drawing.labels import confidence_text
from workbench.window.drawing.lane import set_text_style, write
from workbench.window.drawing.theme import font, ink_on, theme_of

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _QueueModel(QAbstractListModel):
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
    return "?" if segment.rhythm is Rhythm.UNCERTAIN else segment.display_label


class _ItemDelegate(QStyledItemDelegate):
    def __init__(self, items: _QueueModel) -> None:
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
        set_text_style(painter, ink_on(fill), 11, bold=True)
        write(painter, chip, _name(item), Qt.AlignmentFlag.AlignHCenter)
        line = QRectF(chip.right() + 8, chip.top(), box.right() - chip.right() - 16, chip.height())
        set_text_style(painter, theme.text, 12)
        start = self._items.clock.text(segment.start_s)
        write(painter, line, f"{start}  ·  {duration_text(segment.duration_s)}")
        set_text_style(painter, theme.muted, 11)
        if segment.confidence is not None:
            write(painter, line, confidence_text(segment.confidence), Qt.AlignmentFlag.AlignRight)
        below, why = box.adjusted(10, 23, -6, -4), item.explanation
        if len(item.reasons) > 1 and painter.fontMetrics().horizontalAdvance(why) > below.width():
            why = f"{item.reasons[0]} +{len(item.reasons) - 1}"  # the tooltip has them all
        write(painter, below, why)
        painter.restore()


class QueuePanel(QWidget):
    def __init__(self, case: OpenCase, navigator: Navigator) -> None:
        super().__init__()
        self._case, self._navigator = case, navigator
        self._items = _QueueModel(self)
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
        self.list.clicked.connect(self._visit)
        vbox(self, self.heading, self.list, spacing=0)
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
        self.heading.show_text(text if queue else all_labelled(self._case.review)[0], "muted")
        self._mark_selection()

    def _visit(self, index: QModelIndex) -> None:
        self._navigator.visit(self._items.items[index.row()].segment.span)

    def _mark_selection(self) -> None:
        row = self._rows.get(self._case.selection.start_s)
        # Scrolling the list after every segment paged past would hide its top, which matters most.
        self.list.setAutoScroll(self._navigator.walking_queue)
        self.list.setCurrentIndex(_ROOT if row is None else self._items.index(row))
