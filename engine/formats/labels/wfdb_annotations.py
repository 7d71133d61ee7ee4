"""WFDB rhythm annotations: each `+` holds until the next, and the last to the record's end."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.formats.common.cells import number
from engine.formats.common.encodings import decode
from engine.formats.common.export_metadata import read_metadata
from engine.formats.common.label_spelling import IN_COMPRESSIONS, ORIGIN_SUBTYPES, RHYTHM_CHANGE
from engine.formats.common.options import NO_OPTIONS
from engine.formats.common.problems import Unreadable, errors_about, library_reading
from engine.formats.common.streams import read_bytes
from engine.formats.labels.label_file import LabelFile, in_order
from engine.formats.labels.vocabulary import Vocabulary
from engine.formats.wfdb import record
from engine.formats.wfdb.header import WfdbHeader, read_header
from engine.labels import Origin, Segment
from engine.support.progress import no_progress

_COMMENT, _FIBRILLATION_STARTS, _FIBRILLATION_ENDS = 22, 32, 33
_RESOLUTION = "## time resolution:"
_ESCAPE = re.compile(
    r"\\(?:x([0-9a-f]{2})|u([0-9a-cef][0-9a-f]{3}|d[0-7][0-9a-f]{2})|U(000[1-9a-f][0-9a-f]{4}))"
)
_ORIGINS = {subtype: origin for origin, subtype in ORIGIN_SUBTYPES.items()}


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
        end_s = _end_s(header_file, header, lines)
    facts = read_metadata(_ESCAPE.sub(_unescaped, line.lstrip("# \t")) for line in lines)
    rate_hz = _own_rate_hz(annotations) or header.frame_rate_hz
    changes = [
        (header.metadata.start_s + one.sample / rate_hz, one) for one in _changes(annotations)
    ]
    vocabulary = Vocabulary()
    labels = []
    for (start_s, change), (next_s, _) in pairwise([*changes, (end_s, None)]):
        if change and change.note and (named := vocabulary.read(change.note)):
            origin = _ORIGINS.get(change.subtype % IN_COMPRESSIONS) if facts else None
            compressions = named[1] or (origin is not None and change.subtype > IN_COMPRESSIONS)
            confidence = (
                change.num / 100 if origin is Origin.AUTO and 0 < change.num <= 100 else None
            )
            origin = origin or Origin.REVIEWER
            labels.append(Segment(start_s, next_s, named[0], compressions, confidence, origin))
    is_ours = bool(facts) and any(change.subtype for _, change in changes)
    return LabelFile(
        in_order(labels),
        is_ours or vocabulary.names_compressions,
        facts,
        vocabulary.warnings,
        from_first_sample=not facts,
        on_samples=True,
    )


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
