"""Labels go to their own case, on their own signal, and as reviewed only if they were."""

import shutil
from contextlib import closing

import numpy as np
import pytest
import wfdb

from engine.analysis.cache import analyse_file
from engine.formats import read_recording
from engine.labels import Rhythm
from engine.review.opening import open_review
from engine.review.storage.study_settings import StudySettings, save_study_settings
from engine.spans import Span
from resus import reviewed_labels


def review(case, span=(102, 106)):
    with closing(open_review(analyse_file(case), case, "Ana")) as session:
        session.label(Span(*span), Rhythm.VT)
        return session.file


def exported(resus, case, kind, out, *more):
    return resus("export", case, "--format", kind, "--out", f"{out}/", *more).stdout.split()[-1]


def decided(case, reviewer="Bo"):
    return [(*s.span, s.rhythm) for s in reviewed_labels(case, reviewer) if s.decided]


def write_moved(case, path, shift_s):
    table = np.loadtxt(case, delimiter=",", skiprows=1)
    table[:, 0] += shift_s
    np.savetxt(path, table, "%.3f", ",", header="time_s,ecg_mv,depth_mm", comments="")
    return path


@pytest.mark.parametrize("kind", ["csv", "json", "wfdb", "edf", "annotate"])
def test_the_labels_of_another_case_of_the_study_are_refused(resus, case, write_case, kind):
    other, out = write_case(case.parent / "site" / "other.csv", seed=1), case.parent.parent / "out"
    if kind == "annotate":
        resus("annotate", other, "--out", out)
    file = out / "other.labels.csv" if kind == "annotate" else exported(resus, other, kind, out)

    assert "labels of other" in resus("import", case, file, succeeds=False).stderr
    assert not list(case.parent.glob("*.review.json"))


def test_a_study_reaches_up_to_its_settings(resus, case, write_case, tmp_path):
    inner = write_case(case.parent / "site" / "inner.csv", seed=1)
    save_study_settings(case.parent, StudySettings())
    file = exported(resus, case, "csv", tmp_path)

    assert "labels of case" in resus("import", inner, file, succeeds=False).stderr


def test_a_name_that_is_not_in_the_study_draws_a_warning(resus, case, tmp_path):
    (tmp_path / "a.csv").write_text("start_s,end_s,rhythm,recording\n102,106,VT,old name\n")

    result = resus("import", case, tmp_path / "a.csv", "--reviewer", "Bo")

    assert "a recording called old name" in result.stderr
    assert decided(case) == [(102, 106, "VT")]


@pytest.mark.parametrize("kind", ["csv", "json", "wfdb", "edf", "review"])
def test_labels_follow_their_signal_to_another_clock(resus, case, kind, tmp_path):
    file = review(case, (132, 136))
    file = file if kind == "review" else exported(resus, case, kind, tmp_path / "out")
    write_moved(case, case, 10)

    assert "moved by 10 s" in resus("import", case, file, "--reviewer", "Bo").stderr
    assert decided(case) == [(142, 146, "VT")]


def test_a_csv_from_before_the_clock_moved_is_refused_if_no_review_knows_its_ecg(
    resus, case, tmp_path
):
    file = exported(resus, case, "csv", tmp_path)
    write_moved(case, case, 10)

    assert "another clock" in resus("import", case, file, succeeds=False).stderr


@pytest.fixture
def record(case):
    """Another program's WFDB record, with two ECG samples to a frame."""
    ecg = read_recording(case).ecg.samples
    case.with_name("r.dat").write_bytes(np.rint(ecg * 1000).astype("<i2").tobytes())
    case.with_name("r.hea").write_text("r 1 62.5 3125\nr.dat 16x2 1000/mV 16 0 0 0 0 II\n")
    review(case.with_name("r.hea"), (22, 26))
    return case.with_name("r.hea")


@pytest.mark.parametrize("stretch", [(), ("--start", 20, "--end", 26)])
def test_our_annotations_keep_their_meaning_beside_the_original_header(
    resus, record, stretch, tmp_path
):
    exported(resus, record, "wfdb", tmp_path / "out", *stretch)
    file = shutil.copy(tmp_path / "out" / "r.atr", record.parent)

    resus("import", record, file, "--reviewer", "Bo")

    assert decided(record) == [(22, 26, "VT")]


def written_back(out, folder, *, subtypes):
    """By wfdb, which leaves out the comments that the release did not write either."""
    read = wfdb.rdann(str(out / "r"), "atr")
    more = {"subtype": read.subtype, "num": read.num} if subtypes else {}
    wfdb.wrann(
        "r", "atr", read.sample, read.symbol, aux_note=read.aux_note, write_dir=str(folder), **more
    )
    return folder / "r.atr"


@pytest.mark.parametrize("subtypes", [True, False])
def test_unreviewed_time_stays_so_if_either_file_says_it(resus, record, subtypes, tmp_path):
    out = tmp_path / "out"
    exported(resus, record, "wfdb", out)
    file = written_back(out, record.parent if subtypes else out, subtypes=subtypes)

    result = resus("import", record, file, "--reviewer", "Bo")

    assert decided(record) == [(22, 26, "VT")]
    assert ("without its own header" in result.stderr) == subtypes
