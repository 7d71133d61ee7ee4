"""A look at a file's first numbers, for someone who has to say what they are."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.common.options import ReadOptions
from engine.formats.common.units import FACTORS, SECONDS, known_unit
from engine.recording import Channel, Role

PREVIEW_SAMPLES = 2500


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers as the file has them, under the name and the unit that it states."""

    name: str
    unit: str
    values: NDArray[np.floating[Any]]
    role: Role | None = None  # in a preview, None marks a column of times
    rate_hz: float | None = None


def preview_of(columns: Iterable[Column | Channel]) -> tuple[Column, ...]:
    previews = []
    for one in columns:
        if isinstance(one, Channel):
            one = Column(one.name, one.unit, one.samples, one.role, one.rate_hz)
        first = int(np.argmax(np.isfinite(one.values))) if len(one.values) else 0
        values = one.values[first : first + PREVIEW_SAMPLES].astype(np.float64)
        previews.append(replace(one, values=np.where(np.abs(values) < 1e30, values, np.nan)))
    return tuple(previews)


def layout_key(columns: Iterable[Column]) -> str:
    """The same for all files with these channel names and units. Stored, so it must not change."""
    headings = [(column.name.casefold(), column.unit.casefold()) for column in columns]
    return hashlib.sha256(ascii(headings).encode()).hexdigest()[:16]


def caption(column: Column, columns: Sequence[Column], options: ReadOptions) -> str:
    """How long and how large the preview is under `options`, so that a wrong answer shows."""
    known = column.values[np.isfinite(column.values)]
    if not len(known):
        return f"{column.name} holds no samples."
    rate_hz = column.rate_hz or _rate_from_times(columns, options) or options.rate_hz
    count = len(column.values)
    length = f"{count / rate_hz:.4g} s at {rate_hz:.6g} Hz" if rate_hz else f"{count} samples"
    role = Role.ECG if column.name == options.ecg else dict(options.roles).get(column.name)
    role = role or column.role or Role.OTHER
    given = {Role.ECG: options.ecg_unit, Role.DEPTH: options.depth_unit}.get(role)
    factors = FACTORS.get(role, {})
    factor = factors.get(given or known_unit(column.unit) or "")
    if role is Role.ECG and options.counts_per_mv:
        factor = 1 / options.counts_per_mv
    low, high = (float(value) * (factor or 1) for value in (known.min(), known.max()))
    unit = next(iter(factors)) if factor else column.unit
    return f"{column.name}: the first {length}, from {low:.4g} to {high:.4g} {unit}".strip()


def _rate_from_times(columns: Sequence[Column], options: ReadOptions) -> float | None:
    times = next((c.values for c in columns if c.role is None and len(c.values) > 1), None)
    if times is None or not options.time_unit or not times[-1] > times[0]:
        return None
    return (len(times) - 1) / float(times[-1] - times[0]) / SECONDS[options.time_unit]
