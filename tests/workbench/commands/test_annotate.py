"""`resus annotate`, from the file to the labels."""

import csv
import subprocess
import sys
from itertools import pairwise

import pytest
from click.testing import CliRunner

from tests.cases import write_case
from workbench.cli import COMMANDS, main


def resus(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def read_rows(path):
    with path.open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [row | {"start_s": float(row["start_s"]), "end_s": float(row["end_s"])} for row in rows]


def seconds_right(rows, reference):
    right_s = sum(
        max(0, min(row["end_s"], known["end_s"]) - max(row["start_s"], known["start_s"]))
        for known in reference
        for row in rows
        if row["rhythm"] in known["label"].split("|")
    )
    return right_s / sum(known["end_s"] - known["start_s"] for known in reference)


def test_the_real_arrest_agrees_with_its_reference(real_data, tmp_path):
    assert resus("annotate", real_data / "cpr/zoll-x.json.bz2", "--out", tmp_path).exit_code == 0
    rows = read_rows(tmp_path / "zoll-x.labels.csv")
    reference = [
        known
        for known in read_rows(real_data / "cpr/reference.csv")
        if known["recording"] == "zoll-x" and known["label"] != "compressions"
    ]
    assert seconds_right(rows, reference) >= 0.8
    assert seconds_right(rows, [known for known in reference if known["label"] == "VF"]) >= 0.8


def test_the_rows_cover_the_ecg_on_its_own_clock_and_a_gap_is_uncertain(tmp_path):
    case = write_case(tmp_path / "case.csv", 20.5, 60.5)
    lines = case.read_text().splitlines()
    case.write_text("\n".join([*lines[:2501], *lines[3751:]]))  # 30.5 s to 35.5 s are missing
    assert resus("annotate", case, "--out", tmp_path / "out").exit_code == 0
    rows = read_rows(tmp_path / "out" / "case.labels.csv")
    assert ",".join(rows[0]) == "start_s,end_s,rhythm,compressions,confidence,origin"
    assert (rows[0]["start_s"], rows[-1]["end_s"]) == (20.5, 60.5)
    assert all(a["end_s"] == b["start_s"] for a, b in pairwise(rows))
    assert all(row["origin"] == "auto" and 0 <= float(row["confidence"]) <= 1 for row in rows)
    assert seconds_right(rows, [{"start_s": 30.5, "end_s": 35.5, "label": "UNCERTAIN"}]) == 1


def test_a_cohort_goes_on_past_a_bad_file_and_namesakes_stay_apart(tmp_path):
    write_case(tmp_path / "study" / "north" / "case.csv", 0, 8)
    write_case(tmp_path / "study" / "south" / "Case.csv", 10, 20)
    write_case(tmp_path / "study" / "other.csv", 20, 32)
    (tmp_path / "study" / "bad.csv").write_text("")
    command = [sys.executable, "-m", "workbench", "annotate", tmp_path / "study"]
    result = subprocess.run(
        [*command, "--out", tmp_path / "out", "--jobs", "2"], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1] == f"Error: {tmp_path / 'study' / 'bad.csv'}: is empty."
    ends = sorted(read_rows(file)[-1]["end_s"] for file in (tmp_path / "out").iterdir())
    assert ends == [8, 20, 32]


def test_namesakes_are_named_by_their_folders_or_suffixes(tmp_path):
    names = ["north/case.csv", "south/case.csv", "twin.csv", "twin.txt"]
    cases = [write_case(tmp_path / name, 0, 8) for name in names]
    assert (
        resus("annotate", *cases, cases[0], "--out", tmp_path / "out", "--jobs", 1).exit_code == 0
    )
    assert sorted(file.name.removesuffix(".labels.csv") for file in tmp_path.glob("out/*")) == [
        "north-case",
        "south-case",
        "twin.csv",
        "twin.txt",
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("missing.csv", None),
        ("empty.json", b""),
        ("cut.json", b'{"ZOLL": {"FullDisclosure": [{"FullDisclosureRecord": [{"NewCa'),
        ("picture.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256))),
        ("no-ecg.csv", b"time_s,depth_mm\n" + b"".join(b"%d,0\n" % i for i in range(99))),
    ],
)
@pytest.mark.parametrize("command", ["annotate", "info", "filter", "export", "report"])
def test_a_bad_file_gets_one_sentence(tmp_path, command, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    flags = {"info": [], "export": ["--format", "csv", "--out", tmp_path / "out.csv"]}
    result = resus(command, tmp_path / name, *flags.get(command, ["--out", tmp_path / "out.pdf"]))
    assert isinstance(result.exception, SystemExit)
    assert (result.exit_code, result.stdout) == (1, "")
    (sentence,) = result.stderr.splitlines()
    assert name in sentence
    assert "unexpectedly" not in sentence
    assert not list(tmp_path.glob("out*"))


def test_a_folder_that_is_no_model_is_named(tmp_path):
    case = write_case(tmp_path / "case.csv")
    result = resus("annotate", case, "--out", tmp_path, "--model", tmp_path / "nothing")
    assert result.exit_code == 1
    assert "nothing: is not a model" in result.stderr


def test_every_command_has_help():
    overview = resus("--help").stdout
    assert "never for treating a patient" in " ".join(overview.split())
    for name in COMMANDS:
        assert f"\n  {name} " in overview
        assert resus(name, "--help").exit_code == 0
