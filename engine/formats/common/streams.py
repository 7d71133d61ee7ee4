"""A file's bytes, unpacked on the fly where it is compressed."""

import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from engine.formats.common import limits
from engine.formats.common.bzip2 import Bzip2Stream
from engine.formats.common.problems import Unreadable
from engine.support.progress import Progress, no_progress

COMPRESSION_SUFFIXES = (".bz2", ".gz", ".xz")
BLOCK_BYTES = 2**20
HEAD_BYTES = 2**16

_UNPACKERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"BZh": Bzip2Stream,
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
}


class _Content(io.RawIOBase):
    """Holds every read to the limits, and reports how far into the file it is."""

    def __init__(self, file: BinaryIO, size: int, progress: Progress) -> None:
        self._file, self._size, self._progress = file, size, progress
        magic = file.read(6)
        file.seek(0)
        unpack = next((how for mark, how in _UNPACKERS.items() if magic.startswith(mark)), None)
        self._stream = unpack(file) if unpack else file
        self._delivered = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count: int = self._stream.readinto(buffer)  # type: ignore[union-attr]
        except EOFError as error:
            raise Unreadable("is truncated: its compressed data end too soon") from error
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if getattr(error, "errno", None):
                raise
            raise Unreadable("is damaged: its compressed data cannot be unpacked") from error
        before, self._delivered = self._delivered, self._delivered + count
        if before // BLOCK_BYTES != self._delivered // BLOCK_BYTES:
            limits.check_unpacked(self._delivered, self._file.tell())
            self._progress(min(self._file.tell() / self._size, 1.0), "Reading")
        return count

    def close(self) -> None:
        self._stream.close()
        self._file.close()
        super().close()


def open_bytes(path: Path, progress: Progress = no_progress) -> "io.BufferedReader[Any]":
    if path.exists() and not path.is_file():  # reading a pipe or a device might never end
        raise Unreadable("is not an ordinary file")
    size = path.stat().st_size
    limits.check_size(size)
    return io.BufferedReader(_Content(path.open("rb"), max(size, 1), progress), HEAD_BYTES)


def read_bytes(path: Path, progress: Progress = no_progress) -> bytearray:
    with open_bytes(path, progress) as stream:
        return read_rest(stream)


def read_rest(stream: BinaryIO) -> bytearray:
    content = bytearray()  # grows in place, so the content is never held twice
    while block := stream.read(BLOCK_BYTES):
        content += block
    return content


def read_head(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(HEAD_BYTES)


def unpacked_name(path: Path) -> str:
    """The file's name without a compression suffix."""
    return path.stem if path.suffix.lower() in COMPRESSION_SUFFIXES else path.name


def sibling(path: Path, name: str) -> Path | None:
    """The file called `name` beside `path`, compressed or not, also in lower or upper case."""
    # Tried one by one: listing the folder for each case would make a cohort quadratic.
    stem, dot, suffix = name.rpartition(".")
    spellings = dict.fromkeys((name, name.lower(), name.upper(), stem + dot + suffix.upper()))
    names = (*spellings, *(name + suffix for suffix in COMPRESSION_SUFFIXES))
    return next((other for one in names if (other := path.parent / one).is_file()), None)
