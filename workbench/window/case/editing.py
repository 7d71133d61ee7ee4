"""Hands what the reviewer does to the session, with the selection and cursor filled in."""

import contextlib
from collections.abc import Iterator

from engine.display.clock import duration_text
from engine.events import Event, EventKind, reasons_in
from engine.labels import Basis, Rhythm
from engine.review.breaths import around_breath
from engine.review.entries import pause_at
from engine.review.guidance import snapping
from engine.review.guidance.queue import second_choice
from engine.review.labelling import EditRefused
from engine.spans import Span
from engine.timeline import crop, index_at
from workbench.window.case.navigation import Navigator
from workbench.window.case.open_case import OpenCase

_REACH = 1 / 200  # of the view: about as near as the cursor can be placed by key


@contextlib.contextmanager
def showing_refusals(case: OpenCase) -> Iterator[None]:
    """A refused edit is a remark in passing, not an error to click away."""
    try:
        yield
    except EditRefused as refusal:
        case.remarked.emit(str(refusal))


class Editor:
    def __init__(self, case: OpenCase, navigator: Navigator) -> None:
        self._case, self._session, self._navigator = case, case.session, navigator
        self.snaps = True

    @property
    def case(self) -> OpenCase:
        return self._case

    def snapped(self, time_s: float, reach_s: float) -> float:
        time_s = self._case.axis.clamp(time_s)
        return snapping.snap(self._case.review, time_s, reach_s) if self.snaps else time_s

    def label(self, rhythm: Rhythm) -> None:
        selection = self._shown_selection()
        self._session.label(selection, rhythm)
        self._tell_unseen(selection)

    @property
    def second_choice(self) -> Rhythm | None:
        if self._case.review.blind:
            return None
        longest = max(self._case.selected, key=lambda segment: segment.duration_s)
        probabilities = self._session.analysis.probabilities
        return second_choice(probabilities, self._case.selection, longest.rhythm)

    def label_second_choice(self) -> None:
        if rhythm := self.second_choice:
            self.label(rhythm)

    def accept(self) -> None:
        selection = self._shown_selection()
        self._session.accept(selection)
        self._navigator.move_on()
        self._tell_unseen(selection)

    def accept_view(self) -> None:
        """Exactly what is on screen, for reading page by page."""
        axis = self._case.axis
        view = axis.view
        self._session.accept(view)
        axis.show(view.end_s)
        self._case.select_at(axis.clamp(view.end_s))
        self._tell_unseen(view)

    def split(self) -> None:
        time_s = self._snapped_cursor()
        self._session.split(time_s)
        self._case.select_at(round(time_s, 6))

    def merge(self) -> None:
        index = index_at(self._session.timeline, self._shown_selection().end_s - 1e-7)
        self._session.merge_with_next(index)

    def move_boundary_here(self) -> None:
        """Brings the nearest change of rhythm to the cursor."""
        time_s = self._snapped_cursor()
        changes_s = snapping.rhythm_changes_s(self._case.review)
        in_view = [change_s for change_s in changes_s if self._case.axis.in_view(change_s)]
        if not in_view:
            raise EditRefused("There is no change of rhythm in view to move.")
        nearest_s = min(in_view, key=lambda change_s: abs(change_s - time_s))
        self.move_boundary(nearest_s, time_s)

    def move_boundary(self, from_s: float, to_s: float) -> None:
        """By its time, since an undo or new suggestions may come in the middle of a drag."""
        if self._case.segment_at(from_s).start_s != from_s:
            raise EditRefused("That boundary is no longer there.")
        self._session.move_boundary(index_at(self._session.timeline, from_s), to_s)

    def take_offer(self) -> None:
        offer = self._case.offer
        if not offer:
            raise EditRefused("There is no offer. One may follow when you correct a label.")
        self._session.take_offer(offer)
        changed = duration_text(sum(segment.duration_s for segment in offer))
        self._case.remarked.emit(f"{changed} became {offer[0].rhythm}. Ctrl+Z takes it back.")

    def undo(self) -> None:
        self._show_change(self._session.undo(), "Undone.")

    def redo(self) -> None:
        self._show_change(self._session.redo(), "Redone.")

    def event_near(self, time_s: float, reach_s: float) -> Event | None:
        flags = (event for event in self._session.events if event.kind is not EventKind.PAUSE)
        near = [event for event in flags if abs(event.time_s - time_s) <= reach_s]
        return min(near, key=lambda event: abs(event.time_s - time_s), default=None)

    def add_event(self, kind: EventKind) -> None:
        self._session.add_event(kind, self._case.axis.cursor_s)

    def move_event_here(self) -> None:
        self._session.move_event(self.nearest_event(), self._case.axis.cursor_s)

    def delete_event(self) -> None:
        self._session.delete_event(self.nearest_event())

    def nearest_event(self) -> Event:
        axis = self._case.axis
        event = self.event_near(axis.cursor_s, axis.view.duration_s)
        if event is None or not axis.in_view(event.time_s):
            raise EditRefused("There is no event in view.")
        return event

    def delete_pause_reason(self) -> None:
        pause = pause_at(self._session.timeline, self._case.axis.cursor_s)
        if not (given := reasons_in(self._session.events, pause)):
            raise EditRefused("This pause has no reason yet.")
        self._session.delete_event(given[0])

    def add_breath(self) -> None:
        self._session.add_breath(self._case.axis.cursor_s)

    def move_breath_here(self) -> None:
        self._session.move_breath(self._nearest_breath_s(), self._case.axis.cursor_s)

    def delete_breath(self) -> None:
        self._session.delete_breaths(around_breath(self._nearest_breath_s()))

    def delete_selected_breaths(self) -> None:
        self._session.delete_breaths(self._shown_selection())

    def _nearest_breath_s(self) -> float:
        axis = self._case.axis
        shown_s = [b.time_s for b in self._session.ventilation.breaths if axis.in_view(b.time_s)]
        if not shown_s:
            raise EditRefused("There is no breath in view.")
        return min(shown_s, key=lambda time_s: abs(time_s - axis.cursor_s))

    def _shown_selection(self) -> Span:
        """On a selection that has been scrolled away, a key only shows what it would act on."""
        case, axis = self._case, self._case.axis
        selection, view = case.selection, axis.view
        enough_s = min(selection.duration_s, view.duration_s / 2) / 2
        shown_s = selection.overlap_s(view)
        if shown_s >= enough_s or (shown_s > 0 and axis.in_view(axis.cursor_s)):
            return selection
        if not case.is_segment:
            axis.reveal(selection)
            raise EditRefused("The selection was off screen. Here it is: press the key again.")
        case.select_at(axis.clamp(sum(view) / 2))
        raise EditRefused("The selection was off screen. Now it is this: press the key again.")

    def _tell_unseen(self, span: Span) -> None:
        pieces = crop(self._session.timeline, span)
        bulk_s = sum(piece.duration_s for piece in pieces if piece.basis is Basis.BULK)
        if bulk_s >= 1:
            self._case.remarked.emit(
                f"{duration_text(bulk_s)} of it has not stood readable on screen: recorded as bulk."
            )

    def _snapped_cursor(self) -> float:
        axis = self._case.axis
        if not axis.in_view(axis.cursor_s):
            self._case.select_at(axis.clamp(sum(axis.view) / 2))
            raise EditRefused("The cursor was off screen. Now it is here: press the key again.")
        return self.snapped(axis.cursor_s, _REACH * axis.view.duration_s)

    def _show_change(self, span: Span | None, remark: str) -> None:
        # A change spread over the episode, such as an offer, is no stretch to select.
        if span and len({s.rhythm for s in crop(self._session.timeline, span)}) == 1:
            self._case.show(span)
        self._case.remarked.emit(remark)
