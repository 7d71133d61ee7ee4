"""A small tanh network, trained by Levenberg-Marquardt with Bayesian regularisation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.linalg.lapack import dtrtri

from engine.published.segments import InputRows
from engine.support.arrays import Floats

Layers = list[InputRows]
"""Each is (inputs + 1, outputs), with the biases in its last row."""

_MOST_DAMPING = 1e10
_ROWS_AT_ONCE = 1024


def forward(layers: Layers, inputs: InputRows) -> list[InputRows]:
    """The inputs, then every layer's outputs."""
    values = [inputs]
    for layer in layers:
        values.append(np.tanh(values[-1] @ layer[:-1] + layer[-1]))
    return values


def jacobian(layers: Layers, inputs: InputRows) -> InputRows:
    """Of each output of each row, in that order, by each weight."""
    values = forward(layers, inputs)
    rows, outputs = values[-1].shape
    slopes = np.eye(outputs, dtype=np.float32) * (1 - values[-1] ** 2)[:, None, :]
    blocks = []
    for layer, before in zip(layers[::-1], values[-2::-1], strict=True):
        with_one = np.pad(before, ((0, 0), (0, 1)), constant_values=1)
        blocks.append(
            (with_one[:, None, :, None] * slopes[:, :, None, :]).reshape(rows * outputs, -1)
        )
        slopes = slopes @ layer[:-1].T * (1 - before**2)[:, None, :]
    return np.hstack(blocks[::-1])


def fit(
    rng: Generator, inputs: InputRows, targets: InputRows, hidden: Sequence[int], iterations: int
) -> Layers:
    """Minimises the squared errors plus `decay` times the squared weights.

    After each step, `decay` is set anew from the evidence: from how many of the weights the data
    determine.
    """
    shapes = [(a + 1, b) for a, b in pairwise([inputs.shape[1], *hidden, targets.shape[1]])]
    weights = np.concatenate([rng.normal(0, 0.7 / np.sqrt(a), a * b) for a, b in shapes])

    def layers_of(flat: Floats) -> Layers:
        cuts = np.split(flat.astype(np.float32), np.cumsum([a * b for a, b in shapes])[:-1])
        return [cut.reshape(shape) for cut, shape in zip(cuts, shapes, strict=True)]

    def squared_errors(flat: Floats) -> float:
        return float(((forward(layers_of(flat), inputs)[-1] - targets) ** 2).sum(dtype=np.float64))

    decay, damping, identity = 0.1, 0.02 * len(inputs), np.eye(len(weights))
    for _ in range(iterations):
        curvature, gradient = _normal_equations(layers_of(weights), inputs, targets)
        cost = squared_errors(weights) + decay * weights @ weights
        while damping < _MOST_DAMPING:
            factor = _cholesky(curvature + (decay + damping) * identity)
            if factor is not None:
                moved = weights - cho_solve((factor, False), gradient + decay * weights)
                if (errors := squared_errors(moved)) + decay * moved @ moved < cost:
                    break
            damping *= 4
        else:
            break
        weights, damping = moved, damping / 3
        if (factor := _cholesky(curvature + decay * identity)) is not None:
            determined = len(weights) - decay * (np.triu(dtrtri(factor)[0]) ** 2).sum()
            noise = errors / max(targets.size - determined, 1)
            decay = max(determined / (weights @ weights) * noise, 1e-3)
    return layers_of(weights)


def _normal_equations(
    layers: Layers, inputs: InputRows, targets: InputRows
) -> tuple[Floats, Floats]:
    count = sum(layer.size for layer in layers)
    curvature, gradient = np.zeros((count, count)), np.zeros(count)
    errors = forward(layers, inputs)[-1] - targets
    for first in range(0, len(inputs), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        slopes = jacobian(layers, inputs[rows])
        curvature += slopes.T @ slopes
        gradient += errors[rows].ravel() @ slopes
    return curvature, gradient


def _cholesky(matrix: Floats) -> Floats | None:
    """None where rounding has left the matrix short of positive."""
    try:
        return np.asarray(cho_factor(matrix, overwrite_a=True, check_finite=False)[0], np.float64)
    except LinAlgError:
        return None
