"""The first step of a review: pages of strips, confirmed a page at a time."""

from collections.abc import Sequence

from engine.labels import Basis, Rhythm, Segment, Timeline
from engine.review.guidance.filling import carry_forward, fill_between, is_unread
from engine.review.guidance.snapping import shocks_s
from engine.review.guidance.strips import SHORT_PAUSE_S, Strip, plan_strips
from engine.review.labelling import EditRefused, label_each
from engine.review.session import ReviewSession
from engine.rhythm.quality import long_gaps
from engine.spans import Span
from engine.timeline import crop


class Pauses:
    def __init__(self, session: ReviewSession) -> None:
        self._session = session
        self.per_page = 20
        self._index = 0
        self._planned_for: object = None
        self._strips: tuple[Strip, ...] = ()

    @property
    def strips(self) -> tuple[Strip, ...]:
        """They rest on the suggestions and not on the labels, so a correction moves none."""
        session = self._session
        key = (session.analysis, session.has_new_model, session.series, shocks_s(session.review))
        if key != self._planned_for:
            probabilities = None if session.review.blind else session.analysis.probabilities
            here = self._strips[self._index].span if self._strips else None
            self._strips = plan_strips(session.automatic, key[2], key[3], probabilities)
            self._planned_for = key
            if here:  # the selection keeps its time, not its number
                away_s = [abs(sum(strip.span) - sum(here)) for strip in self._strips]
                self._index = away_s.index(min(away_s))
        return self._strips

    @property
    def index(self) -> int:
        """Of the selected strip, whose page is the one shown."""
        _ = self.strips  # planning them anew may move it
        return self._index

    @property
    def selected(self) -> Strip:
        return self.strips[self.index]

    @property
    def page(self) -> range:
        first = self.index - self.index % self.per_page
        return range(first, min(first + self.per_page, len(self.strips)))

    @property
    def shown(self) -> tuple[Strip, ...]:
        page = self.page
        return self.strips[page.start : page.stop]

    @property
    def proposed(self) -> Timeline:
        """The labels that the page shows, and that confirming it will decide."""
        timeline = self._session.timeline
        carried = self._carried()
        return label_each(timeline, carried, ()) if carried else timeline

    def shock_before(self, index: int) -> float | None:
        """The time of the last shock since the strip before this one."""
        strips = self.strips
        from_s, to_s = strips[max(index - 1, 0)].span.start_s, strips[index].span.start_s
        return max((s for s in shocks_s(self._session.review) if from_s < s <= to_s), default=None)

    def unread(self) -> list[int]:
        timeline = self._session.timeline
        return [i for i, s in enumerate(self.strips) if any(map(is_unread, crop(timeline, s.span)))]

    def select(self, index: int) -> None:
        self._index = max(min(index, len(self.strips) - 1), 0)

    def turn(self, pages: int) -> None:
        first = self.page.start + pages * self.per_page
        if 0 <= first < len(self.strips):
            self.select(first)

    def select_unread(self, from_index: int = 0) -> bool:
        """False if there is none from there on."""
        index = next((index for index in self.unread() if index >= from_index), None)
        if index is not None:
            self.select(index)
        return index is not None

    def select_doubtful(self, direction: int) -> bool:
        strips, here = self.strips, self.index
        unread = self.unread()[::direction]
        index = next((i for i in unread if (i - here) * direction > 0 and strips[i].doubtful), None)
        if index is not None:
            self.select(index)
        return index is not None

    def label(self, rhythm: Rhythm) -> None:
        """Moves on to the next strip, but never turns the page."""
        self._session.label(self.selected.span, rhythm)
        self.select(min(self.index + 1, self.page[-1]))

    def call_compressions(self) -> Span:
        """The selected pause is none: its compressions were missed. Returns what was added."""
        strip = self.selected
        if strip.filtered:
            raise EditRefused("This strip lies in a series already.")
        span = strip.part_of if strip.part_of.duration_s <= SHORT_PAUSE_S else strip.span
        self._session.add_series(span)
        return span

    def confirm(self) -> None:
        session, spans = self._session, [strip.span for strip in self.shown]
        if session.review.blind and not session.review.consensus_of:
            proposed = self.proposed
            if any(piece.blank for span in spans for piece in crop(proposed, span)):
                raise EditRefused("Give the first strip a rhythm: it holds until you give another.")
        confirm_shown(session, spans, "a page of strips", self._carried())

    def _carried(self) -> list[Segment]:
        session = self._session
        if not session.review.blind or session.review.consensus_of:
            return []
        page, strips = self.page, self.strips
        no_signal = long_gaps(session.analysis.recording.ecg)
        from_s = strips[page.start - 1].span.end_s if page.start else session.timeline[0].start_s
        labels = carry_forward(session.timeline, strips, page[-1], no_signal)
        return [label for label in labels if label.start_s >= from_s]


def confirm_shown(
    session: ReviewSession, spans: Sequence[Span], text: str, also: Sequence[Segment] = ()
) -> None:
    """Decides `spans` as they are labelled, and fills in what follows from that, in one step."""
    labels = [
        piece
        for span in spans
        for piece in crop(session.timeline, span)
        if not piece.blank and (is_unread(piece) or piece.basis is Basis.INFERRED)
    ]
    labels += also
    inferred: list[Segment] = []
    if not session.review.blind:
        inferred, carried = fill_between(
            label_each(session.timeline, labels, session.seen),
            session.automatic,
            session.analysis.probabilities,
            shocks_s(session.review),
        )
        labels += carried
    if labels or inferred:
        session.confirm(labels, inferred, text)
