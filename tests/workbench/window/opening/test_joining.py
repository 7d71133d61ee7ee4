import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QProgressDialog

from engine.labels import Rhythm
from engine.spans import Span
from tests.engine.joining.pieces import write_piece
from tests.workbench.window.driver import LEFT


def when_it_shows(user, act):
    """Passes over the progress that may show before a dialog."""

    def answer(dialog):
        if isinstance(dialog, QProgressDialog):
            user._answers.insert(0, answer)
        else:
            act(dialog)

    return answer


@pytest.fixture
def user(empty, tmp_path, monkeypatch):
    monitor = write_piece(tmp_path / "monitor", 20, 150, clock_s=-500) / "ecg.csv"
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(monitor.parent), ""))
    empty.open(write_piece(tmp_path / "aed", 0, 120))
    empty.session.label(Span(2, 8), Rhythm.VT)
    return empty


def test_confirming_the_proposal_and_then_typing_another_offset(user):
    def enter(dialog):
        dialog.grab()
        user.press("Return")

    with user.answering(when_it_shows(user, enter), when_it_shows(user, enter)):
        user.trigger("join")
    assert any("Proposed offset: -500 s. Sure" in text for text in user.told)
    assert (user.case.path.name, user.case.axis.limits) == ("aed+monitor.join.json", (0, 150))

    def type_another(dialog):
        user.type("-490")
        user.press("Return")

    with user.answering(when_it_shows(user, type_another), when_it_shows(user, enter)):
        user.trigger("join_offset")
    assert user.case.axis.limits == (0, 160)
    assert [(s.span, s.rhythm) for s in user.session.timeline if s.decided] == [((2, 8), Rhythm.VT)]


def test_dragging_moves_the_offset_and_cancel_writes_nothing(user, tmp_path):
    def drag(dialog):
        preview = dialog.preview
        start = QPoint(100, preview.height() * 2 // 3)
        QTest.mousePress(preview, LEFT, pos=start)
        QTest.mouseMove(preview, start + QPoint(50, 0))
        QTest.mouseRelease(preview, LEFT, pos=start + QPoint(50, 0))
        moved_s = 50 / preview.width() * preview.axis.view.duration_s
        assert dialog.offset.value() == pytest.approx(-500 + moved_s, abs=0.01)
        assert dialog.choices.currentIndex() == -1
        user.press("Escape")

    with user.answering(when_it_shows(user, drag)):
        user.trigger("join")
    assert (user.case.path.name, list(tmp_path.glob("*.join.json"))) == ("aed", [])
