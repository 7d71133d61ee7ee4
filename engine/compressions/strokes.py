"""Single compressions in a waveform that rises with each, and their grouping into series."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel
from engine.signals.traces import RATE_HZ, Trace, band, local_range, shaped
from engine.spans import Span, runs
from engine.support.arrays import Floats, Mask

STROKE = np.dtype([(name, np.float64) for name in ("start_s", "time_s", "end_s", "size")])
Strokes = NDArray[np.void]
"""Sorted records of `STROKE`."""

Indices = NDArray[np.intp]

NO_STROKES: Strokes = np.empty(0, STROKE)
SHORTEST_CYCLE_S = 0.27  # 220 a minute
LONGEST_CYCLE_S = 1.5  # 40 a minute

_FLANK = round(0.6 * RATE_HZ)
_BATCH = 4096
_SHARE_OF_NEIGHBOURS = 0.3
_MOST_UNEVEN, _UNEVEN_GAP_S = 10, 2.0


@dataclass(frozen=True, eq=False)
class Detection:
    """What one source shows."""

    accepted: Strokes
    candidates: Strokes  # enough where a reviewer has said that there are compressions
    working: tuple[Span, ...]  # when the source was working
    sizes_are_mm: bool = False
    overruling_size: float = np.inf  # strokes this large count even where a better source is still
    depth: Channel | None = None
    depth_note: str = ""


def find_strokes(trace: Trace, least: float) -> Strokes:
    """Every rise and fall of at least `least` that is not dwarfed by its neighbours."""
    smooth = shaped(trace.values, band(None, 5.0), reach_s=1)
    threshold = np.maximum(0.75 * least, _SHARE_OF_NEIGHBOURS * local_range(smooth, 0.5))
    peaks = np.array(_peaks(smooth, threshold), np.intp)
    values = shaped(trace.values, band(None, 12.0), reach_s=1)
    room = np.diff(peaks, prepend=0, append=len(values) - 1)
    found = np.empty(len(peaks), STROKE)
    for first in range(0, len(peaks), _BATCH):
        part = slice(first, first + _BATCH)
        found[part] = _measure(values, peaks[part], room[:-1][part], room[1:][part])
    found = found[found["size"] >= least]
    _take_in_cut_strokes(found, values)
    for name in ("start_s", "time_s", "end_s"):
        found[name] = trace.start_s + np.clip(found[name], 0, len(values)) / RATE_HZ
    return found[trace.present[trace.index_of(found["time_s"])]]


def _take_in_cut_strokes(found: Strokes, values: Floats) -> None:
    """A recording can start or end in mid-stroke; its series then runs to that end."""
    if len(found):
        lead_in, lead_out = (
            values[: int(found["start_s"][0]) + 1],
            values[int(found["end_s"][-1]) :],
        )
        if 0 < len(lead_in) <= _FLANK and np.ptp(lead_in) > 0.3 * found["size"][0]:
            found["start_s"][0] = 0
        if 0 < len(lead_out) <= _FLANK and np.ptp(lead_out) > 0.3 * found["size"][-1]:
            found["end_s"][-1] = len(values)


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


def _measure(values: Floats, peaks: Indices, before: Indices, after: Indices) -> Strokes:
    """In samples. `before` and `after` are the distances to the neighbouring peaks."""
    steps = np.arange(_FLANK + 1)
    leading = values[peaks[:, None] - np.minimum(steps, before[:, None])]
    trailing = values[peaks[:, None] + np.minimum(steps, after[:, None])]
    (rise, lead, lead_shoulder), (fall, lag, lag_shoulder) = _flanks(leading), _flanks(trailing)
    crest = np.maximum(
        np.where(steps <= lead_shoulder[:, None], leading, -np.inf),
        np.where(steps <= lag_shoulder[:, None], trailing, -np.inf),
    ).max(axis=1)
    found = np.empty(len(peaks), STROKE)
    found["start_s"], found["end_s"] = peaks - lead, peaks + lag
    found["time_s"] = peaks + (lag_shoulder - lead_shoulder) / 2  # suits a flat trough too
    # A lone step, as when a sensor is put down, has only one flank.
    found["size"] = np.minimum(
        crest - values[peaks] + (rise + fall) / 2, 3 * np.minimum(rise, fall)
    )
    return found


def _flanks(away: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row is read from its peak outwards. Gives its height, its foot and its shoulder."""
    rows, drop = np.arange(len(away)), away[:, :1] - away
    # The tilt stops the search where the stroke does, short of a slow drift beyond it.
    tilt = drop.max(axis=1, keepdims=True) * np.arange(away.shape[1]) / RATE_HZ
    foot = (drop - tilt).argmax(axis=1)
    height = drop[rows, foot]

    def crossing(share: float) -> Floats:
        past = np.maximum((drop >= share * height[:, None]).argmax(axis=1), 1)
        low, high = drop[rows, past - 1], drop[rows, past]
        position: Floats = past - 1 + (share * height - low) / np.maximum(high - low, 1e-12)
        return position

    shoulder, half, most = map(crossing, (0.35, 0.5, 0.8))
    # The foot itself is lost in noise, so the slope is carried on to it.
    return height, np.minimum(most + 1.1 * (most - half), foot), shoulder


def merged(parts: Iterable[Strokes]) -> Strokes:
    strokes = np.concatenate([NO_STROKES, *parts])
    return strokes[np.argsort(strokes["time_s"])]


def grouped(strokes: Strokes, max_gap_s: float) -> list[Strokes]:
    if not len(strokes):
        return []
    breaks = strokes["start_s"][1:] - strokes["end_s"][:-1] > max_gap_s
    return np.split(strokes, np.flatnonzero(breaks) + 1)


def rhythmic(
    strokes: Strokes, least_count: int, trace: Trace | None = None, min_correlation: float = 0.0
) -> Strokes:
    """The strokes that belong to CPR: `least_count` even ones in a row, and those that adjoin.

    Around neighbouring strokes, `trace` must correlate by more than `min_correlation`.
    """
    if len(strokes) < least_count:
        return NO_STROKES
    shapes = np.ones((len(strokes), 1)) if trace is None else _shapes(strokes, trace)
    norms = np.linalg.norm(shapes, axis=1)
    cycles_s = np.diff(strokes["time_s"])
    steady = (cycles_s >= SHORTEST_CYCLE_S) & (cycles_s <= LONGEST_CYCLE_S)
    steady &= _ratio(strokes["size"]) < 1.7
    steady &= (shapes[1:] * shapes[:-1]).sum(axis=1) > min_correlation * norms[1:] * norms[:-1]
    even = steady[1:] & steady[:-1] & (_ratio(cycles_s) < 1.3)
    kept = np.zeros(len(strokes), bool)
    for first, stop in runs(even):
        if stop + 2 - first >= least_count:
            kept[first : stop + 2] = True
    for first, stop in runs(kept):
        _adjoin(strokes, shapes, kept, first, -1)
        _adjoin(strokes, shapes, kept, stop - 1, 1)
    return strokes[kept]


def _shapes(strokes: Strokes, trace: Trace) -> Floats:
    reach = round(0.3 * RATE_HZ)
    around = trace.index_of(strokes["time_s"])[:, None] + np.arange(-reach, reach + 1)
    shapes: Floats = trace.values[np.clip(around, 0, len(trace.values) - 1)]
    shapes -= shapes.mean(axis=1, keepdims=True)
    return shapes


def _adjoin(strokes: Strokes, shapes: Floats, kept: Mask, edge: int, step: int) -> None:
    """Takes in uneven first and last strokes that look the part, but no jolts.

    One jolt can bridge a pause, so a stroke off the beat counts only if another follows it in time.
    """
    model = edge - step * np.arange(3)
    shape, size = shapes[model].mean(axis=0), strokes["size"][model].mean()
    last = edge
    cycle_s = np.ptp(strokes["time_s"][model]) / 2
    reach_s = _UNEVEN_GAP_S if len(shape) > 1 else 1.0  # with no shape to go by, only the next beat
    for index in range(edge + step, edge + _MOST_UNEVEN * step, step):
        if not 0 <= index < len(strokes):
            break
        if (gap_s := abs(strokes["time_s"][index] - strokes["time_s"][last])) > reach_s:
            break
        least = np.linalg.norm(shape) * max(
            0.6 * np.linalg.norm(shapes[index]), 0.3 * np.linalg.norm(shape)
        )
        if shapes[index] @ shape > least and 0.35 < strokes["size"][index] / size < 2.5:
            if 0.65 < gap_s / cycle_s < 1.4:
                kept[[last, index]] = True
            last = index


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
