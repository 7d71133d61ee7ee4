import numpy as np
import pytest

from engine.compressions import Source


def filtered_differs(user, start_s, end_s):
    view = user.window.view
    part = view.lanes.ecg.channel.slice_of(start_s, end_s)
    return not np.array_equal(
        view.lanes.filtered.channel.samples[part], view.lanes.ecg.channel.samples[part]
    )


def test_a_series_says_what_showed_it(user):
    view = user.window.view
    frame = view.stack.placed()[0][2]
    assert "40 compressions at 120/min, from depth" in view.lanes.series.describe(20, frame)


def test_the_filtered_ecg_follows_a_deleted_series_and_its_undo(user):
    user.press("1", "Down", "D")
    user.settle()
    assert [tuple(span) for span in user.window.session.series] == [(50, 70)]
    assert not filtered_differs(user, 10, 30)
    assert user.rows[0] == (0, 10, "AS", "reviewer")
    user.press("Ctrl+Z")
    user.settle()
    assert user.rows[1] == (10, 30, "CPEA", "auto")
    assert filtered_differs(user, 10, 30)


def test_a_series_is_resized_and_added_by_dragging(user):
    lane, session = user.window.view.lanes.series, user.window.session
    user.drag(lane, 10, 12)
    user.settle()
    assert session.series[0] == pytest.approx((12, 30), abs=0.02)
    assert not filtered_differs(user, 10, 11.9)
    user.drag(lane, 2, 6)
    user.settle()
    assert session.series[0] == pytest.approx((2, 6), abs=0.02)


def test_a_filter_from_the_menu_is_drawn_and_recorded(user):
    user.choose("filter", "None")
    user.settle()
    assert user.window.session.review.details.setup.filter.name == "none"
    assert not filtered_differs(user, 0, 120)


def test_another_source_can_be_chosen(user):
    user.choose("source", "From ECG")
    user.settle()
    assert user.window.session.analysis.provenance.setup.compressions.source is Source.ECG
