"""Makes confidence mean what it says, by one temperature for pauses and one for compressions."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import numpy as np
import torch
from numpy.typing import NDArray

from engine.rhythm.inputs import Inputs
from engine.rhythm.model import RHYTHMS
from engine.support.arrays import Mask
from engine.training.episodes import TrainingEpisode
from engine.training.network import Network, answer
from engine.training.source_ecg import Labels

_TEMPERATURES = np.geomspace(0.5, 3, 91)


def temperatures(network: Network, unseen: Iterable[TrainingEpisode]) -> dict[str, float]:
    """Those of a `Calibration`, from episodes of patients and artefact that it never saw."""
    network.eval()
    rows = [(*_logits(network, episode), episode.labels) for episode in unseen]
    logits, in_series, labels = map(np.concatenate, zip(*rows, strict=True))
    return {
        "in_pauses": temperature(logits[~in_series], labels[~in_series]),
        "in_compressions": temperature(logits[in_series], labels[in_series]),
    }


def from_other_folds(by_fold: Sequence[Mapping[str, float]]) -> list[dict[str, float]]:
    """Each member takes the mean of the others', so its own fold stays unseen when it is tested."""
    return [
        {
            key: round(fmean(other[key] for other in (*by_fold[:fold], *by_fold[fold + 1 :])), 3)
            for key in own
        }
        for fold, own in enumerate(by_fold)
    ]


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


def _logits(network: Network, episode: TrainingEpisode) -> tuple[NDArray[np.float32], Mask]:
    inputs = Inputs(episode.waves.astype(np.float32), episode.autocorrelations.astype(np.float32))
    with torch.no_grad():
        logits = answer(network, *map(torch.from_numpy, inputs.both_polarities()))[0]
    return logits.mean(dim=0)[:, RHYTHMS].numpy(), inputs.in_series[:, 0] > 0
