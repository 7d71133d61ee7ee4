import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from engine.errors import Cancelled, FileError, ResusError
from engine.filters import FilterChoice, apply_filter, complete
from engine.published import ALL_METHODS, METHODS, Method, advise, ayala, fingerprint
from engine.published.advising import Votes, majority
from engine.published.models import SHIPPED
from engine.published.segments import own_filter, segments_of
from engine.simulation.cpr import Compressor
from tests.engine.published.cases import NO_CPR, compressed, recording_of, sinus, vf

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize("rate_hz", [100.0, 250.0, 360.0, 1000.0])
def test_a_strip_of_8_s_at_any_rate(method, rate_hz):
    for make, shockable in ((vf, True), (sinus, False)):
        decided = advise(recording_of(make(8, rate_hz), rate_hz, 41.3), NO_CPR, method)
        assert decided.readable.all()
        assert (decided.shockable == shockable).all()
        assert (decided.starts_s[0], decided.ends_s[-1]) == pytest.approx((41.3, 49.3))
        assert (decided.starts_s[1:] == decided.ends_s[:-1]).all()


@every_method
def test_gaps_and_flat_lines_are_not_shocked(method):
    mv = np.concatenate([vf(45), np.full(45 * 250, np.nan), np.full(45 * 250, 2.0), vf(45)])
    decided = advise(recording_of(mv), NO_CPR, method)

    def within(start_s, end_s):
        return (decided.starts_s >= start_s) & (decided.ends_s <= end_s)

    assert decided.shockable[within(0, 45) | within(140, 180)].mean() > 0.9
    assert not decided.readable[within(45, 90)].any()
    assert decided.readable[within(90, 135)].all()
    assert (decided.scores[within(45, 132)] == 0).all()


@every_method
@pytest.mark.parametrize("mv", [np.zeros(1), vf(0.6), np.full(2000, np.nan), np.full(100, np.nan)])
def test_too_little_ecg_gives_windows_with_no_signal(method, mv):
    decided = advise(recording_of(mv), NO_CPR, method)
    assert len(decided.scores) >= 1
    assert not decided.readable.any()
    assert not decided.shockable.any()


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].for_compressions])
def test_during_compressions(method):
    by = (80, Compressor.BAND) if method == "cnn-band" else (110, Compressor.HANDS)
    assert advise(*compressed(vf(90), *by), method).shockable.mean() > 0.8
    assert advise(*compressed(sinus(90), *by), method).shockable.mean() < 0.2


def test_the_bands_filter_follows_other_compressions():
    by_band = compressed(np.zeros(7500), 80, Compressor.BAND)
    fixed = apply_filter(*by_band, FilterChoice("rls-band"))
    assert (own_filter(*by_band, METHODS["cnn-band"]).samples == fixed.samples).all()
    by_hand = compressed(np.zeros(7500))
    following = apply_filter(*by_hand, FilterChoice("rls", {"harmonics": 31, "forgetting": 0.988}))
    assert (own_filter(*by_hand, METHODS["cnn-band"]).samples == following.samples).all()


@pytest.mark.parametrize("rate_hz", [125.0, 250.0, 500.0, 333.3])
def test_segments_hold_the_ecg_of_their_own_time(rate_hz):
    def wave(times_s):
        return np.sin(2 * np.pi * 6.1 * times_s)

    ecg = recording_of(wave(np.arange(round(300 * rate_hz)) / rate_hz), rate_hz, 100.0).ecg
    starts_s = np.array([110.0, 200.0, 390.0])
    found = np.vstack([s.filtered for s in segments_of(ecg, ecg, METHODS["rules"], starts_s)])
    np.testing.assert_allclose(
        found, wave(starts_s[:, None] - 100 + np.arange(750) / 250), atol=0.01
    )


def test_picons_preprocessing_removes_drift_and_mains():
    times_s = np.arange(5000) / 250
    for hz, gain in ((0.1, 0.01), (1, 0.5), (5, 0.945), (50, 0), (60, 0.01)):
        ecg = recording_of(3 + np.sin(2 * np.pi * hz * times_s)).ecg
        (segments,) = segments_of(ecg, ecg, METHODS["svm"], np.array([8.0]))
        assert np.abs(segments.filtered).max() == pytest.approx(gain, abs=0.01)


def test_the_papers_thresholds_rule_out_in_order():
    active = dict(zip(ayala.FEATURES, (0.01, 2, 20, 0.01, 0.1, 0.3, 0.05), strict=True))
    changes = [
        ({}, ayala.SHOCK),
        ({"Pfmin": 6.9e-4, "bCP": 0.9}, ayala.LOW_ACTIVITY),
        ({"Pc/Pf": 12.6}, ayala.LOW_ACTIVITY),
        ({"Pfl": 59}, ayala.LOW_ACTIVITY),
        ({"sS": 2.1e-3}, ayala.LOW_ACTIVITY),
        ({"bCP": 0.78, "ensbCP": 0.5}, ayala.CONDUCTING),
        ({"bCP": 0.77}, ayala.SHOCK),  # 11.45 x 0.77 - 18.02 x 0.3 - 3.44 is just under zero
        ({"ensbCP": 0.121}, ayala.PEA),
    ]
    table = np.array([list((active | change).values()) for change, _ in changes], np.float32)
    assert ayala.outcomes(table, ayala.Thresholds()).tolist() == [stage for _, stage in changes]


def test_the_rules_say_which_stage_decided():
    beating = sinus(15) + 0.1 * vf(15, seed=1)  # a baseline at rest would count as low activity
    mv = np.concatenate([np.zeros(3750), beating, vf(15), np.full(3750, np.nan)])
    decided = advise(recording_of(mv), NO_CPR, "rules-published")
    assert decided.stages == ("low-activity", "conducting", "pea", "")
    assert decided.shockable.tolist() == [False, False, True, False]


def test_a_majority_is_not_swayed_by_one_sure_segment():
    scores = np.array([[0.55, 0.6, 0.0], [0.45, 1.0, 0.4], [np.nan, 0.9, np.nan], [np.nan] * 3])
    assert majority(Votes(scores, None)).tolist() == [0.55, 0.45, 0.9, 0.0]


def test_it_can_be_cancelled():
    def cancel(share, step):
        if share > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        advise(recording_of(vf(300)), NO_CPR, "zubair", progress=cancel)


def test_no_method_needs_the_training_libraries():
    code = (
        "import sys; from engine.published import ALL_METHODS\n"
        "from engine.published.diagnoses import diagnose\n"
        "assert not {'scipy', 'numba', 'onnxruntime'} & sys.modules.keys()\n"
        "from tests.engine.published.cases import *\n"
        "for name in ALL_METHODS: assert diagnose(recording_of(vf(8)), NO_CPR, name)\n"
        "assert not {'torch', 'sklearn'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=SHIPPED.parents[2])


def edit(folder, **changes):
    path = folder / "model.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (shutil.rmtree, "no such folder"),
        (lambda folder: (folder / "network.onnx").unlink(), "no network.onnx"),
        (lambda folder: (folder / "network.onnx").write_bytes(b"?"), "damaged"),
        (lambda folder: shutil.copy(SHIPPED / "zubair/network.onnx", folder), "not a network for"),
        (lambda folder: (folder / "model.json").write_text("{"), "does not describe"),
        (lambda folder: edit(folder, method="zubair"), "for zubair, not for svm-8"),
        (lambda folder: edit(folder, format_version=99), "later release"),
        (lambda folder: edit(folder, features=["bCP", "new"]), "features that this release knows"),
    ],
)
def test_a_bad_model_is_named(tmp_path, spoil, cause):
    folder = shutil.copytree(SHIPPED / "svm-8", tmp_path / "model")
    spoil(folder)
    with pytest.raises(FileError, match=cause):
        advise(recording_of(vf(8)), NO_CPR, "svm-8", folder)


def test_the_version_follows_the_thresholds_and_not_the_notes(tmp_path):
    folder = shutil.copytree(SHIPPED / "rules", tmp_path / "model")
    edit(folder, training={"note": "copied"})
    assert fingerprint(METHODS["rules"], folder) == fingerprint(METHODS["rules"])
    edit(folder, thresholds={"power_ratio": 3})
    assert fingerprint(METHODS["rules"], folder) != fingerprint(METHODS["rules"])


def test_a_filters_defaults_are_its_papers():
    for method in ALL_METHODS.values():
        assert complete(FilterChoice(method.filter.name)) == method.filter


def test_a_formula_advises_without_a_model(monkeypatch):
    def busy(mv):
        return 2 * np.mean(np.abs(mv) > 0.3 * np.abs(mv).max(axis=1, keepdims=True), axis=1)

    monkeypatch.setitem(METHODS, "busy", Method("busy", "", "", FilterChoice("none"), 4, busy))
    recording = recording_of(np.concatenate([sinus(8), vf(8), 0.01 * vf(8)]))
    assert advise(recording, NO_CPR, "busy").shockable[[0, 2, 5]].tolist() == [False, True, False]


def test_an_unknown_method():
    with pytest.raises(ResusError, match="choose from rules"):
        advise(recording_of(vf(8)), NO_CPR, "ara")
