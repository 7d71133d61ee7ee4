"""What the network is shown. Training and annotation both come through here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.compressions import Compressions, Source
from engine.recording import Channel
from engine.signals.traces import band, bridged, moving_mean, shaped
from engine.spans import Span, covered
from engine.support.arrays import Floats

RATE_HZ = 64
WAVES = 10
WAVES_OF_VERSION = {1: 8, 2: WAVES, 3: WAVES}  # a model of an older format takes the first ones
SIGNED_WAVES = (0, 1, 2, 8)  # these turn over with the ECG's polarity
IN_SERIES = 4  # the wave that flags compressions
_NO_SENSOR = 9  # and the one that flags those found in the ECG alone

_LAG_RANGES = (slice(4, 100), slice(4, 50))  # of the filtered ECG, and of the ECG as recorded
LAGS = sum(lags.stop - lags.start + 1 for lags in _LAG_RANGES)

# Narrower than any recorder's band and below mains hum, so that neither shows.
_BAND = (band(0.7, None), band(None, 25.0, order=8))
_QUIET_MV = 0.02


@dataclass(frozen=True, eq=False)
class Inputs:
    waves: NDArray[np.float32]  # (seconds * RATE_HZ, WAVES)
    autocorrelations: NDArray[np.float32]  # (seconds, LAGS); they tell VT from VF

    @property
    def in_series(self) -> NDArray[np.float32]:
        """(seconds, 1): one in the seconds with compressions."""
        return self.waves[RATE_HZ // 2 :: RATE_HZ, IN_SERIES : IN_SERIES + 1]

    def both_polarities(
        self, count: int = WAVES
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Of the first `count` waves, in an order that swapping the leads does not change."""
        waves, ecg = np.stack([self.waves[:, :count]] * 2), self.waves[:, 0]
        upright = np.sum(ecg * np.abs(ecg)) >= 0
        waves[int(upright)][:, [wave for wave in SIGNED_WAVES if wave < count]] *= -1
        return waves, np.stack([self.autocorrelations, self.autocorrelations])


def network_inputs(
    ecg: Channel,
    filtered: Channel,
    compressions: Compressions,
    blind: Sequence[Span],
    first_second: int,
    seconds: int,
) -> Inputs:
    """For some seconds of an ECG. Whatever lies in `blind` is hidden from the network."""
    times_s = ecg.start_s + first_second + np.arange(seconds * RATE_HZ) / RATE_HZ
    seen = ~covered(times_s, blind) & (times_s < ecg.end_s)
    recorded = resampled(ecg, times_s, blind) * seen
    in_series = covered(times_s, compressions.spans) & seen
    cleaned = resampled(filtered, times_s, blind) * seen if in_series.any() else recorded

    share_seen = moving_mean(seen.astype(np.float64), 3 * RATE_HZ).clip(min=0.05)
    size = np.sqrt(moving_mean(cleaned**2, 3 * RATE_HZ).clip(min=0) / share_seen + _QUIET_MV**2)
    angle = _stroke_angle(times_s, compressions.times_s)
    waves = np.empty((len(times_s), WAVES), dtype=np.float32)
    waves[:, 0] = cleaned / size
    waves[:, 1] = cleaned * 8
    waves[:, 2] = (recorded - cleaned) / size
    waves[:, 1:3] = 0.7 * np.arcsinh(waves[:, 1:3])
    waves[:, 3] = np.log(size / 0.15) * seen
    waves[:, IN_SERIES] = in_series
    waves[:, 5] = np.cos(angle) * in_series
    waves[:, 6] = np.sin(angle) * in_series
    waves[:, 7] = ~seen
    # Where the series is false, the filter has taken the heart's own rhythm away.
    recorded_size = np.sqrt(moving_mean(recorded**2, 3 * RATE_HZ).clip(min=0) + _QUIET_MV**2)
    waves[:, 8] = recorded / recorded_size * in_series
    waves[:, _NO_SENSOR] = covered(times_s, without_sensor(compressions)) & seen
    autocorrelations = [
        _autocorrelations(x, lags) for x, lags in zip((cleaned, recorded), _LAG_RANGES, strict=True)
    ]
    return Inputs(waves, np.hstack(autocorrelations))


def without_sensor(compressions: Compressions) -> list[Span]:
    """The series that rest on the ECG alone."""
    return [series.span for series in compressions.series if series.source is Source.ECG]


def resampled(ecg: Channel, times_s: Floats, blind: Sequence[Span]) -> Floats:
    """The ECG in the network's band at rising `times_s`, with gaps and `blind` bridged."""
    part = ecg.slice_of(times_s[0] - 2, times_s[-1] + 2)
    samples = ecg.samples[part]
    present = np.isfinite(samples) & ~covered(ecg.times_s(part), blind)
    values = shaped(
        bridged(samples, present), lambda hz: _BAND[0](hz) * _BAND[1](hz), ecg.rate_hz, reach_s=3
    )
    return _cubic(values, (times_s - ecg.time_of(part.start)) * ecg.rate_hz)


def _cubic(values: Floats, positions: Floats) -> Floats:
    """Straight lines would blunt the QRS of a recording at 125 Hz."""
    padded = np.pad(values, (1, 2), mode="edge")
    positions = positions.clip(0, len(values) - 1)
    left = positions.astype(np.intp)
    x = positions - left
    a, b, c, d = (padded[left + offset] for offset in range(4))
    curve: Floats = (
        b + x * (c - b) + x * (x - 1) / 6 * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d))
    )
    return curve


def _stroke_angle(times_s: Floats, strokes_s: Floats) -> NDArray[np.float32]:
    if len(strokes_s) < 2:
        return np.zeros(len(times_s), dtype=np.float32)
    done = np.interp(times_s, strokes_s, np.arange(len(strokes_s)))
    return (2 * np.pi * (done - np.floor(done))).astype(np.float32)


def _autocorrelations(signal: Floats, lags: slice) -> NDArray[np.float32]:
    """The autocorrelation of the 4 s around each second, and its peak at a tachycardia's lags."""
    width = 4 * RATE_HZ
    padded = np.pad(signal.astype(np.float32), (width - RATE_HZ) // 2)
    spectra = np.fft.rfft(sliding_window_view(padded, width)[::RATE_HZ], 384)
    products = np.fft.irfft(spectra.real**2 + spectra.imag**2)[:, : lags.stop]
    products /= (products[:, :1] + width * (_QUIET_MV / 4) ** 2) * (
        1 - np.arange(lags.stop) / width
    )
    peak = products[:, 12:48].max(axis=1, keepdims=True)
    return 2 * np.hstack([products[:, lags], 2 * peak - 1]).astype(np.float32)
