"""The project's own filter: demodulate at each harmonic, smooth both ways, subtract."""

import numpy as np

from engine.compressions.traces import Floats
from engine.filters.settings import SmootherSettings
from engine.filters.stretches import Stretch


def smoother(stretch: Stretch, settings: SmootherSettings) -> Floats:
    cycle = np.rint(stretch.cycles).astype(np.intp)
    window = np.exp(-0.5 * (np.arange(-8, 9) / 2.5) ** 2)

    def smooth(values: Floats) -> Floats:
        sums = np.convolve(np.bincount(cycle, values * stretch.valid), window)[8:-8]
        return np.interp(stretch.cycles, np.arange(len(sums)), sums)

    ecg, weight = stretch.ecg_mv - stretch.ecg_mv.mean(), smooth(np.ones(len(cycle))) + 1e-9
    artefact = np.zeros(len(cycle))
    for harmonic in range(1, settings.harmonics + 1):
        for wave in (np.cos, np.sin):
            carrier = wave(2 * np.pi * harmonic * stretch.cycles)
            artefact += 2 * carrier * smooth(ecg * carrier) / weight
    return artefact
