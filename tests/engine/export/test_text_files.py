import csv
import json

import edfio
import pytest
import wfdb

from engine.errors import ResusError
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.export.labels import labels_csv
from engine.export.writers import WRITERS
from engine.labels import Rhythm, Segment
from engine.review.document import Note
from engine.spans import Span
from tests.engine.report.cases import SECRETS, episode_of, timeline_of


def rows_in(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_labels_are_written_as_the_contract_says(tmp_path):
    timeline = (
        Segment(-0.0, 1.5, Rhythm.VF, True, 0.912341),
        Segment(1.5, 2.0000004, Rhythm.VF, True, 0.912339),
        Segment(2.0000004, 3, Rhythm.VF, True, 0.00001),
        *timeline_of((1e6, "PR", "reviewer"), start_s=3),
    )

    (tmp_path / "a.csv").write_bytes(labels_csv(timeline))

    assert (tmp_path / "a.csv").read_bytes() == (
        b"start_s,end_s,rhythm,compressions,confidence,origin\n"
        b"0,2,VF,1,0.9123,auto\n2,3,VF,1,0,auto\n3,1000003,PR,0,,reviewer\n"
    )


def test_each_csv_row_says_who_reviewed_it_and_what_suggested_it(episode, tmp_path):
    rows = rows_in(export_episode(episode, "csv", tmp_path).files[0])

    assert [row["reviewer"] for row in rows] == ["Ana", "Ana", "", "", "Ana"]
    assert [row["confidence"] for row in rows] == ["", "", "0.75", "0.75", ""]
    assert {(row["method"], row["model"]) for row in rows} == {("default", "model-7")}
    assert all(row["filter"].startswith("smoother (harmonics=") for row in rows)


def test_json_holds_labels_events_gaps_and_provenance(episode, tmp_path):
    document = json.loads(export_episode(episode, "json", tmp_path).files[0].read_bytes())

    assert document["labels"][1] == {
        "basis": None,
        "start_s": 49.504,
        "end_s": 69.504,
        "rhythm": "VF",
        "compressions": 1,
        "confidence": None,
        "origin": "reviewer",
    }
    shock = {"time_s": 69.5, "kind": "shock", "energy_j": 200, "source": "device"}
    assert document["events"] == [shock]
    assert document["gaps"] == [{"start_s": 69.504, "end_s": 72.504}]
    assert document["reviewed_share"] == pytest.approx(40.8 / 60.3, abs=1e-4)
    assert (document["reviewer"], document["model"], document["filter"]) == (
        "Ana",
        "model-7",
        "smoother",
    )


def test_a_stretch_keeps_the_clock_and_states_its_own_share(episode, tmp_path):
    written = export_episode(episode, "json", tmp_path, ExportOptions(45, 60))
    document = json.loads(written.files[0].read_bytes())

    assert [(s["start_s"], s["end_s"]) for s in document["labels"]] == [(45, 49.504), (49.504, 60)]
    assert (document["events"], document["gaps"], document["reviewed_share"]) == ([], [], 1)
    assert written.warnings == ()


@pytest.mark.parametrize("stretch", [(0, 30), (200, None), (50, 50), (50.001, 50.002)])
def test_a_stretch_without_a_sample_is_refused(episode, stretch, tmp_path):
    with pytest.raises(ResusError, match="The stretch"):
        export_episode(episode, "edf", tmp_path, ExportOptions(*stretch))
    assert not list(tmp_path.iterdir())


def test_almost_all_is_never_rounded_up_to_reviewed(tmp_path):
    episode = episode_of(timeline_of((600, "PR", "accepted"), (0.01, "VF")))

    written = export_episode(episode, "json", tmp_path)

    assert json.loads(written.files[0].read_bytes())["reviewed_share"] < 1
    assert written.warnings[0].startswith("Only 99% of it is reviewed")


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "segments"])
def test_names_serial_numbers_and_dates_stay_out_unless_asked_for(episode, kind, tmp_path):
    def text(identifiers):
        files = export_episode(
            episode, kind, tmp_path, ExportOptions(identifiers=identifiers)
        ).files
        return files[-1].read_bytes().decode("latin-1").replace(episode.recording.fingerprint, "")

    plain, named = text(False), text(True)

    assert not [secret for secret in SECRETS if secret in plain]
    assert f"{episode.review.updated:%Y-%m}" not in plain
    assert all(fact in plain for fact in ("Ana", "default", "model-7", "smoother"))
    assert all(secret in named for secret in ("Erika Mustermann", "AR12345678", "2019"))


def test_the_date_asked_for_is_that_of_the_first_sample(episode, tmp_path):
    options = ExportOptions(start_s=60.5, identifiers=True)
    files = {
        k: export_episode(episode, k, tmp_path, options).files[-1] for k in ("csv", "wfdb", "edf")
    }

    assert rows_in(files["csv"])[0]["start_time"] == "2019-07-23T14:31:00.500"
    assert str(wfdb.rdheader(str(tmp_path / "case")).base_datetime) == "2019-07-23 14:31:00.500000"
    assert str(edfio.read_edf(files["edf"].read_bytes()).startdatetime) == "2019-07-23 14:31:00"


def test_a_clock_that_gives_away_the_date_is_pointed_out(tmp_path):
    episode = episode_of(timeline_of((4, "VF", "accepted"), start_s=1.6e9))

    (warning,) = export_episode(episode, "csv", tmp_path).warnings

    assert "date" in warning


@pytest.mark.parametrize(
    ("typed", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("a;=B1", "a;'=B1"),
        ('Ana "A", MD\r\n=B1', 'Ana "A", MD =B1'),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet(typed, cell, tmp_path):
    episode = episode_of(timeline_of((4, "VF", "accepted"), start_s=-2), typed, name=typed)

    (row,) = rows_in(export_episode(episode, "csv", tmp_path / "a.csv").files[0])

    assert (row["reviewer"], row["recording"], row["start_s"]) == (cell, cell, "-2")


def test_only_the_notes_on_the_stretch_go_out(tmp_path):
    notes = [
        Note(Span(0, 2), "before"),
        Note(Span(3, 3), "at\na point"),
        Note(Span(1, 9), "across"),
    ]
    episode = episode_of(timeline_of((10, "VF", "accepted")), notes=notes)

    file = export_episode(episode, "json", tmp_path, ExportOptions(2, 4)).files[0]

    assert [note["text"] for note in json.loads(file.read_bytes())["notes"]] == [
        "at\na point",
        "across",
    ]
