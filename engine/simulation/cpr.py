"""Chest compressions: when they fall, how deep they go, and what they do to the ECG."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.random import Generator

from engine.simulation.noise import band_noise, bump, drift, log_uniform, unit_rms
from engine.spans import Span
from engine.support.arrays import Floats


class Compressor(StrEnum):
    HANDS = "hands"
    PISTON = "piston"
    BAND = "band"


@dataclass(frozen=True, eq=False)
class Strokes:
    """One series. Stroke i runs from `edges_s[i]` to `edges_s[i + 1]`, deepest half way."""

    edges_s: Floats
    depths_mm: Floats

    @property
    def span(self) -> Span:
        return Span(float(self.edges_s[0]), float(self.edges_s[-1]))

    @property
    def times_s(self) -> Floats:
        return (self.edges_s[1:] + self.edges_s[:-1]) / 2

    def sampled(self, count: int, rate_hz: float) -> tuple[slice, Floats]:
        """Its samples in a signal that starts at 0 s, and the strokes completed at each."""
        first, stop = np.ceil(np.array(self.span) * rate_hz).clip(0, count).astype(int)
        done = np.interp(np.arange(first, stop) / rate_hz, self.edges_s, range(len(self.edges_s)))
        return slice(first, stop), done.clip(max=len(self.depths_mm) - 1e-9)


def strokes(
    rng: Generator,
    start_s: float,
    count: int,
    per_minute: float,
    compressor: Compressor = Compressor.HANDS,
    depth_mm: float = 52.0,
) -> Strokes:
    """`count` compressions from `start_s`. Rate and depth wander about the given ones."""
    unsteady = rng.uniform(0.5, 1.5) if compressor is Compressor.HANDS else 0.03
    pace = 0.03 * drift(rng, count, 25) + 0.025 * rng.standard_normal(count)
    force = 0.06 * drift(rng, count, 12) + 0.04 * rng.standard_normal(count)
    periods_s = 60 / per_minute * np.exp(unsteady * pace)
    return Strokes(
        start_s + np.append(0, np.cumsum(periods_s)), depth_mm * np.exp(unsteady * force)
    )


def depth_trace(series: Iterable[Strokes], count: int, rate_hz: float) -> Floats:
    """In mm, negative into the chest."""
    depth = np.zeros(count)
    for one in series:
        part, done = one.sampled(count, rate_hz)
        depth[part] = -one.depths_mm[done.astype(int)] * np.abs(np.sin(np.pi * done)) ** 2.4
    return depth


def artefact(
    rng: Generator,
    series: Iterable[Strokes],
    count: int,
    rate_hz: float,
    compressor: Compressor = Compressor.HANDS,
    loose_share: float = 0.1,
) -> Floats:
    """What one patient's compressions add to the ECG, at about unit RMS.

    A filter can remove only what repeats. So the shape drifts, strokes differ from each other,
    and `loose_share` of the power is not locked to the strokes at all.
    """
    cycle = np.linspace(0, 1, 129)
    main, slow, quick = (_shape(rng, cycle, compressor) for _ in range(3))
    steady = 1.0 if compressor is Compressor.HANDS else rng.uniform(0.2, 0.8)
    morphing, variability = steady * rng.uniform(0.05, 0.5), steady * log_uniform(rng, 0.03, 0.3)
    low_hz = log_uniform(rng, 0.5, 4)
    high_hz = low_hz * rng.uniform(1.5, 5)
    burst = np.exp(rng.uniform(0, 1.2) * np.cos(2 * np.pi * (cycle - rng.random())))
    total = np.zeros(count)
    for one in series:
        part, done = one.sampled(count, rate_hz)
        size, strokes_in = len(done), len(one.depths_mm)
        if size < 4:
            continue
        within, middles = done % 1, np.arange(strokes_in) + 0.5
        force = np.interp(done, middles, one.depths_mm / one.depths_mm.mean())
        change = morphing * np.interp(done, middles, drift(rng, strokes_in, rng.uniform(4, 40)))
        jitter = variability * np.interp(done, middles, rng.standard_normal(strokes_in))
        locked = force ** rng.uniform(1, 2.5) * (
            np.interp(within, cycle, main)
            + change * np.interp(within, cycle, slow)
            + jitter * np.interp(within, cycle, quick)
        )
        unlocked = band_noise(rng, size, rate_hz, low_hz, high_hz) * np.interp(within, cycle, burst)
        unlocked *= np.exp(0.35 * drift(rng, size, 3 * rate_hz))
        mixed = np.sqrt(1 - loose_share) * unit_rms(locked) + np.sqrt(loose_share) * unit_rms(
            unlocked
        )
        fade = np.minimum(done, strokes_in - done).clip(max=0.25) * 4
        total[part] = mixed * fade * np.exp(0.2 * steady * rng.standard_normal())
    return total


def _shape(rng: Generator, cycle: Floats, compressor: Compressor) -> Floats:
    """One stroke's artefact: a few harmonics, with jolts where the chest starts and stops."""
    orders = np.arange(1, 9)
    sizes = rng.rayleigh(size=len(orders)) * orders ** -rng.uniform(0.7, 2.6)
    angles = 2 * np.pi * (np.outer(orders, cycle) + rng.random((len(orders), 1)))
    shape = unit_rms(sizes @ np.cos(angles))
    sharpness = {Compressor.HANDS: 1.0, Compressor.PISTON: 2.0, Compressor.BAND: 3.0}[compressor]
    for _ in range(rng.integers(0, 3) + int(sharpness) - 1):
        offset = (cycle - rng.random() + 0.5) % 1 - 0.5
        width = log_uniform(rng, 0.025, 0.1) / sharpness**0.6
        ringing = np.cos(offset / width * rng.uniform(0, 1.8) + rng.uniform(0, 2 * np.pi))
        shape = shape + rng.uniform(0.5, 2.5) * sharpness * bump(offset, 0, width) * ringing
    return unit_rms(shape - shape.mean())
