"""A review as a value: what its file holds, field for field.

A new field needs a default that earlier files can take. For any other change of a field, raise
`FORMAT_VERSION` and migrate the older one in `storage`. Either way, save a sample for the tests.
"""

import dataclasses
from datetime import UTC, datetime
from enum import StrEnum

import msgspec
from msgspec.structs import replace

from engine.analysis.pipeline import Analysis, Provenance, Setup
from engine.events import EDITABLE_EVENTS, Event, EventKind
from engine.labels import Basis, Rhythm, Timeline, doubt
from engine.recording import Recording
from engine.review.breaths import NO_BREATH_EDITS, BreathEdits
from engine.review.labelling import blank
from engine.signals.landmarks import Landmark
from engine.spans import Span
from engine.timeline import crop, cut_at, overwrite, reviewed_share, tidy_time

FORMAT_NAME = "resus-review"
FORMAT_VERSION = 2


class Action(StrEnum):
    LABEL = "label"
    ACCEPT = "accept"
    BULK_ACCEPT = "bulk-accept"
    SPLIT = "split"
    MERGE = "merge"
    MOVE_BOUNDARY = "move-boundary"
    TAKE_OFFER = "take-offer"
    CONFIRM = "confirm"
    IMPORT = "import"
    SERIES = "series"
    COMPRESSION_SETTINGS = "compression-settings"
    FILTER = "filter"
    RESUGGEST = "resuggest"
    NOTE = "note"
    EVENT = "event"
    BREATH = "breath"
    BLIND_CHECK = "blind-check"
    SIGN_OFF = "sign-off"
    REOPEN = "reopen"
    UNDO = "undo"
    REDO = "redo"


class Note(msgspec.Struct, frozen=True):
    span: Span
    text: str


class Signature(msgspec.Struct, frozen=True):
    who: str
    when: datetime


class Stance(msgspec.Struct, frozen=True, omit_defaults=True):
    """What one reviewer has in a dispute."""

    reviewer: str
    event: Event | None = None
    compressions: bool = False
    breath_edits: BreathEdits = NO_BREATH_EDITS
    breaths_s: tuple[float, ...] = ()  # all that they have there, detected or added


class Dispute(msgspec.Struct, frozen=True):
    """An event, or a stretch of compressions or breaths, that a consensus's reviewers dispute."""

    span: Span
    stances: tuple[Stance, Stance]
    kind: EventKind | None = None  # None for compressions


class Details(msgspec.Struct, frozen=True):
    """All that an edit can change, other than the labels."""

    setup: Setup
    suggested_with: Provenance  # of the suggestions that are still open
    events: tuple[Event, ...] = ()
    notes: tuple[Note, ...] = ()
    disputes: tuple[Dispute, ...] = ()  # those still open
    breaths: BreathEdits = NO_BREATH_EDITS

    @property
    def shocks_s(self) -> list[float]:
        return [event.time_s for event in self.events if event.kind is EventKind.SHOCK]


class CheckedStrip(msgspec.Struct, frozen=True):
    """A strip of unseen time, read with its label hidden."""

    span: Span
    label: Rhythm  # the review's, at the time of the check
    basis: Basis | None  # None for an open suggestion
    answer: Rhythm


class BlindCheck(msgspec.Struct, frozen=True):
    who: str
    when: datetime
    unseen_s: float  # the time that the strips were drawn from
    strips: tuple[CheckedStrip, ...]


class Change(msgspec.Struct, frozen=True, omit_defaults=True):
    """An edit's effect rather than its rule, so undo works whatever later releases decide."""

    removed: Timeline = ()
    added: Timeline = ()  # over the same time as `removed`
    details_before: Details | None = None
    details_after: Details | None = None

    def reversed(self) -> "Change":
        return Change(self.added, self.removed, self.details_after, self.details_before)


class Edit(msgspec.Struct, frozen=True, omit_defaults=True):
    action: Action
    who: str
    when: datetime
    text: str = ""
    change: Change | None = None
    step: tuple[int, ...] = ()  # for undo and redo: the edits concerned, by index in the history


class ReviewedRecording(msgspec.Struct, frozen=True):
    """The recording that was reviewed."""

    name: str
    fingerprint: str
    lead: str  # the channel that was analysed

    @classmethod
    def of(cls, recording: Recording) -> "ReviewedRecording":
        return cls(storable(recording.name), recording.fingerprint, storable(recording.ecg.name))


class ReviewProgress(msgspec.Struct, frozen=True):
    """Derived from the labels, and stored so that a study can be listed without them."""

    reviewed_share: float
    doubt: float

    @classmethod
    def of(cls, timeline: Timeline) -> "ReviewProgress":
        return cls(reviewed_share(timeline), doubt(timeline))


class ReviewHeader(msgspec.Struct, frozen=True):
    """The start of a review: enough to find it and list it."""

    format: str
    version: int
    recording: ReviewedRecording
    reviewer: str
    updated: datetime
    summary: ReviewProgress
    signed_off: Signature | None
    blind: bool  # to the suggestions
    consensus_of: tuple[str, ...]  # reviewers


class Review(ReviewHeader, frozen=True):
    timeline: Timeline
    details: Details
    first_suggestions: Timeline
    first_provenance: Provenance
    history: tuple[Edit, ...] = ()  # only ever grows: an undo is an entry too
    undoable: tuple[tuple[int, ...], ...] = ()
    redoable: tuple[tuple[int, ...], ...] = ()
    device_events: tuple[Event, ...] | None = None  # the recording's when the review began
    landmarks: tuple[Landmark, ...] = ()  # to find the ECG again in a changed export
    on_screen: tuple[Span, ...] = ()  # at a readable scale, up to the last edit
    blind_checks: tuple[BlindCheck, ...] = ()
    finer_basis: Timeline = ()  # parts of version 1's segments whose basis its history does give

    @property
    def labels(self) -> Timeline:
        """The timeline, cut wherever more is known of the basis. For all that leaves a review."""
        timeline = self.timeline
        for part in self.finer_basis:
            known = (
                replace(piece, basis=part.basis)
                if (piece.basis, piece.rhythm) == (Basis.UNKNOWN, part.rhythm)
                else piece
                for piece in crop(timeline, part.span)
            )
            timeline = overwrite(timeline, tuple(known))
        return timeline


def storable(name: str) -> str:
    """File names and arguments can hold bytes that are no Unicode, which JSON cannot."""
    return name.encode(errors="replace").decode()


def now() -> datetime:
    return datetime.now(UTC)


def editable_events(recording: Recording) -> tuple[Event, ...]:
    return tuple(
        dataclasses.replace(e.without_device_text(), text=e.text)
        for e in sorted(recording.events, key=lambda event: event.time_s)
        if e.kind in EDITABLE_EVENTS
    )


def cut_at_shocks(review: Review, timeline: Timeline, details: Details) -> Timeline:
    """Where no suggestion marks the change at a shock, one key must not label both its sides."""
    if not (review.blind or review.consensus_of):
        return timeline
    return cut_at(timeline, map(tidy_time, details.shocks_s))


def begin_review(analysis: Analysis, reviewer: str, *, blind: bool = False) -> Review:
    recording = analysis.recording
    timeline = blank(analysis.suggestions) if blind else analysis.suggestions
    events = editable_events(recording)
    review = Review(
        format=FORMAT_NAME,
        version=FORMAT_VERSION,
        recording=ReviewedRecording.of(recording),
        reviewer=reviewer,
        updated=now(),
        summary=ReviewProgress.of(timeline),
        signed_off=None,
        blind=blind,
        consensus_of=(),
        timeline=timeline,
        details=Details(analysis.provenance.setup, analysis.provenance, events),
        first_suggestions=analysis.suggestions,
        first_provenance=analysis.provenance,
        device_events=events,
    )
    return replace(review, timeline=cut_at_shocks(review, timeline, review.details))
