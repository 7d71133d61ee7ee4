import numpy as np
import pytest
import pywt
from scipy import signal, stats

from engine.published.features import spectra, wavelets
from engine.published.features.by_name import measure

TIMES_S = np.arange(2250) / 250


def test_sub_bands_are_the_librarys_own():
    x = np.random.default_rng(0).standard_normal(768)
    padded = np.pad(x - x.mean(), 128, mode="reflect")
    levels = pywt.swt(padded, "db4", 7, trim_approx=True, norm=True)
    details, denoised = wavelets.sub_bands(x[None])
    for detail, expected in zip(details, levels[5:0:-1], strict=True):
        np.testing.assert_allclose(detail[0], expected[128:-128], atol=1e-10)
    kept = [band * (1 <= index <= 5) for index, band in enumerate(levels)]
    np.testing.assert_allclose(denoised[0], pywt.iswt(kept, "db4", norm=True)[128:-128], atol=1e-10)


@pytest.mark.parametrize(
    ("hz", "band"), [(22, "d3"), (11, "d4"), (5.5, "d5"), (2.8, "d6"), (1.4, "d7")]
)
def test_a_tone_falls_in_its_band(hz, band):
    assert measure(np.sin(2 * np.pi * hz * TIMES_S)[None], [f"{band}.share"])[0, 0] > 0.8


def test_statistics_of_a_sine():
    x = 2 * np.sin(2 * np.pi * 3 * TIMES_S + 0.3)
    found = dict(zip(wavelets.STATISTICS, np.ravel(wavelets.statistics(x[None])), strict=True))
    del found["sampen"]
    assert found == pytest.approx(
        {
            "spread": np.log(np.sqrt(2)),
            "range": np.log(4),
            "quartiles": np.log(4 * np.sin(np.pi / 4)),
            "slope": np.log(4 * 2 * 3 / 250),
            "skew": 0,
            "kurtosis": 1.5,
            "mobility": 2 * np.sin(np.pi * 3 / 250),
            "complexity": 1,
            "shannon": stats.entropy(x**2) / np.log(len(x)),
        },
        abs=0.01,
    )


def test_burg_recovers_a_known_process():
    polynomial = np.poly([0.9j, -0.9j, 0.5, -0.3]).real
    noise = np.random.default_rng(0).standard_normal((1, 50_000))
    x = signal.lfilter([1], polynomial, noise)
    *coefficients, left = np.ravel(spectra.burg(x))
    assert coefficients == pytest.approx(polynomial[1:], abs=0.02)
    assert left == pytest.approx(noise.var() / x.var(), rel=0.01)
