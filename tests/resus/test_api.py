"""The public API, used as docs/python.md describes it. A failure here breaks users' programs."""

import re
import subprocess
import sys

import numpy as np
import pytest

import resus
from engine.analysis.cache import analyse_file
from engine.labels import Rhythm
from engine.review.opening import open_review
from engine.spans import Span
from tests.cases import ROOT, write_case

MANUAL = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manual_s_example_runs_without_torch_or_qt():
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    check = "import sys; assert not {'torch', 'sklearn', 'PySide6'} & set(sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", example + check], capture_output=True, text=True, check=True
    ).stdout
    assert re.search(r"^CVF at \d+ s, confidence [01]\.\d+$", printed, re.MULTILINE)
    assert 0.3 < float(printed.split()[-1]) <= 1


def test_the_manual_lists_every_public_name():
    assert [name for name in resus.__all__ if not re.search(rf"`{name}[`(]", MANUAL)] == []


def test_arrays_in_and_the_documented_attributes_out():
    times_s = np.arange(0, 20, 1 / 250)
    depth_mm = np.where((times_s >= 5) & (times_s < 15), 25 * np.cos(4 * np.pi * times_s) - 25, 0)
    ecg_mv = depth_mm / 50 + np.random.default_rng(0).normal(0, 0.005, len(times_s))
    ecg_mv[-500:-250] = np.nan
    recording = resus.from_arrays(ecg_mv, 250, depth_mm=depth_mm, shocks_s=[118], start_s=100)
    ecg = recording.ecg
    assert (recording.name, recording.shocks_s, recording.simulated) == ("arrays", (118,), False)
    assert (ecg.role, ecg.unit, ecg.rate_hz, ecg.start_s, ecg.end_s) == ("ecg", "mV", 250, 100, 120)
    assert (ecg.gaps, ecg.times_s()[250], len(recording.channels)) == (((118, 119),), 101, 2)

    analysis = resus.analyse(recording, filter="rls", filter_settings={"harmonics": 2})
    found = analysis.compressions
    assert found.times_s == pytest.approx(105.25 + np.arange(20) / 2, abs=0.03)
    assert found.depths_mm == pytest.approx(50, abs=2)
    assert found.spans[0] == pytest.approx((105, 115), abs=0.1)
    assert (found.depth.unit, analysis.warnings, recording.warnings) == ("mm", (), ())
    np.testing.assert_array_equal(analysis.filtered.samples[:1000], ecg.samples[:1000])
    assert (analysis.probabilities.start_s, analysis.probabilities.values.shape) == (100, (20, 5))
    assert not analysis.probabilities.readable[18]

    advice = resus.advise(recording)
    assert (advice.starts_s[0], advice.ends_s[-1]) == (100, 120)
    assert len(advice.scores) == len(advice.shockable) == len(advice.starts_s)


def test_a_review_comes_out_and_back_in(tmp_path):
    case = write_case(tmp_path / "case.csv")
    with pytest.raises(resus.ResusError, match=r"case\.csv: it has no review"):
        resus.reviewed_labels(case)
    session = open_review(analyse_file(case), case, "a")
    session.label(Span(10, 20), Rhythm.VT)
    session.close()
    reviewed = resus.reviewed_labels(str(case), "a", resus.ReadOptions(ecg_unit="mV"))
    with pytest.warns(UserWarning, match="25%"):
        (file,) = resus.export(case, "json", tmp_path / "out.json")
    assert resus.agree(reviewed, resus.read_labels(file)).share == pytest.approx(1)
    mine = [resus.Segment(10, 15, "VT"), resus.Segment(15, 20, "AS")]
    agreement = resus.agree(mine, reviewed)
    assert (agreement.share, agreement.kappa, agreement.compared_s) == pytest.approx((0.5, 0, 10))
    assert agreement.confusion_s[0, 4] == pytest.approx(5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: resus.read("nowhere.csv"), "nowhere.csv"),
        (lambda: resus.from_arrays(np.zeros((9, 2)), 250), "one dimension"),
        (lambda: resus.from_arrays([], 250), "no samples"),
        (lambda: resus.from_arrays(np.zeros(9), 0), "0 Hz"),
        (lambda: resus.analyse(resus.from_arrays(np.zeros(999), 250), method="x"), "'x'"),
        (lambda: resus.analyse(resus.from_arrays(np.zeros(999), 250), filter="x"), "smoother"),
        (lambda: resus.export("case.csv", "xlsx", "out"), "'xlsx'"),
    ],
)
def test_a_mistake_raises_the_one_error(call, cause):
    with pytest.raises(resus.ResusError, match=cause):
        call()
