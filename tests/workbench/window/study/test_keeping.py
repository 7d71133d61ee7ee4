"""The window loses no decision or setting, and says where a review is."""

import errno
import json
import os
import shutil
from contextlib import closing
from importlib import resources

import pytest
from PySide6.QtWidgets import QFileDialog

from engine.analysis.cache import analyse_file
from engine.events import EventKind
from engine.labels import Rhythm
from engine.review.opening import open_review
from engine.review.storage.codec import load_review
from engine.spans import Span
from tests.cases import write_case
from tests.workbench.window.driver import wait_until
from tests.workbench.window.study.test_study import column, open_study
from workbench.window.common.preferences import Preferences


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.window.case.save_retry.FIRST_WAIT_MS", 20)
    return write_case(tmp_path / "study" / "case.csv", 0, 25)


def test_disputed_events_are_shown_decided_by_keys_and_hold_up_signing_off(new_driver, case):
    for name, shock_s in (("a", 5), ("b&c", 8)):
        with closing(open_review(analyse_file(case), case, name)) as session:
            session.label(Span(0, 25), Rhythm.VF)
            session.add_event(EventKind.SHOCK, shock_s)
            if name == "a":
                session.add_event(EventKind.ROSC, 22)
    user, _ = open_study(new_driver, case.parent, "third")
    user.trigger("consensus")
    user.wait_until_idle()
    bar = user.window.page.disputes
    assert "Here, a has shock at 00:05.0, and b&c has shock at 00:08.0" in bar.label.text()
    with user.answering("Go on reviewing"):
        user.press("Ctrl+Return")
    assert "still dispute 2 events" in user.told[-1]
    user.press("Shift+D")
    assert "b&c has no return of circulation" in bar.label.text()
    user.press("Shift+D", "Ctrl+2")
    assert "b&c has no return of circulation" in bar.label.text()
    user.press("Ctrl+1")
    assert not bar.isVisible()
    events = load_review(user.session.file).details.events
    assert [(event.time_s, event.kind) for event in events] == [(8, "shock"), (22, "rosc")]


def test_a_read_only_study_is_told_of_until_the_review_is_back_in_it(new_driver, case):
    case.parent.chmod(0o555)
    try:
        user, panel = open_study(new_driver, case.parent)
        user.press("1")
        assert user.window.status.state.text.endswith("NOT SHARED")
        assert str(user.session.file) in user.window.page.not_shared.label.text()
        wait_until(lambda: panel.notices.label.text() == "Not shared: 1")
    finally:
        case.parent.chmod(0o755)
    wait_until(lambda: user.window.status.state.text.endswith(" saved"))
    assert case.with_name("case.a.review.json").exists()
    assert not user.window.page.not_shared.isVisible()


def test_a_failed_save_is_never_shown_as_saved_and_is_tried_again(new_driver, case, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, "Input/output error")

    user, panel = open_study(new_driver, case.parent)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        user.press("1")
        wait_until(lambda: column(panel, 1) == ["problem"])
        assert user.window.status.state.text.endswith("NOT SAVED")
    wait_until(lambda: column(panel, 1) != ["problem"])
    assert user.rows[0][2].endswith("AS")


def test_the_list_says_that_a_copy_is_not_counted(new_driver, case):
    shutil.copy(case, case.with_name("case (1).csv"))
    user, panel = open_study(new_driver, case.parent)
    assert (column(panel, 0), panel.summary.text) == (["case"], "0 of 1 done")
    assert panel.notices.label.text() == "Copies not counted: 1"
    assert user.case.path == case


def test_a_conflict_copy_is_named_and_its_import_takes_all_its_edits(new_driver, case, monkeypatch):
    with closing(open_review(analyse_file(case), case, "a")) as session:
        session.label(Span(0, 25), Rhythm.VF)
        file, before = session.file, session.file.read_bytes()
        session.label(Span(0, 5), Rhythm.AS)
        session.add_event(EventKind.SHOCK, 12)
        session.add_note(Span(1, 2), "pads on")
    aside = file.read_bytes()
    file.write_bytes(before)
    with closing(open_review(analyse_file(case), case, "a")) as session:
        session.label(Span(20, 25), Rhythm.PEA)
    copy = file.with_name("case.a.review (1).json")
    copy.write_bytes(aside)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(copy), ""))
    user = new_driver("a")
    user.open(case)
    assert f"{copy} is a conflict copy" in user.window.page.notices.label.text()
    user.trigger("import")
    assert "Took the edits" in user.remark
    review = load_review(file)
    assert list(dict.fromkeys(piece.rhythm for piece in review.timeline)) == ["AS", "VF", "PEA"]
    assert (review.details.shocks_s, review.details.notes[0].text) == ([12], "pads on")


def test_a_conflict_copy_of_the_settings_is_told_of_and_keeps_the_study_blind(new_driver, case):
    copy = case.with_name("resus-study-LAPTOP.json")
    for file in (copy, case.with_name("resus-study.json")):
        file.write_text('{"version": 1, "blind_to_suggestions": true}')
    user, panel = open_study(new_driver, case.parent)
    wait_until(lambda: panel.notices.label.text() == "Conflict copies: 1")
    with user.answering("OK"):
        user.trigger("blind")
    assert f"{copy} is a conflict copy" in user.told[0]
    assert panel.blind


def test_trying_another_annotator_or_losing_a_drive_keeps_the_model_folder(new_driver, tmp_path):
    models = resources.files("resources") / "models"
    folder = shutil.copytree(models / "default", tmp_path / "ours")
    user = new_driver()
    settings = user.window.settings
    settings.use_model(folder)
    settings.use_method("ara")
    assert (settings.analysis.model, Preferences.load().model) == (None, str(folder))
    settings.use_model(None)
    settings.use_method("default")
    assert settings.analysis.model == folder
    folder.rename(tmp_path / "away")
    with user.answering("OK"):
        settings.restore_model()
    assert Preferences.load().model == str(folder)


def test_a_setting_outlives_a_second_window_and_a_damaged_neighbour(new_driver, resus_home):
    first, second = new_driver(), new_driver()
    first.window.preferences.change(model="ours")
    file = resus_home / "settings" / "window.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"snap": "?", "later": 1}))
    second.window.close()
    assert (Preferences.load().model, Preferences.load().snap) == ("ours", True)
    assert json.loads(file.read_text())["later"] == 1
