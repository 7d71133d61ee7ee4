"""What the window records as seen, and signing off."""

import dataclasses

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.events import EventKind
from engine.labels import Basis, Rhythm
from engine.review.exposure import LOOK_S
from engine.review.storage.codec import load_review
from engine.spans import Span, intersect
from engine.timeline import spans_with
from tests.workbench.window.cases import known_analysis
from tests.workbench.window.driver import LEFT, wait_until
from workbench.window.drawing.theme import theme_of


def seen(user):
    return spans_with(load_review(user.session.file).timeline, Basis.SEEN)


def scroll_to(user, time_s):
    user.case.axis.show(time_s)  # as the wheel does: the cursor and the selection stay
    QApplication.processEvents()


@pytest.fixture
def wait(new_driver, monkeypatch):
    """Time passes only when the test says so, and a look takes as long as it does for users."""
    now_s = [0.0]
    monkeypatch.setattr("engine.review.exposure.LOOK_S", LOOK_S)
    monkeypatch.setattr("workbench.window.case.watching.monotonic", lambda: now_s[0])

    def wait(user, seconds):
        now_s[0] += seconds
        for view in (user.view.shown, user.window.page.steps.page):
            view.repaint()

    return wait


def test_a_second_enter_does_not_confirm_the_card_that_the_first_brought(wait, user):
    steps = user.window.page.steps
    user.press("Alt+1", "Return")
    assert ("only just appeared" in user.remark, user.session.review.history) == (True, ())
    strips = tuple(strip.span for strip in steps.flow.pauses.shown)
    wait(user, 0.5)
    user.press("Return", "Return", "Shift+Return")
    assert steps.card.isVisible()
    assert seen(user) == strips
    user.press("M", "Alt+3")
    assert seen(user) == strips


def test_what_has_stood_long_enough_counts_without_another_paint(user, monkeypatch):
    monkeypatch.setattr("engine.review.exposure.LOOK_S", 0.05)
    scroll_to(user, 95)
    wait_until(lambda: intersect(user.session.seen, [Span(95, 96)]), timeout_s=20)


@pytest.mark.parametrize(
    "keys", [("Space",) * 9, ("Z", "Z"), ("Alt+1", "Alt+2", "N", "N", "Alt+3")]
)
def test_what_quick_keys_flash_up_is_not_seen(wait, user, keys):
    first_screen = user.case.axis.view
    wait(user, 0.5)
    for key in keys:
        user.press(key)
        wait(user, 0.2)
    user.press("W")
    wait(user, 5)
    user.press("Shift+Return")
    assert seen(user) == (pytest.approx(first_screen),)


@pytest.mark.parametrize(("notch_s", "is_seen"), [(0.01, False), (0.2, True)])
def test_scrolled_ecg_is_seen_only_at_a_pace_for_reading(wait, user, notch_s, is_seen):
    for _ in range(50):
        user.view.stack.scroll_by(0.1)  # a notch of the wheel
        wait(user, 0)
        wait(user, notch_s)
    user.press("W", "Shift+Return")
    assert seen(user)[:1] == (((pytest.approx(4, abs=4), pytest.approx(70, abs=15)),) * is_seen)


def test_a_trace_that_only_passes_through_its_lane_is_not_seen(empty, tmp_path):
    analysis = known_analysis()
    ecg, *others = analysis.recording.channels
    ecg = dataclasses.replace(ecg, samples=20 * np.sin(30 * ecg.times_s()))
    recording = dataclasses.replace(analysis.recording, channels=(ecg, *others))
    (tmp_path / "a.csv").touch()
    empty.show(dataclasses.replace(analysis, recording=recording, filtered=ecg), tmp_path / "a.csv")
    empty.press("Return")
    assert seen(empty) == ()
    empty.press("Alt+2", "Return")
    assert "off the scale" in empty.remark


def test_a_selection_beyond_the_screen_is_seen_only_where_it_was_shown(user):
    user.go_to("01:30")
    end_s = user.case.axis.view.end_s
    user.press("2")
    assert seen(user) == (pytest.approx((max(85, user.case.axis.view.start_s), end_s)),)
    assert "recorded as bulk" in user.remark
    user.press("3")  # still the whole segment
    assert {row[2] for row in user.rows if row[0] >= 85} == {"PR"}


def test_the_whole_recording_on_one_screen_is_not_readable(user):
    first_screen = user.case.axis.view
    user.press("W", "Shift+Return")
    assert user.session.review.summary.reviewed_share == 1
    assert seen(user) == (pytest.approx(first_screen),)


def test_a_page_of_ecg_is_readable(user):
    user.press("Z", "Shift+Return")
    assert seen(user) == ((0, 120),)


def test_ecg_that_slides_past_under_a_held_key_is_not_seen(wait, user):
    first_screen = user.case.axis.view
    wait(user, 0.5)
    key = Qt.Key.Key_Right, Qt.KeyboardModifier.NoModifier
    for _ in range(45):
        QApplication.sendEvent(user.view, QKeyEvent(QEvent.Type.ShortcutOverride, *key, "", True))
        user.trigger("right")
        QApplication.processEvents()
        wait(user, 0.1)
    QApplication.sendEvent(user.view, QKeyEvent(QEvent.Type.KeyRelease, *key))
    wait(user, 0.5)
    assert user.session.seen == (pytest.approx(first_screen), pytest.approx(user.case.axis.view))


def test_an_ecg_off_the_scale_is_neither_a_flat_line_nor_seen(empty, tmp_path):
    analysis = known_analysis()
    ecg, *others = analysis.recording.channels
    samples = ecg.samples.copy()
    samples[ecg.slice_of(2, 5)] += 9
    ecg = dataclasses.replace(ecg, samples=samples)
    recording = dataclasses.replace(analysis.recording, channels=(ecg, *others))
    (tmp_path / "a.csv").touch()
    empty.show(dataclasses.replace(analysis, recording=recording, filtered=ecg), tmp_path / "a.csv")
    stack = empty.view.stack
    image, x = stack.grab().toImage(), empty.point(empty.lanes.ecg, 3.5).x()
    height = stack.placed()[0][2].height
    assert all(image.pixelColor(x, y).value() > 150 for y in range(height - 4))
    empty.press("Return")
    assert seen(empty) == (pytest.approx((0, 2), abs=0.05), pytest.approx((5, 10), abs=0.05))


@pytest.mark.parametrize("key", ["5", "Return", "M", "S"])
def test_no_key_edits_a_selection_that_has_been_scrolled_away(user, key):
    scroll_to(user, 95)
    user.press(key)
    assert not user.session.review.history
    assert (user.selection, "off screen" in user.remark) == ((85, 120), True)
    assert user.case.axis.view.start_s == 95


def test_a_jump_goes_on_from_what_is_on_screen(user):
    scroll_to(user, 50)
    user.press("P", "5")
    assert {row[2] for row in user.rows if 70 <= row[0] < 85} == {"VT"}


def test_no_flag_hides_a_shock_s(user):
    user.session.add_event(EventKind.ROSC, 79.8)
    user.go_to("01:20")
    stack, theme = user.view.stack, theme_of(user.view.palette())
    image, x = stack.grab().toImage(), user.point(user.lanes.ecg, 80).x()
    assert image.pixelColor(x + 20, 1) == QColor(EventKind.SHOCK.colour(theme.muted))


def test_pr_under_compressions_is_not_shown_as_cpr(user):
    user.go_to("00:15")
    user.press("3")
    assert user.window.page.selection_bar.summary.text.startswith("PR+C ")
    assert user.rows[1][2] == "CPR"


def test_a_contradiction_is_a_click_away_from_signing_off(user):
    def click_it(dialog):
        listed = dialog.contradictions
        assert "A shock with no VF or VT before it" in listed.item(0).text()
        QTest.mouseClick(
            listed.viewport(), LEFT, pos=listed.visualItemRect(listed.item(0)).center()
        )

    user.session.label(Span(70, 85), Rhythm.AS)
    with user.answering(click_it):
        user.press("Ctrl+Return")
    assert (user.selection, user.session.review.signed_off) == ((70, 80), None)
    assert user.case.axis.in_view(70)


def test_a_blind_check_is_read_by_keys_and_stored(user, monkeypatch):
    def read_as_vf(dialog):
        dialog.show()
        dialog.activateWindow()
        QApplication.processEvents()
        user.press("1", "Backspace", *"4" * 10)

    def check_then_sign(dialog):
        dialog.check_button.click()
        wrong = sum(s.label is not Rhythm.VF for s in user.session.review.blind_checks[0].strips)
        assert dialog.differing.count() == wrong > 0
        dialog.activateWindow()
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    monkeypatch.setattr("workbench.window.case.sign_off_dialog.run_dialog", read_as_vf)
    user.press("W", "Shift+Return")
    with user.answering(check_then_sign):
        user.press("Ctrl+Return")
    review = load_review(user.session.file)
    assert review.signed_off
    assert "was decided without being seen" in user.told[0]
    (check,) = review.blind_checks
    assert [strip.answer for strip in check.strips] == [Rhythm.VF] * 10
    assert all(strip.basis is Basis.BULK for strip in check.strips)
