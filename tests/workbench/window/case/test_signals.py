import numpy as np
import pytest
from PySide6.QtTest import QTest

from engine.compressions import Source
from engine.filters import FilterChoice, complete
from engine.published.diagnoses import Diagnosis
from engine.review.storage.codec import load_review
from engine.spans import Span
from tests.workbench.window.driver import LEFT, wait_until
from workbench.window.case import published_methods
from workbench.window.common.jobs import Job
from workbench.window.comparison.window import ComparisonWindow


def filtered_differs(user, start_s, end_s):
    part = user.lanes.ecg.channel.slice_of(start_s, end_s)
    return not np.array_equal(
        user.lanes.filtered.channel.samples[part], user.lanes.ecg.channel.samples[part]
    )


def test_a_series_says_what_showed_it(user):
    view = user.view
    frame = view.stack.placed()[0][2]
    said = user.lanes.series.describe(20, frame)
    assert "40 mechanical compressions at 120/min, from depth" in said  # the sample never wavers


def test_the_filtered_ecg_follows_a_deleted_series_and_its_undo(user):
    user.press("1", "Down", "D")
    user.wait_until_idle()
    assert [tuple(span) for span in user.session.series] == [(50, 70)]
    assert not filtered_differs(user, 10, 30)
    assert user.rows[0] == (0, 10, "AS", "reviewer")
    user.press("Ctrl+Z")
    user.wait_until_idle()
    assert user.rows[1] == (10, 30, "CPEA", "auto")
    assert filtered_differs(user, 10, 30)


def test_a_series_is_resized_and_added_by_dragging(user):
    lane, session = user.lanes.series, user.session
    user.drag(lane, 10, 12)
    user.wait_until_idle()
    assert session.series[0] == pytest.approx((12, 30), abs=0.02)
    assert not filtered_differs(user, 10, 11.9)
    user.drag(lane, 2, 6)
    user.wait_until_idle()
    assert session.series[0] == pytest.approx((2, 6), abs=0.02)


def test_a_filter_from_the_menu_is_drawn_and_recorded(user):
    user.choose("filter", "None")
    user.wait_until_idle()
    assert user.session.review.details.setup.filter.name == "none"
    assert not filtered_differs(user, 0, 120)


def test_another_source_can_be_chosen(user):
    user.choose("source", "From ECG")
    user.wait_until_idle()
    assert user.session.analysis.provenance.setup.compressions.source is Source.ECG


def test_a_published_method_shows_as_a_lane_and_its_disagreement_follows_the_review(
    user, monkeypatch
):
    advice = (Diagnosis(Span(10, 30), shockable=False), Diagnosis(Span(30, 50), shockable=False))
    monkeypatch.setattr(published_methods, "diagnose", lambda *_: advice)
    view = user.view
    user.choose("published_methods", "rules:")
    wait_until(lambda: not any(job.running for job in user.window.page.methods.findChildren(Job)))
    lane = user.window.page.methods.lanes["rules"]
    assert lane in view.stack.lanes
    user.press("U")
    assert user.selection == (30, 50)
    user.press("2")
    user.wait_until_idle()
    assert not lane.disagreements


def test_u_selects_each_methods_own_disagreement_and_the_lanes_follow_to_the_next_case(
    user, monkeypatch, case_file
):
    wrong = {"rules": Span(32, 47), "svm": Span(36, 40)}  # both within the VF
    monkeypatch.setattr(
        published_methods, "diagnose", lambda *given: [Diagnosis(wrong[given[2]], False)]
    )
    user.choose("published_methods", "rules:")
    user.choose("published_methods", "svm:")
    wait_until(lambda: not any(job.running for job in user.window.page.methods.findChildren(Job)))
    visited = []
    for key in ("U", "U", "U", "Shift+U"):
        user.press(key)
        visited.append(user.selection)
    assert visited == [(32, 47), (36, 40), (36, 40), (32, 47)]
    user.open(case_file)
    assert list(user.window.page.methods.lanes) == ["rules", "svm"]


@pytest.mark.parametrize(("chosen", "used"), [(None, "lms"), ("Kalman", "kalman")])
def test_ara_brings_its_filter_to_a_begun_review_unless_the_reviewer_chose_one(
    empty, case_file, chosen, used
):
    empty.open(case_file)
    empty.press("1", "Down")
    if chosen:
        empty.choose("filter", chosen)
    empty.wait_until_idle()
    cursor_s, decided = empty.case.axis.cursor_s, empty.rows[0]
    empty.choose("annotator", "ARA:")
    wait_until(lambda: not empty.window.opener.job.running)
    empty.wait_until_idle()
    assert empty.case.axis.cursor_s == cursor_s > 0
    empty.trigger("resuggest")
    empty.wait_until_idle()
    made = empty.session.review.details.suggested_with
    assert (made.method, made.setup.filter.name, empty.rows[0]) == ("ara", used, decided)
    empty.press("Ctrl+Z")
    assert empty.session.review.details.suggested_with.method == "default"


def test_the_comparison_opens_on_the_view_and_its_choice_goes_into_the_review(user):
    user.go_to("15")
    user.press("C")
    comparison = user.window.findChild(ComparisonWindow)
    assert comparison.axis.view == pytest.approx(user.case.axis.view)
    row = comparison.rows[1]
    QTest.mouseClick(row.use_button, LEFT)
    user.wait_until_idle()
    stored = load_review(user.session.file).details.setup.filter
    assert stored == complete(row.choice) != complete(FilterChoice())
    assert comparison.analysis is user.session.analysis
