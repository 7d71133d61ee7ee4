"""One person's reviews of several recordings, as one review of the case that joins them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.analysis.pipeline import Analysis
from engine.display.clock import duration_text
from engine.events import Event
from engine.formats.joined.merging import SAME_EVENT_S
from engine.labels import Segment, Timeline
from engine.review import labelling
from engine.review.breaths import BreathEdits
from engine.review.carrying import Move, moved_review, on_another_signal
from engine.review.device_events import with_new_events
from engine.review.document import (
    BlindCheck,
    Details,
    Review,
    ReviewProgress,
    cut_at_shocks,
    editable_events,
)
from engine.spans import Span, covered, intersect, subtract, union
from engine.timeline import (
    crop,
    overwrite,
    series_of,
    side_by_side,
    span_of,
    unreviewed,
    with_compressions,
)

EVERYWHERE = (Span(-np.inf, np.inf),)
_SAME_TIME_S = 0.01


@dataclass(frozen=True)
class Origin:
    """What a review says about one recording. Spans are on the joined case's clock."""

    file: Path
    review: Review
    shift_s: float
    shown: tuple[Span, ...]  # when the case's ECG is the one that was reviewed
    about: tuple[Span, ...] = EVERYWHERE  # less, where the review is of several recordings
    is_of_join: bool = False

    def move(self, analysis: Analysis) -> Move:
        return Move(self.shift_s, span_of(self.review.timeline), analysis.suggestions)

    def holds(self, time_s: float) -> bool:
        return bool(covered(np.array([time_s]), self.about)[0])


def combined(origins: Sequence[Origin], analysis: Analysis) -> tuple[Review, list[str]]:
    """It has the first one's history. Where two decided the same time, the ECG on show wins."""
    first = origins[0]
    review = moved_review(first.review, first.move(analysis), analysis, first.file.name)
    others = dict.fromkeys(one.file.name for one in origins if one.file != first.file)
    logged = (replace(review.history[-1], text=name) for name in others)
    review = replace(review, history=(*review.history, *logged))
    notices: list[str] = []
    if any(one.review is not first.review or one.shift_s != first.shift_s for one in origins):
        review = _from_all(review, origins, analysis, notices)
    elif first.is_of_join:
        review = _with_events(review, origins, analysis)
    recording = analysis.recording
    review = with_new_events(review, recording)
    known = dict.fromkeys((*_device_events(review), *editable_events(recording)))
    review = replace(review, device_events=tuple(known))
    renewed = on_another_signal(review, analysis)
    is_unchanged = (
        first.review.recording.fingerprint == recording.fingerprint
        and renewed.timeline == first.review.timeline
        and renewed.details.events == first.review.details.events
    )
    if is_unchanged:
        return review, notices
    if any(one.review.signed_off for one in origins):
        notices.append("The case is no longer the same, so the review needs signing off again.")
    return renewed, notices


def _from_all(
    review: Review, origins: Sequence[Origin], analysis: Analysis, notices: list[str]
) -> Review:
    """Undo ends here: the first review's steps know nothing of the others' labels."""
    suggestions = first_suggestions = analysis.suggestions
    timeline = labelling.blank(suggestions) if review.blind else suggestions
    series, on_screen, checks = series_of(suggestions), list[Span](), list[BlindCheck]()
    labels = [one.move(analysis).timeline(one.review.labels) for one in origins]
    for one, own in zip(origins, labels, strict=True):
        move = one.move(analysis)
        timeline = _laid_over(timeline, own, one.shown, disputed=bool(review.consensus_of))
        for span in one.shown:
            then = crop(move.timeline(one.review.first_suggestions), span)
            first_suggestions = overwrite(first_suggestions, then)
        if one.review.details.setup.series is not None:
            series = union((*subtract(series, one.shown), *intersect(series_of(own), one.shown)))
        on_screen += intersect(move.spans(one.review.on_screen), one.shown)
        if one is origins[0] or one.review is not origins[0].review:
            checks += map(move.check, one.review.blind_checks)
    for one, own in zip(origins, labels, strict=True):
        elsewhere = subtract(one.about, one.shown)
        timeline = _laid_over(timeline, own, intersect(elsewhere, unreviewed(timeline)))
        if lost_s := _overruled_s(timeline, own, elsewhere):
            notices.append(
                f"{duration_text(lost_s)} of {one.file.name} is labelled otherwise on the ECG "
                "that the case shows there. Those labels stay in that file."
            )
    details = _details(review.details, origins, analysis)
    if any(one.review.details.setup.series is not None for one in origins):
        details = replace(details, setup=replace(details.setup, series=series))
    timeline = cut_at_shocks(review, with_compressions(timeline, series), details)
    review = replace(
        review,
        timeline=timeline,
        summary=ReviewProgress.of(timeline),
        details=details,
        first_suggestions=first_suggestions,
        undoable=(),
        redoable=(),
        on_screen=union(on_screen),
        blind_checks=tuple(checks),
        finer_basis=(),
    )
    return _with_events(review, origins, analysis)


def _laid_over(
    timeline: Timeline, labels: Timeline, spans: Iterable[Span], *, disputed: bool = False
) -> Timeline:
    """The decided `labels` within `spans`, and those that a consensus left `disputed`."""

    def chosen(old: Segment, new: Segment) -> Segment:
        return new if new.decided or (disputed and new.blank) else old

    for span in spans:
        pieces = [chosen(*pair) for pair in side_by_side(timeline, crop(labels, span))]
        timeline = overwrite(timeline, pieces)
    return timeline


def _overruled_s(timeline: Timeline, labels: Timeline, spans: Iterable[Span]) -> float:
    pairs = (pair for span in spans for pair in side_by_side(timeline, crop(labels, span)))
    lost_s = sum(own.duration_s for now, own in pairs if own.decided and own.rhythm != now.rhythm)
    return lost_s if lost_s > _SAME_TIME_S else 0.0


def _details(first: Details, origins: Sequence[Origin], analysis: Analysis) -> Details:
    each = [(one, one.move(analysis).details(one.review.details)) for one in origins]
    notes = {note for one, own in each for note in own.notes if one.holds(note.span.start_s)}
    disputes = (d for one, own in each for d in own.disputes if one.holds(d.span.start_s))
    breaths = BreathEdits(
        cleared=union(s for one, own in each for s in intersect(own.breaths.cleared, one.about))
    )
    for one, own in reversed(each):
        for time_s in filter(one.holds, own.breaths.added_s):
            breaths = breaths.with_breath(time_s)
    return replace(
        first,
        notes=tuple(sorted(notes, key=lambda note: (note.span, note.text))),
        disputes=tuple(sorted(disputes, key=lambda dispute: dispute.span)),
        breaths=breaths,
    )


def _with_events(review: Review, origins: Sequence[Origin], analysis: Analysis) -> Review:
    """Each event once. A device's event that has moved with its recording comes back from there."""
    events: list[Event] = []
    known: list[Event] = []
    recorded = editable_events(analysis.recording)
    for one in origins:
        move = one.move(analysis)
        theirs = [e for e in move.events(_device_events(one.review)) if one.holds(e.time_s)]
        stale = [e for e in theirs if one.is_of_join and not _has(recorded, e, _SAME_TIME_S)]
        known += (event for event in theirs if event not in stale)
        events += [
            event
            for event in move.events(one.review.details.events)
            if one.holds(event.time_s) and event not in stale
            if not _has(events, event, SAME_EVENT_S)
        ]
    events.sort(key=lambda event: event.time_s)
    details = replace(review.details, events=tuple(events))
    return replace(review, details=details, device_events=tuple(known))


def _has(events: Iterable[Event], event: Event, within_s: float) -> bool:
    return any(
        (one.kind, one.name) == (event.kind, event.name)
        and (one.text == event.text or not event.kind.traits.entered)
        and abs(one.time_s - event.time_s) <= within_s
        for one in events
    )


def _device_events(review: Review) -> tuple[Event, ...]:
    """Where a review does not list them, they are those that it began with."""
    if review.device_events is not None:
        return review.device_events
    changes = (edit.change for edit in review.history if edit.change)
    return next(
        (one.details_before for one in changes if one.details_before), review.details
    ).events
