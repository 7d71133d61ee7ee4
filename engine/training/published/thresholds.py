"""Refits Ayala's rules in the project's own way: the paper does not say how it set them."""

import msgspec
import numpy as np
from scipy.optimize import Bounds, differential_evolution

from engine.published.ayala import SHOCK, Thresholds, outcomes
from engine.support.arrays import Floats
from engine.training.published.examples import Examples, balancing

_GENERATIONS = 150
_FURTHEST = np.log(10)
# Very different constants fit about equally well, and the very best suit only the artefact that
# they were fitted on. So one that moves by a factor of e must gain a point of balanced accuracy.
_COST_OF_MOVING = 0.01


def fit_thresholds(examples: Examples, seed: int) -> Thresholds:
    """Searches all eight constants together, as multiples of the paper's."""
    table, shockable = examples.inputs, examples.shockable
    weights, paper = balancing(shockable), np.array(msgspec.structs.astuple(Thresholds()))

    def limits_at(log_factors: Floats) -> Thresholds:
        return Thresholds(*(float(f"{value:.4g}") for value in paper * np.exp(log_factors)))

    def cost(log_factors: Floats) -> float:
        wrong = (outcomes(table, limits_at(log_factors)) == SHOCK) != shockable
        return float(np.mean(weights * wrong) + _COST_OF_MOVING * np.sum(log_factors**2))

    bounds = Bounds([-_FURTHEST] * len(paper), [_FURTHEST] * len(paper))
    best = differential_evolution(
        cost, bounds, maxiter=_GENERATIONS, tol=0, polish=False, rng=seed, x0=np.zeros(len(paper))
    )
    return limits_at(best.x)
