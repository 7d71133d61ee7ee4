"""The variables of a MATLAB file of version 5 to 7.

Not read through SciPy, whose reader can crash the whole process on a damaged file.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.problems import Unreadable

Value = NDArray[Any] | list[str]
Variables = Iterator[tuple[str, Value]]

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
DAMAGED = "is truncated or damaged: it is not a valid MATLAB file"


def variables(content: bytearray) -> Variables:
    """Numbers and texts by dotted name. Objects, sparse and complex arrays are passed over."""
    reader = _Reader("<" if content[126:128] == b"IM" else ">", len(content))
    try:
        for kind, data in reader.elements(memoryview(content)[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                kind, data = reader.unpacked(data)
            if kind == _MATRIX:
                yield from reader.matrix(None, data, 0)
    except (struct.error, zlib.error, ValueError, LookupError, OverflowError) as error:
        raise Unreadable(DAMAGED) from error


def gathered(name: str, cells: list[list[tuple[str, Value]]]) -> Variables:
    """A cell array of texts is one list of them. Any other gives each of its cells."""
    found = [item for cell in cells for item in cell]
    if all(len(cell) <= 1 for cell in cells) and all(isinstance(v, list) for _, v in found):
        yield name, ["".join(cell[0][1]) if cell else "" for cell in cells]
    else:
        yield from found


class _Reader:
    def __init__(self, order: str, file_bytes: int) -> None:
        self.order, self.file_bytes = order, file_bytes
        self.tag = struct.Struct(f"{order}II")
        self.unpacked_bytes = 0
        self.arrays = 0

    def elements(self, content: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(content):
            kind, size = self.tag.unpack_from(content, at)
            if kind >> 16:  # up to four bytes fit into the tag itself
                yield kind & 0xFFFF, content[at + 4 : at + 8][: kind >> 16]
                size = 0
            elif at + 8 + size > len(content):
                raise Unreadable(DAMAGED)
            else:
                yield kind, content[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def unpacked(self, packed: memoryview) -> tuple[int, memoryview]:
        stream = zlib.decompressobj()
        kind, size = self.tag.unpack(stream.decompress(packed, self.tag.size))
        self.unpacked_bytes += size
        limits.check_unpacked(self.unpacked_bytes, self.file_bytes)
        data = stream.decompress(stream.unconsumed_tail, size + 8)
        if not stream.eof:  # only at the end is the checksum compared
            raise Unreadable(DAMAGED)
        return kind, memoryview(data)[:size]

    def numbers(self, element: tuple[int, memoryview]) -> NDArray[Any]:
        return np.frombuffer(element[1], self.order + _DTYPES[element[0]])

    def matrix(self, name: str | None, content: memoryview, depth: int) -> Variables:
        limits.check_nesting(depth)
        self.arrays += 1
        limits.check_variables(self.arrays)
        parts = list(islice(self.elements(content), limits.MAX_VARIABLES + 6))
        flags = int(self.numbers(parts[0])[0]) if parts else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            return
        shape = [int(length) for length in self.numbers(parts[1])]
        name = name or bytes(parts[2][1]).decode("latin-1")
        if not name or not math.prod(shape):  # MATLAB's own workspace has no name
            return
        if kind == _CHAR:
            yield name, self._texts(parts[3], shape[0])
        elif kind == _STRUCT:
            yield from self._fields(name, parts[3:], depth + 1)
        elif kind == _CELL:
            cells = enumerate(parts[3:], 1)
            yield from gathered(
                name, [list(self.matrix(f"{name}({n})", cell, depth + 1)) for n, (_, cell) in cells]
            )
        else:
            yield name, np.squeeze(self.numbers(parts[3]).reshape(shape, order="F"))

    def _texts(self, element: tuple[int, memoryview], rows: int) -> list[str]:
        if element[0] == _UTF8:
            letters = bytes(element[1]).decode(errors="replace")
        else:
            letters = "".join(chr(int(code)) for code in self.numbers(element))
        return [letters[row::rows].strip() for row in range(min(rows, len(letters)))]

    def _fields(self, name: str, parts: list[tuple[int, memoryview]], depth: int) -> Variables:
        width, packed, values = int(self.numbers(parts[0])[0]), bytes(parts[1][1]), parts[2:]
        starts = range(0, len(packed), width)
        fields = [packed[at : at + width].partition(b"\0")[0].decode("latin-1") for at in starts]
        for index, (_, value) in enumerate(values if fields else ()):
            item, field = divmod(index, len(fields))
            owner = f"{name}({item + 1})" if len(values) > len(fields) else name
            yield from self.matrix(f"{owner}.{fields[field]}", value, depth)
