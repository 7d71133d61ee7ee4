"""Compressions in an accelerometer's signal, and the depth trace that follows from it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.compressions.depth import CANDIDATE_MM, THRESHOLD_MM
from engine.compressions.repetition import with_repeats
from engine.compressions.strokes import Detection, Strokes, find_strokes, rhythmic
from engine.recording import Channel, Role
from engine.signals.traces import RATE_HZ, Trace, band, moving_mean, shaped, trace_of, working_spans
from engine.support.arrays import Floats, Mask

_ZOLL_COUNTS_PER_G = 250.0
_ZOLL_REST_COUNTS = (2400.0, 3200.0)
_G_MM_S2 = 9810.0
_USUAL_DEPTH_MM = 50.0
_LEAST_RMS_MM_S2 = 800.0  # as of 15 mm at 120 a minute
_DRIFT = band(0.7, None, order=3)


def from_acceleration(channel: Channel, device_depths_mm: Callable[[Floats], Floats]) -> Detection:
    """Integrates twice, then asks for strokes that repeat: shaking in transport does not.

    `channel` is in m/s² or in counts. `device_depths_mm` gives the device's own depth at given
    times (s), or NaN, and sets the scale of counts.
    """
    acceleration = trace_of(channel)
    travel = shaped(acceleration.values, _twice_integrated)
    travel *= downward_sign(acceleration.values, travel)
    scale, note = _scale(channel, acceleration, travel)
    displacement = replace(acceleration, values=travel * scale)
    strokes = find_strokes(displacement, CANDIDATE_MM)
    strokes = strokes[_forceful(strokes, acceleration.values * scale, displacement)]
    deep = strokes[strokes["size"] >= THRESHOLD_MM]
    accepted = rhythmic(deep, 4, acceleration, min_correlation=0.6)
    if scale:
        accepted = with_repeats(accepted, acceleration, displacement, _LEAST_RMS_MM_S2 / scale)
    known, correction = channel.unit == "m/s²", 1.0
    ratios = device_depths_mm(accepted["time_s"]) / accepted["size"]
    if not known and np.count_nonzero(np.isfinite(ratios)) >= 20:
        known, correction = True, float(np.nanmedian(ratios))
        note = "Derived from acceleration; sensor scale unknown, fitted to the device's depths"
        accepted["size"] *= correction
        strokes["size"] *= correction
    samples = (correction * _released_to_zero(displacement, accepted)).astype(np.float32)
    depth = Channel("Depth", Role.DEPTH, "mm", RATE_HZ, channel.start_s, samples)
    working = working_spans(channel, frozen_s=60)
    return Detection(accepted, strokes, working, known, THRESHOLD_MM, depth, note)


def _twice_integrated(hz: Floats) -> Floats:
    """Upward acceleration to downward displacement."""
    gain: Floats = _DRIFT(hz) / np.maximum(2 * np.pi * hz, 1e-3) ** 2
    return gain


def downward_sign(acceleration: Floats, travel: Floats) -> float:
    """Sensors are mounted either way up; -1 if `travel` points out of the chest.

    While it is being compressed the chest is lower on average, so as a series starts and stops,
    the slow part of the displacement follows the amount of movement.
    """
    slow = shaped(acceleration, lambda hz: band(0.35, 0.7, 3)(hz) / np.maximum(hz, 1e-3) ** 2)
    movement = np.sqrt(np.maximum(moving_mean(travel**2, round(0.6 * RATE_HZ)), 0))
    onsets = shaped(movement, band(0.35, 0.7, 3))
    # Only the signs vote, as one knock on the sensor outweighs an hour of CPR.
    votes = np.sign(slow * onsets)[np.abs(onsets) > 0.05 * np.percentile(movement, 98)]
    return -1.0 if len(votes) and votes.mean() < -0.15 else 1.0


def _scale(channel: Channel, acceleration: Trace, travel: Floats) -> tuple[float, str]:
    """Millimetres per unit of the integrated signal, and what to say of them."""
    if channel.unit == "m/s²":
        return 1000.0, "Derived from acceleration"
    unknown = "Derived from acceleration; sensor scale unknown"
    if _ZOLL_REST_COUNTS[0] < np.median(acceleration.values) < _ZOLL_REST_COUNTS[1]:
        return _G_MM_S2 / _ZOLL_COUNTS_PER_G, f"{unknown}, taken as 250 counts per g"
    least = max(0.3 * float(np.percentile(np.abs(travel), 99.5)), 1e-9)
    displacement = replace(acceleration, values=travel)
    even = rhythmic(find_strokes(displacement, least), 8, acceleration, min_correlation=0.8)
    if not len(even):
        loud = float(np.percentile(np.abs(shaped(acceleration.values, _DRIFT)), 99))
        even = with_repeats(even, acceleration, displacement, 0.1 * loud)
    scale = _USUAL_DEPTH_MM / float(np.median(even["size"])) if len(even) else 0.0
    return scale, f"{unknown}, drawn with a median of 50 mm"


def _forceful(strokes: Strokes, acceleration_mm_s2: Floats, displacement: Trace) -> Mask:
    """Tells a push from the slow swing that a tilted sensor, or the drift filter, leaves."""
    quick = shaped(acceleration_mm_s2, band(1.0, None))
    power = moving_mean(quick**2, round(0.5 * RATE_HZ))[displacement.index_of(strokes["time_s"])]
    sine_at_45_a_minute = strokes["size"] / 8**0.5 * (2 * np.pi * 0.75) ** 2
    forceful: Mask = power > sine_at_45_a_minute**2
    return forceful


def _released_to_zero(displacement: Trace, strokes: Strokes) -> Floats:
    """Depth, negative into the chest. An accelerometer cannot see leaning."""
    depth = np.zeros(len(displacement.values))
    firsts = displacement.index_of(strokes["start_s"])
    lasts = displacement.index_of(strokes["end_s"])
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        stroke = displacement.values[first : last + 1]
        depth[first : last + 1] = np.linspace(stroke[0], stroke[-1], len(stroke)) - stroke
    return np.where(displacement.present, np.minimum(depth, 0), np.nan)
