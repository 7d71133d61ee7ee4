"""MATLAB files: vectors or a matrix of samples, with a rate or a vector of times."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.events import Event, EventKind
from engine.formats.common import limits
from engine.formats.common.channel_names import RATE_NAME, is_time, role_of, split_heading, words_of
from engine.formats.common.columns import timed_channels
from engine.formats.common.options import ReadOptions
from engine.formats.common.preview import Column
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_bytes, unpacked_name
from engine.formats.matlab import version_5, version_73
from engine.formats.matlab.version_5 import Value
from engine.recording import Recording
from engine.support.progress import Progress

_MIN_SAMPLES = 40
_LABELS = r"(?:(?:chan\w*|sig\w*|lead|col\w*) ?)?(?:labels?|names?)|channels|leads"
_UNITS = r"units?"
_SHOCKS = r"(?:(?:t|times?) )?shocks?(?: times?)?(?: s)?"
_HDF5_MARK = b"\x89HDF"


def recognises(path: Path, head: bytes) -> bool:
    """Python's HDF5 libraries write version 7.3 without MATLAB's header."""
    headed = head.startswith(b"MATLAB ") and b"MAT-file" in head[:30]
    return headed or (_is_hdf5(head) and unpacked_name(path).lower().endswith(".mat"))


def _is_hdf5(content: bytes | bytearray) -> bool:
    return content.startswith(_HDF5_MARK) or content.startswith(_HDF5_MARK, 512)


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    content = read_bytes(path, progress)
    variables = _Variables(
        dict((version_73 if _is_hdf5(content) else version_5).variables(content))
    )
    columns: list[Column] = []
    rates_hz: dict[Column, float] = {}
    for name, array in variables.signals():
        own = list(variables.columns(name, array))
        rates_hz |= {column: rate for column in own if (rate := variables.rate_hz(name))}
        columns += own
        limits.check_channels(len(columns))
    if not columns:
        raise Unreadable(
            "has no ECG: it holds no arrays of samples (save tables and timetables as arrays)"
        )
    timed = timed_channels(columns, options, rates_hz)
    shocks = tuple(Event(time_s, EventKind.SHOCK) for time_s in variables.shocks_s())
    return Recording("", "", timed.channels, shocks, timed.warnings)


class _Variables:
    def __init__(self, values: dict[str, Value]) -> None:
        self.values = values
        self.scopes: dict[str, list[tuple[str, Value]]] = {}
        for name, value in values.items():
            self.scopes.setdefault(_scope(name), []).append((words_of(_leaf(name)), value))

    def signals(self) -> Iterator[tuple[str, NDArray[Any]]]:
        for name, value in self.values.items():
            is_array = isinstance(value, np.ndarray) and value.ndim in (1, 2)
            if is_array and max(np.shape(value)) >= _MIN_SAMPLES and np.size(value):
                yield name, np.asarray(value)

    def shocks_s(self) -> list[float]:
        return [
            time_s
            for name, value in self.values.items()
            if isinstance(value, np.ndarray) and value.size < _MIN_SAMPLES
            if re.fullmatch(_SHOCKS, words_of(_leaf(name)))
            for time_s in value.astype(float).ravel().tolist()
        ]

    def about(self, name: str, pattern: str) -> Iterator[Value]:
        """What describes a variable, nearest first: ecg_fs, fs in its struct, fs further out."""
        own = re.escape(words_of(split_heading(_leaf(name))[0]))
        for wanted in (rf"{own} ?(?:{pattern})|(?:{pattern}) ?{own}", pattern):
            scope = name
            while scope:
                scope = _scope(scope)
                for words, value in self.scopes.get(scope, ()):
                    if re.fullmatch(wanted, words):
                        yield value

    def rate_hz(self, name: str) -> float | None:
        rates = (v for v in self.about(name, RATE_NAME) if isinstance(v, np.ndarray))
        return next((float(rate.item()) for rate in rates if rate.size == 1), None)

    def texts(self, name: str, pattern: str, count: int) -> list[str] | None:
        found = (value for value in self.about(name, pattern) if isinstance(value, list))
        return next((texts for texts in found if len(texts) == count), None)

    def columns(self, name: str, array: NDArray[Any]) -> Iterator[Column]:
        rows = np.atleast_2d(array.T if len(array) > array.shape[-1] else array)
        limits.check_channels(len(rows))
        # A field that says what it is needs no struct in front; "ecg.data" does.
        says_what = is_time(_leaf(name)) or role_of(_leaf(name)) is not None
        short = _leaf(name) if says_what else name
        numbered = [f"{short} {index + 1}" for index in range(len(rows))]
        labels = None if says_what and len(rows) == 1 else self.texts(name, _LABELS, len(rows))
        shared = self.texts(name, _UNITS, 1) or [""]
        units = self.texts(name, _UNITS, len(rows)) or shared * len(rows)
        headings = labels or (numbered if len(rows) > 1 else [short])
        for heading, unit, row in zip(headings, units, rows, strict=True):
            values = row if row.dtype.kind == "f" else row.astype(np.float64)
            yield Column(heading, split_heading(heading)[1] or unit, values)


def _scope(name: str) -> str:
    return name.rpartition(".")[0]


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]
