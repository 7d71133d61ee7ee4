"""Help shows the manual without a browser or a network."""

import re

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtTest import QTest

from resources import MANUAL
from workbench.window.menus import manual


@pytest.fixture
def reader(user, qtbot):
    user.trigger("manual")
    window = user.window.findChild(manual.ManualWindow)
    qtbot.waitUntil(window.isActiveWindow)
    return window


def test_every_page_is_listed_and_shows_its_pictures(reader):
    assert reader.contents.count() == 1 + len(list(MANUAL.glob("docs/*.md")))
    for row in range(reader.contents.count()):
        item = reader.contents.item(row)
        reader.contents.scrollToItem(item)
        place = reader.contents.visualItemRect(item).center()
        QTest.mouseClick(reader.contents.viewport(), Qt.MouseButton.LeftButton, pos=place)
        assert reader.text.toPlainText().startswith(item.text())
        for name in re.findall(r'<img src="([^"]+)"', reader.text.toHtml()):
            assert not reader.text.loadResource(2, QUrl(name)).isNull()


def test_a_link_leads_to_its_heading_and_back(reader):
    reader.text.anchorClicked.emit(QUrl("docs/formats.md"))
    last = re.findall(r"^## ([\w ]+)$", reader.text.page.read_text("utf-8"), re.M)[-1]
    assert reader.text.verticalScrollBar().value() == 0
    reader.text.anchorClicked.emit(QUrl("#" + last.lower().replace(" ", "-")))
    assert reader.text.verticalScrollBar().value() > 0
    for _ in range(2):
        QTest.mouseClick(reader.back, Qt.MouseButton.LeftButton)
    assert reader.text.page.name == "README.md"
    assert not reader.back.isEnabled()


def test_finding_goes_through_the_pages_and_typing_labels_nothing(reader, user):
    QTest.keyClick(reader.text, "5")
    QTest.keyClicks(reader.search, "shake-256\r")
    assert reader.text.page.name == "privacy.md"
    assert reader.text.textCursor().selectedText() == "SHAKE-256"
    assert not user.session.review.history


def test_links_hold_in_an_installed_copy(monkeypatch, tmp_path):
    resources = tmp_path / "resources"
    monkeypatch.setattr(manual, "RESOURCES", resources)
    monkeypatch.setattr(manual, "MANUAL", resources / "manual")
    page, card = resources / "manual/docs/annotator.md", resources / "models/default/card.md"
    assert manual.linked_file(page, "../resources/models/default/card.md") == card
    assert manual.linked_file(card, "../../../docs/annotator.md") == page
