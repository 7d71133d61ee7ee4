"""WFDB rhythm annotations: each `+` holds until the next, and the last to the record's end."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.errors import ResusError
from engine.formats.common.cells import number
from engine.formats.common.encodings import decode
from engine.formats.common.export_metadata import PREFIX, ExportMetadata, read_metadata, unwrapped
from engine.formats.common.label_spelling import IN_COMPRESSIONS, ORIGIN_SUBTYPES, RHYTHM_CHANGE
from engine.formats.common.options import NO_OPTIONS
from engine.formats.common.problems import Unreadable, errors_about, library_reading
from engine.formats.common.streams import read_bytes
from engine.formats.labels.label_file import LabelFile, in_order, with_stated_basis
from engine.formats.labels.marks import NO_MARKS, marks_in_lines
from engine.formats.labels.vocabulary import Vocabulary
from engine.formats.reader import read_recording
from engine.formats.wfdb import record
from engine.formats.wfdb.header import WfdbHeader, read_header
from engine.labels import Origin, Rhythm, Segment, Timeline
from engine.spans import Span, covered, union
from engine.support.progress import no_progress
from engine.timeline import coalesce, cut_at

_COMMENT, _FIBRILLATION_STARTS, _FIBRILLATION_ENDS = 22, 32, 33
_RESOLUTION = "## time resolution:"
_ESCAPE = re.compile(
    r"\\(?:x([0-9a-f]{2})|u([0-9a-cef][0-9a-f]{3}|d[0-7][0-9a-f]{2})|U(000[1-9a-f][0-9a-f]{4}))"
)
_ORIGINS = {subtype: origin for origin, subtype in ORIGIN_SUBTYPES.items()}
_OUR_NOTES = frozenset(f"({rhythm}" for rhythm in Rhythm)
_WITHOUT_ITS_HEADER = (
    "It is an export of ours without its own header, and was taken to cover the whole recording. "
    "If it was of a stretch, import it beside the header that came with it."
)


class _Clock(NamedTuple):
    start_s: float
    end_s: float
    rate_hz: float


class _WfdbAnnotation(NamedTuple):
    sample: int
    code: int
    subtype: int
    num: int
    note: str


def read_wfdb_labels(path: Path) -> LabelFile:
    annotations = _annotations(path)
    header_file = path.with_suffix(".hea")
    if not header_file.is_file():
        raise Unreadable(f"needs {header_file.name} beside it, which gives its rate and length")
    with errors_about(header_file):
        header = read_header(header_file)
        lines = decode(read_bytes(header_file)).splitlines()
    comments = [
        _ESCAPE.sub(_unescaped, line) for line in unwrapped(line.lstrip("# \t") for line in lines)
    ]
    notes = [_ESCAPE.sub(_unescaped, one.note) for one in annotations if one.code == _COMMENT]
    own, beside = read_metadata(notes), read_metadata(comments)
    changes = list(_changes(annotations))
    is_ours = any(map(_origin_of, changes))
    with errors_about(header_file):
        clock = _clock_stated(notes) or _clock_beside(header_file, header, lines, ours=is_ours)
    rate_hz = _own_rate_hz(annotations) or clock.rate_hz
    starts_s = [clock.start_s + change.sample / rate_hz for change in changes]
    vocabulary = Vocabulary(change.note for change in changes)
    labels = in_order(
        _label(span, change, *named)
        for span, change in zip(pairwise([*starts_s, clock.end_s]), changes, strict=True)
        if change.note and (named := vocabulary.read(change.note))
    )
    cautions = [_WITHOUT_ITS_HEADER] if is_ours and not (own or beside) else []
    if not is_ours:
        labels = _open_where_stated(labels, comments)
    marks = NO_MARKS
    if own.items() <= beside.items():  # the header is its own
        marks = marks_in_lines(comments, header.metadata.events, labels)
        labels = with_stated_basis(labels, _timed_lines(comments), 1 / rate_hz)
    return LabelFile(
        labels,
        is_ours or vocabulary.names_compressions,
        own or beside,
        (*cautions, *vocabulary.warnings),
        from_first_sample=not (own or beside),
        on_samples=True,
        signal=header_file if own.items() <= beside.items() else None,
        marks=marks,
    )


def _origin_of(change: _WfdbAnnotation) -> Origin | None:
    """Our annotations are known by their spelling, whichever header lies beside them."""
    if change.note not in _OUR_NOTES or not 0 < change.subtype < 2 * IN_COMPRESSIONS:
        return None
    return _ORIGINS.get(change.subtype % IN_COMPRESSIONS)


def _label(
    span: tuple[float, float], change: _WfdbAnnotation, rhythm: Rhythm, compressions: bool
) -> Segment:
    if (origin := _origin_of(change)) is None:
        return Segment(*span, rhythm, compressions, None, Origin.REVIEWER)
    confidence = change.num / 100 if origin is Origin.AUTO and 0 < change.num <= 100 else None
    return Segment(*span, rhythm, change.subtype > IN_COMPRESSIONS, confidence, origin)


def _open_where_stated(labels: Timeline, comments: list[str]) -> Timeline:
    """Annotations written back without their subtypes still have our header to say this."""
    stated = (line.split()[2:] for line in comments if line.startswith(f"{PREFIX}unreviewed "))
    edges = ([time_s for time_s in map(number, words) if time_s is not None] for words in stated)
    spans = union(Span(*pair) for pair in edges if len(pair) == 2)
    pieces = cut_at(labels, (edge for span in spans for edge in span))
    is_open = covered(np.array([piece.start_s for piece in pieces]), spans)
    return coalesce(
        replace(piece, origin=Origin.AUTO) if unreviewed else piece
        for piece, unreviewed in zip(pieces, is_open, strict=True)
    )


def _timed_lines(comments: list[str]) -> Iterator[tuple[str, Span]]:
    """Those that end in a start and an end, without the two."""
    for words in map(str.split, comments):
        edges = [time_s for time_s in map(number, words[-2:]) if time_s is not None]
        if len(edges) == 2:
            yield " ".join(words[:-2]), Span(*edges)


def _clock_stated(notes: list[str]) -> _Clock | None:
    own = ExportMetadata.of(notes)
    if not (own.rate_hz and own.samples):
        return None
    return _Clock(own.start_s, own.start_s + own.samples / own.rate_hz, own.rate_hz)


def _clock_beside(path: Path, header: WfdbHeader, lines: list[str], *, ours: bool) -> _Clock:
    """Ours count the ECG's samples, of which a frame of another's record can hold several."""
    rate_hz = header.frame_rate_hz
    if ours and header.metadata.rate_hz is None:
        with contextlib.suppress(ResusError):
            rate_hz = read_recording(path).ecg.rate_hz
    return _Clock(header.metadata.start_s, _end_s(path, header, lines), rate_hz)


def _unescaped(escape: re.Match[str]) -> str:
    """A header is ASCII, so our exports escape the other letters of a name."""
    return chr(int("".join(escape.groups("")), 16))


def _end_s(path: Path, header: WfdbHeader, lines: list[str]) -> float:
    """From the header where it says, as annotations often come without their signals."""
    record_line = next(line.split() for line in lines if line.strip()[:1] not in ("", "#"))
    if frames := number("".join(record_line[3:4])):
        return header.metadata.start_s + frames / header.frame_rate_hz
    channels = record.read(path, NO_OPTIONS, no_progress).channels
    return max((channel.end_s for channel in channels), default=0.0)


def _annotations(path: Path) -> list[_WfdbAnnotation]:
    # Not rdann: it takes a path for a pattern or an address, and hangs on an unknown `## ` note.
    with warnings.catch_warnings(action="ignore"):
        from wfdb.io.annotation import proc_ann_bytes

    content = read_bytes(path)
    if not content.endswith(b"\0\0"):
        raise Unreadable("is truncated or damaged: it does not end as WFDB annotations do")
    with library_reading("WFDB annotation file"):
        pairs = np.frombuffer(content, np.uint8).reshape(-1, 2)
        samples, codes, subtypes, _, nums, notes = proc_ann_bytes(pairs, None)
        return [
            _WfdbAnnotation(
                int(sample), code, int(subtype), int(num), note.partition("\0")[0].strip()
            )
            for sample, code, subtype, num, note in zip(
                samples, codes, subtypes, nums, notes, strict=True
            )
        ]


def _own_rate_hz(annotations: list[_WfdbAnnotation]) -> float | None:
    """Annotations can count at another rate than their record."""
    for annotation in annotations:
        if annotation.code == _COMMENT and annotation.note.startswith(_RESOLUTION):
            rate_hz = number(annotation.note.removeprefix(_RESOLUTION))
            if rate_hz is None or rate_hz <= 0:
                raise Unreadable("is damaged: its time resolution is no rate")
            return rate_hz
    return None


def _changes(annotations: list[_WfdbAnnotation]) -> Iterator[_WfdbAnnotation]:
    """`[` and `]` enclose flutter or fibrillation. Nothing says which rhythm follows it."""
    named_at = None
    for annotation in sorted(annotations, key=lambda a: (a.sample, a.code)):
        if annotation.code == RHYTHM_CHANGE:
            named_at = annotation.sample
            yield annotation
        elif annotation.code == _FIBRILLATION_STARTS and annotation.sample != named_at:
            yield annotation._replace(note="(VF")
        elif annotation.code == _FIBRILLATION_ENDS and annotation.sample != named_at:
            yield annotation._replace(note="")
