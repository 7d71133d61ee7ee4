import warnings

import numpy as np
import pytest
from click.testing import CliRunner

from tests.engine.report.cases import episode_of, shock, timeline_of
from workbench.cli import main

with warnings.catch_warnings(action="ignore"):  # it uses pandas in deprecated ways
    import wfdb  # noqa: F401


@pytest.fixture(autouse=True)
def _quiet_wfdb():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The inplace keyword in DataFrame")
        yield


@pytest.fixture
def episode():
    """A minute that starts on a fraction of a second, with a gap, a shock and every origin."""
    timeline = timeline_of(
        (10.5, "VF", "accepted"),
        (20, "CVF", "reviewer"),
        (3, "UNCERTAIN"),
        (16.5, "CPEA"),
        (10.3, "PR", "reviewer"),
        start_s=39.004,
    )
    return episode_of(timeline, gaps=[(69.504, 72.504)], events=[shock(69.5)])


@pytest.fixture
def resus():
    def run(*arguments, succeeds=True):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.output
        return result

    return run


@pytest.fixture
def write_case():
    """Writes 50 s from 100 s on, in compressions from 110 to 130 s."""

    def write(path, seed=0):
        times_s = 100 + np.arange(50 * 125) / 125
        depth = -25 * ((times_s >= 110) & (times_s < 130)) * (1 - np.cos(4 * np.pi * times_s))
        beats = np.exp(-(((times_s % 1.1 - 0.5) / 0.03) ** 2))
        ecg = beats + depth / 100 + np.random.default_rng(seed).normal(0, 0.01, len(times_s))
        path.parent.mkdir(parents=True, exist_ok=True)
        table = np.column_stack([times_s, ecg, depth])
        np.savetxt(path, table, "%.3f", ",", header="time_s,ecg_mv,depth_mm", comments="")
        return path

    return write


@pytest.fixture
def case(write_case, tmp_path):
    return write_case(tmp_path / "study" / "case.csv")
