import threading

import pytest

from engine.analysis import cache
from engine.errors import ResusError
from engine.review.guidance.flow import Step
from engine.review.storage.codec import load_review
from tests.workbench.window.cases import write_case
from tests.workbench.window.driver import wait_until
from workbench.window.opening.signal_preview import NOT_YET


class SlowAnalysis:
    def __init__(self, analyse):
        self._analyse, self.may_end, self.error = analyse, threading.Event(), None

    def __call__(self, recording, settings, progress):
        while not self.may_end.wait(0.005):
            progress(0.1, "Waiting")
        if self.error:
            raise self.error
        return self._analyse(recording, settings, progress)


@pytest.fixture
def slow(monkeypatch):
    monkeypatch.setattr(cache, "analyse", held := SlowAnalysis(cache.analyse))
    yield held
    held.may_end.set()


def preview_of(user, path):
    user.window.opener.open(path)
    wait_until(lambda: user.window.preview)
    return user.window.preview


def finish(user, slow):
    slow.may_end.set()
    user.wait_until_idle()
    assert user.window.preview is None


def test_the_signals_can_be_read_first_and_the_review_carries_on_there(empty, case_file, slow):
    empty.window.preferences.current.pauses_first = True
    preview = preview_of(empty, case_file)
    assert preview.isVisible()
    assert not empty.window.welcome.isVisible()
    assert [lane.title for lane in preview.stack.lanes] == ["ECG", "Depth", ""]
    page_s = preview.axis.view.duration_s
    assert preview.stack.paper_mm / page_s == pytest.approx(25)
    empty.press("Space", "PgUp", "PgDown")
    assert preview.axis.view.start_s == pytest.approx(page_s)
    finish(empty, slow)
    assert empty.window.page.steps.step is Step.TIMELINE
    assert empty.case.axis.view.start_s == pytest.approx(page_s)
    assert empty.case.axis.in_view(empty.case.axis.cursor_s)
    assert all(span.start_s >= page_s - 0.01 for span in empty.session.seen)


def test_keys_meant_for_the_new_case_edit_neither_case(user, case_file, slow):
    user.press("4")
    file, before = user.session.file, user.case.review
    preview_of(user, case_file)
    user.press("1", "Return", "Ctrl+Z", "S")
    assert user.remark == NOT_YET
    finish(user, slow)
    assert user.case.path == case_file
    assert not user.case.review.history
    assert load_review(file).timeline == before.timeline
    assert load_review(file).history == before.history
    user.press("1")
    assert user.rows[0][2:] == ("AS", "reviewer")


def test_a_case_with_unsaved_edits_stays_until_the_reviewer_has_decided(
    user, case_file, slow, full_disk
):
    user.press("4")
    session, read = user.session, []
    user.window.opener.read.connect(read.append)
    user.window.opener.open(case_file)
    wait_until(lambda: read)
    assert user.window.preview is None
    with user.answering("Cancel"):
        slow.may_end.set()
    assert user.session is session
    assert session.timeline[0].decided


@pytest.mark.parametrize("fails", [False, True])
def test_the_preview_ends_with_the_opening(empty, case_file, slow, fails):
    preview_of(empty, case_file)
    if fails:
        slow.error = ResusError("No model.")
        with empty.answering("OK"):
            slow.may_end.set()
    else:
        empty.press("Esc")
    assert empty.window.preview is None
    assert empty.window.welcome.isVisible()


def test_the_next_case_does_not_take_the_place_reached_in_another(empty, case_file, slow):
    preview_of(empty, case_file)
    empty.press("End")
    other = preview_of(empty, write_case(case_file.with_name("other.csv"), seconds=50))
    assert other.recording.name == "other"
    finish(empty, slow)
    assert empty.case.axis.view.start_s == 0
