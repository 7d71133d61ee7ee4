import json

import pytest

from engine.formats import read_recording
from tests.engine.formats.builders import write_lucas
from tests.engine.joining.pieces import write_piece


@pytest.fixture
def study(tmp_path):
    write_piece(tmp_path / "study" / "aed", 0, 120)
    write_piece(tmp_path / "study" / "monitor", 20, 150, clock_s=-500)
    write_piece(tmp_path / "later", 700, 720)
    return tmp_path / "study"


def test_nothing_is_written_until_the_offset_is_confirmed(resus, study, tmp_path):
    both = study / "aed", study / "monitor"
    assert (
        "Proposed offset: -500 s, to add to the times of monitor\nSure"
        in resus("join", *both).stdout
    )
    assert not list(study.glob("*.json"))
    path = resus("join", *both, "--accept").stdout.split()[-1]
    assert json.loads(resus("info", path, "--json").stdout)["end_s"] == 150
    assert "Case folder, 2 min 30 s" in resus("info", path).stdout
    resus("report", *study.iterdir(), "--out", tmp_path / "cases.csv")
    rows = (tmp_path / "cases.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == ["aed+monitor"]


def test_an_unsure_offset_must_be_given(resus, study, tmp_path):
    both = study / "aed", tmp_path / "later"
    assert "--offset SECONDS" in resus("join", *both, "--accept", succeeds=False).stderr
    resus("join", *both, "--offset", "-570.5")
    assert read_recording(tmp_path / "aed+later.join.json").ecg.span == (0, 149.5)


def test_info_shows_a_lucas_export(resus, tmp_path):
    path = write_lucas(tmp_path)
    assert "20.5-50.5 s, 60.5-70.5 s" in resus("info", path).stdout
    assert len(json.loads(resus("info", path, "--json").stdout)["periods_s"]) == 2
