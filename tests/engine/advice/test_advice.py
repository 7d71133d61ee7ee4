import csv

import numpy as np
import pytest
from click.testing import CliRunner

from engine.advice import advise
from engine.compressions import Compressions
from tests.engine.rhythm.signals import ecg_of, recording_of
from workbench.cli import main


def write_strip(path, mv):
    table = np.column_stack([np.arange(len(mv)) / 250, mv])
    np.savetxt(path, table, "%.4f", ",", header="time_s,ecg_mv", comments="")


@pytest.mark.parametrize(
    ("seconds", "starts_s"), [(1.5, [0]), (8, [0, 4]), (9.5, [0, 4]), (11, [0, 4, 8])]
)
def test_windows_are_consecutive_and_cover_the_ecg(seconds, starts_s):
    decisions = advise(recording_of(ecg_of("VF", seconds), start_s=100), Compressions())
    assert (decisions.starts_s - 100).tolist() == starts_s
    assert (decisions.ends_s - 100).tolist() == [*starts_s[1:], seconds]


def test_no_shock_is_advised_where_nothing_can_be_read():
    mv = ecg_of("VF", 24)
    mv[2000:4000] = np.nan
    decisions = advise(recording_of(mv), Compressions())
    assert decisions.shockable.tolist() == [True, True, False, False, True, True]
    assert decisions.scores[2:4].tolist() == [0, 0]


def test_the_command_writes_a_file_for_each_strip_and_goes_past_a_bad_one(tmp_path):
    expected = {"VF": "1", "VT": "1", "AS": "0", "PEA": "0", "PR": "0"}
    for kind in expected:
        write_strip(tmp_path / f"{kind}.csv", ecg_of(kind, 8))
    (tmp_path / "empty.csv").touch()
    files = map(str, tmp_path.glob("*.csv"))
    result = CliRunner().invoke(main, ["advise", *files, "--out", tmp_path / "out", "--jobs", "1"])
    assert result.exit_code == 1
    assert "empty.csv" in result.stderr
    for kind, shockable in expected.items():
        text = (tmp_path / "out" / f"{kind}.advice.csv").read_text()
        header, *rows = csv.reader(text.splitlines())
        assert header == ["start_s", "end_s", "shockable", "score"]
        assert [row[:3] for row in rows] == [["0", "4", shockable], ["4", "8", shockable]]
