"""A review by pauses, then transitions: where it stands, and what comes next."""

from enum import StrEnum
from typing import NamedTuple

from engine.labels import Rhythm
from engine.review.guidance.cards import Card
from engine.review.guidance.filling import is_unread
from engine.review.guidance.pauses import Pauses
from engine.review.guidance.transitions import Transitions
from engine.review.labelling import EditRefused
from engine.review.session import ReviewSession
from engine.spans import Span, subtract
from engine.timeline import crop


class Step(StrEnum):
    PAUSES = "Pauses"
    TRANSITIONS = "Transitions"
    TIMELINE = "Timeline"


class _Place(NamedTuple):
    step: Step
    strip: int
    card: Card | None


class Flow:
    """It never says that anything was seen: whoever draws `on_screen` tells the session."""

    def __init__(self, session: ReviewSession) -> None:
        self._session = session
        self.pauses = Pauses(session)
        self.transitions = Transitions(session, self.pauses)
        self.step = Step.TIMELINE
        self._confirmed_at: dict[tuple[int, ...], _Place] = {}  # by the edits of an undo step

    @property
    def on_screen(self) -> list[Span]:
        if self.step is Step.PAUSES:
            return [strip.span for strip in self.pauses.shown]
        if self.step is Step.TRANSITIONS:
            clean = [strip.span for strip in self.transitions.clean if strip]
            return [self.transitions.view, *clean]
        return []

    @property
    def selection(self) -> Span:
        return self.pauses.selected.span if self.step is Step.PAUSES else self.transitions.selection

    def resume(self) -> None:
        """Goes to the first thing that is still to be read."""
        if self.pauses.select_unread():
            self.step = Step.PAUSES
        else:
            self._next_card()

    def go_to(self, step: Step) -> bool:
        """False if that step has nothing to show."""
        if step is Step.TRANSITIONS and self.step is not step:
            cards, last = self.transitions.waiting(), self.transitions.card
            later = [card for card in cards if last and card.focus.end_s > last.focus.start_s]
            if not cards:
                return False
            self.transitions.show((later or cards)[0])
        self.step = step
        return True

    def show_card(self, card: Card) -> None:
        self.transitions.show(card)
        self.step = Step.TRANSITIONS

    def label(self, rhythm: Rhythm) -> None:
        (self.pauses if self.step is Step.PAUSES else self.transitions).label(rhythm)

    def require_seen(self) -> None:
        """Selects what is on screen but unreadable: confirmed unseen, it would only come back."""
        in_pauses, seen = self.step is Step.PAUSES, self._session.seen
        for number, span in enumerate(self.on_screen if in_pauses else [self.transitions.view]):
            unread = (p.span for p in crop(self._session.timeline, span) if is_unread(p))
            if unseen := subtract(unread, seen):
                if in_pauses:
                    self.pauses.select(self.pauses.page[number])
                else:
                    self.transitions.select(unseen[0])
                raise EditRefused(
                    "This is off the scale: Ctrl+Down lowers the gain, 6 is uncertain."
                )

    def confirm(self) -> None:
        """Decides what is on screen, and goes on."""
        place, before = _Place(self.step, self.pauses.index, self.transitions.card), self._last_step
        if self.step is Step.PAUSES:
            self.pauses.confirm()
            if not self.pauses.select_unread(self.pauses.page.stop):
                self.transitions.card = None
                self._next_card()
        else:
            self.transitions.confirm()
            # What is left of a long doubt, or an edge moved off the card, comes next.
            view = self.transitions.view
            cards = self.transitions.waiting()
            near = [card for card in cards if card.focus.end_s >= view.start_s]
            if cards:
                self.transitions.show((near or cards)[0])
            else:
                self.resume()
        if self._last_step != before:
            self._confirmed_at[self._last_step] = place

    def undo(self) -> None:
        """Also turns back to the page or card whose confirmation it takes back."""
        place = self._confirmed_at.get(self._last_step)
        changed = self._session.undo()
        if place:
            self.step = place.step
            self.pauses.select(place.strip)
            if place.card and place.step is Step.TRANSITIONS:
                self.transitions.show(place.card)
        elif changed and self.step is Step.PAUSES:
            strips = enumerate(self.pauses.strips)
            touched = (index for index, strip in strips if strip.span.overlap_s(changed))
            labelled = [i for i in touched if i <= self.pauses.index]
            self.pauses.select(labelled[-1] if labelled else self.pauses.index)

    @property
    def _last_step(self) -> tuple[int, ...]:
        undoable = self._session.review.undoable
        return undoable[-1] if undoable else ()

    def _next_card(self) -> None:
        if self.transitions.show_next():
            self.step = Step.TRANSITIONS
        else:  # perhaps to a page that was skipped
            self.step = Step.PAUSES if self.pauses.select_unread() else Step.TIMELINE
