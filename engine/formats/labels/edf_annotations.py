"""EDF+ annotations. One without a duration holds until the next rhythm, or the file's end."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from msgspec.structs import replace

from engine.events import EventKind
from engine.formats.common.events import noted_event
from engine.formats.common.export_metadata import PREFIX, ExportMetadata, read_metadata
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
from engine.formats.labels.label_file import LabelFile, in_order, with_stated_basis
from engine.formats.labels.marks import marks_in_lines
from engine.formats.labels.vocabulary import NOISE, Vocabulary, is_about_rhythm, name_of
from engine.labels import Origin, Rhythm, Segment, Timeline
from engine.spans import Span, union
from engine.support.progress import no_progress
from engine.timeline import coalesce, cut_at, index_at, tidy_time

_ORIGINS = {text: origin for origin, text in ORIGIN_TEXTS.items()}
_ORIGIN = re.compile(rf"({'|'.join(_ORIGINS)})(?:{CONFIDENCE}(0(?:\.\d+)?|1))?")
_NO_LABELS = (PREFIX, NO_SIGNAL, NOTE)
_ENTERED = tuple(f"{kind.traits.label}: " for kind in EventKind if kind.traits.entered)
_SAME_EDGE_S = 1e-5  # an onset and a duration are each rounded
_SAME_MOMENT_S = 1.0
_ALSO_WORDS = frozenset({"AS", "CAS", "PR", "VT"})  # unless in capitals: Vt is a tidal volume
_LONGEST_PR_INTERVAL_S = 0.6
_ENDS_A_RHYTHM = (EventKind.ROSC, EventKind.END)
_HELD = "Rhythms without a duration were taken to last until the next change, or the file's end."

_Change = tuple[Annotation, tuple[Rhythm, bool] | None]  # None only ends the rhythm before it


def read_edf_labels(path: Path) -> LabelFile:
    annotations = signals.read_annotations(path)
    facts = read_metadata(annotation.text for annotation in annotations)
    vocabulary = Vocabulary(annotation.text for annotation in annotations)
    no_labels = _NO_LABELS + (_ENTERED if facts else ())
    series, origins, others = [], [], []
    for note in annotations:
        span = Span(note.start_s, note.start_s + (note.duration_s or 0))
        if name_of(note.text) in (COMPRESSIONS.upper(), "CPR") and note.duration_s:
            series.append(span)
        if stated := _ORIGIN.fullmatch(note.text):
            confidence = float(stated[2]) if stated[2] else None
            origins.append(Segment(*span, Rhythm.UNCERTAIN, False, confidence, _ORIGINS[stated[1]]))
        elif not (note.text.startswith(no_labels) or note.text == COMPRESSIONS):
            others.append(note)
    changes = list(_changes(others, vocabulary, ours=bool(facts)))
    held = [_HELD] if any(named and not note.duration_s for note, named in changes) else []
    # An editor may have dropped the annotations that say which time of our export was reviewed.
    origin = Origin.AUTO if facts.get("reviewed_share", "1") != "1" else Origin.REVIEWER
    labels = in_order(_labels(path, changes, origin))
    labels = _overlaid(_overlaid(labels, in_order(origins)), _as_labels(series), compressions=True)
    timed = ((a.text, Span(a.start_s, a.start_s + (a.duration_s or 0))) for a in annotations)
    texts = [annotation.text for annotation in annotations]
    events = [noted_event(note.start_s, note.text) for note in others]
    return LabelFile(
        with_stated_basis(labels, timed, _SAME_EDGE_S),
        bool(facts or series) or vocabulary.names_compressions,
        facts,
        (*vocabulary.warnings, *held),
        from_first_sample=not facts,
        signal=path,
        marks=marks_in_lines(texts, (*events, *ExportMetadata.of(texts).events), labels),
    )


def _changes(notes: list[Annotation], vocabulary: Vocabulary, *, ours: bool) -> Iterator[_Change]:
    in_small_letters = any(note.text.strip() in ("vf", "pea") for note in notes)
    for note in notes:
        text, name = note.text.strip(), name_of(note.text)
        kind = noted_event(note.start_s, text).kind
        if kind is not EventKind.OTHER:
            if kind in _ENDS_A_RHYTHM:
                yield note._replace(duration_s=None), None
        elif name == "CPR":  # among free text it is never safe to read as a pulse
            if vocabulary.names_compressions or not note.duration_s:
                vocabulary.leave_out(text)
            if vocabulary.names_compressions:
                yield note, None
        elif name == "PR" and not ours and 0 < (note.duration_s or 0) < _LONGEST_PR_INTERVAL_S:
            vocabulary.leave_out(text)
        elif _is_doubtful_marker(note, in_small_letters=in_small_letters):
            vocabulary.leave_out(text)
            yield note, None
        elif (named := vocabulary.read(text)) or is_about_rhythm(text):
            yield note, named


def _is_doubtful_marker(note: Annotation, *, in_small_letters: bool) -> bool:
    text = note.text.strip()
    if note.duration_s or text.startswith("("):
        return False
    spelled_as_rhythm = text.isupper() or (in_small_letters and text.islower())
    return text.upper() in NOISE or (text.upper() in _ALSO_WORDS and not spelled_as_rhythm)


def _labels(path: Path, changes: list[_Change], origin: Origin) -> Iterator[Segment]:
    for index, (note, named) in enumerate(changes):
        if named is None:
            continue
        if note.duration_s:
            end_s = note.start_s + note.duration_s
        else:
            # An event at the very moment of a rhythm, such as ROSC with PR, does not end it.
            later = (
                other.start_s
                for other, is_rhythm in islice(changes, index + 1, None)
                if is_rhythm or other.start_s > note.start_s + _SAME_MOMENT_S
            )
            next_s = next(later, None)
            end_s = _end_s(path) if next_s is None else next_s
        yield Segment(note.start_s, end_s, *named, None, origin)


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
