"""The variables of a MATLAB file of level 4: a row of matrices, each under five numbers."""

import struct

import numpy as np

from engine.formats.common import limits
from engine.formats.common.problems import Unreadable
from engine.formats.matlab.version_5 import DAMAGED, Variables

_DTYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_NUMBERS, _TEXT = 0, 1
_HEADER_BYTES = 20


def byte_order(content: bytes | bytearray, at: int = 0) -> str | None:
    """None unless a matrix starts here. The file has no mark of its own."""
    for machine, order in enumerate("<>" if len(content) >= at + _HEADER_BYTES else ""):
        kind, _, _, imaginary, name_bytes = struct.unpack_from(f"{order}5I", content, at)
        known = kind // 100 == 10 * machine and kind // 10 % 10 < len(_DTYPES) and kind % 10 < 3
        name = content[at + _HEADER_BYTES : at + _HEADER_BYTES + min(name_bytes, 256)]
        if known and imaginary < 2 and name[:1].isalpha() and name.endswith(b"\0"):
            return order
    return None


def variables(content: bytearray) -> Variables:
    """Sparse and complex matrices are passed over."""
    at = count = 0
    while at < len(content):
        count += 1
        limits.check_variables(count)
        if not (order := byte_order(content, at)):
            raise Unreadable(DAMAGED)
        kind, rows, columns, imaginary, name_bytes = struct.unpack_from(f"{order}5I", content, at)
        dtype = np.dtype(order + _DTYPES[kind // 10 % 10])
        first = at + _HEADER_BYTES + name_bytes
        name = content[at + _HEADER_BYTES : first].partition(b"\0")[0].decode("latin-1")
        at = first + rows * columns * dtype.itemsize * (1 + imaginary)
        if at > len(content):
            raise Unreadable(DAMAGED)
        if imaginary or not rows * columns:
            continue
        matrix = np.frombuffer(content, dtype, rows * columns, first).reshape(columns, rows).T
        if kind % 10 == _NUMBERS:
            yield name, np.squeeze(matrix)
        elif kind % 10 == _TEXT:
            codes = np.nan_to_num(matrix.astype(np.float64), posinf=0, neginf=0)
            codes = np.where(codes < 0, codes + 256, codes).clip(32, 0xD7FF).astype(int)
            yield name, ["".join(map(chr, row)).strip() for row in codes.tolist()]
