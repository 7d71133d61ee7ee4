import pytest

from engine.formats import find_recordings, recording_name, source_files
from tests.engine.formats.builders import write_lifepak, write_strip, write_wfdb


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("zoll-x.json.bz2", "zoll-x"),
        ("Case 1.2.CSV", "Case 1.2"),
        ("a.json.zip", "a"),
        ("a.tar.gz", "a"),
        ("418.hea", "418"),
        ("LP15_Continuous_Waveform.xml", "LP15"),
        ("run_ecg.txt", "run_ecg"),
        ("v1.2", "v1.2"),
        ("x" * 5000, "x" * 5000),
    ],
    ids=lambda text: text[:20],
)
def test_names(file, name):
    assert recording_name(file) == name


def test_a_cohort_lists_each_case_once_and_nothing_else(tmp_path):
    write_strip(tmp_path / "case10.csv")
    write_strip(tmp_path / "case9.csv")
    write_strip(tmp_path / "folder" / "ShockElectrodes.csv")
    write_strip(tmp_path / "folder" / "Accelerometer.csv")
    write_lifepak(tmp_path / "pig")
    write_lifepak(tmp_path / "site", "A")
    write_lifepak(tmp_path / "site", "B")
    write_wfdb(tmp_path, "part")
    files = {
        "whole.hea": "whole/1 1 250 2000\npart 2000\n",
        "damaged.csv": "",
        "damaged.json": '{"ZOLL": {"FullDisc',
        "README.txt": "The cases of 2021.",
        "patients.csv": "id,name,age\n1,A,64\n2,B,70\n",
        "reference.csv": "start_s,end_s\n0,4\n",
        "settings.json": '{"a": 1}',
        **dict.fromkeys(["case9.ann.review.json", "case9.labels.csv", "case9.advice.csv"], ""),
        **dict.fromkeys(["resus-study.json", "._case9.csv", "a.report.pdf", "segments.csv"], ""),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert [path.relative_to(tmp_path).as_posix() for path in find_recordings(tmp_path)] == [
        *("case9.csv", "case10.csv", "damaged.csv", "damaged.json", "folder", "pig"),
        *("site/A_Continuous_Waveform.xml", "site/B_Continuous_Waveform.xml", "whole.hea"),
    ]
    for case in find_recordings(tmp_path):
        assert find_recordings(case) == [case]
    assert {file.name for file in source_files(tmp_path / "whole.hea")} == {
        *("whole.hea", "part.hea", "part.dat")
    }
    assert len(source_files(tmp_path / "folder")) == 2
    assert len(source_files(tmp_path / "pig")) == 3


@pytest.mark.parametrize(
    "names", [("ecg1", "ecg2"), ("anna_ecg", "bert_depth"), ("ecg", "depth", "case2")]
)
def test_files_of_different_patients_are_never_taken_for_one_case(tmp_path, names):
    files = [write_strip(tmp_path / f"{name}.csv") for name in names]
    assert find_recordings(tmp_path) == sorted(files)


def test_a_link_back_to_the_cohort_lists_nothing_twice(tmp_path):
    strip = write_strip(tmp_path / "a.csv")
    try:
        (tmp_path / "loop").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("links need special rights here")
    assert find_recordings(tmp_path) == [strip]


def test_a_report_kept_in_its_cohort_is_no_case(tmp_path):
    write_strip(tmp_path / "case.csv")
    (tmp_path / "results.csv").write_text(
        "recording,duration_s,compression_fraction,start_time\ncase,8,0.9,2024-03-01T10:00:00\n"
    )
    assert find_recordings(tmp_path) == [tmp_path / "case.csv"]
