import threading
import time

import pytest
from PySide6.QtWidgets import QFileDialog

from engine.formats.labels.reader import read_labels
from engine.labels import Rhythm
from engine.spans import Span
from tests.workbench.window.driver import Driver
from workbench.window.common import dialogs
from workbench.window.exporting.dialog import Scope


@pytest.fixture
def user(qtbot, case, monkeypatch):
    monkeypatch.setattr(dialogs, "_SHOWN_AFTER_MS", 10**8)  # on a slow machine too
    driver = Driver()
    driver.open(case)
    driver.session.label(Span(102, 106), Rhythm.VT)
    driver.wait_until_idle()
    yield driver
    driver.close()


def filling_in(destination=None, kind="csv", scope=Scope.CASE):
    def fill(form):
        form.formats.setCurrentIndex(form.formats.findData(kind))
        form.scopes[scope].click()
        if destination:
            form.destination.setText(str(destination))
        form.accept()

    return fill


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("kind", ["csv", "json", "wfdb", "edf"])
def test_the_menu_gives_the_same_files_as_the_command(user, resus, case, kind, tmp_path):
    (tmp_path / "menu").mkdir()
    with user.answering(filling_in(tmp_path / "menu", kind)):
        user.trigger("export")
    resus("export", case, "--format", kind, "--out", f"{tmp_path}/command/")

    assert contents(tmp_path / "menu") == contents(tmp_path / "command") != {}
    assert "Only 8% of this is reviewed" in user.told[0]
    assert user.remark.startswith("Written to")


def test_the_selection_goes_beside_the_recording_by_default(user, case):
    user.case.select(Span(104, 105))

    with user.answering(filling_in(scope=Scope.SELECTION)):
        user.trigger("export")

    (label,) = read_labels(case.with_name("case.labels.csv"))
    assert (label.span, label.rhythm) == ((104, 105), "VT")


def test_a_file_that_cannot_be_written_is_said_in_a_sentence(user, case):
    with user.answering(filling_in(case / "a.csv"), "OK"):
        user.trigger("export")

    assert "a.csv: cannot be written" in user.told[-1]


def test_the_report_is_that_of_the_command(user, resus, case, tmp_path):
    with user.answering(filling_in(tmp_path / "menu.pdf", "pdf")):
        user.trigger("report")
    resus("report", case, "--out", tmp_path / "command.pdf")

    assert (tmp_path / "menu.pdf").read_bytes() == (tmp_path / "command.pdf").read_bytes()


@pytest.mark.parametrize(
    ("entry", "kind", "name"), [("export", "xlsx", "a.xlsx"), ("report", "minutes", "a.csv")]
)
def test_the_tables_are_those_of_the_command(user, resus, case, entry, kind, name, tmp_path):
    with user.answering(filling_in(tmp_path / name, kind)):
        user.trigger(entry)
    resus("report", case, "--table", "minutes", "--out", tmp_path / f"b{name}")

    assert (tmp_path / name).read_bytes() == (tmp_path / f"b{name}").read_bytes()


def test_a_table_is_never_passed_off_as_that_of_the_selection(user, case):
    def fill(form):
        form.scopes[Scope.SELECTION].click()
        form.formats.setCurrentIndex(form.formats.findData("stays"))
        assert (form.request.scope, form.scopes[Scope.SELECTION].isEnabled()) == (Scope.CASE, False)
        form.accept()

    with user.answering(fill):
        user.trigger("export")

    assert case.with_name("case.report.stays.csv").is_file()


@pytest.mark.parametrize(("entry", "kind"), [("export", "csv"), ("report", "cases")])
def test_a_file_in_the_way_is_kept_and_that_is_said(user, entry, kind, tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.window.exporting.dialog.ask", lambda *_: "Replace it")
    (tmp_path / "a.csv").write_text("mine")

    with user.answering(filling_in(tmp_path / "a.csv", kind), "OK"):
        user.trigger(entry)

    assert f"kept as {tmp_path / 'a~2.csv'}" in user.told[-1]
    assert (tmp_path / "a~2.csv").read_text() == "mine"


def test_cancel_stops_the_work(user, monkeypatch):
    monkeypatch.setattr(dialogs, "_SHOWN_AFTER_MS", 0)
    stopped = threading.Event()

    def endless(progress):
        try:
            while True:
                progress(0.5, "Working")
                time.sleep(0.01)
        finally:
            stopped.set()

    with user.answering("Cancel"):
        assert dialogs.wait_for(user.window, endless) is None
    assert stopped.wait(30)


def test_a_study_is_written_beside_its_folder_past_a_bad_case(user, case, write_case, tmp_path):
    write_case(case.with_name("two.csv"), seed=1)
    case.with_name("broken.edf").write_text("nothing")
    user.window.open_study(case.parent, open_first=False)

    for entry, kind in (("export", "csv"), ("report", "cases")):
        with user.answering(filling_in(kind=kind, scope=Scope.STUDY), "OK"):
            user.trigger(entry)
        assert user.told[-1].startswith("2 of 3 cases written")
        assert "broken.edf" in user.told[-1]

    written = contents(tmp_path / "study exports")
    assert sorted(written) == ["case.labels.csv", "report.csv", "two.labels.csv"]


@pytest.mark.parametrize(
    ("answer", "decided"),
    [
        ("Keep my decisions", [(102, 106, "VT"), (106, 108, "VF")]),
        ("Replace them", [(102, 104, "VT"), (104, 108, "VF")]),
        ("Cancel", [(102, 106, "VT")]),
    ],
)
def test_an_import_asks_before_it_changes_a_decision(user, answer, decided, tmp_path, monkeypatch):
    labels = tmp_path / "theirs.csv"
    labels.write_text("start_s,end_s,rhythm\n104,108,VF\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(labels), ""))

    with user.answering(answer):
        user.trigger("import")

    assert [row[:3] for row in user.rows if row[3] != "auto"] == decided


@pytest.mark.parametrize(("answer", "count"), [("Cancel", 1), ("Import", 2)])
def test_a_doubtful_import_is_asked_about_first(user, answer, count, tmp_path, monkeypatch):
    labels = tmp_path / "theirs.csv"
    labels.write_text("start_s,end_s,rhythm,recording\n140,145,VF,elsewhere\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(labels), ""))

    with user.answering(answer):
        user.trigger("import")

    assert "a recording called elsewhere" in user.told[0]
    assert len([row for row in user.rows if row[3] != "auto"]) == count


def test_another_case_of_the_open_study_is_refused(user, case, write_case, tmp_path, monkeypatch):
    write_case(tmp_path / "other site" / "other.csv", seed=1)
    user.window.open_study(tmp_path, open_first=False)
    labels = tmp_path / "theirs.csv"
    labels.write_text("start_s,end_s,rhythm,recording\n140,145,VF,other\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(labels), ""))

    with user.answering("OK"):
        user.trigger("import")

    assert "it holds the labels of other" in user.told[0]
