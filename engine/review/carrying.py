"""A review carried over, with its history, to a changed export of its recording."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis, Provenance, Setup
from engine.display.clock import duration_text
from engine.events import Event
from engine.labels import Timeline
from engine.review import history, labelling
from engine.review.alignment import KnownEcg, only_clock_differs, shift_between
from engine.review.document import (
    Action,
    BlindCheck,
    Change,
    Details,
    Dispute,
    Edit,
    Note,
    Review,
    ReviewedRecording,
    ReviewProgress,
    Stance,
    cut_at_shocks,
    now,
)
from engine.review.storage.problems import ReviewProblem
from engine.spans import Span, subtract, union
from engine.support.spreadsheet import number_text
from engine.timeline import overwrite, series_of, span_of, tidy_time, with_compressions

_SLIVER_S = 0.01  # so little time at an end is rounding, and not worth reviewing
_LOGGED = "the review made before the recording changed"


def carry_over(old: Review, file: Path, analysis: Analysis) -> tuple[Review, list[str]]:
    """The review on the same signal in the new recording, and what to tell the reviewer."""
    known, recording = KnownEcg.behind(old), analysis.recording
    shift_s = shift_between(known, recording)
    if shift_s is None:
        raise ReviewProblem(
            file,
            f"the ECG of this review cannot be lined up with that of {recording.name}, "
            "so its labels would land in the wrong places and were not copied",
        )
    review = moved_review(old, Move(shift_s, known.span, analysis.suggestions), analysis, _LOGGED)
    if not only_clock_differs(known, recording):
        review = on_another_signal(review, analysis)
    return review, _notices(old, review, file, shift_s)


def moved_review(old: Review, move: "Move", analysis: Analysis, source: str) -> Review:
    """`source` is what its history says that it was copied from."""
    unseen = labelling.blank(analysis.suggestions) if old.blind else analysis.suggestions
    timeline = overwrite(unseen, move.timeline(old.timeline))
    logged = Edit(Action.IMPORT, old.reviewer, now(), source)
    review = replace(
        old,
        recording=ReviewedRecording.of(analysis.recording),
        updated=logged.when,
        summary=ReviewProgress.of(timeline),
        timeline=timeline,
        details=move.details(old.details),
        first_suggestions=overwrite(analysis.suggestions, move.timeline(old.first_suggestions)),
        first_provenance=move.provenance(old.first_provenance),
        history=(*map(move.edit, old.history), logged),
        device_events=None if old.device_events is None else move.events(old.device_events),
        landmarks=(),
        finer_basis=move.timeline(old.finer_basis),
        on_screen=move.spans(old.on_screen),
        blind_checks=tuple(map(move.check, old.blind_checks)),
    )
    return replace(review, timeline=cut_at_shocks(review, timeline, review.details))


def on_another_signal(review: Review, analysis: Analysis) -> Review:
    """Neither the signature nor the open suggestions were about this ECG."""
    if review.signed_off:
        review = history.reopen(review, review.reviewer)
    suggestions, drawn = analysis.suggestions, review.details.setup.series
    if drawn is not None:
        suggestions = with_compressions(suggestions, drawn)
    renewed = history.record(
        review,
        review.reviewer,
        Action.RESUGGEST,
        timeline=labelling.resuggest(review.timeline, suggestions),
        details=replace(review.details, suggested_with=analysis.provenance),
        follows_last=True,
    )
    # It is no step of the reviewer's, so it adds nothing to undo and takes nothing from redo.
    return replace(renewed, redoable=review.redoable)


def _notices(old: Review, new: Review, file: Path, shift_s: float) -> list[str]:
    def decided_s(review: Review) -> float:
        return sum(segment.duration_s for segment in review.timeline if segment.decided)

    notices = [f"The review was copied from {file}."]
    if shift_s:
        way = "later" if shift_s > 0 else "earlier"
        notices.append(
            f"The same signal now comes {number_text(abs(shift_s))} s {way} on the clock, "
            "so the labels, series, events and notes moved with it."
        )
    if (lost_s := decided_s(old) - decided_s(new)) > 2 * _SLIVER_S:
        notices.append(
            f"{duration_text(lost_s)} of decided time is outside this ECG, and stays in that file."
        )
    if lost := len(old.details.notes) - len(new.details.notes):
        notices.append(f"Notes outside this ECG, which stay in that file: {lost}.")
    if old.signed_off and not new.signed_off:
        notices.append("The signal is not quite the same, so the review needs signing off again.")
    return notices


@dataclass(frozen=True)
class Move:
    """Puts each part of a review on the new clock, and cuts it to the new ECG."""

    shift_s: float
    old_span: Span
    suggestions: Timeline  # of the new ECG

    def span(self, old: Span) -> Span:
        first_s, last_s = span_of(self.suggestions)

        def edge(time_s: float) -> float:
            time_s = tidy_time(time_s + self.shift_s)
            if time_s < first_s + _SLIVER_S:
                return first_s
            return last_s if time_s > last_s - _SLIVER_S else time_s

        return Span(edge(old.start_s), edge(old.end_s))

    def spans(self, old: Iterable[Span]) -> tuple[Span, ...]:
        return tuple(span for span in map(self.span, old) if span.duration_s > 0)

    def timeline(self, old: Timeline) -> Timeline:
        moved = (replace(segment, **self.span(segment.span)._asdict()) for segment in old)
        return tuple(segment for segment in moved if segment.duration_s > 0)

    def events(self, old: Iterable[Event]) -> tuple[Event, ...]:
        """A shock still counts if the ECG no longer reaches it."""
        return tuple(map(self.event, old))

    def event(self, old: Event) -> Event:
        return old.at(tidy_time(old.time_s + self.shift_s))

    def notes(self, old: Iterable[Note]) -> tuple[Note, ...]:
        first_s, last_s = (edge - self.shift_s for edge in span_of(self.suggestions))
        inside = (n for n in old if n.span.end_s >= first_s and n.span.start_s <= last_s)
        return tuple(replace(note, span=self.span(note.span)) for note in inside)

    def setup(self, old: Setup) -> Setup:
        """In time that is new, the detected series join those that the reviewer drew."""
        if old.series is None:
            return old
        detected = subtract(series_of(self.suggestions), [self.span(self.old_span)])
        return replace(old, series=union((*self.spans(old.series), *detected)))

    def provenance(self, old: Provenance) -> Provenance:
        return replace(old, setup=self.setup(old.setup))

    def details(self, old: Details) -> Details:
        return replace(
            old,
            setup=self.setup(old.setup),
            suggested_with=self.provenance(old.suggested_with),
            events=self.events(old.events),
            notes=self.notes(old.notes),
            disputes=tuple(filter(None, map(self.dispute, old.disputes))),
            breaths=old.breaths.shifted(self.shift_s),
        )

    def dispute(self, old: Dispute) -> Dispute | None:
        if old.kind is None:
            return next((replace(old, span=span) for span in self.spans([old.span])), None)
        one, other = map(self.stance, old.stances)
        span = Span(*(tidy_time(edge + self.shift_s) for edge in old.span))
        return replace(old, span=span, stances=(one, other))

    def stance(self, old: Stance) -> Stance:
        return replace(
            old,
            event=old.event and self.event(old.event),
            breath_edits=old.breath_edits.shifted(self.shift_s),
            breaths_s=tuple(tidy_time(time_s + self.shift_s) for time_s in old.breaths_s),
        )

    def check(self, old: BlindCheck) -> BlindCheck:
        """A strip still counts if the ECG no longer reaches it."""
        return replace(old, strips=tuple(replace(s, span=self.span(s.span)) for s in old.strips))

    def edit(self, old: Edit) -> Edit:
        if (change := old.change) is None:
            return old
        moved = Change(
            self.timeline(change.removed),
            self.timeline(change.added),
            change.details_before and self.details(change.details_before),
            change.details_after and self.details(change.details_after),
        )
        return replace(old, change=moved)
