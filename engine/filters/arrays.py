"""The filters for callers who hold plain arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from engine.compressions import Compressions, Series, Source
from engine.filters.catalogue import FilterChoice, apply_filter
from engine.recording import Channel, Recording, Role, Samples


def filter_samples(
    ecg_mv: ArrayLike,
    rate_hz: float,
    times_s: ArrayLike,
    spans: Iterable[tuple[float, float]],
    choice: FilterChoice | None = None,
) -> Samples:
    """The filtered ECG. Compression instants and series count seconds from its first sample."""
    ecg = Channel("ECG", Role.ECG, "mV", rate_hz, 0.0, np.asarray(ecg_mv, np.float32))
    instants = np.asarray(times_s, np.float64)
    series = tuple(Series(start_s, end_s, Source.MARKS) for start_s, end_s in spans)
    compressions = Compressions(instants, np.full(len(instants), np.nan), series)
    return apply_filter(Recording("", "", (ecg,)), compressions, choice or FilterChoice()).samples
