"""A row of one of the engine's tables reaches the window, which names none of them."""

from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from engine.events import EDITABLE_EVENTS
from engine.export.writers import WRITERS, Writer
from engine.filters import FILTERS
from engine.review.storage.codec import load_review
from engine.rhythm import ANNOTATORS
from workbench.window.comparison.window import ComparisonWindow


def test_a_new_filter_can_be_chosen_and_compared(user, monkeypatch):
    monkeypatch.setitem(FILTERS, "new", replace(FILTERS["lms"], name="new", label="New"))
    user.choose("filter", "New:")
    user.wait_until_idle()
    assert load_review(user.session.file).details.setup.filter.name == "new"
    user.press("C")
    assert user.window.findChild(ComparisonWindow).rows[0].picker.names.currentText() == "New"


def test_a_new_annotator_can_be_chosen(empty, monkeypatch):
    monkeypatch.setitem(ANNOTATORS, "new", replace(ANNOTATORS["default"], label="New"))
    empty.choose("annotator", "New:")
    assert empty.window.settings.analysis.method == "new"


def test_a_new_export_format_can_be_written(user, monkeypatch, tmp_path):
    writer = Writer("New", "Three letters.", ".new", lambda content, file: {file: b"new"})
    monkeypatch.setitem(WRITERS, "new", writer)

    def choose_it(dialog):
        dialog.formats.setCurrentText("New")
        dialog.accept()

    with user.answering(choose_it):
        user.trigger("export")
    assert [file.read_bytes() for file in tmp_path.glob("*.new")] == [b"new"]


@pytest.mark.parametrize("kind", [kind for kind in EDITABLE_EVENTS if not kind.traits.entered])
def test_each_kind_of_event_can_be_added_from_the_menu(user, kind):
    user.go_to("15")
    user.press("E")
    texts = [action.text() for action in QApplication.activePopupWidget().actions()]
    user.press(*["Down"] * texts.index(f"{kind.traits.label} at the cursor"), "Return")
    assert (15, kind) in [(event.time_s, event.kind) for event in user.session.events]
