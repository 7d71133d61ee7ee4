"""The cases of a study as a table that sorts and filters."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont

from engine.review.study.cases import CaseRow, Status, natural_order
from workbench.window.drawing.stack import as_tooltip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


def _progress(row: CaseRow) -> str:
    if row.status is Status.NEW or row.status is Status.PROBLEM:
        return str(row.status)
    # Never rounded up to 100%, nor "done" alone, while time is left unreviewed.
    share = f"{int(row.reviewed_share * 100 + 1e-9)}%"
    if row.status is Status.DONE:
        return "done" if row.reviewed_share == 1 else f"done, {share}"
    return share


# Title, text, and what to sort by.
COLUMNS: tuple[tuple[str, Callable[[CaseRow], str], Callable[[CaseRow], Any]], ...] = (
    ("Case", lambda row: row.name, lambda row: natural_order(row.name)),
    ("Status", _progress, lambda row: (list(Status).index(row.status), row.reviewed_share)),
    (
        "Doubt",
        lambda row: "" if row.doubt is None else f"{row.doubt:.0%}",
        lambda row: -1 if row.doubt is None else row.doubt,
    ),
    ("By", lambda row: ", ".join(row.reviewers), lambda row: [n.casefold() for n in row.reviewers]),
)
_HEADER_TIPS = (
    "The recording's name",
    "Your own progress: new, the share you have reviewed, or done once signed off",
    "How much of the case is expected to be mislabelled, going by the open suggestions",
    "Everyone who has begun a review",
)


class CaseTable(QAbstractTableModel):
    """Sorts and filters in Python, which a proxy model would do one cell call at a time."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[Path, CaseRow] = {}
        self.shown: list[Path] = []
        self.current: Path | None = None
        self._order = (0, Qt.SortOrder.AscendingOrder)
        self._text = ""
        self._status: Status | None = None

    def set_rows(self, rows: list[CaseRow]) -> None:
        self.rows = {row.path: row for row in rows}
        self._arrange()

    def set_filter(self, text: str, status: Status | None) -> None:
        self._text, self._status = text.strip().casefold(), status
        self._arrange()

    def update_row(self, row: CaseRow) -> None:
        """The row keeps its place, so that the list does not move under the reviewer."""
        self.rows[row.path] = row
        if row.path in self.shown:
            at = self.shown.index(row.path)
            self.dataChanged.emit(self.index(at, 0), self.index(at, len(COLUMNS) - 1))

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (max(column, 0), order)
        self._arrange()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> object:
        if orientation is not Qt.Orientation.Horizontal:
            return None
        if role == _Role.ToolTipRole:
            return _HEADER_TIPS[section]
        return COLUMNS[section][0] if role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> object:
        row = self.rows[self.shown[index.row()]]
        if role == _Role.DisplayRole:
            return COLUMNS[index.column()][1](row)
        if role == _Role.ToolTipRole:
            by = f"Reviews by {', '.join(row.reviewers)}" if row.reviewers else ""
            return as_tooltip(
                "\n".join(filter(None, (str(row.path), by, row.problem, *row.notices)))
            )
        if role == _Role.FontRole and row.path == self.current:
            bold = QFont()
            bold.setBold(True)
            return bold
        return None

    def _arrange(self) -> None:
        column, order = self._order
        rows = sorted(filter(self._matches, self.rows.values()), key=COLUMNS[0][2])
        rows.sort(key=COLUMNS[column][2], reverse=order is Qt.SortOrder.DescendingOrder)
        self.beginResetModel()
        self.shown = [row.path for row in rows]
        self.endResetModel()

    def _matches(self, row: CaseRow) -> bool:
        named = any(self._text in text.casefold() for text in (row.name, *row.reviewers))
        return named and self._status in (None, row.status)
