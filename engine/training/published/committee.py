"""Rad's committee: each network is trained without one part of the patients."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import softmax
from torch import Tensor, nn

from engine.published.definition import CommitteeSettings
from engine.support.progress import Progress, no_progress
from engine.training.published import levenberg
from engine.training.published.examples import Examples
from engine.training.published.scaling import Scaler, constant
from engine.training.published.training_recordings import PARTS

_FOR_WRAPPER = 3000


class Committee(nn.Module):
    """Gives the mean of the members' outputs without the highest and the lowest."""

    def __init__(
        self, scaler: Scaler, columns: NDArray[np.intp], members: Sequence[levenberg.Layers]
    ) -> None:
        super().__init__()
        self.scaler, self.columns = scaler, constant(columns, torch.int64)
        self.layers = nn.ParameterList(
            constant(np.array(ply)) for ply in zip(*members, strict=True)
        )

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        values = [self.scaler(features)[:, self.columns].transpose(0, 1)]
        for layer in self.layers:
            values.append(torch.tanh(values[-1] @ layer[:, :-1] + layer[:, -1:]))
        outputs = values[-1]
        trimmed = outputs.sum(dim=0) - outputs.amax(dim=0) - outputs.amin(dim=0)
        return trimmed / (len(self.columns) - 2), values[-2][0]


def fit_committee(
    rng: Generator, settings: CommitteeSettings, clean: Examples, progress: Progress = no_progress
) -> tuple[Committee, NDArray[np.intp]]:
    """The committee, and the columns of the examples that it takes."""
    scaler = Scaler(clean.inputs)
    scaled = Examples(scaler.scaled(clean.inputs), clean.targets, clean.parts)
    selected, members = [], []
    for fold in range(settings.members):
        progress(fold / settings.members, f"Training network {fold + 1} of {settings.members}")
        training = _unless_empty(scaled, scaled.parts != fold)
        judges = [(fold + step) % PARTS for step in (1, 2, 3)]
        columns = select_features(
            _unless_empty(training, ~np.isin(training.parts, judges)),
            _evenly(rng, _unless_empty(training, np.isin(training.parts, judges)), _FOR_WRAPPER),
            settings.features,
        )
        drawn = _evenly(rng, training, settings.segments)
        targets = (2 * drawn.targets - 1).astype(np.float32)
        inputs = drawn.inputs[:, columns]
        members.append(levenberg.fit(rng, inputs, targets, settings.hidden, settings.iterations))
        selected.append(columns)
    used, positions = np.unique(selected, return_inverse=True)
    scaler = Scaler(clean.inputs[:, used])
    return Committee(scaler, positions.reshape(len(members), -1), members), used


def select_features(fitting: Examples, judging: Examples, count: int) -> NDArray[np.intp]:
    """Adds the feature that most raises the probability given to the right rhythm, `count` times.

    Each rhythm is a Gaussian. With the features chosen so far regressed out of the rest, the
    likelihood that each candidate adds is that of a single variable, so all are judged at once.
    """
    present = fitting.targets.sum(axis=0) > 0
    weights = fitting.targets[:, present].T
    means = np.array([np.average(fitting.inputs, axis=0, weights=w) for w in weights])
    covariances = np.array([np.cov(fitting.inputs.T, aweights=w, ddof=0) for w in weights])
    covariances += 0.02 * np.eye(means.shape[1])
    residuals = (judging.inputs - means[:, None, :]).astype(np.float32)
    likelihoods = np.zeros((len(means), len(judging), 1), dtype=np.float32)
    right = judging.targets[:, present].T[..., None].astype(np.float32)
    chosen: list[int] = []
    for _ in range(count):
        variances = (
            covariances.diagonal(axis1=1, axis2=2)[:, None].clip(min=1e-6).astype(np.float32)
        )
        with_each = likelihoods - (residuals**2 / variances + np.log(variances)) / 2
        merits = (softmax(with_each, axis=0) * right).sum(axis=(0, 1))
        merits[chosen] = -1
        chosen.append(best := int(merits.argmax()))
        likelihoods = with_each[..., best, None]
        slopes = covariances[:, None, best] / variances[..., best, None]
        residuals -= residuals[..., best, None] * slopes.astype(np.float32)
        covariances -= covariances[..., best, None] * slopes
    return np.array(chosen)


def _unless_empty(examples: Examples, chosen: NDArray[np.bool_]) -> Examples:
    """A few short episodes do not fill every part."""
    return examples.where(chosen) if chosen.any() else examples


def _evenly(rng: Generator, examples: Examples, count: int) -> Examples:
    """As near to equal numbers of each rhythm as can be drawn without repeating a segment."""
    weights = examples.targets @ (1 / examples.targets.sum(axis=0).clip(min=1))
    return examples.where(np.argsort(rng.exponential(size=len(weights)) / weights)[:count])
