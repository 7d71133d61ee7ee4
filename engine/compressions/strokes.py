"""Single compressions in a waveform that rises with each, and their grouping into series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.compressions.traces import RATE_HZ, Floats, Mask, Trace, band, local_range, shaped
from engine.recording import Channel
from engine.spans import Span, runs

STROKE = np.dtype([(name, np.float64) for name in ("start_s", "time_s", "end_s", "size")])
Strokes = NDArray[np.void]
"""Sorted records of `STROKE`."""

NO_STROKES: Strokes = np.empty(0, STROKE)
SHORTEST_CYCLE_S = 0.27  # 220 a minute
LONGEST_CYCLE_S = 1.5  # 40 a minute

_FLANK = round(0.6 * RATE_HZ)
_SHARE_OF_NEIGHBOURS = 0.3


@dataclass(frozen=True, eq=False)
class Finding:
    """What one source shows."""

    sure: Strokes
    possible: Strokes  # enough where a reviewer has said that there are compressions
    watched: tuple[Span, ...]  # when the source was working
    sizes_are_mm: bool = False
    overruling_size: float = np.inf  # strokes this large count even where a better source is still
    depth: Channel | None = None
    depth_note: str = ""
    warnings: tuple[str, ...] = ()


def find_strokes(trace: Trace, least: float) -> Strokes:
    """Every rise and fall of at least `least` that is not dwarfed by its neighbours."""
    smooth = shaped(trace.values, band(None, 5.0), reach_s=1)
    threshold = np.maximum(0.75 * least, _SHARE_OF_NEIGHBOURS * local_range(smooth, 0.5))
    peaks = _peaks(smooth, threshold)
    values = shaped(trace.values, band(None, 12.0), reach_s=1)
    bounds = [0, *peaks, len(values) - 1]
    found = np.array(
        [
            _measure(values, peak, max(before, peak - _FLANK), min(after, peak + _FLANK))
            for before, peak, after in zip(bounds, peaks, bounds[2:], strict=False)
        ],
        dtype=STROKE,
    )
    for name in ("start_s", "time_s", "end_s"):
        found[name] = trace.start_s + np.clip(found[name], 0, len(values)) / RATE_HZ
    return found[(found["size"] >= least) & trace.present[trace.index_of(found["time_s"])]]


def _peaks(values: Floats, threshold: Floats) -> list[int]:
    """Maxima with a rise before and a fall after, so that a double trough counts once."""
    rising = np.diff(values) > 0
    turns = np.r_[0, np.flatnonzero(rising[1:] != rising[:-1]) + 1, len(values) - 1]
    peaks: list[int] = []
    low, high, top = np.inf, -np.inf, None
    for index, value, needed in zip(
        turns.tolist(), values[turns].tolist(), threshold[turns].tolist(), strict=True
    ):
        if top is None:
            low = min(low, value)
            if value - low >= needed:
                top, high = index, value
        elif value > high:
            top, high = index, value
        elif high - value >= needed:
            peaks.append(top)
            top, low = None, value
    return peaks


def _measure(values: Floats, peak: int, first: int, last: int) -> tuple[float, ...]:
    """Start, middle and end in samples, and size. The middle suits a flat trough too."""
    rise, lead, lead_half = _flank(values[first : peak + 1][::-1])
    fall, lag, lag_half = _flank(values[peak : last + 1])
    top = values[peak - int(lead_half) : peak + int(lag_half) + 1].max() - values[peak]
    # A lone step, as when a sensor is put down, has only one flank.
    size = min(top + (rise + fall) / 2, 3 * min(rise, fall))
    return peak - lead, peak + (lag_half - lead_half) / 2, peak + lag, size


def _flank(away: Floats) -> tuple[float, float, float]:
    """Height of a flank read from its peak outwards, and the samples to its foot and shoulder."""
    # The tilt stops the search where the stroke does, short of a slow drift beyond it.
    tilt = (away[0] - away.min()) * np.arange(len(away)) / RATE_HZ
    foot = int((away + tilt).argmin())
    height = float(away[0] - away[foot])
    if height <= 0:
        return 0.0, 0.0, 0.0
    fallen = np.maximum.accumulate(away[0] - away[: foot + 1]) / height
    shoulder, half, most = np.interp((0.35, 0.5, 0.8), fallen, np.arange(foot + 1))
    # The foot itself is lost in noise, so the slope is carried on to it.
    return height, min(most + 1.1 * (most - half), foot), shoulder


def grouped(strokes: Strokes, max_gap_s: float) -> list[Strokes]:
    if not len(strokes):
        return []
    breaks = strokes["start_s"][1:] - strokes["end_s"][:-1] > max_gap_s
    return np.split(strokes, np.flatnonzero(breaks) + 1)


def likeness(strokes: Strokes, trace: Trace) -> Floats:
    """Correlation of the waveform around each stroke with that around the next."""
    reach = round(0.3 * RATE_HZ)
    around = trace.index_of(strokes["time_s"])[:, None] + np.arange(-reach, reach + 1)
    shapes = trace.values[np.clip(around, 0, len(trace.values) - 1)]
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    correlation: Floats = (shapes[1:] * shapes[:-1]).sum(axis=1)
    return correlation


def rhythmic(strokes: Strokes, least_count: int, alike: Mask | None = None) -> Strokes:
    """The strokes that belong to CPR: `least_count` even ones in a row, and those that adjoin."""
    if len(strokes) < least_count:
        return NO_STROKES
    cycles_s = np.diff(strokes["time_s"])
    paced = (cycles_s >= SHORTEST_CYCLE_S) & (cycles_s <= LONGEST_CYCLE_S)
    steady = paced & (_ratio(strokes["size"]) < 1.7)
    if alike is not None:
        steady &= alike
    even = steady[1:] & steady[:-1] & (_ratio(cycles_s) < 1.3)
    kept = np.zeros(len(strokes), bool)
    for first, stop in runs(even):
        if stop + 2 - first >= least_count:
            kept[first : stop + 2] = True
    for first, stop in runs(kept):
        _adjoin(strokes, kept, first, stop)
    return strokes[kept]


def _adjoin(strokes: Strokes, kept: Mask, first: int, stop: int) -> None:
    """Rescuers fumble the first and last strokes: keep those of a like size that follow on."""
    size = np.median(strokes["size"][first:stop])
    for edge, step in ((first, -1), (stop - 1, 1)):
        for index in range(edge + step, edge + 7 * step, step):
            if not 0 <= index < len(strokes):
                break
            apart_s = abs(strokes["time_s"][index] - strokes["time_s"][index - step])
            if apart_s > LONGEST_CYCLE_S or not 0.35 < strokes["size"][index] / size < 2.5:
                break
            kept[index] = True


def _ratio(values: Floats) -> Floats:
    """The larger over the smaller of each pair of neighbours."""
    smaller = np.maximum(np.minimum(values[1:], values[:-1]), 1e-12)
    ratio: Floats = np.maximum(values[1:], values[:-1]) / smaller
    return ratio


def from_instants(times_s: Floats, sizes: Floats) -> Strokes:
    """Strokes for a source that shows only when, each filling most of its cycle."""
    strokes = np.empty(len(times_s), STROKE)
    if len(times_s):
        cycles_s = np.diff(times_s, prepend=-np.inf, append=np.inf)
        half_s = 0.45 * np.minimum(np.minimum(cycles_s[1:], cycles_s[:-1]), 0.6)
        strokes["start_s"], strokes["end_s"] = times_s - half_s, times_s + half_s
        strokes["time_s"], strokes["size"] = times_s, sizes
    return strokes
