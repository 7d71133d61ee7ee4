"""LabChart's MATLAB export in its "simple format": a matrix and its times for each block."""

import re
from collections.abc import Mapping

import numpy as np

from engine.events import Event
from engine.formats.common import limits
from engine.formats.common.blocks import (
    UNKNOWN_PAUSE,
    UNKNOWN_PAUSE_S,
    Trace,
    channels_of,
    rate_of_interval,
)
from engine.formats.common.events import noted_event
from engine.formats.common.grid import Times
from engine.formats.common.problems import Unreadable
from engine.formats.matlab.version_5 import Value
from engine.recording import Recording

_BLOCK = re.compile(r"ticktimes_block(\d{1,9})")
_DAMAGED = "is damaged: a LabChart block does not fit its titles or times"


def is_export(values: Mapping[str, Value]) -> bool:
    return bool(_blocks(values))


def _blocks(values: Mapping[str, Value]) -> list[str]:
    numbers = (found[1] for name in values if (found := _BLOCK.fullmatch(name)))
    whole = (n for n in numbers if {f"data_block{n}", f"titles_block{n}"} <= values.keys())
    return sorted(whole, key=int)


def read(values: Mapping[str, Value]) -> Recording:
    blocks: list[list[Trace]] = []
    events: list[Event] = []
    warnings: list[str] = []
    zero_s, end_s = None, -np.inf
    for block in _blocks(values):
        titles, units, notes = (
            _texts(values.get(f"{name}_block{block}")) for name in ("titles", "units", "comtext")
        )
        rows, times_s, ticks = (
            _numbers(values.get(f"{name}_block{block}"))
            for name in ("data", "ticktimes", "comtick")
        )
        limits.check_channels(len(titles))
        times_s = times_s.ravel()
        rows = rows if len(rows) == len(titles) else rows.T
        if len(times_s) < 2 or rows.shape != (len(titles), len(times_s)):
            raise Unreadable(_DAMAGED)
        rate_hz = rate_of_interval(float(times_s[-1] - times_s[0]) / (len(times_s) - 1))
        # The times may count from 1970, which would reveal the date.
        zero_s = float(times_s[0]) * (times_s[0] > 1e9) if zero_s is None else zero_s
        start_s = round(float(times_s[0] - zero_s), 6)
        if start_s < end_s - 0.5 / rate_hz:
            start_s = end_s + UNKNOWN_PAUSE_S
            warnings.append(UNKNOWN_PAUSE)
        end_s = start_s + len(times_s) / rate_hz
        named = zip(titles, units + [""] * len(titles), rows, strict=False)
        blocks.append([Trace(name, unit, rate_hz, start_s, row) for name, unit, row in named])
        events += [
            noted_event(start_s + (tick - 1) / rate_hz, note)
            for tick, note in zip(ticks.ravel().tolist(), notes, strict=False)
        ]
    return Recording("", "", channels_of(blocks, warnings), tuple(events), tuple(warnings))


def _texts(value: Value | None) -> list[str]:
    return [text.strip("\0 ") for text in value] if isinstance(value, list) else []


def _numbers(value: Value | None) -> Times:
    return np.atleast_2d(value if isinstance(value, np.ndarray) else []).astype(np.float64)
