from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Source, detect_compressions, network
from engine.evaluation.compressions import match
from engine.recording import Role
from engine.simulation import rhythms, simulate_arrest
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


def test_the_export_read_in_blocks_is_the_network_that_was_trained(tmp_path):
    torch = pytest.importorskip("torch")
    from engine.training.compression_net import CompressionNet

    torch.manual_seed(0)
    net, mv = CompressionNet(), made.noise(20_003, 0.3).astype(np.float32)
    waves, lines = (torch.from_numpy(one[None]) for one in network.features(mv))
    net(waves, lines)  # so that the batch statistics are not the trivial ones
    exported = open_network(net.exported(), tmp_path)
    whole = (net.eval()(waves, lines) + net(-waves, lines))[0].detach() / 2
    np.testing.assert_allclose(network.log_odds(mv, exported), whole, atol=1e-4)
