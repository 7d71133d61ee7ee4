"""A random forest, as a classifier and as a judge of features."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from torch import Tensor, nn

from engine.published.definition import ForestSettings
from engine.published.segments import InputRows
from engine.support.arrays import Mask
from engine.training.published.examples import best_cut
from engine.training.published.scaling import constant

_FOR_SELECTION = 8000
_SELECTOR = ForestSettings(features=0, tried=7, least_leaf=3, trees=40, depth=20)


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


def most_important(table: InputRows, shockable: Mask, count: int, seed: int) -> NDArray[np.intp]:
    """The columns that are left when a forest's least important are dropped, a third at a time."""
    rows = np.random.default_rng(seed).permutation(len(table))[:_FOR_SELECTION]
    columns = np.arange(table.shape[1])
    while len(columns) > count:
        forest = _forest(_SELECTOR, seed).fit(table[rows][:, columns], shockable[rows])
        kept = max(count, len(columns) * 2 // 3)
        columns = columns[np.argsort(-forest.feature_importances_)[:kept]]
    return columns


def fit_forest(settings: ForestSettings, table: InputRows, shockable: Mask, seed: int) -> nn.Module:
    forest = _forest(settings, seed, oob_score=True).fit(table, shockable)
    cut = best_cut(forest.oob_decision_function_[:, 1], shockable)
    return Forest(forest, float(np.clip(cut, 0.2, 0.8)))


def _forest(settings: ForestSettings, seed: int, oob_score: bool = False) -> Any:
    return RandomForestClassifier(
        settings.trees,
        max_depth=settings.depth,
        min_samples_leaf=settings.least_leaf,
        max_features=settings.tried,
        class_weight="balanced",
        oob_score=oob_score,
        random_state=seed,
    )
