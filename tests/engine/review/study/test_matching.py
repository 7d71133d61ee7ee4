"""A study matches cases by fingerprint: a copy or an export is no second case."""

import csv
import gzip
import json
import shutil

import pytest
from click.testing import CliRunner

from engine.review.study.cases import Status, list_cases
from tests.cases import write_case
from workbench.cli import main


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def review(case, reviewer, rhythm, span=(0, 8)):
    labels = case.parent.parent / "labels.txt"
    labels.write_text(f"start_s,end_s,rhythm\n{span[0]},{span[1]},{rhythm}\n")
    return run("import", case, labels, "--reviewer", reviewer)


def agree(*arguments):
    result = run("agree", *arguments, "--reviewed-only", "--json")
    figures = json.loads(result.stdout)
    return figures["agreement"], [case["name"] for case in figures["cases"]], result.stderr


def table(study, reviewer):
    out = study.parent / "table.csv"
    result = run("report", study, "--out", out, "--reviewer", reviewer, "--jobs", 1)
    with out.open(encoding="utf-8-sig") as stream:
        return [row["recording"] for row in csv.DictReader(stream)], result.stderr


@pytest.fixture
def study(tmp_path):
    """The reviewers agree on all of `one`, and on none of `two`."""
    folder = tmp_path / "study"
    for name, end_s, second in (("one", 10, "VF"), ("two", 11, "AS")):
        case = write_case(folder / f"{name}.csv", 0, end_s)
        review(case, "a", "VF")
        review(case, "b", second)
    return folder


def export(name, *flags):
    def make(case):
        run("export", case, "--out", case.parent / name, "--reviewer", "a", *flags)

    return make


def copy_with_reviews(case):
    (backup := case.parent / "backup").mkdir()
    for file in case.parent.glob("one.*"):
        shutil.copy(file, backup)


REPEATS = {
    "edf": export("one.edf", "--format", "edf"),
    "part": export("strip.edf", "--format", "edf", "--start", 2, "--end", 7),
    "wfdb": export("", "--format", "wfdb"),
    "filtered": lambda case: run("filter", case, "--out", case.with_name("one.filtered.csv")),
    "packed": lambda case: case.with_name("x.csv.gz").write_bytes(gzip.compress(case.read_bytes())),
    "folder": copy_with_reviews,
}


@pytest.mark.parametrize("repeat", REPEATS)
def test_a_repeat_is_no_second_case(study, repeat):
    REPEATS[repeat](study / "one.csv")
    rows = list_cases(study, "a")
    assert sorted((row.path.name, len(row.copies)) for row in rows) == [
        ("one.csv", 1),
        ("two.csv", 0),
    ]
    share, names, told = agree(study)
    assert (share, sorted(names)) == (0.5, ["one", "two"])
    assert "is no second case" in told
    names, told = table(study, "a")
    assert sorted(names) == ["one", "two"]
    assert "is no second case" in told


def test_batches_leave_out_an_export_and_annotate_still_answers_for_a_copy(study, tmp_path):
    REPEATS["edf"](study / "one.csv")
    shutil.copy(study / "two.csv", study / "copy.csv")
    run("export", study, "--format", "csv", "--out", tmp_path / "x", "--reviewer", "a", "--jobs", 1)
    assert sorted(f.name for f in (tmp_path / "x").iterdir()) == [
        "one.labels.csv",
        "two.labels.csv",
    ]
    told = run("annotate", study, "--out", tmp_path / "y", "--jobs", 1).stderr
    assert {f.name.partition(".")[0] for f in (tmp_path / "y").iterdir()} == {"copy", "one", "two"}
    assert told.count("is no second case") == 2


def test_reviews_of_two_copies_are_of_one_case(study):
    three = write_case(study / "three.csv", 0, 12)
    review(three, "a", "VF")
    review(study / shutil.copy(three, study / "mine.csv"), "b", "VF")
    assert agree(study)[0] == pytest.approx(2 / 3)
    assert sorted(table(study, "b")[0]) == ["mine", "one", "two"]


def test_two_recordings_with_one_name_are_two_cases(study):
    other = write_case(study / "one.txt", 20, 30)
    assert [row.status for row in list_cases(study, "a")].count(Status.NEW) == 1
    assert agree(study)[0] == 0.5
    for reviewer in "ab":
        review(other, reviewer, "AS", (20, 28))
    assert agree(study)[:2] == (pytest.approx(2 / 3), ["one.csv", "one.txt", "two"])
    assert table(study, "a")[0] == ["one.csv", "one.txt", "two"]


def test_renumbered_cases_keep_their_reviews_on_any_computer(study, resus_home):
    (study / "two.csv").rename(study / "three.csv")
    (study / "one.csv").rename(study / "two.csv")
    shutil.rmtree(resus_home)
    result = run("agree", study, "--reviewed-only", "--json")
    by_case = {case["name"]: case["agreement"] for case in json.loads(result.stdout)["cases"]}
    assert by_case == {"two": 1, "three": 0}
    assert table(study, "b")[0] == ["three", "two"]


def test_a_replaced_recording_is_not_listed_as_reviewed(study):
    write_case(study / "one.csv", 20, 30)
    assert list_cases(study, "a")[0].status is Status.PROBLEM
    assert "as it reads now" in agree(study)[2]


def test_folders_of_labels_are_paired_by_fingerprint(study, tmp_path):
    folders = [tmp_path / name for name in "ab"]
    for out in folders:
        run("export", study, "--format", "json", "--out", out, "--reviewer", out.name, "--jobs", 1)
        shutil.copy(out / "one.labels.json", out / "one (1).labels.json")
    (folders[1] / "two.labels.json").rename(folders[1] / "second.labels.json")
    assert agree(*folders)[:2] == (0.5, ["one", "two"])


def test_commands_say_where_a_review_went_and_reach_a_conflict_copy(study, tmp_path):
    case, file = study / "one.csv", study / "one.a.review.json"
    before = file.read_bytes()
    review(case, "a", "AS", (8, 9))
    aside = file.rename(tmp_path / "aside")
    file.write_bytes(before)
    review(case, "a", "VT", (9, 10))
    copy = aside.rename(study / "one.a.review-LAPTOP.json")
    assert f"{copy} is a conflict copy" in agree(study)[2]
    assert f"{copy} is a conflict copy" in table(study, "a")[1]
    assert "this is not two reviewers" in agree(file, copy)[2]
    run("import", case, copy)
    assert "conflict copy" not in table(study, "a")[1]

    study.chmod(0o555)
    try:
        assert "Colleagues cannot see" in review(case, "c", "AS").stderr
        assert "Colleagues cannot see" in agree(study, "--reviewers", "a", "c")[2]
    finally:
        study.chmod(0o755)
