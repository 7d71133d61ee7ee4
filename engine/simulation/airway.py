"""Capnograms from the gas that breaths and compressions move past a sensor.

CO2 is high while gas from the lungs is at the sensor. A compression that moves more than the
apparatus holds draws fresh gas past it, so its oscillation reaches from plateau to baseline.
"""

from dataclasses import dataclass

import numpy as np

from engine.support.arrays import Floats

_RATE_HZ, _DURATION_S = 50.0, 128.0
_TIMES_S = np.arange(_DURATION_S * _RATE_HZ) / _RATE_HZ
_AIRWAY_ML, _MIXING_ML = 130.0, 10.0
# Ranges in seconds: an inspiration, and from one breath to the next. None is 30:2.
_PATTERNS = (((1, 2.2), (6, 6)), ((0.6, 1.3), (3, 9)), ((0.5, 0.9), (1.8, 3)), ((0.6, 1.1), None))
_STROKES_ML = ((0, 0), (5, 30), (30, 70), (70, 130), (100, 180))


@dataclass(frozen=True, eq=False)
class Capnogram:
    mmhg: Floats
    rate_hz: float
    breaths_s: Floats  # the start of each inspiration


def capnograms(count: int, seed: int) -> list[Capnogram]:
    """Of 5 to 70 mmHg, at 10 to 125 Hz, with noise, drift, and quick and slow sensors."""
    rng = np.random.default_rng(seed)
    volumes_ml, breaths_s = zip(*(_breathing(rng) for _ in range(count)), strict=True)
    apparatus_ml, lag_s = rng.uniform(12, 70, count), rng.choice([0.03, 0.1, 0.25], count)
    follows = 1 - np.exp(-1 / (_RATE_HZ * lag_s))
    fresh_ml, share, shares = -apparatus_ml, np.ones(count), []
    for inflow_ml in np.diff(volumes_ml, prepend=0.0).T:
        fresh_ml = np.clip(fresh_ml + inflow_ml, -apparatus_ml, _AIRWAY_ML)
        share = share + follows * (1 / (1 + np.exp(fresh_ml / _MIXING_ML)) - share)
        shares.append(share)
    return [_recorded(rng, *one) for one in zip(np.transpose(shares), breaths_s, strict=True)]


def _breathing(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The volume in the lungs in mL, and when each breath starts."""
    inspiration, interval = _PATTERNS[rng.integers(len(_PATTERNS))]
    length_s, per_min = rng.uniform(*inspiration), rng.uniform(80, 135)
    compressing, breaths_s, at_s = np.ones(len(_TIMES_S)), [], 4.0
    while at_s < _DURATION_S - 8:
        breaths_s.append(at_s)
        if interval:
            at_s += rng.uniform(*interval)
        else:
            breaths_s.append(at_s + length_s + rng.uniform(0.6, 1.4))
            end_s = breaths_s[-1] + length_s + 0.4
            compressing[round((at_s - 0.5) * _RATE_HZ) : round(end_s * _RATE_HZ)] = 0
            at_s = end_s + 30 * 60 / per_min
    since_s = _TIMES_S - np.array(breaths_s)[:, None]
    emptying = np.exp(-(since_s - length_s).clip(min=0) / rng.uniform(0.15, 0.6))
    tidal_ml = rng.uniform(300, 700) * rng.uniform(0.85, 1.15, len(breaths_s))
    stroke_ml = rng.uniform(*_STROKES_ML[rng.integers(len(_STROKES_ML))])
    cycles = np.cumsum(per_min / 60 / _RATE_HZ * (1 + 0.05 * np.sin(_TIMES_S / 3)))
    pressed_ml = stroke_ml * compressing * np.sin(np.pi * cycles) ** 2
    filled = (since_s / length_s).clip(0, 1) * emptying
    return tidal_ml @ filled - pressed_ml, np.array(breaths_s)


def _recorded(rng: np.random.Generator, share: Floats, breaths_s: Floats) -> Capnogram:
    level = np.exp(rng.uniform(np.log(5), np.log(70))) * (1 + 0.25 * np.sin(_TIMES_S / 11))
    drift = (rng.random() < 0.25) * rng.uniform(-2, 6) * _TIMES_S / _DURATION_S
    rate_hz, step = float(rng.choice([10, 20, 25, 40, 62.5, 125])), rng.choice([0.01, 0.1, 1])
    mmhg = np.interp(np.arange(0, _DURATION_S, 1 / rate_hz), _TIMES_S, level * share + drift)
    mmhg += rng.choice([0, 0.1, 0.4]) * rng.normal(size=len(mmhg))
    return Capnogram(np.rint(mmhg / step) * step, rate_hz, breaths_s)
