"""The filters that adapt sample by sample, as a defibrillator would have to.

All model the artefact as a Fourier series in the compression phase, and hold their state through
pauses, gaps and clipped samples. Settings are stated for 250 Hz, and rescaled so that they mean
the same time at any rate. Unlike the papers, they adapt on the ECG less its baseline.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from engine.filters.settings import KalmanSettings, LmsSettings, RlsBandSettings, RlsSettings
from engine.filters.stretches import Stretch
from engine.support.arrays import Floats

_PAPER_RATE_HZ = 250.0
_STARTING_GAIN = 0.03  # the project's choice


def lms(stretches: Iterable[Stretch], settings: LmsSettings) -> Iterator[Floats]:
    """As in Ayala et al., "A new shock advice algorithm designed to classify ECG signals during
    cardiopulmonary resuscitation". Dividing the step by the harmonic is the project's choice.
    """
    from engine.filters.kernels import run_lms

    orders = _orders(settings.harmonics)
    weights = np.zeros(len(orders))
    for stretch in stretches:
        steps = settings.step * _PAPER_RATE_HZ / stretch.rate_hz / orders
        steps /= max(1.0, steps.sum() / 2)  # beyond this it would diverge
        yield run_lms(
            *_signals(stretch),
            _below_nyquist(stretch, stretch.cycle_s, settings.harmonics),
            weights,
            steps,
        )


def rls(stretches: Iterable[Stretch], settings: RlsSettings) -> Iterator[Floats]:
    """As in Isasi et al., "Diagnóstico del ritmo cardíaco durante la resucitación cardiopulmonar
    mediante técnicas de aprendizaje profundo".

    The paper prints the phase as frequency times sample index. Here it is the frequency's
    integral, as the literal form jumps at every compression.
    """
    return _tracked(stretches, settings.harmonics, settings.forgetting)


def rls_band(stretches: Iterable[Stretch], settings: RlsBandSettings) -> Iterator[Floats]:
    """As in Isasi et al., "Detection of shockable rhythms using convolutional neural networks
    during chest compressions provided by a load distributing band": the rate is fixed.
    """
    return _tracked(
        stretches, settings.harmonics, settings.forgetting, fixed_cycle_s=60 / settings.rate
    )


def kalman(stretches: Iterable[Stretch], settings: KalmanSettings) -> Iterator[Floats]:
    """The coefficients are states in a random walk, the higher harmonics' the slower."""
    return _tracked(stretches, settings.harmonics, drift_per_s=1 / settings.memory_s)


def _tracked(
    stretches: Iterable[Stretch],
    harmonics: int,
    forgetting: float = 1.0,
    drift_per_s: float = 0.0,
    fixed_cycle_s: float | None = None,
) -> Iterator[Floats]:
    """One recursion: uncertainty grows by a factor in RLS, and by a sum in Kalman."""
    from engine.filters.kernels import run_tracker

    orders = _orders(harmonics)
    weights, covariance = np.zeros(len(orders)), None
    for stretch in stretches:
        slowness = _PAPER_RATE_HZ / stretch.rate_hz
        if covariance is None:
            covariance = np.eye(len(orders)) * _STARTING_GAIN * slowness
        ecg_mv, usable, cycles, moving = _signals(stretch)
        if fixed_cycle_s is not None:
            cycles = (stretch.start_s + stretch.times_s) / fixed_cycle_s
        count = _below_nyquist(stretch, fixed_cycle_s or stretch.cycle_s, harmonics)
        drift = 2 * (drift_per_s / stretch.rate_hz / orders) ** 2
        yield run_tracker(
            ecg_mv, usable, cycles, moving, count, weights, covariance, forgetting**slowness, drift
        )


def _orders(harmonics: int) -> Floats:
    """The harmonic of each weight: a cosine and a sine for each."""
    return np.repeat(np.arange(1.0, harmonics + 1), 2)


def _below_nyquist(stretch: Stretch, cycle_s: float, harmonics: int) -> int:
    return max(1, min(harmonics, int(0.45 * stretch.rate_hz * cycle_s)))


def _signals(stretch: Stretch) -> tuple[Floats, np.ndarray, Floats, Floats]:
    return stretch.ecg_mv, stretch.usable & (stretch.moving == 1), stretch.cycles, stretch.moving
