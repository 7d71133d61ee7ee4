import csv
import shutil
from contextlib import closing

import numpy as np
import pytest

from engine.analysis.cache import analyse_file
from engine.filters import FilterChoice
from engine.formats import find_recordings
from engine.formats.labels.reader import read_labels
from engine.labels import Rhythm
from engine.review.opening import open_review
from engine.spans import Span
from tests.engine.export.readback import assert_same_labels, read_edf, read_wfdb


def reviewing(case, reviewer="Ana"):
    return closing(open_review(analyse_file(case), case, reviewer))


def review(case, reviewer="Ana", rhythm=Rhythm.VT):
    with reviewing(case, reviewer) as session:
        session.label(Span(102, 106), rhythm)


def decided(file):
    return [(s.start_s, s.end_s, s.rhythm) for s in read_labels(file) if s.decided]


def test_without_a_review_the_suggestions_go_out_with_a_warning(resus, case, tmp_path):
    result = resus("export", case, "--format", "csv", "--out", tmp_path / "a.csv")
    resus("annotate", case, "--out", tmp_path)

    assert "no review" in result.stderr
    assert read_labels(tmp_path / "a.csv") == read_labels(tmp_path / "case.labels.csv")
    assert decided(tmp_path / "a.csv") == []


def test_the_only_review_is_taken_and_one_of_two_must_be_named(resus, case, tmp_path):
    out = tmp_path / "a.json"
    export = ("export", case, "--format", "json", "--out", out)
    review(case)
    resus(*export)
    assert decided(out) == [(102, 106, "VT")]

    review(case, "Bo", Rhythm.VF)
    assert "Ana and Bo: choose one with --reviewer" in resus(*export, succeeds=False).stderr
    assert "no review by Cy" in resus(*export, "--reviewer", "Cy", succeeds=False).stderr
    resus(*export, "--reviewer", "bo")
    assert decided(out) == [(102, 106, "VF")]


def test_signals_are_filtered_with_the_review_s_own_series_and_filter(resus, case, tmp_path):
    def changed_s():
        resus("export", case, "--format", "edf", "--out", tmp_path / "a.edf")
        signals = read_edf(tmp_path / "a.edf").signals
        return 100 + np.flatnonzero(np.abs(signals["ECG"] - signals["ECG filtered"]) > 0.01) / 125

    assert changed_s()[[0, -1]] == pytest.approx([110, 130], abs=0.5)
    with reviewing(case) as session:
        session.delete_series(Span(120, 140))
    assert changed_s()[[0, -1]] == pytest.approx([110, 120], abs=0.5)
    with reviewing(case) as session:
        session.choose_filter(FilterChoice("none"))
    assert not len(changed_s())


def test_a_cohort_goes_past_a_bad_file_and_keeps_like_names_apart(resus, write_case, tmp_path):
    for seed, name in enumerate(["a b", "a_b", "a.b"]):
        write_case(tmp_path / "study" / f"{name}.csv", seed)
    (tmp_path / "study" / "broken.edf").write_text("nothing")
    stretch = ("--start", 105, "--end", 115, "--jobs", 1)

    result = resus(
        "export",
        tmp_path / "study",
        "--format",
        "wfdb",
        "--out",
        tmp_path / "out",
        *stretch,
        succeeds=False,
    )

    assert "broken.edf" in result.stderr
    signals = [read_wfdb(header).signals["ECG"] for header in (tmp_path / "out").glob("*.hea")]
    assert [len(signal) for signal in signals] == [1250] * 3
    assert len({signal.tobytes() for signal in signals}) == 3


def test_a_cohort_of_one_still_fills_a_folder(resus, case, tmp_path):
    resus("export", case.parent, "--format", "csv", "--out", tmp_path / "out")

    assert [file.name for file in (tmp_path / "out").iterdir()] == ["case.labels.csv"]


def test_a_segment_set_with_groups(resus, case, tmp_path):
    with reviewing(case) as session:
        session.label(Span(100, 150), Rhythm.PEA)
    (tmp_path / "groups.csv").write_text("recording,group\ncase,p1\n")
    flags = ("--segment", 9, 6, "--groups", tmp_path / "groups.csv")

    resus("export", case, "--format", "segments", "--out", tmp_path / "set", *flags)

    rows = list(csv.DictReader((tmp_path / "set" / "segments.csv").read_text().splitlines()))
    assert [(r["rhythm"], r["group"], r["reviewed"]) for r in rows] == [("PEA", "p1", "1")] * 2
    assert [float(row["start_s"]) for row in rows] == pytest.approx([104, 121], abs=0.2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--start", "9", "--end", "9"], "--start must lie before --end"),
        (["--start", "nan"], "not a time"),
        (
            ["--end", "50"],
            "case.csv: The stretch holds none of the ECG, which runs from 100 to 150",
        ),
        (["--segment", "15", "5"], "go with --format segments"),
    ],
)
def test_flags_that_make_no_sense_are_refused(resus, case, flags, cause, tmp_path):
    result = resus(
        "export", case, "--format", "csv", "--out", tmp_path / "a", *flags, succeeds=False
    )

    assert cause in result.stderr
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("kind", ["csv", "json", "wfdb", "edf"])
def test_an_export_imports_elsewhere_as_the_same_review(resus, case, kind, tmp_path):
    with reviewing(case) as session:
        session.label(Span(102, 112), Rhythm.VT)
        session.accept(Span(140, 150))
        session.delete_series(Span(120, 122))
        timeline = session.timeline
    file = resus("export", case, "--format", kind, "--out", f"{tmp_path}/out/").stdout.strip()
    copy = shutil.copy(case, tmp_path / "copy.csv")

    resus("import", copy, file)
    with reviewing(copy) as session:  # opening it must not renew the suggestions
        assert_same_labels(session.timeline, timeline, 0.008)
        session.undo()
        assert session.timeline == session.review.first_suggestions


@pytest.mark.parametrize("kind", ["wfdb", "edf"])
def test_a_signal_export_takes_its_own_labels_as_a_recording(resus, case, kind, tmp_path):
    review(case)
    export = ("export", case, "--format", kind, "--out", tmp_path / f"other.{kind}", "--start", 101)
    file = resus(*export).stdout.strip()

    resus("import", file, file)
    resus("export", file, "--format", "csv", "--out", tmp_path / "a.csv")

    assert decided(tmp_path / "a.csv") == [(102, 106, "VT")]


def test_an_import_overwrites_decisions_only_when_told_to(resus, case, tmp_path):
    review(case)
    labels, file = tmp_path / "theirs.csv", case.with_name("case.ana.review.json")
    labels.write_text("start_s,end_s,rhythm\n104,108,VF\n")
    before, command = file.read_bytes(), ("import", case, labels, "--reviewer", "Ana")

    assert "would change 2.0 s" in resus(*command, succeeds=False).stderr
    assert file.read_bytes() == before
    resus(*command, "--replace")
    assert decided(file) == [(102, 104, "VT"), (104, 108, "VF")]
    assert "Nothing changed" in resus(*command).stdout

    with reviewing(case) as session:
        session.sign_off()
    assert "signed off" in resus(*command, succeeds=False).stderr


def test_a_report_is_a_pdf_for_a_case_and_a_row_each_for_a_cohort(
    resus, case, write_case, tmp_path
):
    write_case(case.with_name("=two.csv"), seed=1)
    with reviewing(case) as session:
        session.label(Span(100, 150), Rhythm.PEA)

    resus("report", case, "--out", tmp_path / "a.pdf")
    resus("report", case.parent, "--out", tmp_path / "all.csv", "--jobs", 1)
    refused = resus("report", case.parent, "--out", tmp_path / "b.pdf", succeeds=False)

    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "a PDF holds one case" in refused.stderr
    two, one = csv.DictReader((tmp_path / "all.csv").read_text().splitlines())
    assert (two["recording"], two["reviewer"], two["reviewed_share"]) == ("'=two", "", "0")
    assert (one["reviewer"], one["pea_s"], one["compression_count"]) == ("Ana", "50", "40")
    assert float(one["rate_per_min"]) == pytest.approx(120, abs=1.1)
    assert float(one["depth_mm"]) == pytest.approx(50, abs=1)


def test_a_folder_gets_a_pdf_of_each_case_and_the_table(resus, case, tmp_path):
    for _ in range(2):
        resus("report", case.parent, "--out", f"{tmp_path}/out/")

    assert sorted(f.name for f in (tmp_path / "out").iterdir()) == ["case.report.pdf", "report.csv"]
    assert find_recordings(tmp_path / "out") == []


def test_an_import_says_what_reading_the_recording_assumed(resus, case, tmp_path):
    header, _, rows = case.read_text().partition("\n")
    case.write_text(f"{header.replace('ecg_mv', 'ecg')}\n{rows}")
    labels = tmp_path / "theirs.csv"
    labels.write_text("start_s,end_s,rhythm\n104,108,VF\n")

    assert "it is read in mV" in resus("import", case, labels).stderr
