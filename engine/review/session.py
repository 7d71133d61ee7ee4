"""A review being worked on: every edit is applied, saved and announced at once."""

from collections.abc import Callable, Iterable
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.pipeline import Analysis, AnalysisSettings, Setup, own_filter_of
from engine.compressions import CompressionSettings
from engine.errors import FileError
from engine.events import Event, EventKind, reasons_in
from engine.filters import FilterChoice
from engine.labels import Rhythm, Segment, Timeline
from engine.review import disputes, entries, history, labelling
from engine.review.breaths import SAME_BREATH_S, BreathEdits, around_breath, corrected_ventilation
from engine.review.document import (
    Action,
    BlindCheck,
    CheckedStrip,
    Details,
    Dispute,
    Note,
    Review,
    Stance,
    cut_at_shocks,
    now,
)
from engine.review.labelling import EditRefused
from engine.review.storage.store import ReviewStore
from engine.review.storage.whereabouts import whereabouts
from engine.signals.breaths import Ventilation
from engine.spans import Span, subtract, union
from engine.timeline import clamp, series_of, span_of, with_compressions


class ReviewSession:
    """The one mutable object between the engine and a window. Use it from one thread.

    An edit that makes no sense raises `EditRefused`. One that cannot be saved is kept, and
    `save_error` says why until a save succeeds.
    """

    def __init__(
        self,
        analysis: Analysis,
        review: Review,
        store: ReviewStore | None,
        notices: Iterable[str] = (),
    ) -> None:
        self.analysis = analysis
        self.review = review
        self.who = review.reviewer  # signs the edits; in a consensus, the person who decides
        self.notices = tuple(notices)  # for the reviewer to read on opening
        self.save_error: FileError | None = None
        self.seen = review.on_screen  # saved with the next edit
        self._store = store
        self._listeners: list[Callable[[], None]] = []

    def subscribe(self, listener: Callable[[], None]) -> None:
        """Calls `listener` after any change of `review`, `analysis` or `save_error`."""
        self._listeners.append(listener)

    def close(self) -> None:
        self._listeners.clear()
        if self._store:
            self._store.close()
            self._store = None

    # What is there

    @property
    def timeline(self) -> Timeline:
        return self.review.timeline

    @property
    def automatic(self) -> Timeline:
        """The engine's own labels, to show beside the reviewed ones."""
        if self.review.blind:
            return labelling.blank(self.analysis.suggestions)
        return self.review.first_suggestions if self.has_new_model else self.analysis.suggestions

    @property
    def series(self) -> tuple[Span, ...]:
        return series_of(self.timeline)

    @property
    def events(self) -> tuple[Event, ...]:
        return self.review.details.events

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.review.details.notes

    @property
    def ventilation(self) -> Ventilation:
        """The first call for a recording has to find its breaths."""
        return corrected_ventilation(self.analysis.recording, self.review.details.breaths)

    @property
    def setup(self) -> Setup:
        return self.review.details.setup

    @property
    def file(self) -> Path | None:
        """None when the review is only being viewed."""
        return self._store.file if self._store else None

    @property
    def whereabouts(self) -> str:
        """Where the review is saved, if colleagues cannot see it there. Otherwise empty."""
        return whereabouts(self._store.file, self._store.recording) if self._store else ""

    @property
    def editable(self) -> bool:
        return self._store is not None and self.review.signed_off is None

    @property
    def has_new_model(self) -> bool:
        used, current = self.review.details.suggested_with, self.analysis.provenance
        return (used.method, used.model_version) != (current.method, current.model_version)

    # Labels

    def mark_seen(self, *spans: Span) -> None:
        """The ECG of `spans` is readable on screen. Only such time is ever decided as seen."""
        shown = (clamp(self.timeline, span) for span in spans)
        self.seen = union((*self.seen, *(span for span in shown if span.duration_s > 0)))

    def confirm(
        self, labels: Iterable[Segment], inferred: Iterable[Segment] = (), text: str = ""
    ) -> None:
        """One step for a page of strips or a card. Only spans and rhythms are read.

        Time is `inferred` only between seen time of its rhythm, and with no shock inside.
        """
        decided = labelling.label_each(self.timeline, labels, self.seen)
        self._relabel(Action.CONFIRM, labelling.infer(decided, inferred), text)

    def label(self, span: Span, rhythm: Rhythm) -> None:
        self._relabel(Action.LABEL, labelling.label(self.timeline, span, rhythm, self.seen), rhythm)

    def accept(self, span: Span) -> None:
        self._relabel(Action.ACCEPT, labelling.accept_suggested(self.timeline, span, self.seen))

    def accept_confident(self, threshold: float) -> None:
        accepted = labelling.accept_confident(self.timeline, threshold)
        self._relabel(Action.BULK_ACCEPT, accepted, f"confidence of at least {threshold:g}")

    def split(self, time_s: float) -> None:
        self._relabel(Action.SPLIT, labelling.split(self.timeline, time_s))

    def merge_with_next(self, index: int) -> None:
        merged = labelling.merge_with_next(self.timeline, index, self.seen)
        if cut_at_shocks(self.review, merged, self.review.details) == self.timeline:
            raise EditRefused("A shock lies between these two, so they stay apart.")
        self._relabel(Action.MERGE, merged)

    def move_boundary(self, index: int, time_s: float) -> None:
        """Moves the boundary at the start of segment `index`."""
        moved = labelling.move_boundary(self.timeline, index, time_s, self.seen)
        self._relabel(Action.MOVE_BOUNDARY, moved)

    def take_offer(self, offered: Iterable[Segment]) -> None:
        self._relabel(Action.TAKE_OFFER, labelling.label_open_time(self.timeline, offered))

    def import_labels(self, timeline: Timeline, details: Details, source: str) -> None:
        self._commit(
            history.record(
                self.review, self.who, Action.IMPORT, source, timeline=timeline, details=details
            )
        )

    # Series and filter. The analysis follows through `wanted_settings` and `adopt`.

    def add_series(self, span: Span) -> None:
        self._set_series((*self.series, clamp(self.timeline, span)))

    def delete_series(self, span: Span) -> None:
        """Leaves no compressions in `span`, be it a whole series or a part of one."""
        self._set_series(subtract(self.series, [clamp(self.timeline, span)]))

    def resize_series(self, old: Span, new: Span) -> None:
        others = subtract(self.series, [clamp(self.timeline, old)])
        self._set_series((*others, clamp(self.timeline, new)))

    def choose_compressions(self, settings: CompressionSettings) -> None:
        """Detects the series afresh, in place of any that the reviewer drew."""
        setup = replace(self.setup, compressions=settings, series=None)
        self._edit(Action.COMPRESSION_SETTINGS, setup=setup)

    def choose_filter(self, choice: FilterChoice) -> None:
        self._edit(Action.FILTER, choice.name, setup=replace(self.setup, filter=choice).completed())

    def wanted_settings(self) -> AnalysisSettings | None:
        """What to analyse the recording with again, or None while the analysis fits the review."""
        if self.analysis.provenance.setup == self.setup.completed():
            return None
        return replace(self.analysis.settings, setup=self.setup)

    def adopt(self, analysis: Analysis) -> None:
        """Takes a new analysis. If it was made for a new setup, the open suggestions follow."""
        if analysis.provenance.setup != self.setup.completed():
            return  # the reviewer has edited again since it was asked for
        self.analysis = analysis
        if self._suggestions_are_due():
            self._resuggest(follows_last=True)
        else:
            self._announce()

    def use_new_suggestions(self) -> None:
        """Puts the current model's suggestions in the open time. Never happens unasked.

        Another annotator brings its own filter, unless the reviewer has chosen one.
        """
        if self.wanted_settings() is not None:
            raise EditRefused("Wait until the analysis has caught up with the last edit.")
        old = own_filter_of(self.review.details.suggested_with.method)
        new = own_filter_of(self.analysis.provenance.method)
        if self.setup.filter == old != new:
            self.choose_filter(new)
        else:
            self._resuggest(follows_last=False)

    # Notes, events and breaths

    def add_note(self, span: Span, text: str) -> None:
        self._set_notes((*self.notes, Note(clamp(self.timeline, span), text)))

    def change_note(self, note: Note, text: str) -> None:
        """An empty text deletes the note."""
        self._set_notes(replace(n, text=text) if n == note else n for n in self.notes)

    def add_event(self, kind: EventKind, time_s: float) -> None:
        self._set_events((*self.events, Event(self._inside(time_s), kind)))

    def move_event(self, event: Event, time_s: float) -> None:
        moved = event.at(self._inside(time_s))
        self._set_events(moved if e == event else e for e in self.events)

    def delete_event(self, event: Event) -> None:
        self._set_events(e for e in self.events if e != event)

    def enter(self, entry: Event, replacing: Event | None = None) -> None:
        """A drug, an airway or the like. A reason for a pause replaces any that the pause had."""
        entry, old = entries.checked(entry).at(self._inside(entry.time_s)), [replacing]
        if entry.kind is EventKind.PAUSE:
            pause = entries.pause_at(self.timeline, entry.time_s)
            earlier = reasons_in(self.events, pause)
            time_s = earlier[0].time_s if earlier else entries.inside_pause(pause, entry.time_s)
            entry, old = entry.at(time_s), [replacing, *earlier]
        self._set_events((*(e for e in self.events if e not in (*old, entry)), entry))

    def add_breath(self, time_s: float) -> None:
        self._place_breath(self.review.details.breaths, time_s)

    def move_breath(self, from_s: float, to_s: float) -> None:
        if all(breath.time_s != from_s for breath in self.ventilation.breaths):
            raise EditRefused("That breath is no longer there.")
        self._place_breath(self.review.details.breaths.without(around_breath(from_s)), to_s)

    def delete_breaths(self, span: Span) -> None:
        if not any(span.start_s <= one.time_s < span.end_s for one in self.ventilation.breaths):
            raise EditRefused("There is no breath there.")
        self._edit(Action.BREATH, breaths=self.review.details.breaths.without(span))

    def settle(self, dispute: Dispute, stance: Stance) -> None:
        """In a consensus, takes one reviewer's side on an event, compressions or breaths."""
        if dispute not in self.review.details.disputes:
            raise EditRefused("That is no longer disputed.")
        timeline, details = disputes.settled(self.review, dispute, stance)
        action, text = Action.EVENT if dispute.kind else Action.SERIES, f"as {stance.reviewer}"
        self._commit(
            history.record(self.review, self.who, action, text, timeline=timeline, details=details)
        )

    # The review as a whole

    def undo(self) -> Span | None:
        """Returns the time whose labels changed, if any did."""
        self._commit(history.undo(self.review, self.who))
        return self._span_of_last_step()

    def redo(self) -> Span | None:
        self._commit(history.redo(self.review, self.who))
        return self._span_of_last_step()

    def add_blind_check(self, strips: Iterable[CheckedStrip], unseen_s: float) -> None:
        check = BlindCheck(self.who, now(), unseen_s, tuple(strips))
        if check.strips:
            self._commit(history.add_check(self.review, check))

    def sign_off(self) -> None:
        self._commit(history.sign_off(self.review, self.who))

    def reopen(self) -> None:
        self._commit(history.reopen(self.review, self.who))

    def save(self) -> None:
        """Edits save themselves; this is for trying again after `save_error`."""
        try:
            self._writable_store().save(self.review)
            self.save_error = None
        except FileError as error:
            self.save_error = error
        self._announce()

    def save_if_due(self) -> None:
        """After a failure, or to take the review back to a study that was read-only."""
        store = self._store
        if store and (self.save_error or (store.can_return and store.file.exists())):
            self.save()

    def save_as(self, file: Path) -> None:
        """Saves to a new file from now on, where the next opening will find it."""
        old = self._writable_store()
        if file.exists():
            raise FileError(file, "already exists, and a review never replaces another file")
        if file.resolve() == old.file.resolve():
            old.save(self.review)
        else:
            new = ReviewStore(file, old.recording)
            try:
                new.save(self.review)
            except FileError:
                new.close()
                raise
            old.close()
            self._store = new
        self.save_error = None
        self._announce()

    def _relabel(self, action: Action, timeline: Timeline, text: str = "") -> None:
        self._edit(action, str(text), timeline)

    def _edit(
        self, action: Action, text: str = "", timeline: Timeline | None = None, **fields: object
    ) -> None:
        details = replace(self.review.details, **fields)
        self._commit(
            history.record(self.review, self.who, action, text, timeline=timeline, details=details)
        )
        if self._suggestions_are_due():  # an undo took them back, with an edit made meanwhile
            self._resuggest(follows_last=True)

    def _suggestions_are_due(self) -> bool:
        outdated = self.review.details.suggested_with.setup != self.setup
        # An edit now would cost the reviewer what they can still redo.
        free = self.editable and not self.review.redoable
        return outdated and free and self.wanted_settings() is None

    def _set_series(self, spans: Iterable[Span]) -> None:
        series = union(span for span in spans if span.end_s > span.start_s)
        if series != self.series:
            timeline = with_compressions(self.timeline, series)
            self._edit(Action.SERIES, timeline=timeline, setup=replace(self.setup, series=series))

    def _set_notes(self, notes: Iterable[Note]) -> None:
        written = (note for note in notes if note.text.strip())
        self._edit(Action.NOTE, notes=tuple(sorted(written, key=lambda note: note.span)))

    def _set_events(self, events: Iterable[Event]) -> None:
        self._edit(Action.EVENT, events=tuple(sorted(events, key=lambda event: event.time_s)))

    def _place_breath(self, edits: BreathEdits, time_s: float) -> None:
        time_s = round(self._inside(time_s), 3)
        others = corrected_ventilation(self.analysis.recording, edits).breaths
        if any(abs(breath.time_s - time_s) <= SAME_BREATH_S for breath in others):
            raise EditRefused("There is a breath there already.")
        self._edit(Action.BREATH, breaths=edits.with_breath(time_s))

    def _resuggest(self, *, follows_last: bool) -> None:
        review = history.record(
            self.review,
            self.who,
            Action.RESUGGEST,
            timeline=labelling.resuggest(self.timeline, self.analysis.suggestions),
            details=replace(self.review.details, suggested_with=self.analysis.provenance),
            follows_last=follows_last,
        )
        if review is self.review:
            self._announce()
        self._commit(review)

    def _inside(self, time_s: float) -> float:
        return clamp(self.timeline, Span(time_s, time_s)).start_s

    def _span_of_last_step(self) -> Span | None:
        first = history.changes_of(self.review, self.review.history[-1].step)[0]
        return span_of(first.added) if first.added else None

    def _commit(self, review: Review) -> None:
        self._writable_store()
        if review is not self.review:
            self.review = replace(review, on_screen=self.seen)
            self.save()

    def _writable_store(self) -> ReviewStore:
        if self._store is None:
            raise EditRefused("This review is open for viewing only.")
        return self._store

    def _announce(self) -> None:
        for listener in tuple(self._listeners):
            listener()
