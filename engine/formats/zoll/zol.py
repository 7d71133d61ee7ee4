"""A .zol file: a byte count, X Series JSON, and the reviewing program's notes (not read)."""

from pathlib import Path

from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_bytes
from engine.formats.zoll import x_series_json
from engine.recording import Recording
from engine.support.progress import Progress

_COUNT_BYTES = 4


def recognises(path: Path, head: bytes) -> bool:
    return x_series_json.recognises(path, head[_COUNT_BYTES:])


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    content = read_bytes(path, progress)
    end = _COUNT_BYTES + int.from_bytes(content[:_COUNT_BYTES], "little")
    if end > len(content):
        raise Unreadable(f"is truncated: it has {len(content):,} of {end:,} bytes")
    return x_series_json.parse(content[_COUNT_BYTES:end])
