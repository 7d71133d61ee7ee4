"""The manual, in a window of its own: it needs no browser and no network."""

import os
import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QPushButton, QTextBrowser, QWidget

from resources import MANUAL, RESOURCES
from workbench.window.common.dialogs import TITLE
from workbench.window.common.widgets import hbox, vbox
from workbench.window.drawing.theme import theme_of

_FIRST_PAGE = MANUAL / "README.md"
_PICTURE_WIDTH = 760


def show_manual(parent: QWidget) -> None:
    window = parent.findChild(ManualWindow) or ManualWindow(parent)
    window.show()
    window.raise_()
    window.activateWindow()


def pages() -> list[Path]:
    """In the order of the README's table of them."""
    table = _FIRST_PAGE.read_text(encoding="utf-8").rpartition("## Manual")[2]
    listed = [MANUAL / link for link in re.findall(r"\]\((docs/[\w-]+\.md)", table)]
    return list(dict.fromkeys([_FIRST_PAGE, *listed, *sorted(MANUAL.glob("docs/*.md"))]))


def linked_file(page: Path, link: str) -> Path:
    """Links are written for a checkout, where the model cards lie beside the manual."""
    path = Path(os.path.normpath(page.parent / link)) if link else page
    if path.is_relative_to(MANUAL / "resources"):
        return RESOURCES / path.relative_to(MANUAL / "resources")
    if not path.exists() and path.is_relative_to(RESOURCES.parent):  # from a card to the manual
        return MANUAL / path.relative_to(RESOURCES.parent)
    return path


class ManualWindow(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"Manual – {TITLE}")
        self._pages = pages()
        self._visited: list[tuple[Path, int]] = []
        self.text = _PageText()
        self.contents = QListWidget()
        self.contents.addItems([_title(page) for page in self._pages])
        self.contents.setFixedWidth(230)
        self.contents.setSpacing(2)
        self.contents.setWordWrap(True)
        self.search = QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True)
        self.back = QPushButton("Back")
        side = vbox(None, self.search, self.contents, self.back)
        hbox(self, side, self.text, grow=self.text, margins=(8, 8, 8, 8))
        self.contents.currentRowChanged.connect(lambda row: self.go_to(self._pages[row]))
        self.text.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find_next)
        self.search.textChanged.connect(lambda: self.search.setStyleSheet(""))
        self.back.clicked.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self, self.back.click)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.close)
        self.resize(1090, min(820, self.screen().availableGeometry().height() - 70))
        self._show(_FIRST_PAGE)
        self.text.setFocus()

    def go_to(self, page: Path, heading: str = "") -> None:
        self._visited.append((self.text.page, self.text.verticalScrollBar().value()))
        self._show(page)
        if heading:
            self.text.scrollToAnchor(heading)

    def _show(self, page: Path) -> None:
        self.text.show_page(page)
        self.back.setEnabled(bool(self._visited))
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(self._pages.index(page) if page in self._pages else -1)
        self.contents.blockSignals(False)

    def _go_back(self) -> None:
        page, position = self._visited.pop()
        self._show(page)
        self.text.verticalScrollBar().setValue(position)

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif (file := linked_file(self.text.page, link.path())).is_file():
            self.go_to(file, link.fragment())

    def _find_next(self) -> None:
        """On through the pages, and round to the top of this one."""
        words = self.search.text().strip()
        if not words or self.text.find(words):
            return
        after = self.contents.currentRow() + 1
        for page in self._pages[after:] + self._pages[:after]:
            document = QTextDocument()
            document.setMarkdown(page.read_text(encoding="utf-8"))
            if not document.find(words).isNull():
                self.go_to(page)
                self.text.find(words)
                return
        self.search.setStyleSheet(f"color: {theme_of(self.palette()).error}")


class _PageText(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.page = _FIRST_PAGE
        larger = self.font()
        larger.setPointSizeF(larger.pointSizeF() + 1)  # in points, which paragraphs are spaced by
        self.setFont(larger)
        self.document().setDocumentMargin(18)

    def show_page(self, page: Path) -> None:
        self.page = page
        self.document().clear()  # or a picture of the last page would stand in for its namesake
        text = page.read_text(encoding="utf-8")
        self.setMarkdown(text if page.suffix == ".md" else f"```\n{text}\n```")
        self._mark_headings()
        self._rule_tables()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        picture = QImage(str(linked_file(self.page, QUrl(name).path())))
        ratio = self.devicePixelRatio()
        if picture.width() > _PICTURE_WIDTH * ratio:
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
        picture.setDevicePixelRatio(max(picture.width() / _PICTURE_WIDTH, 1))
        return picture

    def _mark_headings(self) -> None:
        """Gives each room above it, and the anchor that links to it use."""
        block = self.document().begin()
        while block.isValid():
            if (layout := block.blockFormat()).headingLevel():
                cursor = QTextCursor(block)
                layout.setTopMargin(18)
                layout.setBottomMargin(6)
                cursor.setBlockFormat(layout)
                cursor.movePosition(cursor.MoveOperation.Right, cursor.MoveMode.KeepAnchor)
                letter = cursor.charFormat()
                letter.setAnchor(True)
                letter.setAnchorNames(
                    [re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")]
                )
                cursor.setCharFormat(letter)
            block = block.next()

    def _rule_tables(self) -> None:
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                layout = table.format()
                layout.setBorder(1)
                layout.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                layout.setBorderBrush(QColor(theme_of(self.palette()).border))
                layout.setBorderCollapse(True)
                layout.setCellPadding(5)
                layout.setTopMargin(8)
                layout.setBottomMargin(8)
                table.setFormat(layout)


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
