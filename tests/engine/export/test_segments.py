import csv

import numpy as np
import pytest

from engine.errors import FileError
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.formats.labels.patient_groups import read_groups
from tests.engine.report.cases import episode_of, shock, timeline_of


def cut(folder, *rows, options=None, **case):
    episode = episode_of(timeline_of(*rows, start_s=100), **case)
    written = export_episode(episode, "segments", folder, options or ExportOptions())
    with np.load(written.files[0], allow_pickle=False) as arrays:
        return dict(arrays)


def spans(arrays):
    return list(zip(arrays["start_s"], arrays["end_s"], arrays["pause_first"], strict=True))


def test_a_long_series_gives_a_segment_at_each_end(tmp_path):
    arrays = cut(tmp_path, (6, "VF", "accepted"), (20, "CVF", "accepted"), (20, "CVF"), (5, "VF"))

    assert spans(arrays) == [(101, 121, True), (131, 151, False)]
    assert arrays["rhythm"].tolist() == ["VF", "VF"]
    assert arrays["reviewed"].tolist() == [True, False]
    assert arrays["ecg"].shape == arrays["depth"].shape == (2, 5000)
    assert (arrays["ecg"] == 1.5).all()
    assert (arrays["ecg_filtered"] == 1.25).all()
    assert arrays["depth"][1, [0, 2500]] == pytest.approx([-3.1, -4.1], abs=0.005)
    instants = [np.flatnonzero(row) / 250 for row in arrays["compression_instants"]]
    assert instants[0] == pytest.approx(np.arange(5.25, 20, 0.5), abs=0.003)
    assert instants[1] == pytest.approx(np.arange(0.25, 15, 0.5), abs=0.003)


def test_no_compression_is_in_two_segments(tmp_path):
    assert spans(cut(tmp_path, (5, "AS"), (29, "CAS"), (5, "AS"))) == [(100, 120, True)]


@pytest.mark.parametrize(
    ("rows", "case"),
    [
        ([(14.9, "CVF"), (9, "VF")], {}),
        ([(15, "CVF"), (4.9, "VF"), (3, "CVF")], {}),
        ([(15, "CVF"), (9, "PEA")], {}),
        ([(5, "CAS"), (14, "CVF"), (9, "VF")], {}),
        ([(15, "CUNCERTAIN"), (9, "UNCERTAIN")], {}),
        ([(15, "CVF"), (9, "VF")], {"events": [shock(118)]}),
        ([(15, "CVF"), (9, "VF")], {"gaps": [(110, 110.004)]}),
    ],
)
def test_what_is_too_short_mixed_shocked_or_broken_gives_none(rows, case, tmp_path):
    assert cut(tmp_path, *rows, **case)["ecg"].shape == (0, 5000)


def test_another_paper_s_cut(tmp_path):
    arrays = cut(tmp_path, (30, "CPEA"), (7, "PEA"), options=ExportOptions(segment_s=(16, 6)))

    assert spans(arrays) == [(114, 136, False)]
    assert arrays["ecg"].shape == (1, 5500)


@pytest.mark.parametrize("rate_hz", [125.0, 360.0, 1000.0])
def test_every_rate_becomes_250_hz_without_a_shift(rate_hz, tmp_path):
    episode = episode_of(timeline_of((20, "CVF"), (9, "VF")), rate_hz=rate_hz)
    ecg = episode.recording.ecg
    object.__setattr__(ecg, "samples", np.sin(2 * np.pi * 5 * ecg.times_s()).astype(np.float32))

    with np.load(export_episode(episode, "segments", tmp_path).files[0]) as arrays:
        wanted = np.sin(2 * np.pi * 5 * (5 + np.arange(5000) / 250))
        np.testing.assert_allclose(arrays["ecg"][0], wanted, atol=0.005)


def test_the_index_lists_the_whole_folder_with_patient_groups(tmp_path):
    rows, options = [(20, "CVF"), (9, "VF")], ExportOptions(groups={"c": "patient 7"})
    cut(tmp_path, *rows, name="a")
    cut(tmp_path, *rows, name="b, a copy")
    cut(tmp_path, (20, "CAS"), (9, "AS"), name="c", options=options)
    cut(tmp_path, (20, "CPR"), (9, "PR"), name="d", options=options)

    index = list(csv.DictReader((tmp_path / "segments.csv").read_text().splitlines()))

    assert [(row["file"], row["row"], row["rhythm"]) for row in index[1:3]] == [
        ("b, a copy.segments.npz", "0", "VF"),
        ("c.segments.npz", "0", "AS"),
    ]
    a, copy, c, d = (row["group"] for row in index)
    assert a == copy != d
    assert c == "patient 7"


def test_groups_are_read_as_a_spreadsheet_saves_them(tmp_path):
    file = tmp_path / "groups.csv"
    file.write_text("Our study\r\nGroup;Recording\r\np1; a\r\n;\r\np1;Müller\r\n", "utf-16")

    assert read_groups(file) == {"a": "p1", "Müller": "p1"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n", "no columns"),
        ("recording,group\na,1\na,2\n", "two groups"),
        ("recording,group\na\n", "without"),
    ],
)
def test_a_bad_table_of_groups_is_refused(text, cause, tmp_path):
    (tmp_path / "groups.csv").write_text(text)

    with pytest.raises(FileError, match=f"groups.csv: .*{cause}"):
        read_groups(tmp_path / "groups.csv")
