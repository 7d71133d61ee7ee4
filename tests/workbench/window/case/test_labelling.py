import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.labels import Rhythm
from engine.spans import Span
from engine.timeline import unreviewed
from tests.workbench.window.driver import LEFT, PLAIN
from workbench.window.case.selection_bar import KeyButton

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def test_on_opening_the_first_segment_is_selected_and_each_digit_labels_it(user):
    assert user.selection == (0, 10)
    for key, name in zip("123456", ("AS", "PEA", "PR", "VF", "VT", "UNCERTAIN"), strict=True):
        user.press(key)
        assert user.rows[0] == (0, 10, name, "reviewer")


@pytest.mark.parametrize("key", ["Return", "Enter"])
def test_enter_accepts_and_moves_on_in_time(user, key):
    user.press(key, key)
    assert [row[3] for row in user.rows[:3]] == ["accepted", "accepted", "auto"]
    assert user.selection == (30, 50)
    assert user.case.axis.in_view(30)
    assert user.window.status.state.text == "Reviewed 25%  ·  saved"


def test_the_buttons_do_what_their_keys_do(user):
    (button,) = (b for b in user.window.findChildren(KeyButton) if b.text() == "VT")
    QTest.mouseClick(button, LEFT)
    assert user.rows[0] == (0, 10, "VT", "reviewer")


def test_split_selects_the_later_part_and_merge_joins_it_again(user):
    user.go_to("0:04.5")
    user.press("S", "4")
    assert user.rows[:2] == [(0, 4.5, "PEA", "auto"), (4.5, 10, "VF", "reviewer")]
    user.press("Up", "M")
    assert user.rows[0] == (0, 10, "PEA", "reviewer")
    assert user.selection == (0, 10)


def test_a_refused_edit_is_a_remark_and_changes_nothing(user):
    user.press("S")
    assert "inside a segment" in user.remark
    assert not user.session.review.history


def test_undo_and_redo_go_all_the_way_and_show_the_place(user):
    user.press("1", "End", "5")
    edited = user.rows
    user.press("Ctrl+Z", "Ctrl+Z")
    assert {row[3] for row in user.rows} == {"auto"}
    assert user.selection == (0, 10)
    assert user.case.axis.in_view(5)
    user.press("Ctrl+Shift+Z", "Ctrl+Shift+Z")
    assert user.rows == edited


def test_a_dragged_stretch_takes_a_label_and_snaps_to_the_pause(user):
    user.drag(user.lanes.ecg, 4, 9.97)
    user.press("4")
    assert user.rows[1] == (pytest.approx(4, abs=0.02), 10, "VF", "reviewer")


def test_control_drags_without_snapping(user):
    user.drag(user.lanes.reviewed, 4, 9.97, CONTROL)
    assert user.selection[1] == pytest.approx(9.97, abs=0.011)


def test_shift_and_arrows_draw_a_stretch_and_escape_drops_it(user):
    user.go_to("35")
    user.press("Shift+Right", "Shift+Right", "Shift+Right", "Shift+Left")
    step_s = user.case.axis.view.duration_s / 30
    assert user.selection == (35, pytest.approx(35 + 2 * step_s, abs=1e-4))
    user.press("Esc")
    assert user.selection == (30, 50)


def test_several_segments_are_selected_by_rhythm_by_key_or_by_shift_click(user):
    user.press("R")
    assert user.selection == (0, 30)
    user.press("Shift+Down", "W")
    assert user.selection == (0, 50)
    user.click(user.lanes.ecg, 75, SHIFT)
    assert user.selection == (0, 85)


def test_a_dragged_boundary_snaps_to_the_shock(user):
    user.go_to("82")
    user.drag(user.lanes.reviewed, 85, 80.03)
    assert user.rows[4:6] == [(70, 80, "VF", "auto"), (80, 85, "AS", "reviewer")]


def test_b_brings_the_nearest_boundary_to_the_cursor(user):
    user.go_to("88")
    user.press("B")
    assert (85, 88, "VF", "reviewer") in user.rows


def test_the_second_choice_is_one_key_away(user):
    assert "second choice VT" in user.window.page.selection_bar.advice.text
    user.press("X")
    assert user.rows[0][2] == "VT"


def test_shift_enter_accepts_exactly_what_was_seen_page_after_page(user):
    page_s = user.case.axis.view.duration_s
    user.press("1", "Shift+Return", "Shift+Return")
    assert user.rows[0] == (0, 10, "AS", "reviewer")
    (still_open,) = unreviewed(user.session.timeline)
    assert still_open == pytest.approx((2 * page_s, 120))
    user.press(*["Shift+Return"] * int(120 / page_s))
    assert "auto" not in {row[3] for row in user.rows}


def hold_boundary(user, from_s, to_s):
    user.press("W")
    stack, lane = user.view.stack, user.lanes.reviewed
    QTest.mousePress(stack, LEFT, PLAIN, user.point(lane, from_s))
    QTest.mouseMove(stack, user.point(lane, to_s))
    return stack, user.point(lane, to_s)


def test_a_boundary_that_is_undone_in_mid_drag_moves_no_other(user):
    user.session.label(Span(100, 120), Rhythm.VT)
    stack, point = hold_boundary(user, 100, 110)
    user.press("Ctrl+Z")
    QTest.mouseRelease(stack, LEFT, PLAIN, point)
    assert user.rows[-1] == (85, 120, "AS", "auto")


def test_a_drag_whose_release_went_elsewhere_edits_nothing(user):
    stack, point = hold_boundary(user, 85, 100)
    QTest.mouseRelease(user.window.status, LEFT)
    QTest.mouseClick(stack, LEFT, PLAIN, point)
    assert not user.session.review.history
    assert user.selection == (85, 120)
