"""What goes into an export, whatever its format: the chosen stretch of an episode."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.episode import Episode
from engine.errors import ResusError
from engine.events import Event
from engine.export.labels import rows_of
from engine.export.provenance import LabelProvenance, provenance_of
from engine.labels import Timeline
from engine.review.breaths import NO_BREATH_EDITS, BreathEdits
from engine.review.document import Note, cut_at_shocks
from engine.spans import Span
from engine.support.spreadsheet import number_text
from engine.timeline import crop, span_of


@dataclass(frozen=True)
class ExportOptions:
    start_s: float | None = None  # on the recording's clock; None: from its start
    end_s: float | None = None
    identifiers: bool = False  # also write names, serial numbers and dates
    segment_s: tuple[float, float] = (15.0, 5.0)  # of a segment set: compressions, pause
    groups: Mapping[str, str] = field(default_factory=dict)  # patient by recording name


@dataclass(frozen=True, eq=False)
class Content:
    episode: Episode
    options: ExportOptions
    labels: Timeline
    events: tuple[Event, ...]
    notes: tuple[Note, ...]
    provenance: LabelProvenance
    asked: Span  # which may reach beyond the ECG

    @property
    def span(self) -> Span:
        return span_of(self.labels)

    @property
    def breath_edits(self) -> BreathEdits:
        review = self.episode.review
        return review.details.breaths.within(self.span) if review else NO_BREATH_EDITS


def content_of(episode: Episode, options: ExportOptions) -> Content:
    asked = Span(
        -math.inf if options.start_s is None else options.start_s,
        math.inf if options.end_s is None else options.end_s,
    )
    if not asked.start_s < asked.end_s:
        raise ResusError("The stretch must start before it ends.")
    labels = rows_of(crop(episode.timeline, asked))
    if review := episode.review:
        labels = cut_at_shocks(review, labels, review.details)
    part = episode.recording.ecg.slice_of(*asked)
    if not labels or part.start >= part.stop:
        first, last = map(number_text, span_of(episode.timeline))
        raise ResusError(f"The stretch holds none of the ECG, which runs from {first} to {last} s.")
    return Content(
        episode,
        options,
        labels,
        tuple(event for event in episode.events if asked.start_s <= event.time_s < asked.end_s),
        tuple(note for note in episode.notes if _touches(note.span, asked)),
        provenance_of(episode, labels, identifiers=options.identifiers),
        asked,
    )


def _touches(note: Span, asked: Span) -> bool:
    return note.overlap_s(asked) > 0 or asked.start_s <= note.start_s < asked.end_s
