"""Refits Ayala's rules in the project's own way: the paper does not say how it set them."""

import msgspec
import numpy as np
from sklearn.linear_model import LogisticRegression

from engine.papers.rules import FEATURES, LOW_ACTIVITY, SHOCK, Thresholds, outcomes
from engine.training.papers.examples import Examples, balancing

_ROUNDS = 4
_COLUMNS = {
    "least_power": "Pfmin",
    "power_ratio": "Pc/Pf",
    "slow_percent": "Pfl",
    "least_slope": "sS",
    "envelope_baseline": "ensbCP",
}


def fit_thresholds(examples: Examples) -> Thresholds:
    """Moves one threshold at a time, from the paper's, to the best balanced accuracy.

    The conducting stage is a logistic regression on the segments that reach it.
    """
    table, shockable = examples.inputs, examples.shockable
    weights = balancing(shockable)
    slopes = table[:, [FEATURES.index("bCP"), FEATURES.index("bWT")]]
    levels = np.linspace(0, 1, 101)

    def accuracy(limits: Thresholds) -> float:
        return float(weights @ ((outcomes(table, limits) == SHOCK) == shockable))

    limits = Thresholds()
    for _ in range(_ROUNDS):
        reaching = outcomes(table, limits) != LOW_ACTIVITY
        if len(np.unique(shockable[reaching])) == 2:
            fitted = LogisticRegression(C=100).fit(slopes[reaching], ~shockable[reaching])
            bcp, bwt = (_rounded(weight) for weight in fitted.coef_[0])
            limits = msgspec.structs.replace(limits, bcp_weight=bcp, bwt_weight=bwt)
        choices = {
            "intercept": -np.quantile(slopes @ (limits.bcp_weight, limits.bwt_weight), levels)
        }
        for name, column in _COLUMNS.items():
            choices[name] = np.quantile(table[:, FEATURES.index(column)], levels)
        for name, values in choices.items():
            moved = (msgspec.structs.replace(limits, **{name: _rounded(v)}) for v in values)
            limits = max((limits, *moved), key=accuracy)
    return limits


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
