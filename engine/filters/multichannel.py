"""The artefact as short FIR filters on depth, acceleration and impedance."""

from collections.abc import Iterable, Iterator

import numpy as np

from engine.compressions import Compressions
from engine.filters.definition import Filter, Setting
from engine.filters.stretches import SeriesEcg, references_of
from engine.recording import Channel, Recording
from engine.signals.traces import band, bridged, shaped
from engine.support.arrays import Floats

_TAP_S = 0.04
_REFERENCE_BAND = band(0.4, 15.0)
_RIDGE = 0.01


def multichannel(stretches: Iterable[SeriesEcg], taps: int, window_s: float) -> Iterator[Floats]:
    """The project's design: least squares on `taps` delays of each sensor, 40 ms apart, in
    half-overlapping windows of `window_s` seconds.
    """
    for stretch in stretches:
        lags_s = (np.arange(taps) - (taps - 1) / 2) * _TAP_S
        columns = [
            column
            for channel in stretch.references
            for column in _delayed(channel, stretch, lags_s)
        ]
        yield _fitted(stretch, np.column_stack(columns or _from_instants(stretch)), window_s)


def _delayed(channel: Channel, stretch: SeriesEcg, lags_s: Floats) -> list[Floats]:
    times_s = stretch.start_s + stretch.times_s
    part = channel.slice_of(times_s[0] - 1, times_s[-1] + 1)
    samples = channel.samples[part]
    present = np.isfinite(samples)
    if not present.any() or np.ptp(samples[present]) == 0:
        return []
    values = shaped(bridged(samples, present), _REFERENCE_BAND, channel.rate_hz, reach_s=3)
    values /= values.std()
    sampled_s = channel.times_s(part)
    return [np.interp(times_s - lag_s, sampled_s, values, left=0, right=0) for lag_s in lags_s]


def _from_instants(stretch: SeriesEcg) -> list[Floats]:
    """With no sensor, the first harmonics of the compressions stand in for one."""
    angle = 2 * np.pi * stretch.cycles
    return [wave(k * angle) * stretch.moving for k in (1, 2, 3, 4) for wave in (np.cos, np.sin)]


def _fitted(stretch: SeriesEcg, columns: Floats, window_s: float) -> Floats:
    count = len(columns)
    hop = count / max(1, round(2 * count / (window_s * stretch.rate_hz)))
    artefact = np.zeros(count)
    for middle in np.arange(0, count + hop / 2, hop):
        part = slice(max(0, int(middle - hop) + 1), min(count, int(middle + hop) + 1))
        taper = np.cos(np.pi / 2 * (np.arange(part.start, part.stop) - middle) / hop) ** 2
        weighted = columns[part].T * (taper * stretch.usable[part])
        gram = weighted @ columns[part] + _RIDGE * hop * np.eye(columns.shape[1])
        artefact[part] += taper * (
            columns[part] @ np.linalg.solve(gram, weighted @ stretch.ecg_mv[part])
        )
    return artefact


def _without_sensors(recording: Recording, compressions: Compressions, _: object) -> str | None:
    if references_of(recording, compressions):
        return None
    return (
        "There is no depth, acceleration or impedance, so the multichannel filter "
        "uses only the times of the compressions."
    )


MULTICHANNEL = Filter(
    "multichannel",
    "Multichannel",
    "Predicts the artefact from depth, acceleration and impedance",
    multichannel,
    (
        Setting("taps", "Taps", 5, 1, 15, 1, "Delays of each sensor, 40 ms apart"),
        Setting("window_s", "Window", 12.0, 2, 60, 0.5, "The length of each fit", "s"),
    ),
    warning=_without_sensors,
)
