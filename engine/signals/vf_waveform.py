"""Measures of the VF waveform. The caller picks a window without compressions."""

import numpy as np
from numpy.typing import ArrayLike

from engine.support.arrays import Floats

WINDOW_S = 2.0
AMSA_BAND_HZ = (2.0, 48.0)
AMSA_SCALING = (
    "AMSA is the sum of amplitude x frequency over the band, after removing the mean and applying "
    "a Tukey window that tapers a tenth at each end; amplitude is 2 |FFT| / N, with no padding "
    "and no correction for the window."
)
_TAPERED = 0.1  # of the window, at each end; the project's choice


def amsa_mv_hz(
    samples: ArrayLike, rate_hz: float, band_hz: tuple[float, float] = AMSA_BAND_HZ
) -> float | None:
    """The amplitude spectrum area of an ECG in mV, scaled as `AMSA_SCALING` says.

    None if a sample is missing, or if `rate_hz` is too low to hold all of `band_hz`.
    """
    values = _complete(samples)
    if values is None or rate_hz < 2 * band_hz[1]:
        return None
    count = len(values)
    from_an_end = np.minimum(np.arange(count), count - np.arange(count)) / count
    taper = np.sin(np.pi / 2 * (from_an_end / _TAPERED).clip(max=1)) ** 2
    amplitudes = 2 * np.abs(np.fft.rfft((values - values.mean()) * taper)) / count
    hz = np.fft.rfftfreq(count, 1 / rate_hz)
    inside = (hz >= band_hz[0] - 1e-9) & (hz <= band_hz[1] + 1e-9)
    return float(amplitudes[inside] @ hz[inside])


def median_slope_mv_s(samples: ArrayLike, rate_hz: float) -> float | None:
    """The median magnitude of the derivative of an ECG in mV. None if a sample is missing."""
    values = _complete(samples)
    return None if values is None else float(np.median(np.abs(np.diff(values))) * rate_hz)


def _complete(samples: ArrayLike) -> Floats | None:
    values = np.asarray(samples, dtype=np.float64)
    return values if len(values) >= 2 and np.isfinite(values).all() else None
