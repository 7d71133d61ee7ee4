"""The second step of a review: the cards, one at a time."""

from collections.abc import Callable
from functools import partial

from engine.labels import Rhythm, Segment
from engine.review.guidance.cards import (
    LONGEST_CARD_S,
    Card,
    Topic,
    clean_around,
    fitted,
    plan_cards,
    rhythm_runs,
)
from engine.review.guidance.filling import main_rhythm
from engine.review.guidance.pauses import Pauses, confirm_shown
from engine.review.guidance.snapping import shocks_s
from engine.review.guidance.strips import Strip
from engine.review.labelling import EditRefused
from engine.review.session import ReviewSession
from engine.spans import Span
from engine.timeline import crop, index_at, span_of, tidy_time

_KEPT_IN_VIEW_S = 2.0  # beyond an edge that is being moved


class Transitions:
    """The card on screen stays as it is while it is edited; the others follow every edit."""

    def __init__(self, session: ReviewSession, pauses: Pauses) -> None:
        self._session, self._pauses = session, pauses
        self.longest_s = LONGEST_CARD_S
        self.card: Card | None = None
        self.view = self.selection = span_of(session.timeline)
        self.about_pulse = False  # the card came with both PEA and PR on it
        self._earlier: list[Card] = []

    def waiting(self) -> list[Card]:
        return self.planner()()

    def planner(self) -> Callable[[], list[Card]]:
        """Gives the cards of the review as it is now, in whichever thread calls it."""
        review, probabilities = self._session.review, self._session.analysis.probabilities
        return partial(plan_cards, review, self._pauses.strips, probabilities, self.longest_s)

    @property
    def sides(self) -> list[Segment]:
        return rhythm_runs(self._session.timeline, self.view)

    @property
    def clean(self) -> tuple[Strip | None, Strip | None]:
        """Before and after."""
        focus = self.card.focus if self.card else self.view
        return clean_around(self._session.timeline, focus, shocks_s(self._session.review))

    @property
    def edge_s(self) -> float | None:
        """The change that the keys move: where the selected side begins, or else where it ends."""
        edges_s = [side.start_s for side in self.sides[1:]]
        return min(edges_s, key=lambda at_s: abs(at_s - self.selection.start_s), default=None)

    def show(self, card: Card) -> None:
        if card.span.duration_s > self.longest_s + 1e-3:  # it was planned for a wider window
            span = fitted(card.span.start_s, self.longest_s, card.span)
            card = Card(span, Span(*(min(s, span.end_s) for s in card.focus)), card.topics)
        if self.card and self.card != card:
            self._earlier.append(self.card)
        self.card, self.view = card, card.span
        self.about_pulse = {Rhythm.PEA, Rhythm.PR} <= {side.rhythm for side in self.sides}
        start_s, end_s = card.focus
        changed = [side for side in self.sides[1:] if start_s <= side.start_s <= end_s]
        if changed:  # the seconds after a shock are seldom what needs a label
            readable = (side for side in changed if side.blank or side.rhythm != Rhythm.UNCERTAIN)
            self.selection = next(readable, changed[0]).span
        elif Topic.SHOCK in card.topics:
            self.selection = Span(start_s, self.view.end_s) if start_s < end_s else self.view
        else:
            self.selection = card.focus

    def fit(self, longest_s: float) -> None:
        """To a window that can show so much. The card on screen is cut to it too."""
        self.longest_s = longest_s
        if self.card is None or self.view.duration_s <= longest_s + 1e-3:
            return
        old, self.card = self.card, None
        planned = (card for card in self.waiting() if card.focus.start_s == old.focus.start_s)
        self.show(next(planned, old))

    def show_next(self) -> bool:
        """False if no card is left."""
        cards = self.waiting()
        later = [c for c in cards if not self.card or c.focus.start_s > self.card.focus.start_s]
        if found := later or cards:
            self.show(found[0])
        return bool(found)

    def show_previous(self) -> None:
        if not self._earlier:
            raise EditRefused("There is no earlier card to go back to.")
        self.card = None
        self.show(self._earlier.pop())

    def select_at(self, time_s: float) -> None:
        sides = self.sides
        self.selection = sides[index_at(tuple(sides), time_s)].span

    def select(self, span: Span) -> None:
        start_s, end_s = (min(max(s, self.view.start_s), self.view.end_s) for s in sorted(span))
        if end_s - start_s > 0.01:
            self.selection = Span(tidy_time(start_s), tidy_time(end_s))

    def select_side(self, direction: int) -> None:
        self.select_at(self.selection.end_s if direction > 0 else self.selection.start_s - 1e-4)

    def halve(self) -> None:
        """So that a change which nothing suggested can be put in by keys alone."""
        self.select(Span(sum(self.selection) / 2, self.selection.end_s))

    def scroll(self, seconds: float) -> None:
        whole = span_of(self._session.timeline)
        self.view = fitted(self.view.start_s + seconds, self.view.duration_s, whole)
        if self.selection.overlap_s(self.view) > 0.01:
            self.select(self.selection)
        else:
            self.select_at(self.selection.start_s)

    def label(self, rhythm: Rhythm) -> None:
        self._session.label(self.selection, rhythm)

    def nudge_edge(self, seconds: float) -> None:
        if (edge_s := self.edge_s) is None:
            raise EditRefused("There is no change on this card. S halves the selection, for one.")
        self.move_edge(edge_s, edge_s + seconds)

    def move_edge(self, from_s: float, to_s: float) -> None:
        """The card scrolls along, so that the edge never leaves the screen."""
        timeline = self._session.timeline
        index = index_at(timeline, from_s)
        if timeline[index].start_s != from_s:
            raise EditRefused("That boundary is no longer there.")
        self._session.move_boundary(index, to_s)
        early_s, late_s = to_s - _KEPT_IN_VIEW_S, to_s + _KEPT_IN_VIEW_S
        self.scroll(min(early_s - self.view.start_s, 0) + max(late_s - self.view.end_s, 0))
        self.select_at(tidy_time(to_s))

    def say_unchanged(self) -> None:
        """The rhythm with which the card begins goes on through it. Unreadable time stays so."""
        pieces = crop(self._session.timeline, self.view)
        readable = [piece for piece in pieces if piece.blank or piece.rhythm != Rhythm.UNCERTAIN]
        rhythm = main_rhythm([piece for piece in readable if not piece.blank][:1])
        if rhythm is None:
            raise EditRefused("There is no rhythm here to carry on: give it one.")
        labels = [Segment(*piece.span, rhythm) for piece in readable]
        self._session.confirm(labels, text="nothing changed")
        self.select_at(self.selection.start_s)

    def confirm(self) -> None:
        focus = self.card.focus if self.card else self.view
        pieces = crop(self._session.timeline, focus)
        if any(piece.blank and piece.span.overlap_s(self.view) for piece in pieces):
            raise EditRefused("Part of this card has no label: select it, and give it one.")
        confirm_shown(self._session, [self.view], "a card")
