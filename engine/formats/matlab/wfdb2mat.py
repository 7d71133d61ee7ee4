"""The matrix `val` that wfdb2mat writes, with its `.info`. With a `.hea` it is a WFDB record."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.cells import number
from engine.formats.common.channel_names import role_of
from engine.formats.common.encodings import decode
from engine.formats.common.grid import Piece, joined
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_head, sibling, unpacked_name
from engine.recording import Recording, Role

_RATE = re.compile(r"Sampling frequency:\s*([\d.eE+]+)")
# The name takes all that it can, since it may end in a number.
_SIGNAL = re.compile(r"(?m)^ *\d+[ \t]+(.*\S)[ \t]+(-?[\d.eE+-]+)[ \t]+(-?\d+)(?:[ \t]+(\S*).*)?$")
_DEFAULT_GAIN = 200.0  # WFDB's, for a signal that was not calibrated


def info_file(path: Path) -> Path | None:
    stem = Path(unpacked_name(path)).stem
    return sibling(path, f"{stem}.info") or sibling(path, f"{stem}.info.txt")


def read(val: NDArray[Any], info: Path) -> Recording:
    text = decode(read_head(info)).replace("\r", "\n")
    stated = _RATE.search(text)
    signals = _SIGNAL.findall(text.partition("Units")[2])
    rows = np.atleast_2d(val)
    rows = rows if len(rows) == len(signals) else rows.T
    if not stated or rows.ndim != 2 or len(rows) != len(signals):
        raise Unreadable(f"does not fit {info.name}, which should give its rate and each signal")
    limits.check_channels(len(rows))
    channels = []
    for row, (name, gain, base, unit) in zip(rows, signals, strict=True):
        samples = physical(row, number(gain), float(base))
        unit = unit.replace("(null)", "") or ("mV" if role_of(name) is Role.ECG else "")
        channels.append(joined(name, unit, number(stated[1]) or 0, [Piece(0.0, samples)]))
    return Recording("", "", tuple(channels))


def physical(row: NDArray[Any], gain: float | None, base: float) -> NDArray[np.float64]:
    samples: NDArray[np.float64] = (row - np.float64(base)) / (gain or _DEFAULT_GAIN)
    # The lowest number marks a missing sample, also once MATLAB has saved it as a double.
    samples[row == (np.iinfo(row.dtype).min if row.dtype.kind in "iu" else -(2**15))] = np.nan
    return samples
