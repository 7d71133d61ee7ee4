import dataclasses
import gc
import os
import shutil
import sys
import threading
import weakref
from importlib import resources
from pathlib import Path

import pytest
from click.testing import CliRunner
from msgspec.structs import replace
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QListWidget, QPushButton

from engine.analysis.cache import cache_size_bytes
from engine.labels import Rhythm
from engine.review.storage.codec import load_review
from tests.engine.formats.builders import AS_SAVED
from tests.workbench.window.cases import known_analysis, write_case
from tests.workbench.window.driver import LEFT, PLAIN, wait_until
from workbench.cli import main
from workbench.window.common.preferences import Preferences
from workbench.window.opening import opener


def naming(path):
    """Answers a file dialog."""

    def answer(dialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return answer


def test_a_recording_opens_by_dialog(empty, case_file):
    with empty.answering(naming(case_file)):
        empty.press("Ctrl+O")
    empty.press("4")
    assert empty.rows[0][2] == "VF"


@pytest.mark.parametrize(("row", "name"), [(0, "pigs#1"), (2, "pigs#2")])
def test_of_several_patients_one_opens_or_all_as_a_study(empty, tmp_path, row, name):
    file = shutil.copy(AS_SAVED / "mat_patients.mat", tmp_path / "pigs.mat")

    def choose(dialog):
        for _ in range(row):
            QTest.keyClick(dialog.findChild(QListWidget), Qt.Key.Key_Down)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    with empty.answering(choose):
        empty.open(file)
    wait_until(lambda: empty.window.page)
    empty.press("4")
    assert empty.session.analysis.recording.name == name
    assert len(empty.window.study.cases.rows) == (0 if row else 3)
    wait_until(lambda: list(tmp_path.glob(f"{name}.*.review.json")))


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # older Qt takes no QPointF
def test_a_recording_opens_by_drop(empty, case_file):
    dropped, copy = QMimeData(), Qt.DropAction.CopyAction
    dropped.setUrls([QUrl.fromLocalFile(case_file)])
    QApplication.sendEvent(
        empty.window, QDragEnterEvent(QPoint(99, 99), copy, dropped, LEFT, PLAIN)
    )
    QApplication.sendEvent(empty.window, QDropEvent(QPointF(99, 99), copy, dropped, LEFT, PLAIN))
    empty.wait_until_idle()
    assert empty.case.path == case_file


@pytest.mark.parametrize("content", [None, b"", b"\x89PNG\r\n\x1a\n\0\0\0"])
def test_a_bad_file_is_named_and_the_open_case_stays(user, tmp_path, content):
    bad = tmp_path / "bad.json"
    if content is not None:
        bad.write_bytes(content)
    with user.answering("OK"):
        user.open(bad)
    assert user.told[0].startswith(f"{bad}: ")
    user.press("1")
    assert user.rows[0][2] == "AS"


def test_analysis_shows_progress_and_escape_stops_it(empty, case_file, monkeypatch):
    stopped = threading.Event()

    def endless(path, options, settings, progress, on_read):
        try:
            while not stopped.wait(0.005):
                progress(0.4, "Filtering")
        finally:
            stopped.set()

    monkeypatch.setattr(opener, "analyse_file", endless)
    empty.window.opener.open(case_file)
    wait_until(lambda: empty.window.opening_bar.progress.value() == 400)
    wait_until(empty.window.opening_bar.isVisible)
    empty.press("Esc")
    assert stopped.wait(10)
    assert empty.session is None
    assert not empty.window.opening_bar.isVisible()


def test_a_failed_write_is_shown_kept_and_saved_elsewhere(user, full_disk, tmp_path):
    user.press("4")
    assert "no space left on device" in user.window.page.unsaved.label.text()
    assert "NOT SAVED" in user.window.status.state.text
    with user.answering("Cancel"):
        user.press("Ctrl+Q")
    assert user.window.isVisible()
    full_disk.undo()
    elsewhere = tmp_path / "elsewhere.review.json"
    with user.answering(naming(elsewhere)):
        user.press("Ctrl+Shift+S")
    assert load_review(elsewhere).timeline[0].rhythm == "VF"
    assert not user.window.page.unsaved.isVisible()


def test_a_review_open_in_another_window_can_only_be_viewed(empty, new_driver, case_file):
    empty.open(case_file)
    empty.press("4")
    second = new_driver()
    with second.answering("View only"):
        second.open(case_file)
    second.press("1")
    assert "open in another window" in second.told[0]
    assert "viewing only" in second.remark
    assert empty.rows[0][2] == "VF"


def test_a_damaged_review_is_left_as_it_is(empty, case_file):
    damaged = case_file.with_name("case.ana.review.json")
    damaged.write_text('{"format": "resus-rev')
    with empty.answering("Start a new review"):
        empty.open(case_file)
    empty.press("4")
    assert empty.rows[0][2] == "VF"
    assert damaged.read_text() == '{"format": "resus-rev'


def test_labels_carry_over_to_a_changed_recording(empty, case_file):
    empty.open(case_file)
    empty.press("4")
    write_case(case_file, seconds=45)
    with empty.answering("Copy its labels into a new review"):
        empty.open(case_file)
    assert "has changed" in empty.told[0]
    assert empty.rows[0][2] == "VF"


def test_a_renamed_recording_keeps_its_review_and_says_so(empty, case_file):
    empty.open(case_file)
    empty.press("4", "Ctrl+W")
    empty.open(case_file.rename(case_file.with_name("renamed.csv")))
    assert empty.rows[0][2] == "VF"
    assert "moved or renamed" in empty.window.page.notices.label.text()


def test_a_folder_that_holds_no_model_is_refused(user, tmp_path):
    with user.answering(naming(tmp_path), "OK"):
        user.trigger("model")
    assert user.told[1].startswith(f"{tmp_path}: ")
    assert not Preferences.load().model


def test_the_cache_is_cleared_from_the_menu(empty, case_file):
    empty.open(case_file)
    assert cache_size_bytes() > 0
    with empty.answering("Clear it"):
        empty.trigger("clear_cache")
    assert cache_size_bytes() == 0


def test_a_closed_case_lets_go_of_its_signals(empty, case_file):
    empty.open(case_file)
    empty.press("4", "N", "W")
    empty.choose("gain", "20")
    empty.choose("lead", "ecg")
    empty.wait_until_idle()
    ecg = weakref.ref(empty.session.analysis.recording.ecg)
    empty.press("Ctrl+W")
    wait_until(lambda: gc.collect() is not None and ecg() is None, timeout_s=5)


def test_enter_in_the_list_of_cases_opens_one_and_accepts_nothing(empty, tmp_path):
    for name, seconds in (("first", 12), ("second", 14)):
        write_case(tmp_path / f"{name}.csv", seconds)
    empty.open(tmp_path)
    wait_until(lambda: empty.session)
    empty.press("Ctrl+F")
    empty.type("sec")
    empty.press("Return")
    empty.wait_until_idle()
    empty.press("4")
    assert [file.name for file in tmp_path.glob("*.review.json")] == ["second.ana.review.json"]


def test_the_first_release_s_preferences_still_load(resus_home):
    sample = Path(__file__).parents[3] / "samples" / "window-preferences-1.json"
    (resus_home / "settings").mkdir()
    (resus_home / "settings" / "window.json").write_bytes(sample.read_bytes())
    loaded = Preferences.load()
    assert (loaded.appearance, loaded.gain_mm_per_mv, loaded.lanes) == ("dark", 20, {"CO₂": True})


def test_a_new_model_changes_nothing_until_it_is_asked_to(user):
    user.press("1", "Ctrl+W")
    old = known_analysis()
    newer = dataclasses.replace(
        old,
        suggestions=tuple(replace(s, rhythm=Rhythm.VT) for s in old.suggestions),
        provenance=replace(old.provenance, model_version="newer"),
    )
    user.show(newer, Path(user.window.preferences.current.recent[0]))
    assert user.rows[1][2] == "CPEA"
    QTest.mouseClick(user.window.page.new_model.findChild(QPushButton), LEFT)
    assert [row[2] for row in user.rows[:2]] == ["AS", "CVT"]
    assert not user.window.page.new_model.isVisible()


def test_a_model_folder_is_used_and_its_loss_is_told(empty, case_file, tmp_path):
    folder = shutil.copytree(resources.files("resources") / "models" / "default", tmp_path / "ours")
    empty.open(case_file)
    with empty.answering(naming(folder)):
        empty.trigger("model")
    assert empty.session.analysis.settings.model == folder
    shutil.rmtree(folder)
    with empty.answering("OK"):
        empty.window.settings.restore_model()
    assert "shipped model is used instead" in empty.told[-1]


def test_the_menu_exports_what_the_command_does(empty, case_file, tmp_path):
    empty.open(case_file)
    empty.press("5")
    by_menu, by_command = tmp_path / "menu.csv", tmp_path / "command.csv"
    with empty.answering(lambda form: (form.destination.setText(str(by_menu)), form.accept())):
        empty.press("Ctrl+E")
    wait_until(by_menu.exists)
    CliRunner().invoke(
        main, ["export", str(case_file), "--format", "csv", "--out", str(by_command)]
    )
    assert by_menu.read_text() == by_command.read_text()
    assert ",VT," in by_menu.read_text()


def test_a_note_being_written_is_not_lost_to_a_case_that_finishes_opening(user, case_file):
    first = user.session.file
    user.window.opener.open(case_file)

    def slowly(dialog):
        wait_until(lambda: threading.active_count() == 1)
        QTest.qWait(60)
        assert user.window.opener.job.running
        user.type("kept")
        user.press("Return")

    with user.answering(slowly):
        user.press("T")
    assert load_review(first).details.notes[0].text == "kept"
    assert user.case.path == case_file


def test_a_file_without_a_rate_is_asked_about_and_then_opens(empty, tmp_path):
    path = tmp_path / "bare.csv"
    path.write_text("ecg_mv\n" + "\n".join(map(str, known_analysis().recording.ecg.samples[:2500])))
    with empty.answering(lambda _: (empty.type("125"), empty.press("Return"))):
        empty.open(path)
    assert empty.session.timeline[-1].end_s == 20


def test_half_a_download_opens_only_when_asked_to(empty, tmp_path):
    samples = known_analysis().recording.ecg.samples[:2500]
    (tmp_path / "half.dat").write_bytes((samples * 1000).astype("<i2").tobytes())
    (tmp_path / "half.hea").write_text("half 1 250 5000\nhalf.dat 16 1000/mV 16 0 0 0 0 II\n")
    with empty.answering("Open what is there"):
        empty.open(tmp_path / "half.hea")
    assert "holds 10 s of the 20 s" in empty.told[0]
    assert "truncated" in empty.window.page.notices.label.text()


def test_a_case_that_finishes_opening_waits_for_an_open_menu(user, case_file):
    first = user.session
    user.window.opener.open_case(case_file)
    user.press("E")
    wait_until(lambda: threading.active_count() == 1)
    QTest.qWait(60)
    user.press("Return")
    user.wait_until_idle()
    assert user.session is not first
    assert len(load_review(case_file.with_name("made-up.ana.review.json")).details.events) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_names_in_an_old_encoding_keep_their_review(new_driver, tmp_path):
    path = write_case(tmp_path / os.fsdecode(b"M\xfcller.csv"), seconds=20)
    user = new_driver(os.fsdecode(b"J\xf6rg"))
    user.open(path)
    user.press("5", "Ctrl+W")
    user.open(path)
    assert user.rows[0][2] == "VT"
