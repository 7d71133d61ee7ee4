"""Refits Ayala's rules in the project's own way: the paper does not say how it set them."""

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from engine.arrays import Floats
from engine.papers.rules import FEATURES, SHOCK, Thresholds, outcomes
from engine.training.papers.examples import Examples, balancing

_COLUMNS = {
    "least_power": "Pfmin",
    "power_ratio": "Pc/Pf",
    "slow_percent": "Pfl",
    "least_slope": "sS",
    "envelope_baseline": "ensbCP",
}
_GENERATIONS = 150


def fit_thresholds(examples: Examples, seed: int) -> Thresholds:
    """Searches all eight constants together for the best balanced accuracy.

    A threshold is searched as a quantile of its feature, and the conducting stage as a line's
    angle and offset. Its weights keep the length and the signs of the paper's.
    """
    table, shockable = examples.inputs, examples.shockable
    weights, ranked, paper = balancing(shockable), np.sort(table, axis=0), Thresholds()
    length = np.hypot(paper.bcp_weight, paper.bwt_weight)

    def limits_at(point: Floats) -> Thresholds:
        angle, offset, *quantiles = point.tolist()
        values = {
            name: ranked[int(quantile * (len(ranked) - 1)), FEATURES.index(column)]
            for (name, column), quantile in zip(_COLUMNS.items(), quantiles, strict=True)
        }
        line = length * np.array([np.cos(angle), -np.sin(angle), offset])
        values |= zip(("bcp_weight", "bwt_weight", "intercept"), line, strict=True)
        return Thresholds(**{name: float(f"{value:.4g}") for name, value in values.items()})

    def errors(point: Floats) -> float:
        return float(weights @ ((outcomes(table, limits_at(point)) == SHOCK) != shockable))

    bounds = Bounds([0, -1, *[0] * len(_COLUMNS)], [np.pi / 2, 1, *[1] * len(_COLUMNS)])
    best = differential_evolution(
        errors, bounds, maxiter=_GENERATIONS, tol=0, polish=False, rng=seed
    )
    return limits_at(best.x)
