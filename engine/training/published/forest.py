"""Isasi's random forest: leaves of at least 3, and 7 features tried at each split.

Departures: the paper lists neither its 25 features nor its number of trees. The 25 are those of the
project's pool that a forest finds most important, which is how its authors chose theirs.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from torch import Tensor, nn

from engine.published.segments import Table
from engine.support.arrays import Mask
from engine.training.published.examples import best_cut
from engine.training.published.scaling import constant

_TREES = 120
_DEEPEST = 20
_FOR_SELECTION = 8000


class Forest(nn.Module):
    """A fitted forest as tables, a row per node. A leaf leads to itself."""

    def __init__(self, forest: Any, cut: float) -> None:
        super().__init__()
        trees = [estimator.tree_ for estimator in forest.estimators_]
        self.roots = constant(
            np.cumsum([0] + [tree.node_count for tree in trees[:-1]]), torch.int64
        )
        leaf = np.concatenate([tree.children_left < 0 for tree in trees])
        # A left child follows its parent, so only the way to the right one is kept.
        right = np.concatenate([tree.children_right - np.arange(tree.node_count) for tree in trees])
        limits = np.concatenate([tree.threshold for tree in trees])
        shares = np.concatenate([tree.value[:, 0, 1] for tree in trees])
        columns = np.concatenate([tree.feature for tree in trees])
        self.columns = constant(np.where(leaf, 0, columns), torch.uint8)
        self.to_right = constant(np.where(leaf, 0, right), torch.int32)
        self.values = constant(np.where(leaf, shares, limits))
        self.depth, self.cut = max(tree.max_depth for tree in trees), cut

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        nodes = self.roots + torch.zeros_like(features[:, :1], dtype=torch.int64)
        for _ in range(self.depth):
            to_right = self.to_right[nodes].long()
            goes_right = features.gather(1, self.columns[nodes].long()) > self.values[nodes]
            nodes = nodes + torch.where(goes_right, to_right, (to_right > 0).long())
        votes = self.values[nodes]
        share = votes.mean(dim=1)
        for_shock, against = share * (1 - self.cut), (1 - share) * self.cut
        return for_shock / (for_shock + against), votes


def most_important(table: Table, shockable: Mask, count: int, seed: int) -> NDArray[np.intp]:
    """The columns that are left when a forest's least important are dropped, a third at a time."""
    rows = np.random.default_rng(seed).permutation(len(table))[:_FOR_SELECTION]
    columns = np.arange(table.shape[1])
    while len(columns) > count:
        forest = _forest(40, seed).fit(table[rows][:, columns], shockable[rows])
        kept = max(count, len(columns) * 2 // 3)
        columns = columns[np.argsort(-forest.feature_importances_)[:kept]]
    return columns


def fit_forest(table: Table, shockable: Mask, seed: int) -> nn.Module:
    forest = _forest(_TREES, seed, oob_score=True).fit(table, shockable)
    cut = best_cut(forest.oob_decision_function_[:, 1], shockable)
    return Forest(forest, float(np.clip(cut, 0.2, 0.8)))


def _forest(trees: int, seed: int, oob_score: bool = False) -> Any:
    return RandomForestClassifier(
        trees,
        max_depth=_DEEPEST,
        min_samples_leaf=3,
        max_features=7,
        class_weight="balanced",
        oob_score=oob_score,
        random_state=seed,
    )
