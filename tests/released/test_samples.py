"""What the release stored opens whole. See tests/samples/README.md."""

import csv
import hashlib
import json
import os
import shutil
from contextlib import closing

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget

import resus
from engine.review.opening import open_review  # undo and redo have no public way in
from tests.released.release import PINNED, SAMPLES, copy_study, pinned_lines, run
from tests.released.states import record_of, rows_of, state_of
from workbench.window.main_window import MainWindow

REVIEWS = json.loads((PINNED / "reviews.json").read_bytes())
TUNED_VERSION = "312fcbeeeaa0"


def as_saved(reviewer):
    return REVIEWS[reviewer]["states"][REVIEWS[reviewer]["saved_at"]]


def opened(case, reviewer):
    return closing(open_review(resus.analyse(resus.read(case)), case, reviewer))


def import_vf(case, reviewer, start_s, end_s):
    labels = case.parent.parent / "vf.csv"
    labels.write_text(f"start_s,end_s,rhythm\n{start_s},{end_s},VF\n")
    run("import", case, labels, "--reviewer", reviewer)


def exported(case, reviewer):
    out = case.parent.parent / f"{reviewer}.json"
    run("export", case, "--format", "json", "--out", out, "--reviewer", reviewer)
    return json.loads(out.read_bytes())


@pytest.fixture
def case(tmp_path):
    return copy_study(tmp_path)


@pytest.fixture
def model(tmp_path):
    shutil.unpack_archive(SAMPLES / "tuned-model.tar.xz", tmp_path, filter="data")
    return tmp_path / "model"


def test_no_sample_has_been_rewritten():
    for line in pinned_lines("samples.sha256"):
        digest, name = line.split()
        assert hashlib.sha256((SAMPLES / name).read_bytes()).hexdigest() == digest, name


@pytest.mark.parametrize("reviewer", REVIEWS)
def test_a_review_opens_whole(case, reviewer):
    assert rows_of(resus.reviewed_labels(case, reviewer)) == as_saved(reviewer)["labels"]
    with opened(case, reviewer) as session:
        assert state_of(session) == as_saved(reviewer)
        assert record_of(session) == REVIEWS[reviewer]["record"]


@pytest.mark.parametrize("reviewer", REVIEWS)
def test_undo_and_redo_pass_through_every_state_that_the_release_did(case, reviewer):
    """It is opened anew for each leg, so it must also survive being saved by today's code."""
    states, saved_at = REVIEWS[reviewer]["states"], REVIEWS[reviewer]["saved_at"]
    legs = [("redo", states[saved_at + 1 :]), ("undo", states[-2::-1]), ("redo", states[1:])]
    for step, expected in legs:
        with opened(case, reviewer) as session:
            if session.review.signed_off:
                session.reopen()
            for state in expected:
                getattr(session, step)()
                assert state_of(session) == state
            with pytest.raises(resus.ResusError, match=f"nothing to {step}"):
                getattr(session, step)()
            history = REVIEWS[reviewer]["record"]["history"]
            assert record_of(session)["history"][: len(history)] == history


def test_events_notes_and_the_signature_reach_an_export(case):
    first = exported(case, "first")
    assert [(e["time_s"], e["kind"], e["energy_j"]) for e in first["events"]] == [
        (111, "arrest", None),
        (162, "shock", 150),
        (199, "shock", None),
        (222.25, "rosc", None),
        (229, "end", None),
    ]
    assert [(note["start_s"], note["end_s"], note["text"]) for note in first["notes"]] == [
        (130, 135, "Größe 5 µV, 心室細動 🫀"),
        (200, 204, '=1+1, "<b>pads</b>"\nsecond line'),
    ]
    assert (first["signed_off"], first["series_edited"], first["filter"]) == (True, True, "rls")


def test_time_accepted_in_bulk_is_still_known_as_such(case):
    """Of 120 s, 50 were imported, 11 labelled, and 3 too doubtful to be accepted."""
    assert exported(case, "second")["bulk_accepted_share"] == pytest.approx(56 / 120, abs=1e-3)


def test_a_consensus_and_a_blind_review_stay_what_they_are(case):
    assert exported(case, "consensus")["consensus_of"] == ["first", "second"]
    assert exported(case, "blind")["blind"]


def test_a_study_s_settings_still_blind_a_new_review(case):
    shutil.copy(SAMPLES.parent / "v1.resus-study.json", case.with_name("resus-study.json"))
    import_vf(case, "new", 110, 120)
    assert {s.rhythm for s in resus.reviewed_labels(case, "new")} == {"VF", "UNCERTAIN"}


def test_the_review_of_a_read_only_folder_is_found_in_the_data_folder(case, resus_home):
    folder = os.fsencode(os.path.normcase(case.parent.resolve()))
    kept_in = resus_home / "data" / "reviews" / hashlib.sha256(folder).hexdigest()[:20]
    kept_in.mkdir(parents=True)
    shutil.move(case.with_name("case.first.review.json"), kept_in)
    with pytest.warns(UserWarning, match="Colleagues cannot see"):
        assert rows_of(resus.reviewed_labels(case, "first")) == as_saved("first")["labels"]


def test_a_review_that_was_saved_elsewhere_is_found(case, resus_home, tmp_path):
    review = case.with_name("case.first.review.json").rename(tmp_path / "elsewhere.review.json")
    fingerprint = json.loads(review.read_bytes())["recording"]["fingerprint"]
    where = {"review": str(review.resolve()), "recording": str(case.resolve())}
    note = resus_home / "data" / "sightings" / f"{fingerprint}.json"
    note.parent.mkdir(parents=True)
    note.write_text(json.dumps({"version": 1, "sightings": [where]}))
    with pytest.warns(UserWarning, match="Colleagues cannot see"):
        assert rows_of(resus.reviewed_labels(case, "first")) == as_saved("first")["labels"]


def test_the_window_keeps_its_size_and_the_side_of_each_panel(qtbot, resus_home):
    (resus_home / "settings").mkdir()
    shutil.copy(SAMPLES / "window.json", resus_home / "settings")
    qtbot.addWidget(window := MainWindow())
    sides = [window.dockWidgetArea(dock) for dock in window.findChildren(QDockWidget)]
    assert sides.count(Qt.DockWidgetArea.RightDockWidgetArea) == 2
    assert (window.width(), window.height()) == (760, 640)


def test_a_json_export_is_read_and_imported(case):
    export, labels = SAMPLES / "exports" / "case.labels.json", as_saved("first")["labels"]
    assert rows_of(resus.read_labels(export)) == labels
    run("import", case, export, "--reviewer", "new")
    imported = rows_of(resus.reviewed_labels(case, "new"))
    assert [row for row in imported if row[5] != "auto"] == [r for r in labels if r[5] != "auto"]


def test_a_segment_set_is_added_to_and_loses_nothing(case, tmp_path):
    def index():
        with (out / "segments.csv").open(encoding="utf-8-sig", newline="") as stream:
            return [row for row in csv.DictReader(stream) if row["file"] == "case.segments.npz"]

    out = shutil.copytree(SAMPLES / "exports", tmp_path / "out")
    (before,) = index()
    other = case.with_name("other.csv")
    write_vf(other)
    run("export", other, "--format", "segments", "--out", out)
    (after,) = index()
    assert before.items() <= after.items()
    assert (out / "other.segments.npz").is_file()


def test_a_tuned_model_annotates_under_the_version_that_reviews_know_it_by(case, model):
    assert rhythms_by(model, case) == ["VF", "VF", "AS", "AS"]
    figures = json.loads(run("evaluate", "--reviewed", case.parent, "--model", model, "--json"))
    assert figures["model_version"] == TUNED_VERSION


def test_a_tuned_model_can_be_tuned_further(case, model, tmp_path):
    other, out = case.with_name("other.csv"), tmp_path / "further"
    write_vf(other)
    import_vf(other, "first", 0, 20)
    run("train", "--reviewed", case.parent, "--model", model, "--out", out, "--effort", 0.01)
    assert TUNED_VERSION in (out / "MODEL_CARD.md").read_text(encoding="utf-8")
    assert rhythms_by(out, case) == ["VF", "VF", "AS", "AS"]  # two steps could not have taught it


def write_vf(file):
    """A second case, of the sample's first 20 s."""
    ecg_mv = resus.read(SAMPLES / "study" / "case.hea").ecg.samples[:5000]
    table = np.column_stack([np.arange(5000) / 250, ecg_mv])
    np.savetxt(file, table, "%.3f", ",", header="time_s,ecg_mv", comments="")


def rhythms_by(model, case):
    """In compressions and in a pause, before the shock and after it."""
    suggestions = resus.analyse(resus.read(case), model=model).suggestions
    return [s.rhythm for t in (135, 157, 195, 209) for s in suggestions if s.start_s <= t < s.end_s]
