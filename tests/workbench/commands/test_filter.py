import numpy as np
import pytest
from click.testing import CliRunner

from tests.engine.compressions import made
from workbench.cli import main

STROKES, SERIES = made.pushes()


@pytest.fixture
def case(tmp_path):
    """On a clock that starts at 1000 s, with a gap."""
    times_s = made.clock(250)
    ecg = np.round(made.slow_pea()[0] + made.artefact(STROKES), 4)
    rows = np.column_stack([1000 + times_s, ecg, made.depth(STROKES, rate_hz=250).samples])
    rows = rows[(times_s < 35) | (times_s >= 37)]
    np.savetxt(
        tmp_path / "case.csv", rows, "%.4f", ",", header="time_s,ecg_mv,depth_mm", comments=""
    )
    return tmp_path / "case.csv", rows


def run(path, out, *flags):
    return CliRunner().invoke(main, ["filter", str(path), "--out", str(out), *flags])


def test_it_keeps_the_clock_the_gap_and_the_pauses(case, tmp_path):
    path, rows = case
    out = tmp_path / "new" / "out.csv"
    assert run(path, out, "--filter", "none").exit_code == 0
    assert out.read_text().startswith("time_s,ecg_mv\n")
    np.testing.assert_allclose(
        np.loadtxt(out, delimiter=",", skiprows=1), rows[:, :2], rtol=0, atol=1e-9
    )

    assert run(path, out).exit_code == 0  # and replaces its own earlier result
    times_s, mv = np.loadtxt(out, delimiter=",", skiprows=1).T
    pause, series = (times_s > 1022) & (times_s < 1029), (times_s > 1061) & (times_s < 1075)
    assert (mv[pause] == rows[pause, 1]).all()
    clean = made.slow_pea()[0][np.rint((times_s - 1000) * 250).astype(int)]
    assert (mv - clean)[series].std() < 0.15 * (rows[:, 1] - clean)[series].std()


def test_it_never_overwrites_a_recording(case, tmp_path):
    path, rows = case
    other, result = tmp_path / "other.csv", tmp_path / "result.csv"
    np.savetxt(other, rows[:, :2], "%.6f", ",", header="time_s,ecg_mv", comments="")
    run(path, result)
    for source, target in ((path, path), (path, other), (result, result)):
        before = target.read_bytes()
        refused = run(source, target)
        assert refused.exit_code == 1
        assert target.name in refused.stderr
        assert target.read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "strength=7"], "from 0 to 0.9"),
        (["--set", "strength"], "NAME=NUMBER"),
        (["--source", "impedance"], "has no impedance"),
    ],
)
def test_bad_flags_get_a_sentence(case, tmp_path, flags, cause):
    result = run(case[0], tmp_path / "out.csv", *flags)
    assert result.exit_code != 0
    assert cause in result.stderr
    assert not (tmp_path / "out.csv").exists()
