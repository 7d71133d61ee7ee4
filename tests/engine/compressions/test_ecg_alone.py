from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Source, detect_compressions, network
from engine.evaluation.compressions import match
from engine.recording import Role
from engine.simulation import rhythms, simulate_arrest
from engine.spans import union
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


def test_a_long_recording_reads_the_same_in_blocks():
    mv, weights = made.noise(40_000, 0.3).astype(np.float32), network.shipped_weights()
    waves, lines = network.features(mv)
    whole = (network.forward(waves, lines, weights) + network.forward(-waves, lines, weights)) / 2
    np.testing.assert_allclose(network.log_odds(mv, weights), whole, atol=1e-3)


def test_the_numpy_network_is_the_one_that_was_trained():
    torch = pytest.importorskip("torch")
    from engine.training.compression_net import CompressionNet

    torch.manual_seed(0)
    net = CompressionNet()
    waves, lines = network.features(made.noise(1237, 0.3).astype(np.float32))
    batch = torch.from_numpy(waves[None]), torch.from_numpy(lines[None])
    net(*batch)  # so that the batch statistics are not the trivial ones
    weights = net.folded_weights()
    np.testing.assert_allclose(
        network.forward(waves, lines, weights), net(*batch)[0].detach(), atol=1e-4
    )
