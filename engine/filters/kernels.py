"""The sample-by-sample loops, compiled. Each updates the state it is given in place."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from engine.support.arrays import Floats, Mask

_Loop = TypeVar("_Loop", bound=Callable[..., object])


def compiled(loop: _Loop) -> _Loop:
    try:
        return cast(_Loop, numba.njit(loop, cache=True, nogil=True, fastmath={"reassoc"}))
    except RuntimeError:  # no folder to cache in
        return cast(_Loop, numba.njit(loop, nogil=True, fastmath={"reassoc"}))


@compiled
def _predict(cycles: float, weights: Floats, waves: Floats) -> float:
    """Fills `waves` with each harmonic's cosine and sine, and gives their weighted sum."""
    first_cos, first_sin = np.cos(2 * np.pi * cycles), np.sin(2 * np.pi * cycles)
    cos, sin, total = 1.0, 0.0, 0.0
    for i in range(0, len(waves), 2):
        cos, sin = cos * first_cos - sin * first_sin, sin * first_cos + cos * first_sin
        waves[i], waves[i + 1] = cos, sin
        total += weights[i] * cos + weights[i + 1] * sin
    return total


@compiled
def run_lms(
    ecg: Floats,
    adapt: Mask,
    cycles: Floats,
    moving: Floats,
    harmonics: int,
    weights: Floats,
    steps: Floats,
) -> Floats:
    artefact, waves = np.empty(len(ecg)), np.empty(2 * harmonics)
    for n in range(len(ecg)):
        artefact[n] = moving[n] * _predict(cycles[n], weights, waves)
        if adapt[n]:
            for i in range(len(waves)):
                weights[i] += steps[i] * (ecg[n] - artefact[n]) * waves[i]
    return artefact


@compiled
def run_tracker(
    ecg: Floats,
    adapt: Mask,
    cycles: Floats,
    moving: Floats,
    harmonics: int,
    weights: Floats,
    covariance: Floats,
    forgetting: float,
    drift: Floats,
) -> Floats:
    size = 2 * harmonics
    artefact, waves, gain = np.empty(len(ecg)), np.empty(size), np.empty(size)
    for n in range(len(ecg)):
        artefact[n] = moving[n] * _predict(cycles[n], weights, waves)
        if not adapt[n]:
            continue
        variance = forgetting
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += covariance[i, j] * waves[j]
            gain[i] = total
            variance += total * waves[i]
        # Scaling both sides alike keeps the covariance symmetric, without which it blows up.
        root, growth = np.sqrt(variance), 1 / forgetting
        for i in range(size):
            gain[i] /= root
        for i in range(size):
            weights[i] += gain[i] * (ecg[n] - artefact[n]) / root
            own = gain[i]
            for j in range(size):
                covariance[i, j] = (covariance[i, j] - own * gain[j]) * growth
            covariance[i, i] += drift[i]
    return artefact
