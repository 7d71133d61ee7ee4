"""Picon's baseline: a Gaussian SVM with balanced classes, tuned by Bayesian optimisation."""

import warnings
from typing import Any

import numpy as np
import torch
from scipy.stats import norm
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.svm import SVC
from torch import Tensor, nn

from engine.published.definition import SvmSettings
from engine.support.arrays import Floats
from engine.support.progress import Progress, no_progress
from engine.training.published.examples import Examples, balancing
from engine.training.published.scaling import Scaler, constant

_FIRST_TRIALS = ((0.0, -1.5), (1.5, -2.3), (1.5, -0.7), (-1.0, -1.0))  # log C and log gamma
_TRIALS = 14
_FOR_SEARCH = 3000


class Svm(nn.Module):
    def __init__(self, scaler: Scaler, fitted: Any) -> None:
        super().__init__()
        self.scaler = scaler
        self.vectors = constant(fitted.support_vectors_.T)
        self.lengths = constant((fitted.support_vectors_**2).sum(axis=1))
        self.weights = constant(fitted.dual_coef_[0])
        self.gamma, self.intercept = float(fitted.gamma), float(fitted.intercept_[0])

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        x = self.scaler(features)
        distances = (x * x).sum(dim=1, keepdim=True) - 2 * x @ self.vectors + self.lengths
        margin = torch.exp(-self.gamma * distances) @ self.weights + self.intercept
        return torch.sigmoid(2 * margin), x


def fit_svm(
    settings: SvmSettings, examples: Examples, seed: int, progress: Progress = no_progress
) -> Svm:
    scaler = Scaler(examples.inputs)
    scaled = Examples(scaler.scaled(examples.inputs), examples.targets, examples.parts)
    rng = np.random.default_rng(seed)
    sample = scaled.where(rng.permutation(len(scaled))[:_FOR_SEARCH])
    tried = [np.array(first) for first in _FIRST_TRIALS]
    scores: list[float] = []
    for trial in range(_TRIALS):
        progress(trial / (_TRIALS + 6), "Tuning the SVM")
        if trial == len(tried):
            candidates = rng.uniform(*settings.log_bounds, (500, 2))
            tried.append(_most_promising(candidates, tried, scores))
        scores.append(_cross_validated(sample, tried[trial]))
    best = tried[int(np.argmax(scores))]
    margins = _fitted(scaled, best).decision_function(scaled.inputs)
    margins *= np.where(scaled.shockable, 1, -1)
    kept = scaled.where(margins >= min(np.quantile(margins, settings.outliers), 0))
    return Svm(scaler, _fitted(kept if _has_both(kept) else scaled, best))


def _fitted(examples: Examples, logarithms: Floats) -> Any:
    penalty, gamma = 10**logarithms
    machine = SVC(C=penalty, gamma=gamma, class_weight="balanced", cache_size=500)
    return machine.fit(examples.inputs, examples.shockable)


def _has_both(examples: Examples) -> bool:
    return 0 < int(examples.shockable.sum()) < len(examples)


def _cross_validated(examples: Examples, logarithms: Floats) -> float:
    """The balanced accuracy over three folds of patients."""
    right = np.zeros(len(examples), dtype=np.bool_)
    for fold in range(3):
        held = examples.parts % 3 == fold
        if held.any() and _has_both(rest := examples.where(~held)):
            advised = _fitted(rest, logarithms).predict(examples.inputs[held])
            right[held] = advised == examples.shockable[held]
    return float(np.average(right, weights=balancing(examples.shockable)))


def _most_promising(candidates: Floats, tried: list[Floats], scores: list[float]) -> Floats:
    """By expected improvement. The logarithm of the error shows small differences near the top."""
    gains = -np.log(1.001 - np.array(scores))
    process = GaussianProcessRegressor(Matern(1.5, "fixed", nu=2.5), alpha=0.01, normalize_y=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        mean, spread = process.fit(tried, gains).predict(candidates, return_std=True)
    lead = (mean - gains.max()) / spread.clip(min=1e-9)
    promising: Floats = candidates[np.argmax(spread * (lead * norm.cdf(lead) + norm.pdf(lead)))]
    return promising
