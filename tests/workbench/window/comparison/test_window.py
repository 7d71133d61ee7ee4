import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from engine.filters import FilterChoice, complete
from engine.spans import Span
from tests.workbench.window.driver import wait_until
from workbench.window.common import dialogs
from workbench.window.comparison.window import LONGEST_VIEW_S, ComparisonWindow

LEFT = Qt.MouseButton.LeftButton


def settle(window):
    QApplication.processEvents()
    wait_until(lambda: not any(row.job.running for row in window.rows))


def press(window, *keys):
    for key in keys:
        QTest.keySequence(QApplication.focusWidget() or window, QKeySequence(key))
    settle(window)


@pytest.fixture
def opened(qtbot, analysis, view):
    def open_window(span=view, **options):
        window = ComparisonWindow(analysis, span, FilterChoice(), **options)
        qtbot.addWidget(window)
        window.resize(1300, 850)
        window.show()
        window.activateWindow()
        wait_until(window.isActiveWindow)
        settle(window)
        return window

    return open_window


def test_two_to_four_filters_share_the_axis_and_the_scale(opened, view):
    window = opened()
    assert window.axis.view == pytest.approx(view)
    assert not window.rows[0].remove_button.isEnabled()
    press(window, "F", "F", "F", "Ctrl+Up")
    assert [row.choice.name for row in window.rows] == ["smoother", "lms", "device", "rls"]
    assert {row.filtered.gain for row in window.rows} == {window.recorded.gain}
    lefts = {
        stack.mapTo(window, QPoint(stack.width(), 0)).x()
        for stack in (window.stack, *(row.stack for row in window.rows))
    }
    assert len(lefts) == 1
    assert all(row.rhythm.timeline and row.spectrum.spectra.after for row in window.rows)
    assert not window.rows[2].use_button.isEnabled()
    QTest.mouseClick(window.rows[1].remove_button, LEFT)
    press(window, "Right", "A")
    assert [row.choice.name for row in window.rows] == ["smoother", "device", "rls"]
    assert not window.rows[0].removed.visible


def test_a_setting_redraws_and_one_click_chooses_it(opened):
    window, chosen = opened(), []
    window.filter_chosen.connect(chosen.append)
    row = window.rows[1]
    before = row.filtered.channel.samples.copy()
    row.picker.boxes["harmonics"].setFocus()
    press(window, "Down", "Down", "Down")
    expected = complete(FilterChoice("lms", {"harmonics": 2}))
    assert row.output.choice == expected
    assert abs(row.filtered.channel.samples - before).max() > 0.02
    QTest.mouseClick(row.use_button, LEFT)
    assert chosen == [expected]
    assert [one.use_button.isEnabled() for one in window.rows] == [True, False]


def test_one_filter_beside_itself(opened):
    window = opened()
    window.rows[1].picker.names.setFocus()
    press(window, "Up")
    assert window.rows[1].output.choice == window.rows[0].output.choice == complete(FilterChoice())


def test_p_goes_to_the_pause_and_back_even_from_a_setting(opened, analysis, view):
    window = opened()
    window.rows[0].picker.boxes["strength"].setFocus()
    QTest.keyClick(QApplication.focusWidget(), "p")
    middle_s = sum(window.axis.view) / 2
    assert not any(start_s < middle_s < end_s for start_s, end_s in analysis.compressions.spans)
    press(window, "P")
    assert window.axis.view == pytest.approx(view)


def test_the_traces_follow_a_drag_and_the_keys(opened, view):
    window = opened()
    stack = window.rows[0].stack
    QTest.mousePress(stack, LEFT, pos=QPoint(700, 30))
    QTest.mouseMove(stack, QPoint(300, 30))
    QTest.mouseRelease(stack, LEFT, pos=QPoint(300, 30))
    assert window.axis.view.start_s > view.start_s + 3
    press(window, *["PgDown"] * 5, *["-"] * 5)
    assert window.axis.view.duration_s == pytest.approx(LONGEST_VIEW_S)
    for row in window.rows:
        assert row.filtered.channel.span.overlap_s(window.axis.view) == pytest.approx(
            LONGEST_VIEW_S
        )
    press(window, "Esc")
    assert not window.isVisible()


def test_a_blind_or_signed_review_shows_no_rhythm_and_takes_no_choice(opened, tmp_path):
    window = opened(Span(0, 240), suggests=False, editable=False)
    assert not any(row.rhythm.visible or row.use_button.isEnabled() for row in window.rows)
    window.save(tmp_path / "blind.svg")
    assert "VF<" not in (tmp_path / "blind.svg").read_text(encoding="utf-8")


def test_the_figure_in_each_format(opened, tmp_path, monkeypatch):
    window, told = opened(), []
    monkeypatch.setattr(dialogs, "tell", lambda _, text: told.append(text))
    (tmp_path / "file").write_text("")
    for name in ("a.svg", "a.png", "a", "file/a.pdf"):
        answer = (str(tmp_path / name), "PDF document (*.pdf)")
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, answer=answer: answer)
        press(window, "Ctrl+S")
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert all(text in drawing for text in ("Suggested: CVF", "Compression harmonics", "Time (s)"))
    assert "Simulated ECG" in drawing
    assert "LMS (harmonics 5, step 0.0178)" in drawing
    assert QImage(str(tmp_path / "a.png")).width() == 7.2 * 600
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert len(told) == 1
    assert "cannot be written" in told[0]


@pytest.mark.parametrize("name", ["a.svg", "a.pdf"])
def test_a_figure_keeps_a_stranger_s_file_and_replaces_its_own(opened, name, tmp_path, monkeypatch):
    window, told = opened(), []
    monkeypatch.setattr("workbench.window.comparison.window.tell", lambda *a, **_: told.append(a))
    (tmp_path / name).write_text("mine")
    for _ in range(2):
        window.save(tmp_path / name)
        press(window, "PgDown")
    assert [file.read_text() for file in tmp_path.glob("a~*")] == ["mine"]
    assert len(told) == 1
