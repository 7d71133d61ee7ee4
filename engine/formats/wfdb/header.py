"""What we need from a WFDB header before, and beyond, what the wfdb package makes of it.

The package drops every character outside ASCII, which turns µV into V, and takes a second to
import, which is too long for listing a folder.
"""

import contextlib
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from engine.formats.common.cells import number
from engine.formats.common.encodings import decode
from engine.formats.common.events import shifted
from engine.formats.common.export_metadata import ExportMetadata
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_bytes

NO_FILE = "~"
_RECORD_LINE = re.compile(r"[^\s/]+(/\d{1,9})?\s+(\d{1,9})(?:\s+([\d.eE+-]+)\S*(?:\s+(\d+).*)?)?")
_DEFAULT_RATE_HZ = 250.0


@dataclass(frozen=True)
class SignalLine:
    file: str
    unit: str
    name: str


@dataclass(frozen=True)
class WfdbHeader:
    frame_rate_hz: float
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]  # names and lengths in frames
    metadata: ExportMetadata
    began: str  # time and date of the first sample

    @property
    def clock_zero(self) -> datetime | None:
        for pattern in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
            with contextlib.suppress(ValueError):
                return shifted(datetime.strptime(self.began, pattern), -self.metadata.start_s)
        return None


def read_header(path: Path) -> WfdbHeader:
    lines = [line.strip() for line in decode(read_bytes(path)).splitlines()]
    metadata = ExportMetadata.of(line.lstrip("# \t") for line in lines if line.startswith("#"))
    first, *rest = [line for line in lines if line and not line.startswith("#")] or [""]
    record = _RECORD_LINE.fullmatch(first)
    rate_hz = record and (number(record[3]) if record[3] else _DEFAULT_RATE_HZ)
    if not record or not rate_hz:
        raise Unreadable("is not a valid WFDB header")
    began = " ".join(first.split()[4:])
    if record[1]:
        return WfdbHeader(rate_hz, (), tuple(_segment(line) for line in rest), metadata, began)
    if len(rest) < int(record[2]):
        raise Unreadable(f"is truncated: it describes {len(rest)} of its {record[2]} signals")
    signals = tuple(_signal(line, index) for index, line in enumerate(rest[: int(record[2])], 1))
    return WfdbHeader(rate_hz, signals, (), metadata, began)


def _segment(line: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"([\w-]+|~)\s+(\d{1,15})", line)):
        raise Unreadable("is truncated or damaged: a line names no segment and length")
    return match[1], int(match[2])


def _signal(line: str, index: int) -> SignalLine:
    fields = line.split(maxsplit=8)
    if re.search(r"[/\\:]", fields[0]):
        raise Unreadable("names a signal file outside its own folder")
    unit = fields[2].partition("/")[2] if len(fields) > 2 else ""
    return SignalLine(fields[0], unit, fields[8] if len(fields) > 8 else f"signal {index}")
