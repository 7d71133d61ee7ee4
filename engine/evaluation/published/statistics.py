"""The papers' measures and tests. Rates are in per cent, and NaN where nothing is counted."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, norm, rankdata

from engine.support.arrays import Floats, Mask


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
    return min(1.0, 2 * float(binom.cdf(min(wins, losses), wins + losses, 0.5)))


def weighted_mcnemar(first_right: Mask, second_right: Mask, shockable: Mask) -> float:
    """The same for balanced accuracy, by the normal approximation.

    Isasi triples the cost of a shockable segment, as there are a third as many. Here the ratio
    comes from the segments at hand.
    """
    costs = 1 / np.bincount(shockable)[shockable.astype(np.intp)]
    leads = costs * (first_right.astype(np.float64) - second_right)
    return float(2 * norm.sf(abs(leads.sum()) / np.linalg.norm(leads))) if leads.any() else 1.0


def auc(values: Floats, shockable: Mask) -> float:
    """The area under the ROC curve, whichever way the feature points."""
    positives, negatives = shockable.sum(), (~shockable).sum()
    above = rankdata(values)[shockable].sum() - positives * (positives + 1) / 2
    return 100 * float(max(area := above / (positives * negatives), 1 - area))


def davies_bouldin(points: Floats, shockable: Mask) -> float:
    """For two clusters: their mean radii, added, over the distance between them. Less is better."""
    clusters = points[shockable], points[~shockable]
    centres = [cluster.mean(axis=0) for cluster in clusters]
    radii = (np.linalg.norm(c - m, axis=1).mean() for c, m in zip(clusters, centres, strict=True))
    return float(sum(radii) / np.linalg.norm(centres[0] - centres[1]))
