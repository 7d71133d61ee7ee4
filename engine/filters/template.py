"""The part of the artefact that repeats: a Fourier series in the compression phase."""

import numpy as np
from numpy.typing import NDArray

from engine.filters.stretches import SeriesEcg
from engine.signals.traces import band, gaussian_sum, moving_mean
from engine.support.arrays import Floats

Harmonics = NDArray[np.complex128]
"""A row per cycle, a column per harmonic."""

_POINTS = 128  # per cycle
_SHARP_HZ = 8.0
_OUTLIER_SPREADS = 2.0
_QUICK_SHARE = 0.2  # of the window


def repeating_part(stretch: SeriesEcg, harmonics: int, window_s: float) -> tuple[Floats, Floats]:
    """The estimate at each sample, and the power of each harmonic in each cycle.

    Neighbouring cycles are averaged, with QRS complexes weighted down. A harmonic that stands far
    above the ECG gets a short window and so follows changes; one lost in the ECG is left alone.
    """
    cycles, inside = _folded(stretch)
    width = window_s / stretch.cycle_s
    weights = inside
    for _ in range(2):
        weights = _robust_weights(cycles - _average(cycles, weights, width), inside)
    steady = _average(cycles, weights, width)
    slow = _harmonics(steady, harmonics)
    quick = _harmonics(_average(cycles, weights, _QUICK_SHARE * width), harmonics)

    present = inside.mean(axis=1, keepdims=True)
    misfit = (cycles - steady) * inside
    scatter = _harmonics(misfit * weights, harmonics) * inside.sum() / (weights.sum() + 1e-9)
    noise = _power(scatter, present, width)
    power = _power(slow, np.ones_like(present), width / 2)
    averaged = gaussian_sum(present, width) ** 2 / (gaussian_sum(present, width / 2**0.5) + 1e-9)
    trust = np.maximum(0, 1 - noise / (np.maximum(averaged - 1, 1e-9) * power))
    agility = 0.25 * power / (0.25 * power + noise)
    # Where the short window explains much of the scatter, the artefact itself is changing.
    unexplained = _power(scatter - (quick - slow), present, width)
    changing = 1 - 0.35 * unexplained / _power(quick - slow, present, width)
    agility = np.maximum(agility, changing * power / (power + noise))
    series = slow * trust + agility * (quick - slow)
    series[:, 0] = 0

    deviation = _harmonics(misfit, harmonics)
    series *= _unless_absent(series, slow + deviation, stretch.cycle_s)
    shifts = _shifts(stretch, series, deviation, present, width)
    phase = stretch.cycles + np.interp(stretch.cycles, np.arange(len(shifts)) + 0.5, shifts)
    sharpened = (
        series / np.sinc(np.arange(harmonics + 1) / _POINTS) ** 2
    )  # makes up for interpolating linearly
    shapes = _joined(np.fft.irfft(sharpened * _POINTS, _POINTS))
    artefact = np.interp(phase * _POINTS, np.arange(len(shapes)), shapes) * stretch.moving
    return artefact, 2 * np.abs(series) ** 2


def _joined(shapes: Floats) -> Floats:
    """End to end, each fading into the next, since a step would show as a tick in the ECG."""
    fade = np.linspace(0.5, 0, _POINTS // 8)
    change = np.diff(shapes, axis=0)
    shapes[1:, : len(fade)] -= fade * change[:, : len(fade)]
    shapes[:-1, -len(fade) :] += fade[::-1] * change[:, -len(fade) :]
    return shapes.ravel()


def _folded(stretch: SeriesEcg) -> tuple[Floats, Floats]:
    """The ECG with a row per cycle, and 1 where that is a usable sample."""
    within = np.arange(_POINTS) / _POINTS
    hats = np.maximum(0, 1 - 2 * np.abs(within - np.array([[0.0], [0.5], [1.0]])))
    position = stretch.knots_s @ hats * stretch.rate_hz
    last = len(stretch.ecg_mv) - 1
    inside = (position >= 0) & (position <= last)
    inside &= stretch.usable[np.rint(position).astype(np.intp).clip(0, last)]
    return np.interp(position, np.arange(last + 1), stretch.ecg_mv), inside.astype(np.float64)


def _average(cycles: Floats, weights: Floats, width: float) -> Floats:
    return gaussian_sum(cycles * weights, width) / (gaussian_sum(weights, width) + 1e-9)


def _robust_weights(misfit: Floats, inside: Floats) -> Floats:
    sizes = np.sort(np.abs(misfit.ravel()[::5][inside.ravel()[::5] > 0]))
    spread = 1.48 * sizes[len(sizes) // 2] + 1e-9 if len(sizes) else 1.0
    energy = moving_mean((misfit**2 * inside).ravel(), 7).reshape(misfit.shape)
    weights: Floats = inside / (1 + np.abs(energy) / (_OUTLIER_SPREADS * spread) ** 2)
    return weights


def _harmonics(cycles: Floats, highest: int) -> Harmonics:
    return np.fft.rfft(cycles)[:, : highest + 1].astype(np.complex128, copy=False) / _POINTS


def _power(series: Harmonics, present: Floats, width: float) -> Floats:
    total = gaussian_sum(series.real**2 + series.imag**2, width)
    return total / (gaussian_sum(present, width) + 1e-9) + 1e-15


def _unless_absent(series: Harmonics, recorded: Harmonics, cycle_s: float) -> Floats:
    """Gains that hold back the sharp part of the shape from a cycle that does not have it.

    Beats that keep step with the compressions get into the average. Subtracted from a cycle with
    no beat, they would come out as a QRS upside down.
    """
    hz = np.arange(series.shape[1]) / cycle_s
    telling = band(_SHARP_HZ, None, order=3)(hz)
    shared = (series.conj() * recorded).real @ telling
    doubt = 0.5 * np.abs(recorded) ** 2 @ telling + 1e-15
    presence = np.clip((2 * shared + doubt) / (np.abs(series) ** 2 @ telling + doubt), 0, 1)
    gains: Floats = 1 - np.outer(1 - presence, band(_SHARP_HZ / 2, None)(hz))
    return gains


def _shifts(
    stretch: SeriesEcg, series: Harmonics, misfit: Harmonics, present: Floats, width: float
) -> Floats:
    """How late each cycle's artefact runs, in cycles: marks and impedance time strokes loosely."""
    unevenness = np.abs(np.diff(stretch.knots_s[:, 1], 2)) / stretch.cycle_s
    likely = 0.002 + 0.25 * (
        float(np.sort(unevenness)[len(unevenness) // 2]) if len(unevenness) else 0.0
    )
    slope = 2j * np.pi * np.arange(series.shape[1]) * series
    noise = _power(misfit, present, width)
    pull = (2 * (slope.conj() * misfit).real / noise).sum(axis=1)
    shifts: Floats = pull / ((2 * np.abs(slope) ** 2 / noise).sum(axis=1) + likely**-2)
    return shifts
