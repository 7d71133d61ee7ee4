"""Pauses and transitions, by real keys and the mouse."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from PySide6.QtTest import QTest

from engine.formats import NO_OPTIONS
from engine.labels import Basis
from engine.review.guidance.flow import Step
from engine.review.storage.codec import load_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.simulation.arrest import SHAKEN
from engine.spans import Span, intersect, subtract
from engine.timeline import spans_with
from tests.workbench.window.cases import known_analysis
from tests.workbench.window.driver import LEFT, wait_until


@pytest.fixture
def opening(new_driver, tmp_path):
    def open_case(analysis=None, **options):
        user = new_driver(pauses_first=True, **options)
        user.window.opener.analysed.emit(
            analysis or known_analysis(), tmp_path / "a.csv", NO_OPTIONS
        )
        user.wait_until_idle()
        return user, user.window.page.steps

    return open_case


def runs(user):
    timeline = load_review(user.session.file).timeline
    return [
        (round(next(run).start_s, 1), name) for name, run in groupby(timeline, lambda s: s.rhythm)
    ]


def seen(user):
    return spans_with(user.session.timeline, Basis.SEEN)


def listed(user):
    panel = user.window.queue_dock.widget()
    user.wait_until_idle()
    wait_until(lambda: not panel.planning.running)
    return panel.list


@pytest.mark.parametrize("size", [(1600, 900), (1000, 560)])
def test_enter_confirms_exactly_the_strips_on_screen(opening, size):
    user, steps = opening(size=size)
    pauses, page = steps.flow.pauses, steps.page
    shown = tuple(strip.span for strip in pauses.shown)
    assert page.isVisible()
    assert all(page.rect().contains(page.box_of(index)) for index in pauses.page)
    assert page.speed_mm_per_s == pytest.approx(25, rel=0.025)
    user.press("Return")
    assert seen(user) == shown


def test_a_strip_that_is_off_the_scale_is_not_confirmed_until_it_can_be_read(opening):
    analysis = known_analysis()
    ecg = analysis.recording.ecg
    swinging = np.zeros(len(ecg.samples))
    swinging[:1000] = np.repeat([3, 0, -3], [400, 200, 400])
    channels = (replace(ecg, samples=ecg.samples + swinging), *analysis.recording.channels[1:])
    user, steps = opening(
        replace(analysis, recording=replace(analysis.recording, channels=channels))
    )
    user.press("Right", "Return")
    assert "off the scale" in user.remark
    assert (steps.flow.pauses.index, seen(user)) == (0, ())
    user.press("Ctrl+Down", "Ctrl+Down", "Return")
    assert seen(user)[0] == (0, 4)


def test_a_digit_relabels_the_strip_that_a_key_or_a_click_selected(opening):
    user, steps = opening()
    strips = steps.flow.pauses.strips
    user.press("Right", "5")
    QTest.mouseClick(steps.page, LEFT, pos=steps.page.box_of(0).center())
    user.press("1")
    changed = [row[:3] for row in user.rows if row[3] == "reviewer"]
    assert changed == [(*strips[0].span, "AS"), (*strips[1].span, "VT")]
    user.press("Ctrl+Z", "Ctrl+Z")
    assert (seen(user), steps.step) == ((), Step.PAUSES)


def test_on_a_card_keys_move_the_edge_and_relabel_either_side(opening):
    user, steps = opening()
    user.press("Return")
    assert steps.card.isVisible()
    user.press("Right", "Shift+Right", ",")
    assert runs(user)[:2] == [(0, "PEA"), (35.8, "VF")]
    user.press("5", "Up", "1")
    assert [name for _, name in runs(user)[:4]] == ["PEA", "AS", "VT", "PEA"]
    user.press("M")
    assert runs(user)[1:] == [(round(steps.flow.transitions.view.start_s, 1), "AS")]


def test_on_a_card_the_mouse_drags_an_edge_and_selects_a_stretch(opening):
    user, steps = opening()
    user.press("Return")
    rows = steps.card.rows

    def drag(from_s, to_s):
        start, end = (rows.point_of(rows.traces[0], s).toPoint() for s in (from_s, to_s))
        QTest.mousePress(rows, LEFT, pos=start)
        QTest.mouseMove(rows, end)
        QTest.mouseRelease(rows, LEFT, pos=end)

    drag(30, 27)
    drag(20, 23)
    user.press("1")
    assert runs(user)[:4] == [(0, "PEA"), (20, "AS"), (23, "PEA"), (27, "VF")]


def test_a_card_is_cut_to_a_window_that_has_become_too_narrow_for_it(opening):
    user, steps = opening()
    user.press("Return")
    assert steps.flow.transitions.view.duration_s > 60
    user.window.resize(900, 700)
    user.wait_until_idle()
    view = steps.flow.transitions.view
    assert steps.card.speed_mm_per_s >= 10
    user.press("Return")
    assert subtract([view], seen(user)) == ()


def test_the_enter_button_says_what_it_will_decide(opening):
    user, _ = opening()
    texts = []
    for key in ("Alt+2", "Alt+3", "Alt+1"):
        user.press(key)
        texts.append(user.window.page.selection_bar.enter.text())
    assert texts == ["Confirm card", "Accept", "Confirm page"]


def test_a_calls_a_pause_compressions_without_leaving_the_page(opening):
    user, steps = opening()
    user.press("Right", "A")
    user.wait_until_idle()
    assert [round(time_s) for time_s in user.session.series[0]] == [10, 70]
    assert steps.page.isVisible()


def test_the_list_holds_the_cards_and_a_click_opens_one(user):
    rows, steps = listed(user), user.window.page.steps
    texts = [rows.model().index(row).data() for row in range(rows.model().rowCount())]
    assert len(texts) < len(user.case.queue)
    assert "shock" in texts[-1]
    last = rows.model().index(len(texts) - 1)
    QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualRect(last).center())
    assert steps.card.isVisible()
    user.wait_until_idle()
    user.press("Return")
    assert intersect(seen(user), [Span(79, 86)]) == ((79, 86),)


def test_the_timeline_s_keys_bring_it_back_and_alt_returns(opening):
    user, steps = opening()
    user.press("K")
    assert user.view.stack.isVisible()
    assert user.case.axis.cursor_s == 80
    user.press("Alt+2")
    assert steps.card.isVisible()
    user.go_to("100")
    assert user.view.stack.isVisible()
    assert user.case.axis.in_view(100)
    user.press("Alt+1", "Ctrl+Down", "Q", "Q")
    assert steps.page.isVisible()


def test_a_look_at_signing_off_keeps_the_place_and_a_finding_goes_to_the_timeline(opening):
    user, steps = opening()
    user.press("Return")
    card = steps.flow.transitions.card
    with user.answering("Go on reviewing"):
        user.press("Ctrl+Return")
    assert (steps.card.isVisible(), steps.flow.transitions.card) == (True, card)
    with user.answering(lambda asked: asked.still_open.itemClicked.emit(asked.still_open.item(0))):
        user.press("Ctrl+Return")
    assert user.view.stack.isVisible()


def test_a_blind_review_s_strips_come_unlabelled_and_a_key_holds(opening, tmp_path):
    save_study_settings(tmp_path, StudySettings(blind_to_suggestions=True))
    (user, steps), told = opening(), []
    user.press("X", "Return")
    assert "first strip" in user.remark
    assert not user.session.review.history
    user.press("2", "4", "Return")
    second_s = round(steps.flow.pauses.strips[1].span.start_s, 1)
    assert runs(user) == [(0, "PEA"), (second_s, "VF")]
    assert steps.step is Step.TRANSITIONS
    with user.answering(lambda asked: (told.append(asked.unseen.item(0).text()), asked.reject())):
        user.press("Ctrl+Return")
    assert "A change from PEA to VF" in told[0]
    user.window.close_case()
    assert opening()[1].step is Step.TRANSITIONS


def test_the_demo_s_hints_follow_the_steps(new_driver):
    user = new_driver(pauses_first=True)
    user.trigger("demo")
    user.wait_until_idle()
    page, hints = user.window.page, []
    assert any(strip.doubtful for strip in page.steps.flow.pauses.strips)
    assert user.case.segment_at(sum(SHAKEN) / 2).rhythm != "PEA", "the hints need a mistake here"
    while page.steps.step is not Step.TIMELINE:
        hints.append(page.simulated.label.text())
        user.press("Return")
    assert "press 2" in hints[0]
    assert any("begins at 03:40" in hint for hint in hints)
    assert any("shock has a card" in hint for hint in hints)
    assert "Ctrl+Enter" in page.simulated.label.text()
