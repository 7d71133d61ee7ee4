import re

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.recording import EventKind
from tests.workbench.window.cases import known_analysis
from tests.workbench.window.driver import LEFT, PLAIN
from workbench.window.menus.actions import MENUS
from workbench.window.menus.entries import Entry

KEYED = [row for rows in MENUS.values() for row in rows if isinstance(row, Entry) and row.keys]


def test_a_page_is_one_view_and_the_selection_follows(user):
    axis = user.case.axis
    first = axis.view
    user.press("PgDown")
    assert axis.view.start_s == pytest.approx(first.end_s)
    assert user.selection == (10, 30)
    user.press("PgUp", "Right")
    assert 0 < axis.view.start_s == pytest.approx(axis.cursor_s)
    user.press("+")
    assert axis.view.duration_s == pytest.approx(first.duration_s / 2)


@pytest.mark.parametrize(
    ("keys", "time_s"),
    [(["K"], 80), (["P", "P"], 70), (["J", "J"], 50), (["End", "Shift+J"], 85), (["End"], 120)],
)
def test_jumps(user, keys, time_s):
    user.press(*keys)
    assert user.case.axis.cursor_s == time_s
    assert user.case.axis.in_view(time_s)


def test_clock_time_is_shown_and_typed_across_midnight(user):
    user.press("Shift+T")
    user.go_to("00:00:30")
    assert user.case.axis.cursor_s == 90
    assert "00:00:25 to 00:01:00" in user.window.page.selection_bar.summary.text


def test_a_time_that_is_none_is_refused(user):
    user.go_to("soon")
    assert "is not a time" in user.remark


@pytest.mark.parametrize("speed", [25, 50])
def test_paper_speed_is_true_to_the_millimetre_at_any_width(user, speed):
    view = user.view
    user.choose("speed", f"{speed} mm/s")
    for width in (1600, 1366):
        user.window.resize(width, 700)
        user.wait_until_idle()
        second_px = (
            view.stack.point_of(user.lanes.ecg, 2).x() - view.stack.point_of(user.lanes.ecg, 1).x()
        )
        assert second_px / view.stack.px_per_mm == pytest.approx(speed)


def test_calipers_give_time_rate_and_amplitude_at_the_chosen_gain(user):
    view = user.view
    user.press("Ctrl+Up", "L")
    twenty_mm = QPoint(0, round(20 * view.stack.px_per_mm))
    user.drag_points(user.point(user.lanes.ecg, 2), user.point(user.lanes.ecg, 2.8) - twenty_mm)
    figures = re.fullmatch(r"(\d+) ms\D+(\d+)/min\D+([\d.]+) mV", view.calipers.measurement.text)
    assert [float(each) for each in figures.groups()] == pytest.approx([800, 75, 1], rel=0.02)
    assert user.selection == (0, 10)


def test_the_wheel_scrolls_and_with_control_zooms_on_the_pointer(user):
    view, axis = user.view, user.case.axis

    def turn(notches, modifier):
        at = QPointF(user.point(user.lanes.ecg, 8))
        rest = Qt.MouseButton.NoButton, modifier, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(
            view.stack, QWheelEvent(at, at, QPoint(), QPoint(0, 120 * notches), *rest)
        )

    turn(-1, PLAIN)
    before, place = axis.view, user.point(user.lanes.ecg, 8)
    assert before.start_s > 0
    turn(2, Qt.KeyboardModifier.ControlModifier)
    assert axis.view.duration_s < before.duration_s
    assert abs(user.point(user.lanes.ecg, 8).x() - place.x()) <= 1


def test_a_click_on_the_overview_goes_there(user):
    overview = user.view.overview
    QTest.mouseClick(overview, LEFT, pos=overview.point_of(overview.rhythms, 100).toPoint())
    assert user.selection == (85, 120)
    assert user.case.axis.in_view(100)


def test_another_lead_says_where_the_labels_are_from(user):
    user.choose("lead", "II")
    assert user.lanes.ecg.channel.name == "II"
    assert "labels are from Pads" in user.lanes.ecg.note


def test_a_note_is_written_changed_and_deleted(user):
    session = user.session
    for text in ("<b>pads</b> moved", "loose pad"):
        with user.answering(lambda _, text=text: (user.type(text), user.press("Return"))):
            user.press("T")
        assert [(*note.span, note.text) for note in session.notes] == [(0, 10, text)]
    with user.answering(lambda _: user.press("Backspace", "Return")):
        user.press("T")
    assert not session.notes


def test_an_event_is_added_by_key_and_moved_by_its_flag(user):
    session = user.session
    user.go_to("3")
    user.press("E", "Down", "Return")
    assert (session.events[0].kind, session.events[0].time_s) == (EventKind.ARREST, 3)
    start, end = (QPoint(user.point(user.lanes.ecg, time_s).x() + 20, 8) for time_s in (3, 6))
    user.drag_points(start, end)
    assert session.events[0].time_s == pytest.approx(6, abs=0.02)


def test_layout_and_choices_are_remembered(user, new_driver, tmp_path):
    user.choose("lanes", "CO")
    user.choose("appearance", "Dark")
    user.press("V", "Ctrl+Up")
    user.window.resize(796, 640)
    user.window.resizeDocks([user.window.queue_dock], [200], Qt.Orientation.Horizontal)
    user.wait_until_idle()
    user.window.close()
    again = new_driver(size=None)
    assert "made-up.csv" in again.window.welcome.recent.item(0).text()
    assert again.window.height() == 640
    again.show(known_analysis(), tmp_path / "made-up.csv")
    view = again.view
    assert again.window.queue_dock.width() == 200
    assert {"CO₂", "Probability"} <= {lane.title for lane, _, _ in view.stack.placed()}
    assert again.lanes.filtered.gain == 20
    assert view.palette().window().color().lightness() < 60


def test_it_fits_a_small_laptop_with_every_lane_on(user):
    for lane in user.lanes.optional:
        lane.visible = True
    user.window.resize(1366, 690)
    user.wait_until_idle()
    assert user.window.size().toTuple() == (1366, 690)


def test_no_key_has_two_meanings():
    keys = [QKeySequence(key).toString() for entry in KEYED for key in entry.keys]
    assert all(keys)
    assert len(keys) == len(set(keys))


def test_the_question_mark_shows_every_key_on_a_small_screen(user):
    sizes = []
    with user.answering(lambda keys: (sizes.append(keys.size()), user.press("Esc"))):
        user.press("?")
    assert all(entry.text.replace("&", "").rstrip("…") in user.told[0] for entry in KEYED)
    assert sizes[0].width() <= 1366
    assert sizes[0].height() <= 720


def test_on_the_page_of_ecg_a_stretch_is_dragged_from_one_row_to_the_next(user):
    view = user.view
    user.press("Z")
    second, third = view.ecg_page.traces[1:3]
    assert view.ecg_page.point_of(second, 45).x() == view.ecg_page.point_of(third, 75).x()
    user.drag_points(user.point(second, 40), user.point(third, 65))
    assert user.selection == pytest.approx((40, 65), abs=0.05)
    user.press("Z")
    assert view.speed_mm_per_s == pytest.approx(25)
    assert user.case.axis.in_view(65)
