"""bzip2 on several cores, since unpacking is most of the time that such a case takes to open.

Its blocks do not depend on one another. Each is cut out at its mark, which may lie at any bit, and
given to the standard library as a file of its own.
"""

import bz2
import io
from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import Any, BinaryIO

from engine.support.threads import side_by_side

_BLOCK_MARK, _END_MARK = 0x314159265359, 0x177245385090
_HEADER_BYTES, _MARK_BITS, _CHECKSUM_BITS = 4, 48, 32
_READ_BYTES = 2**17
_LONGEST_BLOCK_BYTES = 2**21


class Bzip2Stream(io.RawIOBase):
    """Reads what `bz2.open` does, and fails as it does."""

    def __init__(self, file: BinaryIO) -> None:
        self._blocks, self._rest = _blocks(file), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count

    def close(self) -> None:
        self._blocks.close()
        super().close()


def _blocks(file: BinaryIO) -> Generator[bytes, None, None]:
    delivered = 0
    try:
        for block in _unpacked(_cut_out(file)):
            delivered += len(block)
            yield block
    except (OSError, ValueError):  # damage, several files in one, or a mark that was mere data
        file.seek(0)
        with bz2.open(file) as stream:
            stream.seek(delivered)
            yield from iter(lambda: stream.read1(_READ_BYTES), b"")


def _unpacked(packed: Iterator[bytes]) -> Iterator[bytes]:
    """The first block goes alone: most who open a file want only its head."""
    if first := next(packed, None):
        yield _first_block(first)
        yield from side_by_side(bz2.decompress, packed)


@lru_cache(maxsize=1)
def _first_block(packed: bytes) -> bytes:
    return bz2.decompress(packed)


def _cut_out(file: BinaryIO) -> Iterator[bytes]:
    """Raises `ValueError` unless the file is one whole stream."""
    header, held = file.read(_HEADER_BYTES), file.read(_READ_BYTES)
    start, checksum = 0, 0
    while _bits(held, start, _MARK_BITS) == _BLOCK_MARK:
        while (stop := _next_mark(held, start + _MARK_BITS)) is None:
            if len(held) > _LONGEST_BLOCK_BYTES or not (more := file.read(_READ_BYTES)):
                raise ValueError("a block has no end")
            held += more
        own = _bits(held, start + _MARK_BITS, _CHECKSUM_BITS)
        checksum = (checksum << 1 & 0xFFFFFFFF | checksum >> 31) ^ own
        length = stop - start + _MARK_BITS + _CHECKSUM_BITS
        whole = (_bits(held, start, stop - start) << _MARK_BITS | _END_MARK) << _CHECKSUM_BITS | own
        yield header + (whole << -length % 8).to_bytes(-(-length // 8))
        held, start = held[stop // 8 :], stop % 8
    held += file.read(_READ_BYTES)
    length = _MARK_BITS + _CHECKSUM_BITS
    is_whole = _bits(held, start, length) == _END_MARK << _CHECKSUM_BITS | checksum
    if not is_whole or len(held) != -(-(start + length) // 8):
        raise ValueError("the stream does not end with the file")


def _bits(content: bytes, start: int, count: int) -> int:
    """Zeros stand for what lies beyond the end."""
    first, stop = start // 8, -(-(start + count) // 8)
    value = int.from_bytes(content[first:stop].ljust(stop - first, b"\0"))
    return value >> -(start + count) % 8 & (1 << count) - 1


def _next_mark(content: bytes, start: int) -> int | None:
    """The bit at which the first mark from `start` on begins."""
    found = []
    for mark in (_BLOCK_MARK, _END_MARK):
        for shift in range(8):
            middle = (mark << 8 - shift).to_bytes(7)[1:6]  # the bytes that it fills at this shift
            at = start // 8
            while (at := content.find(middle, at + 1, len(content) - 1)) > 0:
                bit = 8 * (at - 1) + shift
                if bit >= start and _bits(content, bit, _MARK_BITS) == mark:
                    found.append(bit)
                    break
    return min(found, default=None)
