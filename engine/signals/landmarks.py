"""Finding an ECG again in an export that was cut, rescaled, resampled or put on another clock.

A landmark says only whether the ECG rose or fell in each 32nd of a second, for 4 s.
"""

from collections.abc import Sequence
from itertools import compress
from typing import Annotated

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.recording import Channel
from engine.support.arrays import Floats, Mask

_BITS, _STEP_S = 128, 1 / 32
_LENGTH_S = (_BITS + 1) * _STEP_S
_MOST = 64
_PHASES = 4  # places tried within one step
_LEAST_RISE = 1e-7  # above the rounding of a running sum
_FOUND, _MISSING = 16, 32  # wrong bits; unrelated signals get about 64 wrong
_CLEARLY = 6  # bits
_SAME_PLACE_S = 0.05
_RIVAL = 0.95  # of the best shift's support


class Landmark(msgspec.Struct, frozen=True, array_like=True):
    start_s: float
    rises: Annotated[bytes, msgspec.Meta(min_length=_BITS // 8, max_length=_BITS // 8)]


def landmarks_of(ecg: Channel) -> tuple[Landmark, ...]:
    """Evenly spread from the first sample to the last, except in gaps and flat lines."""
    count = min(int(ecg.span.duration_s // _LENGTH_S), _MOST)
    landmarks = []
    for start_s in np.linspace(ecg.start_s, ecg.end_s - _LENGTH_S, count).tolist():
        rises = _rises_from(ecg, start_s)
        if rises is not None and rises.sum() > _BITS // 8:
            landmarks.append(Landmark(start_s, np.packbits(rises).tobytes()))
    return tuple(landmarks)


def shift_onto(ecg: Channel, landmarks: Sequence[Landmark]) -> float | None:
    """What to add to the landmarks' times to get those of the same signal in `ecg`, in seconds.

    None unless one shift, and no other, fits them all. A clock that jumped midway has none.
    """
    if not landmarks or ecg.span.duration_s < _LENGTH_S:
        return None
    search = _Search(ecg)
    fewest, shifts_s = [], [0.0]
    for landmark in landmarks:
        everywhere = search.everywhere(landmark)
        fewest.append(int(everywhere.min()))
        if fewest[-1] <= _FOUND:
            shifts_s += (search.best_places_s(everywhere) - landmark.start_s).tolist()
    tried_s = np.array(shifts_s)
    # A row for each shift, a column for each landmark.
    table = np.column_stack([search.at(one, one.start_s + tried_s) for one in landmarks])
    support = np.maximum(_MISSING - table, 0).sum(axis=1)
    best = int(support.argmax())
    inside, rough_s = table[best] < _BITS, float(tried_s[best])
    rivals = (abs(tried_s - rough_s) > _SAME_PLACE_S) & (support > _RIVAL * support[best])
    if inside.sum() < min(2, len(landmarks)) or np.median(table[best][inside]) > _MISSING:
        return None
    shift_s = _refined(ecg, list(compress(landmarks, inside)), rough_s)
    wrong = np.array([_wrong_at(ecg, landmark, shift_s) for landmark in landmarks])
    usual = np.median(wrong[inside])
    if usual > _FOUND or rivals.any():
        return None
    # Time that was cut out of the middle leaves odd landmarks, and pushes others off the end.
    odd = inside & (wrong > usual + _CLEARLY)
    elsewhere = (np.array(fewest) <= _FOUND) & (np.array(fewest) < wrong - _CLEARLY)
    return None if odd.any() and (elsewhere & (odd | ~inside)).any() else shift_s


def count_found(ecg: Channel, landmarks: Sequence[Landmark]) -> int:
    """How many of the landmarks lie anywhere in `ecg`."""
    if ecg.span.duration_s < _LENGTH_S:
        return 0
    search = _Search(ecg)
    return sum(int(search.everywhere(landmark).min()) <= _FOUND for landmark in landmarks)


class _Search:
    """How many bits of a landmark are wrong, for each place in an ECG where it could start."""

    def __init__(self, ecg: Channel) -> None:
        self._start_s, self._step_s = ecg.start_s, _STEP_S / _PHASES
        edges_s = ecg.start_s + np.arange(ecg.span.duration_s / self._step_s + 1) * self._step_s
        words = _rises(ecg, edges_s, _PHASES).astype(np.uint64)
        for width in (1, 2, 4, 8, 16, 32):
            reach = width * _PHASES
            words = words[:-reach] << np.uint64(width) | words[reach:]
        self._halves = words[: -64 * _PHASES], words[64 * _PHASES :]

    def everywhere(self, landmark: Landmark) -> NDArray[np.uint8]:
        return self._wrong(landmark, slice(None))

    def best_places_s(self, wrong: NDArray[np.uint8]) -> Floats:
        """Several, since a machine's compressions repeat themselves."""
        places_s: Floats = self._start_s + np.flatnonzero(wrong <= wrong.min() + 1) * self._step_s
        return places_s[:_MOST]

    def at(self, landmark: Landmark, starts_s: Floats) -> NDArray[np.intp]:
        """All bits are wrong outside the ECG."""
        places = np.rint((starts_s - self._start_s) / self._step_s).astype(np.intp)
        last = len(self._halves[0]) - 1
        near = [self._wrong(landmark, np.clip(places + step, 0, last)) for step in (-1, 0, 1)]
        inside = (places >= -1) & (places <= last + 1)
        return np.where(inside, np.min(near, axis=0), _BITS).astype(np.intp)

    def _wrong(self, landmark: Landmark, places: slice | NDArray[np.intp]) -> NDArray[np.uint8]:
        first, second = (
            np.bitwise_count(half[places] ^ word)
            for half, word in zip(self._halves, np.frombuffer(landmark.rises, ">u8"), strict=True)
        )
        wrong: NDArray[np.uint8] = first + second
        return wrong


def _refined(ecg: Channel, landmarks: list[Landmark], rough_s: float) -> float:
    """To the millisecond. Within half a sample of none, the clock has not moved."""
    tried_s = round(rough_s, 3) + np.arange(-16, 17) / 1000
    counts = np.array([sum(_wrong_at(ecg, one, t) for one in landmarks) for t in tried_s])
    shift_s = round(float(np.median(tried_s[counts == counts.min()])), 3)
    return 0.0 if abs(shift_s) <= 0.5 / ecg.rate_hz else shift_s


def _wrong_at(ecg: Channel, landmark: Landmark, shift_s: float) -> int:
    rises = np.packbits(_rises(ecg, _edges_s(landmark.start_s + shift_s), 1))
    return int(np.bitwise_count(rises ^ np.frombuffer(landmark.rises, np.uint8)).sum())


def _edges_s(start_s: float) -> Floats:
    return start_s + np.arange(_BITS + 2) * _STEP_S


def _rises_from(ecg: Channel, start_s: float) -> Mask | None:
    if np.isnan(ecg.samples[ecg.slice_of(start_s, start_s + _LENGTH_S)]).any():
        return None
    return _rises(ecg, _edges_s(start_s), 1)


def _rises(ecg: Channel, edges_s: Floats, apart: int) -> Mask:
    """Whether the mean between two edges, `apart` places apart, is below the next such mean."""
    part = ecg.slice_of(edges_s[0] - 1 / ecg.rate_hz, edges_s[-1])
    sums = np.append(0.0, np.cumsum(np.nan_to_num(ecg.samples[part]), dtype=np.float64))
    places = (edges_s - ecg.time_of(part.start)) * ecg.rate_hz
    sums = np.interp(places, np.arange(len(sums)), sums)
    rises: Mask = sums[2 * apart :] - 2 * sums[apart:-apart] + sums[: -2 * apart] > _LEAST_RISE
    return rises
