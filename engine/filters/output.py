"""A filtered ECG as a CSV file."""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.recording import Channel

_HEADER = b"time_s,ecg_mv\n"
# Its unusual pair of precisions tells this file from a recording with the same columns.
_ROW = b"%.7f,%.6f\n"
_WRITTEN = re.compile(re.escape(_HEADER) + rb"(-?\d+\.\d{7},-?\d+\.\d{6}\n){2}")
_BLOCK = 2**16


def write_ecg_csv(ecg: Channel, stream: BinaryIO) -> None:
    """A missing sample has no row, so a gap is a jump in time."""
    stream.write(_HEADER)
    for first in range(0, len(ecg.samples), _BLOCK):
        part = slice(first, first + _BLOCK)
        rows = np.column_stack([ecg.times_s(part), ecg.samples[part]])
        rows = rows[np.isfinite(rows[:, 1])]
        stream.write(_ROW * len(rows) % tuple(rows.ravel().tolist()))


def is_ecg_csv(path: Path) -> bool:
    """Whether `write_ecg_csv` wrote it."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return bool(_WRITTEN.match(stream.read(256)))
    except OSError:
        return False
