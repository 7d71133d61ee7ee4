"""Cuts the ECG into series for a filter, and puts the results back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engine.compressions import Compressions
from engine.compressions.traces import Floats, Mask, bridged
from engine.recording import Channel, Samples


@dataclass(frozen=True, eq=False)
class Stretch:
    ecg_mv: Floats
    valid: Mask
    cycles: Floats
    rate_hz: float


S = TypeVar("S")
Estimator = Callable[[Stretch, S], Floats]


def remove_artefact(
    ecg: Channel,
    compressions: Compressions,
    estimate: Estimator[S],
    settings: S,
    shocks_s: Sequence[float] = (),
) -> Samples:
    filtered = ecg.samples.copy()
    for span in compressions.spans:
        part, instants = ecg.slice_of(*span), compressions.times_in(span)
        valid = np.isfinite(ecg.samples[part])
        if len(instants) < 2 or not valid.any():
            continue
        knots = np.r_[2 * instants[0] - instants[1], instants, 2 * instants[-1] - instants[-2]]
        cycles = np.interp(ecg.times_s(part), knots, np.arange(len(knots)))
        filtered[part] -= estimate(
            Stretch(bridged(ecg.samples[part], valid), valid, cycles, ecg.rate_hz), settings
        )
    return filtered
