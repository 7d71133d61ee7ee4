"""Turns ara's outputs into probabilities, and corrects them for the filter's residue."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_softmax

from engine.labels import CLASSES
from engine.published.models import PublishedModel
from engine.published.rad import ARA, committee_outputs, evidence
from engine.published.segments import own_filter
from engine.rhythm.probabilities import PEA, PR
from engine.spans import covered
from engine.support.arrays import Floats
from engine.training.published.training_recordings import TrainingRecording

_LEAST_S = 60
_CAUTION = 30.0  # in seconds of evidence, against moving away from the committee's own outputs


def calibrated(model: PublishedModel, recordings: Sequence[TrainingRecording]) -> PublishedModel:
    rows = []
    for labelled in recordings:
        filtered = own_filter(labelled.recording, labelled.compressions, ARA)
        outputs = committee_outputs(labelled.recording.ecg, filtered, model)
        in_series = covered(outputs.middles_s, labelled.compressions.spans)
        usable = outputs.readable & labelled.targets.any(axis=1)
        rows.append(
            [x[usable] for x in (evidence(outputs, in_series), labelled.targets, in_series)]
        )
    known, targets, in_series = map(np.concatenate, zip(*rows, strict=True))
    description = model.description
    if (~in_series).sum() >= _LEAST_S:
        sharpness = _sharpness(known[~in_series, : len(CLASSES)], targets[~in_series])
        description = msgspec.structs.replace(description, sharpness=sharpness)
    if in_series.sum() >= _LEAST_S:
        weights = fit_correction(known[in_series], targets[in_series]).round(4).tolist()
        description = msgspec.structs.replace(description, correction=tuple(map(tuple, weights)))
    return replace(model, description=description)


def fit_correction(known: Floats, targets: Floats) -> Floats:
    """A multinomial logistic regression in which each rhythm weighs the same, PEA and PR as one."""
    seconds = targets.sum(axis=0)
    seconds[[PEA, PR]] = seconds[PEA] + seconds[PR]
    targets = targets * (seconds[seconds > 0].mean() / seconds.clip(min=_LEAST_S))
    unchanged = np.eye(known.shape[1], targets.shape[1])

    def cost(flat: Floats) -> tuple[float, Floats]:
        change = flat.reshape(unchanged.shape)
        logs = log_softmax(known @ (unchanged + change), axis=1)
        slope = known.T @ (np.exp(logs) * targets.sum(axis=1, keepdims=True) - targets)
        value = _CAUTION / 2 * (change**2).sum() - (targets * logs).sum()
        return float(value), (slope + _CAUTION * change).ravel()

    best = minimize(cost, np.zeros(unchanged.size), jac=True, method="L-BFGS-B")
    return unchanged + best.x.reshape(unchanged.shape)


def _sharpness(logs: Floats, targets: Floats) -> float:
    def surprise(power: float) -> float:
        return float(-(targets * log_softmax(power * logs, axis=1)).sum())

    return round(float(minimize_scalar(surprise, bounds=(0.2, 2), method="bounded").x), 3)
