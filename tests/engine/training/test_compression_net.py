import numpy as np
import pytest

torch = pytest.importorskip("torch")

from engine.compressions.features import GRAIN, STEP  # noqa: E402
from engine.training import compression_net  # noqa: E402
from engine.training.compression_strips import Strips, Track, Tracks  # noqa: E402


def track(mv, active=0):
    steps = np.ones(len(mv) // STEP, np.float32)
    return Track(np.float32(mv), active * steps, steps)


def test_a_strip_has_artefact_exactly_where_it_says_so():
    flat, wave = np.zeros(8000), np.sin(np.arange(8000) / 4)
    strips = Strips([Tracks([track(flat)], [], [track(wave, active=1)])])
    _, (ecg_mv, active, _, _) = strips.batch(np.random.default_rng(0), 40, 10 * GRAIN)
    assert 5 < active[:, 0].sum() < 35
    np.testing.assert_array_equal(ecg_mv.std(axis=1) > 0.03, active.all(axis=1))


def test_no_member_learns_from_its_own_fold(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(compression_net, "Strips", list)
    monkeypatch.setattr(compression_net, "fit", lambda net, sets, *_: seen.append(set(sets)))
    monkeypatch.setattr(compression_net.CompressionNet, "exported", lambda net: b"")
    folds = {None, 0, 1, 2, 3, 4}
    compression_net.train({fold: fold for fold in folds}, tmp_path, 1, 1)
    assert seen == [{None}, *(folds - {fold} for fold in range(5))]
