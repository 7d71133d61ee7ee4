"""The filters that adapt sample by sample, as a defibrillator would have to.

All model the artefact as a Fourier series in the compression phase, and hold their state through
pauses, gaps and clipped samples. Settings are stated for 250 Hz, and rescaled so that they mean
the same time at any rate. Unlike the papers, they adapt on the ECG less its baseline.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from engine.compressions import Compressions
from engine.filters.definition import Filter, Setting, harmonics_setting
from engine.filters.stretches import SeriesEcg
from engine.recording import Recording
from engine.support.arrays import Floats

_PAPER_RATE_HZ = 250.0
_STARTING_GAIN = 0.03  # the project's choice


def lms(stretches: Iterable[SeriesEcg], harmonics: int, step: float) -> Iterator[Floats]:
    """Least mean squares on `harmonics` multiples of the rate, as in `engine.published.ayala`.

    `step` is per sample at 250 Hz. Dividing it by the harmonic is the project's choice.
    """
    from engine.filters.kernels import run_lms

    orders = _orders(harmonics)
    weights = np.zeros(len(orders))
    for stretch in stretches:
        steps = step * _PAPER_RATE_HZ / stretch.rate_hz / orders
        steps /= max(1.0, steps.sum() / 2)  # beyond this it would diverge
        count = _below_nyquist(stretch, stretch.cycle_s, harmonics)
        yield run_lms(*_signals(stretch), count, weights, steps)


def rls(
    stretches: Iterable[SeriesEcg], harmonics: int, forgetting: float, rate: float | None = None
) -> Iterator[Floats]:
    """Recursive least squares on `harmonics` multiples; `forgetting` is per sample at 250 Hz.

    It follows the compressions, as in `engine.published.isasi_manual`, or keeps to a fixed `rate`
    a minute, as in `isasi_band`. The first prints the phase as frequency times sample index. Here
    it is the frequency's integral, as the literal form jumps at every compression.
    """
    return _tracked(stretches, harmonics, forgetting, fixed_cycle_s=60 / rate if rate else None)


def kalman(stretches: Iterable[SeriesEcg], harmonics: int, memory_s: float) -> Iterator[Floats]:
    """The project's design: the coefficients of `harmonics` multiples are states in a random walk.

    The fundamental follows a change in `memory_s` seconds, and the higher ones more slowly.
    """
    return _tracked(stretches, harmonics, drift_per_s=1 / memory_s)


def _tracked(
    stretches: Iterable[SeriesEcg],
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


def _below_nyquist(stretch: SeriesEcg, cycle_s: float, harmonics: int) -> int:
    return max(1, min(harmonics, int(0.45 * stretch.rate_hz * cycle_s)))


def _signals(stretch: SeriesEcg) -> tuple[Floats, np.ndarray, Floats, Floats]:
    return stretch.ecg_mv, stretch.usable & (stretch.moving == 1), stretch.cycles, stretch.moving


def _at_another_rate(_: Recording, found: Compressions, chosen: Mapping[str, float]) -> str | None:
    cycles = np.diff(found.times_s) * chosen["rate"] / 60
    if not len(cycles) or np.mean(np.abs(cycles - 1) < 0.03) > 0.1:
        return None
    return (
        f"The filter rls-band expects {chosen['rate']:g} compressions a minute, "
        "and these are at another rate."
    )


def _forgetting(default: float) -> Setting:
    meaning = "Per sample at 250 Hz. Lower follows the artefact faster, and distorts the ECG more"
    return Setting("forgetting", "Forgetting", default, 0.98, 0.9999, 0.0001, meaning)


_STEP_HELP = "At 250 Hz. Higher follows the artefact faster, and distorts the ECG more"
_MEMORY_HELP = "How long the fundamental takes to follow a change"
_RATE = Setting("rate", "Rate", 80.0, 50, 150, 0.5, "The machine's fixed rate", "/min")

LMS = Filter(
    "lms",
    "LMS",
    "Least mean squares on the compression harmonics",
    lms,
    (harmonics_setting(5), Setting("step", "Step", 0.0178, 0.0005, 0.1, 0.0005, _STEP_HELP)),
    settling_s=(60, 5),
)
RLS = Filter(
    "rls",
    "RLS",
    "Recursive least squares on the compression harmonics",
    rls,
    (harmonics_setting(4), _forgetting(0.999)),
    settling_s=(60, 5),
)
RLS_BAND = Filter(
    "rls-band",
    "RLS for a band",
    "RLS at the fixed rate of a load-distributing band",
    rls,
    (harmonics_setting(31), _forgetting(0.988), _RATE),
    settling_s=(15, 5),
    warning=_at_another_rate,
)
KALMAN = Filter(
    "kalman",
    "Kalman",
    "Tracks the harmonics as drifting states",
    kalman,
    (harmonics_setting(6), Setting("memory_s", "Memory", 1.5, 0.2, 20, 0.1, _MEMORY_HELP, "s")),
    settling_s=(60, 5),
)
