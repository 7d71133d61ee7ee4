import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.pipeline import AnalysisSettings, analyse
from engine.compressions import Source, detect_compressions, network
from engine.compressions.features import GRAIN, features
from engine.errors import FileError
from engine.evaluation.compressions import match
from engine.recording import Role
from engine.simulation import cpr, rhythms, simulate_arrest
from engine.spans import union
from engine.support.model_files import open_network
from tests.engine.compressions import made


@pytest.mark.parametrize("sensor_is_dead", [False, True])
def test_the_series_of_a_simulated_arrest(sensor_is_dead):
    arrest = simulate_arrest(seed=4)
    depth = arrest.recording.channel(Role.DEPTH)
    dead = [replace(depth, samples=np.zeros_like(depth.samples))] * sensor_is_dead
    recording = made.recording(arrest.recording.ecg, *dead)
    found = detect_compressions(recording)
    truth = union(one.span for one in arrest.truth if one.compressions)
    figures = match("", found.spans, truth, recording)
    assert figures.sensitivity > 90
    assert figures.specificity > 95
    assert {one.source for one in found.series} == {Source.ECG}
    assert "ECG alone" in found.warnings[0]


@pytest.mark.parametrize("per_minute", [100, 120, 150, 200])
def test_a_fast_heart_is_not_cpr(per_minute):
    rng, count = np.random.default_rng(per_minute), 40 * 250
    for samples in (
        rhythms.organised(rng, count, 250, rhythms.Heart(per_minute, 0.1, 1.2))[0],
        rhythms.tachycardia(rng, count, 250, per_minute + 30),
        rhythms.fibrillation(rng, count, 250, per_minute / 35),
    ):
        assert not detect_compressions(made.recording(made.ecg(samples))).series


@pytest.mark.parametrize("per_minute", [95, 105, 120, 135])
@pytest.mark.parametrize("wide", [rhythms.tachycardia, rhythms.flutter])
def test_wide_regular_beats_at_the_pace_of_cpr_are_not_cpr(wide, per_minute):
    samples = wide(np.random.default_rng(per_minute), 90 * 250, 250, per_minute)
    assert not detect_compressions(made.recording(made.ecg(samples))).series


@pytest.mark.parametrize("seed", range(4))
def test_runs_of_vt_between_narrow_beats_are_not_series(seed):
    rng, times_s = np.random.default_rng(seed), made.clock(250)
    narrow = rhythms.organised(rng, len(times_s), 250, rhythms.Heart(75, 0.09, 1.0))[0]
    vt = rhythms.tachycardia(rng, len(times_s), 250, 160)
    samples = np.where(times_s % 30 > 12, vt, narrow)
    assert not detect_compressions(made.recording(made.ecg(samples))).series


def under_cpr(rhythm, rms_mv, seed=0):
    rng, count = np.random.default_rng(seed), made.LENGTH_S * 250
    heart = {
        "AS": rhythms.asystole(rng, count, 250),
        "PEA": made.slow_pea()[0],
        "VF": rhythms.fibrillation(rng, count, 250, rms_mv=0.12),
    }[rhythm]
    series = [cpr.strokes(rng, start_s, 42, 110) for start_s in (5, 33, 61)]
    samples = heart + rms_mv * cpr.artefact(rng, series, count, 250)
    return samples, [one.span for one in series]


@pytest.mark.parametrize("rms_mv", [0.15, 0.5, 1.5])
@pytest.mark.parametrize("rhythm", ["AS", "PEA", "VF"])
def test_weak_and_strong_artefact_is_found_over_each_rhythm(rhythm, rms_mv):
    samples, truth = under_cpr(rhythm, rms_mv)
    found = detect_compressions(made.recording(made.ecg(samples)))
    np.testing.assert_allclose(found.spans, truth, atol=1)


def test_swapped_pads_give_the_same_series():
    samples, _ = under_cpr("VF", 0.2)
    one, other = (detect_compressions(made.recording(made.ecg(s * samples))) for s in (1, -1))
    assert one.spans == other.spans != ()


def test_with_a_fold_only_its_member_is_opened(tmp_path, monkeypatch):
    folder = shutil.copytree(network.SHIPPED, tmp_path / "networks")
    (folder / "member-1.onnx").write_bytes(b"damaged")
    monkeypatch.setattr(network, "SHIPPED", folder)
    recording = made.recording(made.ecg(under_cpr("AS", 0.5)[0]))
    assert analyse(recording, AnalysisSettings(fold=3)).compressions.series
    for fold in (1, None):
        with pytest.raises(FileError, match=r"member-1\.onnx"):
            detect_compressions(recording, fold=fold)


def test_the_export_read_in_blocks_is_the_network_that_was_trained(tmp_path):
    torch = pytest.importorskip("torch")
    from engine.training.compression_net import CompressionNet

    torch.manual_seed(0)
    net, mv = CompressionNet(), made.noise(1100 * GRAIN, 0.3).astype(np.float32)
    waves, spectra = map(torch.from_numpy, features(mv[None]))
    net(waves, spectra)  # so that the batch statistics are not the trivial ones
    exported = open_network(net.exported(), tmp_path)
    whole = (net.eval()(waves, spectra) + net(-waves, spectra))[0].detach() / 2
    assert whole.std() > 0.02
    np.testing.assert_allclose(network.log_odds(mv, [exported] * 2), whole, atol=0.005)
