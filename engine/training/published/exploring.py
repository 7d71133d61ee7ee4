"""The parts of Picon's study of features that need scikit-learn."""

import numpy as np
import torch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.manifold import TSNE
from sklearn.metrics import log_loss

from engine.published.segments import Table
from engine.support.arrays import Floats, Mask
from engine.training.published.examples import Examples, balancing
from engine.training.published.scaling import Scaler
from engine.training.published.svm import fit_svm


def mapped(table: Table) -> Floats:
    """A t-SNE map in two dimensions."""
    embedding = TSNE(perplexity=min(30, len(table) - 1), max_iter=500, random_state=0)
    return np.asarray(embedding.fit_transform(Scaler(table).scaled(table)), np.float64)


def best_by_discriminant(examples: Examples) -> list[int]:
    """The columns in the order a linear discriminant would add them. Picon tries every subset."""
    weights, order = balancing(examples.shockable), list[int]()

    def loss(column: int) -> float:
        table = examples.inputs[:, [*order, column]].astype(np.float64)
        fitted = LinearDiscriminantAnalysis("lsqr", 1e-4, (0.5, 0.5)).fit(table, examples.shockable)
        return float(
            log_loss(examples.shockable, fitted.predict_proba(table), sample_weight=weights)
        )

    while rest := sorted(set(range(examples.inputs.shape[1])) - set(order)):
        order.append(min(rest, key=loss))
    return order


def svm_advice(examples: Examples, tested: Table) -> Mask:
    """From an SVM that is tuned and fitted as the baseline is."""
    advised: Mask = fit_svm(examples, seed=0)(torch.from_numpy(tested))[0].numpy() > 0.5
    return advised
