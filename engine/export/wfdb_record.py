"""A WFDB record: a header, 16-bit signals, and a `+` annotation for each row of labels.

The three files are made in memory, so that they can be put in place together.
"""

import re
import struct
import unicodedata
import zlib

import numpy as np

from engine.export.content import Content
from engine.export.metadata import entry_lines, metadata_line, metadata_lines
from engine.export.signals import DigitalSignal, digital, signals_of
from engine.formats.common.export_metadata import wrapped
from engine.formats.common.label_spelling import (
    BASIS,
    IN_COMPRESSIONS,
    ORIGIN_SUBTYPES,
    RHYTHM_CHANGE,
)
from engine.labels import Basis, Segment
from engine.recording import Channel
from engine.support.spreadsheet import number_text
from engine.timeline import spans_with, unreviewed

_COMMENT, _SKIP, _NUM, _SUBTYPE, _NOTE = 22, 59, 60, 61, 63
_LONGEST_STEP, _LONGEST_NOTE = 1023, 255
# The WFDB library takes 255 characters a line, with its end. A name stands beside other fields.
_LONGEST_COMMENT, _LONGEST_NAME = 250, 160
_OWN_FACTS = (
    "fingerprint", "recording", "start_s", "rate_hz", "samples", "reviewer", "method", "model",
)  # fmt: skip

_LEGEND = (
    "subtype 1 is unreviewed, 2 accepted, 3 set by the reviewer, plus 10 during compressions; "
    "num is the confidence in per cent, or 0 for none"
)


def record_name(name: str) -> str:
    """WFDB takes only ASCII letters, digits, hyphens and underscores."""
    unaccented = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", unaccented) or "_"
    if len(plain) <= _LONGEST_NAME:
        return plain
    return f"{plain[: _LONGEST_NAME - 20]}-{zlib.crc32(plain.encode()):08x}"


def wfdb_files(content: Content, name: str) -> dict[str, bytes]:
    """By suffix. The header comes last: until it is there, there is no record."""
    signals = signals_of(content)
    columns = [digital(signal.samples) for signal in signals]
    lines = [
        _record_line(name, signals, content),
        *(_signal_line(name, *pair) for pair in zip(signals, columns, strict=True)),
        *(
            f"# {line}"
            for comment in _comments(content, signals[0])
            for line in wrapped(
                comment.encode("ascii", "backslashreplace").decode(), _LONGEST_COMMENT
            )
        ),
    ]
    frames = np.column_stack([column.counts for column in columns]).astype("<i2", copy=False)
    return {
        ".dat": frames.tobytes(),
        ".atr": _annotations(content, signals[0]),
        ".hea": "".join(f"{line}\n" for line in lines).encode("ascii", "backslashreplace"),
    }


def _record_line(name: str, signals: tuple[Channel, ...], content: Content) -> str:
    ecg, identity = signals[0], content.provenance.identity
    line = f"{name} {len(signals)} {_plain(ecg.rate_hz)} {len(ecg.samples)}"
    if identity and (started := identity.wall_time(ecg.start_s)):
        line += f" {started:%H:%M:%S.%f %d/%m/%Y}"
    return line


def _signal_line(name: str, signal: Channel, column: DigitalSignal) -> str:
    checksum = (int(column.counts.sum(dtype=np.int64)) + 2**15) % 2**16 - 2**15
    scale = f"{_plain(column.gain)}(0)/{signal.unit}"
    return f"{name}.dat 16 {scale} 16 0 {column.counts[0]} {checksum} 0 {signal.name}"


def _plain(number: float) -> str:
    return np.format_float_positional(number, trim="-")


def _comments(content: Content, ecg: Channel) -> list[str]:
    def numbers(*values: float | None) -> str:
        return " ".join(number_text(value) for value in values if value is not None)

    return [
        *metadata_lines(content.provenance, ecg, content.episode.analysis.compressions.depth_note),
        metadata_line("annotations", _LEGEND),
        *(metadata_line("unreviewed", numbers(*span)) for span in unreviewed(content.labels)),
        *(
            metadata_line(BASIS, f"{basis} {numbers(*span)}")
            for basis in Basis
            for span in spans_with(content.labels, basis)
        ),
        *(
            metadata_line("event", f"{numbers(event.time_s)} {event.kind} {numbers(event.value)}")
            for event in content.events
            if not event.kind.traits.entered
        ),
        *(line for _, line in entry_lines(content)),
        *(metadata_line("note", f"{numbers(*note.span)} {note.text}") for note in content.notes),
    ]


def _annotations(content: Content, ecg: Channel) -> bytes:
    """Each label is put on the first sample that it covers; one that covers none is left out."""
    encoded, previous = bytearray(_own_facts(content, ecg)), 0
    for row in content.labels:
        part = ecg.slice_of(*row.span)
        if part.start < part.stop:
            encoded += _annotation(row, part.start - previous)
            previous = part.start
    return bytes(encoded + _word(0, 0))


def _own_facts(content: Content, ecg: Channel) -> bytes:
    """So that the file finds its place beside any header. wfdb skips comments on sample 0."""
    lines = (
        line.encode("ascii", "backslashreplace")
        for line in metadata_lines(content.provenance, ecg, "")
        if line.split()[1] in _OWN_FACTS
    )
    fitting = (line for line in lines if len(line) <= _LONGEST_NOTE)
    return b"".join(_word(_COMMENT, 0) + _note(line) for line in fitting)


def _note(text: bytes) -> bytes:
    return _word(_NOTE, len(text)) + text + b"\0" * (len(text) % 2)


def _annotation(row: Segment, step: int) -> bytes:
    far = step > _LONGEST_STEP
    skip = _word(_SKIP, 0) + struct.pack("<HH", *divmod(step, 2**16)) if far else b""
    per_cent = 0 if row.confidence is None else max(round(row.confidence * 100), 1)
    return b"".join(
        [
            skip,
            _word(RHYTHM_CHANGE, 0 if far else step),
            _word(_SUBTYPE, ORIGIN_SUBTYPES[row.origin] + IN_COMPRESSIONS * row.compressions),
            _word(_NUM, per_cent),
            _note(f"({row.rhythm}".encode()),
        ]
    )


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
