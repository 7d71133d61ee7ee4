"""What happens to a file that is in the way of a result."""

import os
import shutil
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

import resus as api
from engine.analysis.cache import analyse_file
from engine.episode import Episode
from engine.errors import FileError
from engine.events import Event, EventKind
from engine.export.content import ExportOptions, content_of
from engine.export.earlier_results import sealed_text
from engine.export.exporting import export_episode
from engine.export.keeping import write_evaluation, write_results
from engine.export.reviewed_work import work_of
from engine.export.text_files import csv_file
from engine.export.writers import WRITERS
from engine.formats import find_recordings
from engine.labels import Origin, Rhythm
from engine.review.breaths import BreathEdits
from engine.review.document import Note
from engine.review.opening import open_review
from engine.spans import Span
from tests.cases import SAMPLES
from tests.engine.export.readback import read_wfdb
from tests.engine.report.cases import episode_of, shock, timeline_of

WITH_MARKS = ("json", "wfdb", "edf")
SOME = timeline_of((20.003, "CVF", "accepted"), (10, "VF", "reviewer"), (20, "CPEA"), start_s=7.1)
MORE = timeline_of(
    (20.003, "CVF", "reviewer"), (10, "VF", "accepted"), (20, "CPEA", "accepted"), start_s=7.1
)
MARKS = {"events": [shock(30)], "notes": [Note(Span(9, 12), "Müller's  pads\nslipped")]}


def contents(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def review(case, reviewer="Ana", span=(102, 106), rhythm=Rhythm.VT):
    with closing(open_review(analyse_file(case), case, reviewer)) as session:
        session.label(Span(*span), rhythm)


def exported_twice(folder, kind, first, second, options=None):
    """Whether the first export was kept. If so, it is there unchanged, and that is said."""
    export_episode(first, kind, folder)
    before = {name: data for name, data in contents(folder).items() if name != "segments.csv"}
    written = export_episode(second, kind, folder, options or ExportOptions())
    kept = [data for name, data in contents(folder).items() if "~2" in name]
    assert sorted(kept) in ([], sorted(before.values()))
    assert ["~2" in text and "reviewed work" in text for text in written.kept] == [True][
        : len(kept)
    ]
    return bool(kept)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("name", ["case", "=Jörg's  case"])
def test_a_review_that_has_gone_on_replaces_its_own_export(kind, name, tmp_path):
    first, second = (episode_of(t, "Zoë O'Neil", name=name, **MARKS) for t in (SOME, MORE))
    assert not exported_twice(tmp_path, kind, first, second)


@pytest.mark.parametrize("kind", WRITERS)
def test_suggestions_give_way_to_anything(kind, tmp_path):
    rows = [(20, "CVF"), (10, "VF")]
    first = episode_of(timeline_of(*rows), events=[shock(28)])
    second = episode_of(timeline_of(*[(*row, "accepted") for row in rows]))
    assert not exported_twice(tmp_path, kind, first, second)


@pytest.mark.parametrize("kind", WRITERS)
def test_an_export_is_kept_from_another_reviewer_s_a_lesser_one_and_a_stretch(kind, tmp_path):
    later = {
        "other": (episode_of(MORE, "Bo"), None),
        "less": (episode_of((replace(MORE[0], origin=Origin.AUTO), *MORE[1:])), None),
        "stretch": (episode_of(MORE), ExportOptions(start_s=30)),
    }
    for name, (second, options) in later.items():
        (tmp_path / name).mkdir()
        assert exported_twice(tmp_path / name, kind, episode_of(MORE), second, options), name


@pytest.mark.parametrize("kind", WITH_MARKS)
@pytest.mark.parametrize("lost", [{"notes": []}, {"events": [Event(33, EventKind.SHOCK, "", 200)]}])
def test_notes_and_events_are_reviewed_work_too(kind, lost, tmp_path):
    first, second = episode_of(SOME, **MARKS), episode_of(SOME, **MARKS | lost)
    assert exported_twice(tmp_path, kind, first, second)


ENTERED = {
    "events": (
        Event(20, EventKind.DRUG, value=1, name="Adrenaline", unit="mg"),
        Event(21, EventKind.REMARK, "The pads  were changed. " * 20 + "Twice."),
    ),
    "breaths": BreathEdits((15.0,), (Span(30, 40),)),
}


@pytest.mark.parametrize("kind", WITH_MARKS)
@pytest.mark.parametrize(
    "lost",
    [
        {},
        {"breaths": BreathEdits((15.0,))},
        {"breaths": BreathEdits(cleared=(Span(30, 40),))},
        {"events": (ENTERED["events"][0], Event(21, EventKind.REMARK, "Something else"))},
        {"events": (Event(20, EventKind.DRUG, "", 1, "Atropine", "mg"), ENTERED["events"][1])},
    ],
)
def test_so_are_entries_and_corrected_breaths(kind, lost, tmp_path):
    def having(timeline, marks):
        episode = episode_of(timeline)
        details = replace(episode.review.details, **marks)
        return Episode(episode.analysis, replace(episode.review, details=details))

    first, second = having(SOME, ENTERED), having(MORE, ENTERED | lost)
    assert exported_twice(tmp_path, kind, first, second) == bool(lost)


def test_figures_and_methods_are_kept_with_the_result_that_says_whose_they_are(tmp_path):
    def write(who, text):
        labels = csv_file(content_of(episode_of(SOME, who), ExportOptions()))
        files = {"a.csv": labels, "a.png": b"\x89PNG Resus Workbench figure" + text.encode()}
        files["a.md"] = sealed_text(f"# {text}")
        work = work_of("case", who, [(piece.label, piece.span) for piece in SOME])
        return write_results({tmp_path / name: data for name, data in files.items()}, work)

    assert write("Ana", "first") == write("Ana", "second") == ()
    before = contents(tmp_path)
    assert len(write("Bo", "third")) == 3
    assert before == {n.replace("~2", ""): d for n, d in contents(tmp_path).items() if "~" in n}


def test_a_kept_record_still_opens_and_kept_segments_are_not_listed_twice(tmp_path):
    for kind in ("wfdb", "segments"):
        for reviewer in ("Ana", "Bo"):
            export_episode(episode_of(MORE, reviewer), kind, tmp_path)

    assert len(read_wfdb(tmp_path / "case~2" / "case.hea").signals["ECG"]) == 12501
    assert "Ana" not in (tmp_path / "segments.csv").read_text()


def test_annotate_keeps_reviewed_labels_once_and_replaces_suggestions(resus, case):
    folder, file = case.parent, case.with_name("case.labels.csv")
    review(case)
    for _ in range(2):
        resus("export", case, "--format", "csv", "--out", file)
        reviewed = file.read_bytes()
        assert (
            "kept as " + str(folder / "case.labels~2.csv")
            in resus("annotate", case, "--out", folder).stderr
        )

    assert "kept" not in resus("annotate", case, "--out", folder, "--filter", "none").stderr
    assert [one.read_bytes() for one in folder.glob("*~*")] == [reviewed]
    assert find_recordings(folder) == [case]


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "\r\n").replace(",auto", ",auto ", 1),
        lambda text: text.replace("\n", ",remark\n"),
        lambda text: text.replace(",auto", ",reviewer", 1),
        lambda text: f"{text}# checked up to here\n",
    ],
)
def test_suggestions_that_someone_has_worked_on_are_kept(edit, resus, case, tmp_path):
    resus("annotate", case, "--out", tmp_path)
    edited = edit((tmp_path / "case.labels.csv").read_text()).encode()
    (tmp_path / "case.labels.csv").write_bytes(edited)

    resus("annotate", case, "--out", tmp_path)

    assert (tmp_path / "case.labels~2.csv").read_bytes() == edited


@pytest.mark.parametrize(
    ("command", "name", "into_folder"),
    [
        (["annotate"], "case.labels.csv", True),
        (["advise"], "case.advice.csv", True),
        (["filter"], "ecg.csv", False),
        (["export", "--format", "json"], "notes.json", False),
        (["export", "--format", "csv"], "notes", False),
        (["export", "--format", "segments"], "segments.csv", True),
        (["report"], "cases.csv", False),
        (["report"], "thesis.pdf", False),
    ],
)
def test_every_command_keeps_a_stranger_s_file_and_replaces_its_own(
    command, name, into_folder, resus, case, tmp_path
):
    file = tmp_path / "out" / name
    file.parent.mkdir()
    theirs = {".pdf": b"%PDF-1.7 my thesis", ".json": b'{"mine": 1}'}.get(file.suffix, b"Call Bo")
    file.write_bytes(theirs)
    file.with_stem(f"{file.stem}~2").write_bytes(b"taken")
    arguments = (*command, case, "--out", file.parent if into_folder else file)

    said = resus(*arguments).stderr
    np.savetxt(
        case,
        np.loadtxt(case, delimiter=",", skiprows=1)[:-1300],
        "%.3f",
        ",",
        header="time_s,ecg_mv,depth_mm",
        comments="",
    )
    assert "kept" not in resus(*arguments).stderr

    assert f"kept as {file.with_stem(f'{file.stem}~3')}" in said
    assert [one.read_bytes() for one in sorted(file.parent.glob("*~*"))] == [b"taken", theirs]


def test_a_long_document_is_kept_too(episode, tmp_path):
    (tmp_path / "notes.txt").write_text("Ask about the second shock.\n" * 99)

    export_episode(episode, "csv", tmp_path / "notes.txt")

    assert (tmp_path / "notes~2.txt").read_text().startswith("Ask")


def test_reports_are_kept_from_another_reviewer_s_but_not_from_their_own(resus, case, tmp_path):
    def report(reviewer):
        resus("report", case, "--out", f"{tmp_path}/out/", "--reviewer", reviewer)
        return contents(tmp_path / "out")

    review(case)
    report("Ana")
    review(case, span=(110, 120))
    anas = report("Ana")
    review(case, "Bo", (100, 150))
    after = report("Bo")

    assert anas.keys() == {"case.report.pdf", "report.csv"}
    assert after["case.report~2.pdf"] == anas["case.report.pdf"]
    assert after["report~2.csv"] == anas["report.csv"]


def test_a_cohort_table_is_kept_if_it_has_more_cases_or_columns(resus, case, write_case, tmp_path):
    review(write_case(case.with_name("two.csv"), seed=1))
    table = tmp_path / "cases.csv"
    resus("report", case.parent, "--out", table, "--jobs", 1)

    assert "reviewed work" in resus("report", case, "--out", table).stderr
    table.write_bytes(table.read_bytes().replace(b"\n", b",survived\n"))
    assert "has been edited" in resus("report", case, "--out", table).stderr


@pytest.mark.parametrize(
    "command",
    [["export", "--format", "json"], ["export", "--format", "wfdb"], ["report"], ["filter"]],
)
def test_settings_are_never_a_target(command, resus, case, resus_home):
    settings = shutil.copy(SAMPLES / "v1.resus-study.json", case.with_name("resus-study.json"))
    before = contents(case.parent)
    unborn = (case.parent / "site" / "Resus-Study.json", resus_home / "settings" / "window.json")
    unborn += (case.with_name("events.resus-study.json"), case.with_name("a+b.join.json"))

    for out in (settings, *unborn[: 1 if "wfdb" in command else None]):
        resus(*command, case, "--out", out, succeeds=False)

    assert contents(case.parent) == before
    assert not any(map(os.path.lexists, unborn))


def test_the_api_warns_of_what_it_kept(case, tmp_path):
    review(case, span=(100, 150))
    (tmp_path / "a.csv").write_text("mine")

    with pytest.warns(UserWarning, match=r"kept as .*a~2\.csv"):
        assert api.export(case, "csv", tmp_path / "a.csv") == (tmp_path / "a.csv",)


def test_segments_are_not_written_without_their_index(episode, tmp_path):
    (tmp_path / "segments.csv").mkdir()

    with pytest.raises(FileError, match="is a folder"):
        export_episode(episode, "segments", tmp_path)
    assert contents(tmp_path) == {}


def test_an_evaluation_replaces_only_a_run_that_differs_in_its_numbers(tmp_path):
    def write(text):
        return write_evaluation({tmp_path / "e.md": text, tmp_path / "e.png": text[::-1]})

    assert write(b"Se 91.5%") == write(b"Se 100%") == ()
    assert len(write(b"Sp 98%")) == 2
    assert contents(tmp_path)["e~2.md"] == b"Se 100%"


def test_evaluate_keeps_a_stranger_s_file(resus, case, tmp_path):
    review(case, span=(100, 150))
    (tmp_path / "evaluation.md").write_text("My notes")

    said = resus("evaluate", "--reviewed", case.parent, "--out", tmp_path).stderr

    assert "evaluation~2.md" in said
    assert (tmp_path / "evaluation~2.md").read_text() == "My notes"


@pytest.mark.parametrize("name", ["weights.npz", "member-4.onnx"])
def test_train_keeps_a_stranger_s_file(resus, case, tmp_path, monkeypatch, name):
    review(case)
    (tmp_path / name).write_bytes(b"theirs")
    monkeypatch.setattr("workbench.commands.train._fine_tune", lambda *_: "")

    said = resus("train", "--reviewed", case.parent, "--out", tmp_path).stderr

    kept = name.replace(".", "~2.")
    assert kept in said
    assert (tmp_path / kept).read_bytes() == b"theirs"
