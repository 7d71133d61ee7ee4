import json
import random
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb

from engine.errors import FileError
from engine.export.exporting import export_episode
from engine.formats.labels.reader import read_label_file, read_labels
from engine.review.storage.codec import encode_review
from tests.engine.export.readback import assert_same_labels
from tests.engine.report.cases import episode_of, timeline_of

HEADER = "start_s,end_s,rhythm,compressions,confidence,origin\n"
CLEAN = HEADER + "0.5,1234.5,VF,1,0.75,auto\n1234.5,1300,PEA,0,,accepted\n"
LABELS = timeline_of((1234, "CVF"), (65.5, "PEA", "accepted"), start_s=0.5)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
KINDS = ("csv", "json", "wfdb", "edf")


def brief(labels):
    return [(s.start_s, s.end_s, s.label) for s in labels]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("origin\n", "origin\n[s],[s],,,,\n# a, b\n").replace(".5,", ".5 s,").encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode(),
        f"Überprüft 2024\n\n{GERMAN};;;;;\n".encode("cp1252"),
        f"sep=;\n{GERMAN}".replace("1234,5", "1.234,5").replace(";1;", ";WAHR;").encode(),
        CLEAN.upper().replace("START_S", "Start (s)").replace(",", " , ").encode(),
        CLEAN.lower().replace("0.75", "75%").replace("1234.5", '"1,234.50"').encode(),
        (HEADER + "".join(reversed(CLEAN.splitlines(keepends=True)[1:]))).encode(),
        b",origin,label,end_s,start_s,confidence\n0,auto,CVF,1234.5,.5,.75\n1,accepted,PEA,1300,1234.5,NaN",
    ],
)
def test_a_csv_as_people_save_it_gives_the_same_labels(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)

    assert read_labels(tmp_path / "a.csv") == LABELS


def test_a_suggestion_that_lost_its_origin_column_stays_unreviewed(tmp_path):
    (tmp_path / "a.csv").write_text("start_s,end_s,rhythm,confidence\n0,1,VF,0.9\n2,3,AS,\n")

    found = read_label_file(tmp_path / "a.csv")

    assert [label.origin for label in found.labels] == ["auto", "reviewer"]
    assert not found.has_compressions


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (HEADER, "holds no rhythm labels"),
        ("start_s,rhythm\n0,VF\n", "has no column end_s, which"),
        ("time,ecg\n0,1\n", "has no columns start_s, end_s, rhythm"),
        (HEADER + "0,1,VX,0,,auto\n", "line 2 has “VX” for rhythm"),
        (HEADER + "\n5,1,VF,0,,auto\n", "line 3 has “1” for end_s"),
        (HEADER + "nan,1,VF,0,,auto\n", "line 2 has “nan” for start_s"),
        (HEADER + "#REF!,1,VF,0,,auto\n", "line 2 has “#REF!” for start_s"),
        (HEADER + "0,1,VF,2,,auto\n", "for compressions"),
        (HEADER + "0,1,VF,0,75,auto\n", "for confidence"),
        (HEADER + "0,1,VF,0,,au", "for origin"),
        (HEADER + "0,1,VF,0", "line 2 has 4 cells"),
        (HEADER + "0,5,1,5,VF,0,,auto", "line 2 has 8 cells"),
        (HEADER + '0,"1,234",VF,0,,auto', "decimal or thousands"),
        (HEADER + "0,5,VF,0,,auto\n4,6,AS,0,,auto\n", "overlap at 4 s"),
        ("start_s,end_s,rhythm,recording\n0,1,VF,a\n1,2,VF,b\n", "several recordings"),
        ('{"labels": [{"start_s": 0', "its JSON breaks off at line 1"),
        ("[" * 100_000, "its JSON breaks off"),
        ('{"ZOLL": {}}', "is not a file of labels"),
        ('{"format": "resus-labels", "version": 2}', "newer"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_file_gets_a_sentence_with_its_name_and_the_cause(text, cause, tmp_path):
    (tmp_path / "a.csv").write_text(text)

    with pytest.raises(FileError, match=rf"a\.csv: .*{cause}"):
        read_labels(tmp_path / "a.csv")


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.formats.labels.csv_and_json.MAX_CHARACTERS", 60)
    (tmp_path / "a.csv").write_text(CLEAN)

    with pytest.raises(FileError, match="larger than the limit"):
        read_labels(tmp_path / "a.csv")


@pytest.mark.parametrize("kind", KINDS)
def test_every_export_reads_back_with_its_confidences_and_its_reviewer(kind, tmp_path):
    episode = episode_of(LABELS, "Zoë 王", rate_hz=20.0)

    found = read_label_file(export_episode(episode, kind, tmp_path).files[-1])

    assert (found.labels, found.warnings, found.has_compressions) == (LABELS, (), True)
    assert (found.facts["reviewer"], found.facts["model"]) == ("Zoë 王", "model-7")


def test_json_from_an_editor_and_a_review_file_are_read_too(episode, tmp_path):
    file = export_episode(episode, "json", tmp_path).files[0]
    file.write_text(json.dumps(json.loads(file.read_bytes()), indent="\t"), "utf-16")
    review = tmp_path / "case.ana.review.json"
    review.write_bytes(encode_review(episode.review))

    assert read_labels(file) == read_labels(review) == episode.timeline


@pytest.mark.parametrize("name", ["case.labels.csv", "case.labels.json", "case.atr", "case.edf"])
def test_the_exports_of_the_first_release_still_read(name):
    labels = read_labels(Path(__file__).parent / "samples" / name)

    wanted = timeline_of((1, "VF", "accepted"), (1, "CVF", "reviewer"), (1, "CAS"), start_s=39.5)
    assert labels == wanted


def write_wfdb(folder, samples, symbols, notes, fs=None):
    (folder / "r.hea").write_text("r 1 100 1000\nr.dat 16 200 16 0 0 0 0 II\n")
    wfdb.wrann("r", "atr", np.array(samples), symbols, aux_note=notes, fs=fs, write_dir=str(folder))
    return folder / "r.atr"


def test_other_people_s_wfdb_rhythms_are_translated_and_the_guesses_stated(tmp_path):
    notes = ["(N\0", "", "(VFL", "(XYZ", "(ASYS\0", "(NOISE"]
    file = write_wfdb(tmp_path, [50, 90, 200, 300, 400, 900], list("+N++++"), notes)

    found = read_label_file(file)

    assert brief(found.labels) == [(0.5, 2, "PR"), (2, 3, "VF"), (4, 9, "AS"), (9, 10, "UNCERTAIN")]
    assert all(label.decided for label in found.labels)
    assert [w.split("“")[1].split("”")[0] for w in found.warnings] == ["N", "VFL", "(XYZ"]
    assert read_labels(tmp_path / "r") == read_labels(tmp_path / "r.hea") == found.labels


def test_wfdb_annotations_at_another_rate_keep_their_time(tmp_path):
    file = write_wfdb(tmp_path, [1000, 2500, 4000], list("[]+"), ["", "", "(VT"], fs=500)

    assert brief(read_labels(file)) == [(2, 5, "VF"), (8, 10, "VT")]


def test_an_unknown_definition_note_does_not_hang_the_reader(tmp_path):
    file = write_wfdb(tmp_path, [0, 100], ['"', "+"], ["## made by us", "(VF"])

    assert brief(read_labels(file)) == [(1, 10, "VF")]


def test_wfdb_annotations_without_their_header_are_refused(tmp_path):
    file = write_wfdb(tmp_path, [0], ["+"], ["(VF"])
    (tmp_path / "r.hea").unlink()

    with pytest.raises(FileError, match=r"needs r\.hea"):
        read_labels(file)


def test_a_public_database_s_rhythms_lie_where_wfdb_puts_them(real_data):
    file = min((real_data / "vfdb").glob("*.atr"))
    theirs = wfdb.rdann(str(file.with_suffix("")), "atr")
    changes = {s / 250 for s, n in zip(theirs.sample, theirs.aux_note, strict=True) if "(VF" in n}

    starts = {label.start_s for label in read_labels(file) if label.rhythm == "VF"}

    assert starts
    assert starts <= changes


def test_other_people_s_edf_annotations(tmp_path):
    notes = [(1, 2, "Ventricular fibrillation"), (2, 4, "CPR"), (3.5, None, "Shock 200 J")]
    notes += [(4, None, "asystole"), (5, None, "N"), (7, None, "(VT")]
    signal = edfio.EdfSignal(np.arange(100.0), 10)
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([signal], annotations=annotations).write(tmp_path / "a.edf")

    found = read_label_file(tmp_path / "a.edf")

    assert brief(found.labels) == [
        (1, 2, "VF"),
        (2, 3, "CVF"),
        (4, 6, "CAS"),
        (6, 7, "AS"),
        (7, 10, "VT"),
    ]
    assert found.warnings[0] == "Annotations that name no known rhythm were left out: “N”."
    assert "without a duration" in found.warnings[1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_file_gives_sound_labels_or_a_sentence(kind, tmp_path):
    episode = episode_of(timeline_of((1, "VF", "accepted"), (1, "CAS"), (1, "PR")), rate_hz=10.0)
    files = export_episode(episode, kind, tmp_path).files
    chance, refused = random.Random(0), 0
    for _ in range(300):
        file = chance.choice(files)
        sound = file.read_bytes()
        damaged = bytearray(sound)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(damaged) + 1)
            junk = chance.choice(
                [b"", b'"', b"-", b"9" * 9, b"e99", b"\0", b"\n", chance.randbytes(2)]
            )
            damaged[at : at + chance.choice([len(junk), len(junk), 1, 40, 9999])] = junk
        file.write_bytes(damaged)
        try:
            labels = read_labels(files[-1])
            edges = [edge for label in labels for edge in label.span]
            assert edges == sorted(edges)
            assert np.isfinite(edges).all()
        except FileError:
            refused += 1
        file.write_bytes(sound)
    assert refused
    assert_same_labels(read_labels(files[-1]), episode.timeline)


def edf_labels(folder, *notes):
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf([edfio.EdfSignal(np.arange(100.0), 10)], annotations=annotations).write(
        folder / "a.edf"
    )
    return read_label_file(folder / "a.edf")


@pytest.mark.parametrize(
    ("marker", "duration_s", "end_s"),
    [
        *[(word, None, 10) for word in ("CPR", "cpr", "(CPR)", "Defibrillation pads on")],
        ("PR", 0.16, 10),
        *[(word, None, 4) for word in ("as", "Vt", "Noise", "VF)", "VF ends", "Sinus bradycardia")],
    ],
)
def test_a_marker_that_only_looks_like_a_rhythm_starts_none(marker, duration_s, end_s, tmp_path):
    found = edf_labels(tmp_path, (1, None, "VF"), (4, duration_s, marker))

    assert brief(found.labels) == [(1, end_s, "VF")]
    assert f"“{marker}”" in found.warnings[0]


def test_a_rhythm_without_a_duration_ends_at_a_return_of_circulation(tmp_path):
    notes = [(1, None, "VF"), (4, None, "ROSC"), (6, None, "PR"), (6, None, "ROSC")]

    assert brief(edf_labels(tmp_path, *notes).labels) == [(1, 4, "VF"), (6, 10, "PR")]


def test_cpr_is_a_rhythm_only_among_others_in_compressions(tmp_path):
    file = tmp_path / "a.csv"
    for first, labels in (("VF", [(0, 1, "VF")]), ("CVF", [(0, 1, "CVF"), (1, 10, "CPR")])):
        file.write_text(f"start_s,end_s,rhythm\n0,1,{first}\n1,10,CPR\n")
        for source in (file, write_wfdb(tmp_path, [0, 100], ["+", "+"], [f"({first}", "(CPR"])):
            found = read_label_file(source)
            assert (brief(found.labels), bool(found.warnings)) == (labels, first == "VF")


@pytest.mark.parametrize(
    ("columns", "unreviewed", "reviewed"),
    [("reviewed", "0", "1"), ("reviewed_share", "0.4", "1"), ("reviewer,method", ",m", "Ana,m")],
)
def test_our_other_marks_of_unreviewed_rows_count(columns, unreviewed, reviewed, tmp_path):
    text = f"start_s,end_s,rhythm,{columns}\n0,1,VF,{unreviewed}\n1,2,VF,{reviewed}\n"
    (tmp_path / "a.csv").write_text(text)

    assert [label.decided for label in read_labels(tmp_path / "a.csv")] == [False, True]


def test_our_edf_without_its_origins_is_not_taken_as_reviewed(tmp_path):
    file = export_episode(episode_of(LABELS, rate_hz=20.0), "edf", tmp_path).files[0]
    edf = edfio.read_edf(file.read_bytes())
    edf.drop_annotations("Unreviewed, confidence 0.75")
    edf.write(file)

    assert read_labels(file)[0].origin == "auto"
    assert read_labels(file)[1] == LABELS[1]
