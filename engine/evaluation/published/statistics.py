"""The papers' measures and tests. Rates are in per cent, and NaN where nothing is counted."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binomtest, norm

from engine.support.arrays import Mask

_RESAMPLES = 2000


class Rates(NamedTuple):
    sensitivity: float
    specificity: float
    balanced: float
    ppv: float
    npv: float


def per_cent(hits: Mask) -> float:
    return 100 * float(hits.mean()) if len(hits) else math.nan


def rates(advised: Mask, shockable: Mask) -> Rates:
    sensitivity, specificity = per_cent(advised[shockable]), per_cent(~advised[~shockable])
    ppv, npv = per_cent(shockable[advised]), per_cent(~shockable[~advised])
    return Rates(sensitivity, specificity, (sensitivity + specificity) / 2, ppv, npv)


def lower_limit(hits: int, count: int) -> float:
    """The one-sided 90% limit by the adjusted Wald method, which reproduces Ayala's Table 2."""
    if not count:
        return math.nan
    z = float(norm.ppf(0.9))
    share = (hits + z**2 / 2) / (count + z**2)
    return 100 * max(share - z * math.sqrt(share * (1 - share) / (count + z**2)), 0)


def mcnemar(first_right: Mask, second_right: Mask) -> float:
    """The exact two-sided p-value that two methods are right equally often."""
    wins, losses = (first_right & ~second_right).sum(), (second_right & ~first_right).sum()
    return float(binomtest(int(wins), int(wins + losses)).pvalue) if wins + losses else 1.0


def weighted_mcnemar(first_right: Mask, second_right: Mask, shockable: Mask) -> float:
    """The same for balanced accuracy, by the normal approximation.

    Isasi triples the cost of a shockable segment, as there are a third as many. Here the ratio
    comes from the segments at hand.
    """
    costs = 1 / np.bincount(shockable)[shockable.astype(np.intp)]
    leads = costs * (first_right.astype(np.float64) - second_right)
    return float(2 * norm.sf(abs(leads.sum()) / np.linalg.norm(leads))) if leads.any() else 1.0


def balanced_lead(
    first_right: Mask, second_right: Mask, shockable: Mask, groups: NDArray[np.str_]
) -> tuple[float, float, float]:
    """Points of balanced accuracy, and their 95% limits by bootstrap over patient groups.

    Unlike McNemar's test, it does not take one patient's segments for independent.
    """
    names, group = np.unique(groups, return_inverse=True)
    leads, totals = np.zeros((2, len(names), 2))
    cells = group, shockable.astype(np.intp)
    np.add.at(leads, cells, first_right.astype(np.float64) - second_right)
    np.add.at(totals, cells, 1)
    shares = np.full(len(names), 1 / len(names))
    draws = np.random.default_rng(0).multinomial(len(names), shares, _RESAMPLES)
    draws[0] = 1  # the patients as they are
    drawn = draws @ totals
    means = 100 * (draws @ leads / drawn.clip(min=1)).sum(axis=1) / (drawn > 0).sum(axis=1)
    low, high = np.percentile(means, (2.5, 97.5))
    return float(means[0]), float(low), float(high)
