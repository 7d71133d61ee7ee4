"""Every feature by name. A stored model lists these names, so their meaning must not change."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.published.features import amplitudes, beats, complexity, slopes, spectra, wavelets
from engine.support.arrays import Floats

_BATCH_SAMPLES = 2**16  # temporaries of this size stay in the processor's cache


class _Batch:
    def __init__(self, x: Floats) -> None:
        self.x = x

    @cached_property
    def bands(self) -> list[Floats]:
        details, denoised = wavelets.sub_bands(self.x)
        return [*details, denoised]


_Groups = dict[tuple[str, ...], Callable[[_Batch], Floats | tuple[Floats, ...]]]
"""Features that are cheaper together, and how to work them out."""

_CLASSICAL: _Groups = {
    ("bCP",): lambda batch: slopes.slope_baseline(batch.x),
    ("bWT",): lambda batch: slopes.baseline_width(batch.x),
    ("x1", "x2"): lambda batch: slopes.envelope_floor_and_peaks(batch.x),
    ("bW", "x3", "x4", "x5"): lambda batch: spectra.power_bands(batch.x),
    ("TCI",): lambda batch: amplitudes.crossing_interval(batch.x),
    ("TCSC",): lambda batch: amplitudes.crossing_share(batch.x),
    ("Exp",): lambda batch: amplitudes.exponential_crossings(batch.x),
    ("Expmod",): lambda batch: amplitudes.exponential_lifts(batch.x),
    ("CM", "CVbin", "Frqbin", "abin"): lambda batch: complexity.binary_measures(batch.x),
    ("Kurt",): lambda batch: complexity.kurtosis(batch.x),
    ("MAV",): lambda batch: amplitudes.mean_magnitude(batch.x),
    ("SampEn",): lambda batch: complexity.sample_entropy(batch.x),
    ("VFleak",): lambda batch: spectra.leakage(batch.x),
    ("M", "A1", "A2", "A3"): lambda batch: spectra.peak_shares(batch.x),
    ("PSR", "HILB"): lambda batch: complexity.phase_space_shares(batch.x),
    ("Li",): lambda batch: beats.beat_mismatch(batch.x),
    ("count1", "count2", "count3"): lambda batch: amplitudes.resonator_counts(batch.x),
}
_DETAILS = tuple(f"d{level}" for level in wavelets.LEVELS)


def _band_statistics(index: int) -> Callable[[_Batch], tuple[Floats, ...]]:
    return lambda batch: wavelets.statistics(batch.bands[index])


_ALL: _Groups = {
    **_CLASSICAL,
    **{
        tuple(f"{band}.{name}" for name in wavelets.STATISTICS): _band_statistics(index)
        for index, band in enumerate((*_DETAILS, "denoised"))
    },
    tuple(f"{band}.share" for band in _DETAILS): lambda batch: wavelets.energy_shares(
        batch.bands[:-1]
    ),
    ("burg1", "burg2", "burg3", "burg4", "burg.rest"): lambda batch: spectra.burg(
        batch.bands[-1][:, ::3]
    ),
    ("periodicity", "rate"): lambda batch: beats.periodicity(batch.bands[-1]),
    ("ensbCP",): lambda batch: slopes.envelope_baseline(batch.x),
}

CLASSICAL = tuple(name for names in _CLASSICAL for name in names)
"""The 30 features for detecting fibrillation that Picon et al. give their baseline."""

POOL = tuple(name for names in _ALL for name in names)
"""What a method selects from when its paper does not list its features."""


def measure(windows: NDArray[np.floating], names: Sequence[str] = POOL) -> NDArray[np.float32]:
    """A row per window, and a column per name."""
    wanted = {group: work for group, work in _ALL.items() if not set(group).isdisjoint(names)}
    worked_out = [name for group in wanted for name in group]
    columns = [worked_out.index(name) for name in names]
    table = np.empty((len(windows), len(names)), dtype=np.float32)
    step = max(1, _BATCH_SAMPLES // windows.shape[-1])
    for first in range(0, len(windows), step):
        batch = _Batch(windows[first : first + step].astype(np.float64))
        table[first : first + step] = np.vstack([work(batch) for work in wanted.values()]).T[
            :, columns
        ]
    return table
