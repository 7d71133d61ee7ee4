"""What a MATLAB file's variables say about each other: names, units and rates of signals."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.blocks import rate_of_interval
from engine.formats.common.channel_names import RATE_NAME, is_time, role_of, split_heading, words_of
from engine.formats.common.preview import Column
from engine.formats.common.units import SECONDS, known_unit
from engine.formats.matlab.version_5 import Value

_MIN_SAMPLES = 40
_LABELS = r"(?:(?:chan\w*|sig\w*|lead|col\w*) ?)?(?:labels?|names?)|channels|leads|title"
_UNITS = r"units?"
_SHOCKS = r"(?:(?:t|times?) )?shocks?(?: times?)?(?: s)?"
_RATES = rf"(?:{RATE_NAME})s?|samples per second|hz"
_STEPS = r"dt|ts|sampl\w* ?(?:interval|period|time)"
_STEP_S = (1e-4, 0.025)  # of an ECG in seconds, and of none in milliseconds
_GENERIC = re.compile(r"\b(?:data|signal|sig|wave(?:form)?|values?|samples|raw|s|v|x|y)\b")
_HEADER = re.compile(r"header|hdr|info|meta ?(?:data)?|params?|parameters|settings|config|cfg")
_CELL = re.compile(r"(.*)\((\d+)\)")


class Rate(NamedTuple):
    hz: float
    is_own: bool  # stated for this signal, not for all


class Variables:
    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = values
        self.scopes: dict[str, list[tuple[str, Value]]] = {}
        for name, value in values.items():
            self.scopes.setdefault(_scope(name), []).append((words_of(_leaf(name)), value))
            if "." in name and re.fullmatch(_RATES, owner := words_of(_leaf(_scope(name)))):
                entry = f"{owner} {words_of(_leaf(name))}", value  # fs.ecg is fs_ecg
                self.scopes.setdefault(_scope(_scope(name)), []).append(entry)
                self.scopes.setdefault("", []).append(entry)  # so is param.fs.ecg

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

    def about(self, name: str, pattern: str) -> Iterator[tuple[Value, bool]]:
        """What describes a variable, nearest first: ecg_fs, fs in its struct, fs further out.

        With each, whether it describes nothing else.
        """
        words = words_of(split_heading(_leaf(_owner(name)))[0])
        stem = " ".join(_GENERIC.sub("", words).split()) or words  # ecgData has ecgFs
        own = f"(?:{re.escape(words)}|{re.escape(stem)})"
        if (short := _short_name(name)) and self._short_names[short] == 1:
            own = f"(?:{own}|{re.escape(short)})"
        for wanted in (rf"{own} ?(?:{pattern})|(?:{pattern}) ?{own}", pattern):
            scope = name
            while scope:
                scope = _scope(scope)
                for words, value in self.scopes.get(scope, ()):
                    if re.fullmatch(wanted, words):
                        yield value, wanted != pattern or self._is_alone_in(scope)

    @cached_property
    def _short_names(self) -> Counter[str]:
        return Counter(_short_name(name) for name, _ in self.signals())

    @cached_property
    def _rate_in_a_header(self) -> Rate | None:
        """As in info.fs, unless the file has several such."""
        stated = {
            float(value.item())
            for scope, entries in self.scopes.items()
            if _HEADER.fullmatch(words_of(_leaf(scope)))
            for words, value in entries
            if isinstance(value, np.ndarray) and value.size == 1 and re.fullmatch(_RATES, words)
        }
        return Rate(stated.pop(), False) if len(stated) == 1 else None

    def _is_alone_in(self, scope: str) -> bool:
        arrays = (value for _, value in self.scopes[scope] if isinstance(value, np.ndarray))
        return bool(scope) and sum(array.size >= _MIN_SAMPLES for array in arrays) == 1

    def rates(self, name: str, count: int) -> list[Rate | None]:
        """One for each of a variable's `count` signals."""
        place, among = self._place(name)
        for value, is_own in self.about(name, _RATES):
            rates = value.astype(float).ravel().tolist() if isinstance(value, np.ndarray) else []
            if len(rates) < _MIN_SAMPLES and len(set(rates)) == 1:
                return [Rate(rates[0], is_own)] * count
            if len(rates) == count:
                return [Rate(rate_hz, True) for rate_hz in rates]
            if len(rates) == among > 1:
                return [Rate(rates[place], True)] * count
        return [self._rate_from_interval(name) or self._rate_in_a_header] * count

    def _rate_from_interval(self, name: str) -> Rate | None:
        """As AcqKnowledge states it, or Spike2 in each channel's struct, or a script as dt."""
        unit = known_unit((self.texts(name, "isi units?", 1) or [""])[0])
        for value, is_own in self.about(name, "isi"):
            if unit in SECONDS and isinstance(value, np.ndarray) and value.size == 1:
                return Rate(rate_of_interval(float(value.item()) * SECONDS[unit]), is_own)
        step_s = self.values.get(f"{_scope(name)}.interval")
        is_channel = _leaf(name) == "values" and f"{_scope(name)}.title" in self.values
        if is_channel and isinstance(step_s, np.ndarray) and step_s.size == 1:
            return Rate(rate_of_interval(float(step_s.item())), True)
        for value, is_own in self.about(name, _STEPS):
            is_number = isinstance(value, np.ndarray) and value.size == 1
            if is_number and _STEP_S[0] <= (seconds := float(np.ravel(value)[0])) <= _STEP_S[1]:
                return Rate(rate_of_interval(seconds), is_own)
        return None

    def _place(self, name: str) -> tuple[int, int]:
        """Which of how many cells it is, so that a list of as many things can describe it."""
        if not (cell := _CELL.fullmatch(name)):
            return 0, 0
        cells = (other for one in self.values if (other := _CELL.fullmatch(one)))
        return int(cell[2]) - 1, max(int(other[2]) for other in cells if other[1] == cell[1])

    def texts(self, name: str, pattern: str, count: int) -> list[str] | None:
        place, among = self._place(name)
        for texts, _ in self.about(name, pattern):
            if isinstance(texts, list) and len(texts) == count:
                return texts
            if isinstance(texts, list) and count == 1 and len(texts) == among > 1:
                return [texts[place]]
        return None

    def labels(self, name: str, count: int) -> list[str] | None:
        if count == 1 and _says_what(name) and not _CELL.fullmatch(name):
            return None
        return self.texts(name, _LABELS, count)

    def headings(self, name: str, array: NDArray[Any]) -> list[str]:
        count = len(_rows(array))
        limits.check_channels(count)
        # A field that says what it is needs no struct in front; "ecg.data" does.
        short = _leaf(_owner(name)) if _says_what(name) else name
        short = (
            re.sub(r"^t_(?=\w)|(?<=\w)_t$", " time ", short).strip() if role_of(short) else short
        )
        numbered = [f"{short} {index + 1}" for index in range(count)]
        return self.labels(name, count) or (numbered if count > 1 else [short])

    def columns(self, name: str, array: NDArray[Any]) -> Iterator[tuple[Column, Rate | None]]:
        headings = self.headings(name, array)
        shared = self.texts(name, _UNITS, 1) or [""]
        units = self.texts(name, _UNITS, len(headings)) or shared * len(headings)
        rates = self.rates(name, len(headings))
        for heading, unit, rate, row in zip(headings, units, rates, _rows(array), strict=True):
            values = row if row.dtype.kind == "f" else row.astype(np.float64)
            if rate and len(set(rates)) > 1:  # the slower rows of a matrix are padded
                padding = np.isnan(values) | (values == 0) * (rate != max(filter(None, rates)))
                values = values[: len(values) - int(np.argmin(padding[::-1]))]
            yield Column(heading, split_heading(heading)[1] or unit, values), rate


def _rows(array: NDArray[Any]) -> NDArray[Any]:
    return np.atleast_2d(array.T if len(array) > array.shape[-1] else array)


def _short_name(name: str) -> str:
    """ECG_II and ecgsig may each have their rate in fs_ecg."""
    first = words_of(_leaf(_owner(name))).partition(" ")[0]
    short = re.sub(r"(?:data|signal|sig|wave)$", "", first)
    return short if role_of(short) else ""


def _says_what(name: str) -> bool:
    leaf = _leaf(_owner(name))
    return is_time(leaf) or role_of(leaf) is not None


def _owner(name: str) -> str:
    """In ecg.v and ecg.y the field stands for "value": it is neither lead V nor volts."""
    is_value = _leaf(name) in ("v", "y") and role_of(_leaf(_scope(name))) is not None
    return _scope(name) if is_value else name


def _scope(name: str) -> str:
    return name.rpartition(".")[0]


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]
