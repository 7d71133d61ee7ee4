"""Makes confidence mean what it says, by one temperature for pauses and one for compressions."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray

from engine.rhythm.inputs import IN_SERIES, RATE_HZ, Inputs
from engine.rhythm.model import RHYTHMS
from engine.training.episodes import TrainingEpisode
from engine.training.network import Network
from engine.training.source_ecg import Labels

_TEMPERATURES = np.geomspace(0.5, 3, 91)


def calibrate(network: Network, unseen: Sequence[TrainingEpisode]) -> dict[str, float]:
    """The fields of a `Calibration`."""
    network.eval()
    logits = np.concatenate([_logits(network, episode) for episode in unseen])
    labels = np.concatenate([episode.labels for episode in unseen])
    middles = slice(RATE_HZ // 2, None, RATE_HZ)
    in_series = np.concatenate([episode.waves[middles, IN_SERIES] > 0 for episode in unseen])
    return {
        "in_pauses": temperature(logits[~in_series], labels[~in_series]),
        "in_compressions": temperature(logits[in_series], labels[in_series]),
    }


def temperature(logits: NDArray[np.float32], labels: Labels) -> float:
    """The divisor with the best Brier score, which a few wrong labels cannot drag far."""
    known = labels > 0
    if not known.any():
        return 1.0
    allowed = (labels[known, None] >> np.arange(logits.shape[1])) & 1
    below_top = logits[known] - logits[known].max(axis=1, keepdims=True)
    right = allowed[np.arange(len(allowed)), below_top.argmax(axis=1)]
    single = allowed.sum(axis=1) == 1
    scores = [
        np.mean((1 / np.exp(below_top[single] / divisor).sum(axis=1) - right[single]) ** 2)
        for divisor in _TEMPERATURES
    ]
    return round(float(_TEMPERATURES[np.argmin(scores)]), 3)


def _logits(network: Network, episode: TrainingEpisode) -> NDArray[np.float32]:
    inputs = Inputs(episode.waves.astype(np.float32), episode.autocorrelations.astype(np.float32))
    with torch.no_grad():
        logits = network(*map(torch.from_numpy, inputs.both_polarities()))[0]
    rhythms: NDArray[np.float32] = logits.mean(dim=0)[:, RHYTHMS].numpy()
    return rhythms
