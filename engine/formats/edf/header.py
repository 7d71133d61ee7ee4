"""The header of an EDF or BDF file."""

import contextlib
import re
from dataclasses import dataclass
from datetime import datetime
from typing import IO

from engine.formats.common import limits
from engine.formats.common.cells import number
from engine.formats.common.encodings import decode
from engine.formats.common.problems import Unreadable, quoted

BDF_MARK = b"\xffBIOSEMI"
EDF_MARK = b"0       "
_BLOCK = 256
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    columns: slice  # its bytes in each data record
    samples_per_record: int
    gain: float | None  # None where the header's ranges give none
    offset: float

    @property
    def holds_annotations(self) -> bool:
        return self.label in _ANNOTATION_LABELS


@dataclass(frozen=True)
class EdfHeader:
    patient: str
    began: datetime | None
    sample_bytes: int
    records: int  # negative where the recorder never filled it in
    record_s: float
    signals: tuple[SignalHeader, ...]

    @property
    def record_bytes(self) -> int:
        return int(self.signals[-1].columns.stop)


def read_header(stream: IO[bytes]) -> EdfHeader:
    fixed = _exactly(stream, _BLOCK)
    count = int(_number(fixed[252:256], "number of signals"))
    if count < 1:
        raise Unreadable("has no ECG: it holds no signals")
    limits.check_channels(count)
    sample_bytes = 3 if fixed.startswith(BDF_MARK) else 2
    fields = [[_exactly(stream, width) for _ in range(count)] for width in _SIGNAL_FIELD_BYTES]
    signals: list[SignalHeader] = []
    for own in zip(*fields, strict=True):
        signals.append(_signal(own, signals[-1].columns.stop if signals else 0, sample_bytes))
    if not signals[-1].columns.stop:
        raise Unreadable("has no ECG: it holds no samples")
    return EdfHeader(
        _text(fixed[8:88]),
        _began(_text(fixed[88:168]), _text(fixed[168:184])),
        sample_bytes,
        int(_number(fixed[236:244], "number of data records")),
        _number(fixed[244:252], "duration of a data record"),
        tuple(signals),
    )


def _signal(fields: tuple[bytes, ...], first_byte: int, sample_bytes: int) -> SignalHeader:
    label, _, unit, *ranges, _, length, _ = fields
    count = int(_number(length, "number of samples"))
    if count < 0:
        raise Unreadable("is damaged: its header gives a negative number of samples")
    low, high, digital_low, digital_high = (number(_text(field)) or 0.0 for field in ranges)
    gain, offset = None, 0.0
    readable = all(number(_text(field)) is not None for field in ranges)
    if readable and digital_high != digital_low and high != low:
        gain = (high - low) / (digital_high - digital_low)
        offset = low - gain * digital_low
    columns = slice(first_byte, first_byte + count * sample_bytes)
    return SignalHeader(_text(label), _text(unit), columns, count, gain, offset)


def _began(recording: str, start: str) -> datetime | None:
    if recording.startswith("Startdate X"):  # anonymised
        return None
    with contextlib.suppress(ValueError):
        day, month, year, hour, minute, second = map(int, re.findall(r"\d\d", start))
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    return None


def _exactly(stream: IO[bytes], count: int) -> bytes:
    content = stream.read(count)
    if len(content) < count:
        raise Unreadable("is truncated: it ends inside its header")
    return content


def _text(field: bytes) -> str:
    return decode(field.replace(b"\0", b" ")).strip()


def _number(field: bytes, what: str) -> float:
    value = number(_text(field))
    if value is None:
        raise Unreadable(f"is damaged: its header gives {quoted(_text(field))} as the {what}")
    return value
