"""From a recording to what a classifier is given. Training and use both come through here.

The papers had clean cuts at 250 Hz from one recorder. Here any rate is resampled, every filter
runs both ways, and the ECG for the methods that work in compressions is limited to 0.5-30 Hz, so
that recorders look alike. A segment that meets a gap or an end moves off it, and is mirrored if
there is still too little ECG.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.filters import FilterChoice, apply_filter, complete
from engine.published.ayala import rule_features
from engine.published.definition import CommitteeSettings, Method, NetworkSettings, Rules
from engine.recording import Channel, Recording
from engine.signals.traces import band, bridged, shaped
from engine.spans import Span, subtract
from engine.support.arrays import Floats, Mask

RATE_HZ = 250
InputRows = NDArray[np.float32]

_SHORTEST_GAP_S = 1.0  # a shorter one is bridged: some recorders store clipped VF as missing
_LEAST_ECG_S = 1.0
_BLOCK_S = 240
_BAND_RATE_TOLERANCE = 0.03


@dataclass(frozen=True, eq=False)
class Segments:
    """A row per segment, in mV at `RATE_HZ`."""

    rows: NDArray[np.intp]  # which of the segments asked for these are
    filtered: Floats
    recorded: Floats  # only for the methods that compare the two


def own_filter(recording: Recording, compressions: Compressions, method: Method) -> Channel:
    """The ECG after the filter of the method's paper.

    The band's filter is locked to 80 a minute. In a series at another rate, the same filter
    follows the measured compressions.
    """
    choice = complete(method.filter)
    if "rate" not in choice.settings:
        return apply_filter(recording, compressions, choice)
    following = dict(choice.settings)
    cycle_s = 60 / following.pop("rate")
    by_band = tuple(
        series
        for series in compressions.series
        if len(intervals_s := np.diff(compressions.times_in(series.span)))
        and abs(np.median(intervals_s) / cycle_s - 1) < _BAND_RATE_TOLERANCE
    )
    others = tuple(sorted(set(compressions.series) - set(by_band), key=lambda one: one.start_s))
    partly = apply_filter(recording, replace(compressions, series=by_band), choice)
    return apply_filter(
        replace(recording, channels=(partly,)),
        replace(compressions, series=others),
        FilterChoice("rls", following),
    )


def segments_of(
    ecg: Channel, filtered: Channel, method: Method, starts_s: Floats
) -> Iterator[Segments]:
    """The segments from rising `starts_s` that have ECG at their middle, minutes at a time."""
    firsts_s, lengths_s, readable = _placed(ecg, starts_s, method.segment_s)
    rows = np.flatnonzero(readable)
    blocks = (firsts_s[rows] - ecg.start_s) // _BLOCK_S
    count = method.segment_s * RATE_HZ
    for block in np.split(rows, np.flatnonzero(np.diff(blocks)) + 1) if len(rows) else ():
        span = Span(firsts_s[block].min(), firsts_s[block].max() + method.segment_s)
        last = np.rint(lengths_s[block, None] * RATE_HZ).astype(np.intp) - 1
        there_and_back = last - np.abs(np.arange(count) % (2 * last) - last)
        offsets = np.rint((firsts_s[block, None] - span.start_s) * RATE_HZ).astype(np.intp)
        index = offsets + there_and_back
        cleaned = _resampled(filtered, span, method)[index]
        needs_both = isinstance(method.classifier, CommitteeSettings | Rules)
        yield Segments(
            block, cleaned, _resampled(ecg, span, method)[index] if needs_both else cleaned
        )


def classifier_input(method: Method, segments: Segments, features: Sequence[str]) -> InputRows:
    if isinstance(method.classifier, Rules):
        return rule_features(segments.recorded, segments.filtered)
    if isinstance(method.classifier, NetworkSettings):
        return segments.filtered[:, :: RATE_HZ // method.classifier.rate_hz].astype(np.float32)
    from engine.published.features.by_name import measure

    return measure(segments.filtered, features)


def _placed(ecg: Channel, starts_s: Floats, length_s: float) -> tuple[Floats, Floats, Mask]:
    """Where each segment's ECG is taken from, how much of it there is, and whether any."""
    gaps = (gap for gap in ecg.gaps if gap.duration_s >= min(_SHORTEST_GAP_S, ecg.span.duration_s))
    intact = [part for part in subtract([ecg.span], gaps) if part.duration_s >= _LEAST_ECG_S]
    if not intact:
        return starts_s, np.zeros(len(starts_s)), np.zeros(len(starts_s), dtype=np.bool_)
    middles_s = (starts_s.clip(min=ecg.start_s) + (starts_s + length_s).clip(max=ecg.end_s)) / 2
    edges_s = np.array(intact)
    around = (np.searchsorted(edges_s[:, 0], middles_s, side="right") - 1).clip(min=0)
    from_s, to_s = edges_s[around].T
    lengths_s = np.minimum(to_s - from_s, length_s)
    firsts_s = np.maximum(np.minimum(starts_s, to_s - lengths_s), from_s)
    return firsts_s, lengths_s, (middles_s >= from_s) & (middles_s < to_s)


def _resampled(ecg: Channel, span: Span, method: Method) -> Floats:
    part = ecg.slice_of(span.start_s - 3, span.end_s + 3)
    samples = ecg.samples[part]
    response = band(0.5, 30, order=5) if method.for_compressions else _monitor_response
    values = shaped(bridged(samples, np.isfinite(samples)), response, ecg.rate_hz, reach_s=5)
    first = (span.start_s - ecg.time_of(part.start)) * ecg.rate_hz
    steps = np.arange(round(span.duration_s * RATE_HZ) + 2)
    if ecg.rate_hz % RATE_HZ == 0:
        return values.take(round(first) + steps * round(ecg.rate_hz / RATE_HZ), mode="clip")
    from scipy.ndimage import map_coordinates

    positions = first + steps * (ecg.rate_hz / RATE_HZ)
    return map_coordinates(values, positions[None], order=3, mode="nearest")


def _monitor_response(hz: Floats) -> Floats:
    """Picon's preprocessing: a 20 ms moving average and 1-30 Hz. The project chose the orders."""
    return np.sinc(hz / 50) * band(1, None, order=1)(hz) * band(None, 30)(hz)
