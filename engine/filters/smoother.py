"""The project's own filter. A review can look ahead, so nothing in it lags or starts up.

It takes the artefact off in three steps: the shape that repeats with every compression, then what
strays around that shape's harmonics, then the lurch of the first and last strokes. Each step only
scales down a part of the signal that is wide in time or low in frequency, so none can draw a QRS.

The constants were tuned on simulated artefact and on the training part of the real one.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.compressions.traces import Floats, band, gaussian_sum, moving_mean, shaped
from engine.filters.settings import SmootherSettings
from engine.filters.stretches import Stretch
from engine.filters.template import repeating_part

_FRAME_S = 16.0
_TOP_HZ = 30.0
_STRAYING_LINES = 12
_LURCH_CYCLES = 3.0


def smoother(stretches: Iterable[Stretch], settings: SmootherSettings) -> Iterator[Floats]:
    for stretch in stretches:
        artefact, line_power = repeating_part(stretch, settings.harmonics, settings.window_s)
        if settings.strength > 0:
            left = (stretch.ecg_mv - artefact) * stretch.usable
            straying = _straying_part(left, stretch, line_power, settings.strength)
            artefact += straying + _lurch(left - straying, stretch, settings.strength)
        yield artefact


def _straying_part(left: Floats, stretch: Stretch, line_power: Floats, strength: float) -> Floats:
    """A Wiener filter: the artefact expected at each frequency, over all that is found there."""
    hop = round(_FRAME_S * stretch.rate_hz / 2)
    size = 2 * hop
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size)

    def framed(values: Floats) -> Floats:
        return sliding_window_view(np.pad(values, (hop, size - 1)), size)[::hop]

    hz = np.arange(int(min(_TOP_HZ / stretch.rate_hz, 0.5) * size)) * stretch.rate_hz / size
    spectra = np.fft.rfft(framed(left) * taper)[:, : len(hz)]
    seen = framed(stretch.usable.astype(np.float64)) @ taper**2
    found = gaussian_sum(2 * np.abs(spectra) ** 2 / stretch.rate_hz, 1.0)
    found /= gaussian_sum(seen[:, None], 1.0) + 1e-9
    found = gaussian_sum(found.T, 1.5).T / (1.5 * np.sqrt(2 * np.pi)) + 1e-15

    middles_s = np.arange(len(spectra)) * hop / stretch.rate_hz
    nearest = np.searchsorted(stretch.knots_s[:, 1], middles_s).clip(max=len(line_power) - 1)
    cycle_s = stretch.cycle_s
    lines = np.arange(1, min(line_power.shape[1], _STRAYING_LINES + 1))
    offsets = hz * cycle_s - lines[:, None]
    expected = line_power[nearest][:, lines] @ _spread(offsets, hz, cycle_s) + 1e-18

    # A machine strays less than hands: where some band is quieter than expected, expect less.
    telling = (hz > 0.8) & (hz < 12)
    ratios = np.sort((found / expected)[:, telling], axis=1)
    room = 1.5 * ratios[:, ratios.shape[1] // 10, None]
    share = expected * np.minimum(room, 1) / found
    gain = share / np.hypot(1, share / 0.9)
    on_line = np.exp(-0.5 * (np.abs(offsets).min(axis=0) / 0.15) ** 2)
    gain = np.minimum(gain, strength + (1 - strength) * on_line)

    frames = np.fft.irfft(spectra * gain, size) * taper
    straying: Floats = (frames[:-1, hop:] + frames[1:, :hop]).ravel()[: len(left)]
    return straying


def _spread(offsets: Floats, hz: Floats, cycle_s: float) -> Floats:
    """Stray power per Hz for each unit of power in a harmonic: a skirt, a shoulder and a floor."""
    skirt = 0.25 / (1 + (offsets / 0.11) ** 2)
    shoulder = 0.036 * np.exp(-np.abs(offsets))
    floor = 0.015 / (1 + (hz / 2) ** 3)
    spread: Floats = (skirt + shoulder) * cycle_s + floor
    return spread


def _lurch(left: Floats, stretch: Stretch, strength: float) -> Floats:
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
