"""A study run from the window, with real keys and clicks."""

import math
import subprocess
import sys

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from engine.analysis.cache import analyse_file, known_doubts
from engine.analysis.pipeline import settings_for_method
from engine.episode import load_episode
from engine.formats import ReadOptions
from engine.formats.labels.reader import read_labels
from engine.labels import Rhythm
from engine.review.opening import open_review
from engine.review.storage.codec import load_review
from engine.review.storage.problems import OtherLead
from engine.spans import Span
from tests.cases import write_case
from tests.workbench.window.driver import LEFT, wait_until
from workbench.window.exporting.dialog import Scope


@pytest.fixture
def study(tmp_path):
    for name, end_s in (("case10", 26), ("case2", 24), ("case1", 25)):
        write_case(tmp_path / "study" / f"{name}.csv", 0, end_s)
    return tmp_path / "study"


def review(path, reviewer, *labels, sign_off=True):
    session = open_review(analyse_file(path), path, reviewer)
    for start_s, end_s, rhythm in labels:
        session.label(Span(start_s, end_s), Rhythm(rhythm))
    if sign_off:
        session.sign_off()
    session.close()


def open_study(new_driver, folder, reviewer="a", size=(1600, 900)):
    user = new_driver(reviewer, size)
    user.open(folder)
    wait_until(lambda: user.session)
    user.wait_until_idle()
    return user, user.window.study


def column(panel, number):
    cases = panel.cases
    return [cases.data(cases.index(row, number)) for row in range(cases.rowCount())]


def test_a_broken_first_file_does_not_stop_a_study_from_opening(new_driver, study):
    (study / "case0.edf").write_text("nothing")
    user, _ = open_study(new_driver, study)
    assert user.case.path.name == "case1.csv"
    assert not user.told


def test_the_window_exports_a_study_s_consensus(new_driver, study, tmp_path, monkeypatch):
    monkeypatch.setattr("workbench.window.common.dialogs._SHOWN_AFTER_MS", 10**8)
    for name, rhythm in (("a", "VF"), ("b", "AS")):
        review(study / "case1.csv", name, (0, 25, rhythm))
    user, _ = open_study(new_driver, study, "c")
    user.trigger("consensus")
    user.wait_until_idle()
    user.press("5")

    def consensus_only(form):
        form.scopes[Scope.STUDY].click()
        form.consensus.click()
        form.accept()

    with user.answering(consensus_only, "OK"):
        user.trigger("export")
    (file,) = (tmp_path / "study exports").iterdir()
    assert {label.rhythm for label in read_labels(file)} == {"VT"}


def test_a_folder_opens_on_its_first_unfinished_case_and_the_next_is_analysed(new_driver, study):
    review(study / "case1.csv", "a", (0, 25, "VF"))
    review(study / "case2.csv", "b", (0, 25, "VF"))
    user, panel = open_study(new_driver, study)
    assert user.case.path.name == "case2.csv"
    assert column(panel, 0) == ["case1", "case2", "case10"]
    assert column(panel, 1) == ["done", "new", "new"]
    assert not any(segment.decided for segment in user.session.timeline)

    user.press("1")
    wait_until(lambda: column(panel, 3) == ["a", "b, a", ""])
    assert column(panel, 1)[1].endswith("%")
    wait_until(lambda: column(panel, 2)[2].endswith("%"))

    cell = panel.table.visualRect(panel.cases.index(2, 0))
    QTest.mouseClick(panel.table.viewport(), LEFT, pos=cell.center())
    user.wait_until_idle()
    user.press("1")
    assert load_review(study / "case10.a.review.json").timeline[0].rhythm is Rhythm.AS


def test_the_list_sorts_and_filters(new_driver, study):
    review(study / "case2.csv", "a", (0, 25, "VF"))
    review(study / "case10.csv", "a", (0, 13, "VF"), sign_off=False)
    review(study / "case10.csv", "zed", (0, 13, "VF"))
    user, panel = open_study(new_driver, study)
    header = panel.table.horizontalHeader()
    status_title = QPoint(header.sectionViewportPosition(1) + 20, 8)
    QTest.mouseClick(header.viewport(), LEFT, pos=status_title)
    assert column(panel, 1) == ["new", "50%", "done"]
    QTest.keyClick(panel.status, Qt.Key.Key_End)
    QTest.keyClick(panel.status, Qt.Key.Key_Up)
    assert column(panel, 0) == ["case2"]
    QTest.keyClick(panel.status, Qt.Key.Key_Home)

    QTest.mouseClick(panel.search, LEFT)
    user.type("ZED")
    assert column(panel, 0) == ["case10"]
    user.press("Return")
    user.wait_until_idle()
    assert user.case.path.name == "case10.csv"
    assert not (study / "case1.a.review.json").exists()  # the typing labelled nothing


def test_blindness_holds_for_every_reviewer_of_the_study(new_driver, study):
    user, panel = open_study(new_driver, study)
    user.trigger("blind")
    user.window.close()
    other, panel = open_study(new_driver, study, "b")
    assert all(segment.blank for segment in other.session.timeline)
    assert column(panel, 2) == ["", "", ""]
    other.press("4")
    assert other.rows[0][2].endswith("VF")
    assert other.rows[0][3] == "reviewer"


@pytest.fixture
def disputed(study):
    """25 s and 26 s cases by two reviewers, who differ from 5 s to 10 s and from 20 s to 22 s."""
    for name in ("case1", "case10"):
        review(study / f"{name}.csv", "a", (0, 26, "VF"))
    review(study / "case1.csv", "<b>b</b>", (0, 26, "VF"), (5, 10, "VT"), (20, 22, "AS"))
    review(study / "case10.csv", "<b>b</b>", (0, 26, "VF"))
    return study


def test_agreement_of_the_cohort(new_driver, disputed):
    user, _ = open_study(new_driver, disputed, "c")
    seen = {}

    def read(dialog):
        wait_until(lambda: "Agreement" in dialog.headline.text())
        seen["headline"] = dialog.headline.text()
        seen["cells"] = {dialog.matrix.item(r, c).text() for r in range(6) for c in range(6)}
        seen["cases"] = [dialog.cases.item(r, c).text() for r in range(2) for c in range(2)]
        assert dialog.remarks.textFormat() is Qt.TextFormat.PlainText
        user.press("Escape")

    with user.answering(read):
        user.trigger("study_agreement")
    assert seen == {
        "headline": "Agreement 86.3%, kappa 0.000, over 51.0 s",
        "cells": {"", "44.0", "5.0", "2.0"},
        "cases": ["case1", "72.0%", "case10", "100.0%"],
    }


def test_a_consensus_is_walked_by_keys_and_saved_as_a_third_review(new_driver, disputed):
    user, _ = open_study(new_driver, disputed, "c")
    user.trigger("consensus")
    user.wait_until_idle()
    for _ in range(8):  # an edge of a series can cut a disagreement in two
        if not any(segment.blank for segment in user.session.timeline):
            break
        start_s, end_s = user.selection
        assert 5 <= start_s < end_s <= 10 or 20 <= start_s < end_s <= 22
        user.press("5" if start_s < 15 else "4", "N")
    third = load_review(disputed / "case1.consensus.review.json")
    assert all(segment.decided for segment in third.timeline)
    assert sum(s.duration_s for s in third.timeline if s.rhythm is Rhythm.VT) == pytest.approx(5)
    assert {edit.who for edit in third.history} == {"c"}


def test_a_review_made_on_another_lead_reopens_and_exports_on_it(new_driver, tmp_path):
    case = tmp_path / "case.csv"
    lines = (f"{i / 250},{math.sin(i / 9):.3f},{math.sin(i / 20):.3f}\n" for i in range(2500))
    case.write_text("time_s,Pads (mV),II (mV)\n" + "".join(lines))
    session = open_review(analyse_file(case, ReadOptions(ecg="II")), case, "a")
    session.label(Span(0, 10), Rhythm.AS)
    session.close()
    user = new_driver("a")
    user.open(case)
    assert user.session.analysis.recording.ecg.name == "II (mV)"
    assert {row[3] for row in user.rows} == {"reviewer"}
    assert load_episode(case).recording.ecg.name == "II (mV)"
    with pytest.raises(OtherLead, match="the lead “II"):
        load_episode(case, ReadOptions(ecg="Pads"))


def test_the_list_and_the_queue_share_a_small_screen(new_driver, study):
    user, _ = open_study(new_driver, study, size=(1366, 768))
    cases, queue = user.window.study_dock, user.window.queue_dock
    wait_until(lambda: cases.height() == pytest.approx(queue.height(), rel=0.1), timeout_s=10)
    user.press("]")
    user.wait_until_idle()
    assert cases.height() == pytest.approx(queue.height(), rel=0.1)


def test_a_closed_case_opens_again_from_the_list(new_driver, study):
    user, panel = open_study(new_driver, study)
    user.press("Ctrl+W")
    cell = panel.table.visualRect(panel.cases.index(0, 0))
    QTest.mouseClick(panel.table.viewport(), LEFT, pos=cell.center())
    user.wait_until_idle()
    assert user.case.path.name == "case1.csv"


def test_the_next_case_lies_past_one_that_will_not_open(new_driver, study):
    spoilt = study / "case2.csv"
    user, _ = open_study(new_driver, study)
    spoilt.write_text("")
    with user.answering("OK"):
        user.press("]")
    user.press("]")
    user.wait_until_idle()
    assert user.case.path.name == "case10.csv"


def test_blinding_a_study_holds_for_the_open_case_if_its_review_has_not_begun(new_driver, study):
    user, _ = open_study(new_driver, study)
    user.trigger("blind")
    user.wait_until_idle()
    user.press("4")
    assert load_review(study / "case1.a.review.json").blind


def test_an_unedited_blind_review_exports_no_suggestion(new_driver, study, tmp_path):
    user, _ = open_study(new_driver, study)
    user.trigger("blind")
    user.wait_until_idle()
    out = tmp_path / "out.csv"
    with user.answering(lambda form: (form.destination.setText(str(out)), form.accept())):
        user.press("Ctrl+E")
    assert {line.split(",")[2] for line in out.read_text().splitlines()[1:]} == {"UNCERTAIN"}


def test_agreement_leaves_out_what_the_asker_is_still_reviewing(new_driver, disputed):
    review(disputed / "case1.csv", "c", (0, 5, "VF"), sign_off=False)
    user, _ = open_study(new_driver, disputed, "c")
    seen = []

    def read(dialog):
        wait_until(lambda: "Agreement" in dialog.headline.text())
        seen.extend([dialog.headline.text(), dialog.remarks.text()])
        user.press("Escape")

    with user.answering(read):
        user.trigger("study_agreement")
    assert seen[0].endswith("over 26.0 s")
    assert "case1.csv: sign off your own review" in seen[1]


def test_cases_are_analysed_in_the_background_with_the_method_s_own_filter(study):
    case = study / "case1.csv"
    subprocess.run([sys.executable, "-m", "workbench.precompute", case, "ara"], check=True)
    assert case in known_doubts([case], settings_for_method("ara"))
