"""`NAME.join.json`: which recordings make up a case, and how their clocks relate.

A new field needs a default. For any other change, raise `_VERSION` and save a sample.
"""

import codecs
import contextlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from engine.errors import FileError
from engine.formats.common import limits
from engine.formats.common.options import NO_OPTIONS, ReadOptions
from engine.formats.common.problems import Unreadable, errors_about, quoted
from engine.formats.common.streams import read_bytes
from engine.spans import Span, subtract
from engine.support.files import json_bytes, write_atomically
from engine.timeline import tidy_time

JOIN_SUFFIX = ".join.json"
MAX_RECORDINGS = 8
_FORMAT, _VERSION = "resus-join", 1
_SLIVER_S = 1.0  # so little signal is not worth a change of device

_Offset = Annotated[float, msgspec.Meta(gt=-limits.MAX_CLOCK_S, lt=limits.MAX_CLOCK_S)]


class JoinedRecording(msgspec.Struct, frozen=True):
    path: str  # from the join's folder downwards, with forward slashes
    offset_s: _Offset  # to add to its times, to get the case's
    options: ReadOptions = NO_OPTIONS
    fingerprints: tuple[str, ...] = ()  # of its leads, the analysed one first
    ecg: tuple[Span, ...] = ()  # when that lead has a signal, on its own clock

    def path_from(self, join: Path) -> Path:
        return join.parent / self.path


class EarlierJoin(msgspec.Struct, frozen=True):
    """The case before an offset changed or a recording was added. Reviews of it can follow."""

    fingerprint: str
    recordings: tuple[JoinedRecording, ...]


class _Format(msgspec.Struct, frozen=True):
    format: str = _FORMAT
    version: int = _VERSION


class Join(_Format, frozen=True):
    recordings: Annotated[tuple[JoinedRecording, ...], msgspec.Meta(max_length=MAX_RECORDINGS)] = ()
    fingerprint: str = ""  # of the joined ECG
    earlier: tuple[EarlierJoin, ...] = ()


def is_join(path: Path) -> bool:
    return path.name.lower().endswith(JOIN_SUFFIX)


def load_join(path: Path) -> Join:
    with errors_about(path):
        content = bytes(read_bytes(path)).removeprefix(codecs.BOM_UTF8)
        try:
            stated = msgspec.json.decode(content, type=_Format)
            if stated.format == _FORMAT and stated.version > _VERSION:
                raise Unreadable("was saved by a newer Resus Workbench, so update the program")
            join = msgspec.json.decode(content, type=Join)
        except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError) as error:
            raise Unreadable(f"is damaged ({quoted(str(error))})") from error
        if join.format != _FORMAT or len(join.recordings) < 2:
            raise Unreadable("is damaged: it does not join two recordings")
        for part in join.recordings:
            names = part.path.split("/")
            is_odd = re.search(r"\\|^[A-Za-z]:|[\0-\x1f]", part.path) or is_join(Path(part.path))
            if is_odd or not all(name.strip(". ") for name in names):
                raise Unreadable(f"joins {quoted(part.path)}, which is no recording in its folder")
    return join


def save_join(path: Path, join: Join) -> None:
    write_atomically(path, json_bytes(join))


def parts_of(path: Path) -> list[Path]:
    """No paths if the join cannot be read, which whoever opens it is told."""
    with contextlib.suppress(FileError):
        return [part.path_from(path) for part in load_join(path).recordings]
    return []


def moved(spans: Iterable[Span], by_s: float) -> tuple[Span, ...]:
    return tuple(Span(tidy_time(start + by_s), tidy_time(end + by_s)) for start, end in spans)


def shared_out(signals: Iterable[Sequence[Span]]) -> list[tuple[Span, ...]]:
    """Given when each recording has a signal, when it is used: the earlier listed one wins."""
    used: list[tuple[Span, ...]] = []
    for spans in signals:
        free = subtract(spans, (span for earlier in used for span in earlier))
        used.append(tuple(span for span in free if span.duration_s >= _SLIVER_S or not used))
    return used


def ecg_shares(recordings: Iterable[JoinedRecording]) -> list[tuple[Span, ...]]:
    """When the case's ECG comes from each recording, on the case's clock."""
    return shared_out(moved(part.ecg, part.offset_s) for part in recordings)
