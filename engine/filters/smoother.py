"""The project's own filter. A review can look ahead, so nothing in it lags or starts up.

It takes the artefact off in three steps: the shape that repeats with every compression, then what
strays around that shape's harmonics, then the lurch of the first and last strokes. None may draw a
QRS: the first subtracts nothing sharp from a cycle that lacks it, and the others only scale down
a part of the signal that is wide in time or low in frequency.

The constants were tuned on simulated artefact and on the training part of the real one.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from engine.filters.definition import Filter, Setting, harmonics_setting
from engine.filters.stretches import SeriesEcg
from engine.filters.template import repeating_part
from engine.signals.traces import band, gaussian_sum, moving_mean, shaped
from engine.support.arrays import Floats, Mask

_FRAME_S = 16.0
_TOP_HZ = 30.0
_STRAYING_LINES = 12
_ACROSS_BINS = np.hanning(9) / 4
_LURCH_CYCLES = 3.0


def smoother(
    stretches: Iterable[SeriesEcg], harmonics: int, window_s: float, strength: float
) -> Iterator[Floats]:
    """Averages `harmonics` multiples of the compression rate over at most `window_s` seconds.

    `strength` is the largest share of the amplitude that is taken off between them.
    """
    for stretch in stretches:
        artefact, line_power = repeating_part(stretch, harmonics, window_s)
        if strength > 0:
            left = (stretch.ecg_mv - artefact) * stretch.usable
            straying = _straying_part(left, stretch, line_power, strength)
            artefact += straying + _lurch(left - straying, stretch, strength)
        yield artefact


def _straying_part(left: Floats, stretch: SeriesEcg, line_power: Floats, strength: float) -> Floats:
    """A Wiener filter: the artefact expected at each frequency, over all that is found there."""
    taper, hz = _frame(stretch.rate_hz)
    hop = len(taper) // 2

    def framed(values: Floats | Mask) -> Floats:
        halves = np.zeros((-(-len(values) // hop) + 2, hop))
        halves.ravel()[hop : hop + len(values)] = values
        return np.hstack([halves[:-1], halves[1:]])

    spectra = np.fft.rfft(framed(left) * taper)[:, : len(hz)]
    found = gaussian_sum(2 * (spectra.real**2 + spectra.imag**2) / stretch.rate_hz, 1.0)
    found /= gaussian_sum((framed(stretch.usable) @ taper**2)[:, None], 1.0) + 1e-9
    found = np.array([np.convolve(row, _ACROSS_BINS, "same") for row in found]) + 1e-15

    middles_s = np.arange(len(spectra)) * hop / stretch.rate_hz
    nearest = np.searchsorted(stretch.knots_s[:, 1], middles_s).clip(max=len(line_power) - 1)
    lines = line_power[nearest, 1 : _STRAYING_LINES + 1]
    spread, on_line = _spread(stretch.rate_hz, round(stretch.cycle_s * 250) / 250)
    expected = lines @ spread[: lines.shape[1]] + 1e-18

    # A machine strays less than hands: where some band is quieter than expected, expect less.
    ratios = np.sort((found / expected)[:, (hz > 0.8) & (hz < 12)], axis=1)
    room = 1.5 * ratios[:, ratios.shape[1] // 10, None]
    share = expected * np.minimum(room, 1) / found
    gain = np.minimum(share / np.sqrt(1 + (share / 0.9) ** 2), strength + (1 - strength) * on_line)

    frames = np.fft.irfft(spectra * gain, len(taper)) * taper
    straying: Floats = (frames[:-1, hop:] + frames[1:, :hop]).ravel()[: len(left)]
    return straying


@lru_cache(maxsize=4)
def _frame(rate_hz: float) -> tuple[Floats, Floats]:
    """A frame's taper, and the frequencies that are worked on."""
    size = 2 * round(_FRAME_S * rate_hz / 2)
    hz = np.arange(int(min(_TOP_HZ / rate_hz, 0.5) * size)) * rate_hz / size
    return np.sin(np.pi * (np.arange(size) + 0.5) / size), hz


@lru_cache(maxsize=128)
def _spread(rate_hz: float, cycle_s: float) -> tuple[Floats, Floats]:
    """Stray power per Hz for each unit of power in a harmonic, and nearness to any harmonic."""
    _, hz = _frame(rate_hz)
    offsets = np.abs(hz * cycle_s - np.arange(1, _STRAYING_LINES + 1)[:, None])
    skirt = 0.25 / (1 + (offsets / 0.11) ** 2)
    shoulder = 0.036 * np.exp(-offsets)
    floor = 0.015 / (1 + (hz / 2) ** 3)
    return (skirt + shoulder) * cycle_s + floor, np.exp(-0.5 * (offsets.min(axis=0) / 0.15) ** 2)


def _lurch(left: Floats, stretch: SeriesEcg, strength: float) -> Floats:
    """The slow swing of the pads as hands land and lift, where it towers over the rest."""
    slow = shaped(left, band(None, 3.0), stretch.rate_hz, reach_s=1)
    power = moving_mean(slow**2, round(stretch.rate_hz / 2))
    coarse = power[:: max(1, round(stretch.rate_hz / 10))]
    usual = np.minimum(coarse, np.sort(coarse)[int(0.85 * len(coarse))]).mean()
    from_edge = np.minimum(stretch.cycles, len(stretch.knots_s) - stretch.cycles)
    nearness = np.exp(-(np.minimum(from_edge / _LURCH_CYCLES, 5) ** 2))
    excess = np.maximum(0, 1 - 2.5 * usual / (np.abs(power) + 1e-12))
    lurch: Floats = min(2.25 * strength, 0.9) * nearness * excess * slow
    return lurch


_WINDOW_HELP = "The longest averaging; strong harmonics get down to a fifth of it"
_STRENGTH_HELP = "The most that is taken off between harmonics; 0 removes only what repeats"

SMOOTHER = Filter(
    "smoother",
    "Smoother",
    "Looks both ways, and fits its window to the artefact",
    smoother,
    (
        harmonics_setting(30),
        Setting("window_s", "Window", 9.0, 1, 30, 0.5, _WINDOW_HELP, "s"),
        Setting("strength", "Strength", 0.4, 0, 0.9, 0.05, _STRENGTH_HELP),
    ),
)
