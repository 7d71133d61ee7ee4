"""EDF+ annotations. One without a duration holds until the next rhythm, or the file's end."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import replace

from engine.events import EDITABLE_EVENTS, EventKind
from engine.formats.common.events import noted_event
from engine.formats.common.export_metadata import PREFIX, read_metadata
from engine.formats.common.label_spelling import (
    COMPRESSIONS,
    CONFIDENCE,
    NO_SIGNAL,
    NOTE,
    ORIGIN_TEXTS,
)
from engine.formats.common.options import NO_OPTIONS
from engine.formats.common.problems import Unreadable
from engine.formats.edf import signals
from engine.formats.edf.signals import Annotation
from engine.formats.labels.label_file import LabelFile, in_order
from engine.formats.labels.vocabulary import Vocabulary
from engine.labels import Origin, Rhythm, Segment, Timeline
from engine.spans import Span, union
from engine.support.progress import no_progress
from engine.timeline import coalesce, cut_at, index_at, tidy_time

_ORIGINS = {text: origin for origin, text in ORIGIN_TEXTS.items()}
_ORIGIN = re.compile(rf"({'|'.join(_ORIGINS)})(?:{CONFIDENCE}(0(?:\.\d+)?|1))?")
_NO_LABELS = (PREFIX, NO_SIGNAL, NOTE, *(kind.traits.label for kind in EDITABLE_EVENTS))
_SAME_EDGE_S = 1e-5  # an onset and a duration are each rounded


def read_edf_labels(path: Path) -> LabelFile:
    annotations = signals.read_annotations(path)
    facts = read_metadata(annotation.text for annotation in annotations)
    vocabulary = Vocabulary()
    changes: list[tuple[Annotation, tuple[Rhythm, bool] | None]] = []
    series, origins = [], []
    for note in annotations:
        span = Span(note.start_s, note.start_s + (note.duration_s or 0))
        if note.text.strip().casefold() in (COMPRESSIONS.casefold(), "cpr") and note.duration_s:
            series.append(span)
        elif stated := _ORIGIN.fullmatch(note.text):
            confidence = float(stated[2]) if stated[2] else None
            origins.append(Segment(*span, Rhythm.UNCERTAIN, False, confidence, _ORIGINS[stated[1]]))
        elif _may_be_rhythm(note):
            named = vocabulary.read(note.text)
            if named or note.text.startswith("("):  # an unknown rhythm still ends the one before
                changes.append((note, named))
    labels = in_order(_labels(path, changes))
    return LabelFile(
        _overlaid(_overlaid(labels, in_order(origins)), _as_labels(series), compressions=True),
        bool(facts or series) or vocabulary.names_compressions,
        facts,
        vocabulary.warnings,
        from_first_sample=not facts,
    )


def _may_be_rhythm(note: Annotation) -> bool:
    is_event = noted_event(note.start_s, note.text).kind is not EventKind.OTHER
    return not (is_event or note.text.startswith(_NO_LABELS))


def _labels(
    path: Path, changes: list[tuple[Annotation, tuple[Rhythm, bool] | None]]
) -> Iterator[Segment]:
    for index, (note, named) in enumerate(changes):
        if named is None:
            continue
        if note.duration_s:
            end_s = note.start_s + note.duration_s
        elif index + 1 < len(changes):
            end_s = changes[index + 1][0].start_s
        else:
            end_s = _end_s(path)
        yield Segment(note.start_s, end_s, *named, None, Origin.REVIEWER)


def _end_s(path: Path) -> float:
    try:
        return max(
            channel.end_s for channel in signals.read(path, NO_OPTIONS, no_progress).channels
        )
    except Unreadable as error:
        raise Unreadable("has no signal, so its last label needs a duration") from error


def _as_labels(series: list[Span]) -> Timeline:
    return in_order(Segment(*span, Rhythm.UNCERTAIN) for span in union(series))


def _overlaid(labels: Timeline, overlay: Timeline, *, compressions: bool = False) -> Timeline:
    """Where `overlay` covers them, the labels take its origin, or else are in compressions."""
    if not (labels and overlay):
        return labels
    own = sorted({edge for label in labels for edge in label.span})

    def is_new(edge: float) -> bool:
        after = bisect_left(own, edge)
        return all(abs(edge - near) > _SAME_EDGE_S for near in own[max(after - 1, 0) : after + 1])

    pieces = []
    for piece in cut_at(labels, (tidy_time(e) for one in overlay for e in one.span if is_new(e))):
        middle_s = (piece.start_s + piece.end_s) / 2
        over = overlay[index_at(overlay, middle_s)]
        if not over.start_s <= middle_s < over.end_s:
            pieces.append(piece)
        elif compressions:
            pieces.append(replace(piece, compressions=True))
        else:
            pieces.append(replace(piece, confidence=over.confidence, origin=over.origin))
    return coalesce(pieces)
