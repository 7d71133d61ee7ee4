"""Moving the view, the cursor and the selection."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from engine.labels import Segment
from engine.review.document import Review
from engine.review.guidance import snapping
from engine.spans import Span
from engine.timeline import index_at
from workbench.window.case.open_case import OpenCase
from workbench.window.drawing.axis import STEPS_IN_VIEW


def all_labelled(review: Review) -> list[str]:
    """How things stand once no time is open, and what to do next."""
    if review.details.disputes:
        return ["Events or series are disputed", "Shift+D shows the next"]
    return ["Everything is reviewed", "Ctrl+Enter signs off"]


class Navigator:
    def __init__(self, case: OpenCase) -> None:
        self._case, self._axis = case, case.axis
        self._walked: list[Span] = []

    @property
    def walking_queue(self) -> bool:
        """Whether the queue brought the reviewer to what is selected."""
        return bool(self._walked) and self._walked[-1].overlap_s(self._case.selection) > 0

    def step(self, steps: float) -> None:
        """The paper moves under the cursor."""
        self._travel(steps * self._axis.view.duration_s / STEPS_IN_VIEW)

    def page(self, pages: int) -> None:
        self._travel(pages * self._axis.view.duration_s)

    def nudge(self, direction: int) -> None:
        """The cursor moves over the paper."""
        self._axis.set_cursor(self._cursor_in_view() + direction * self._axis.view.duration_s / 150)
        self._keep_cursor_in_view()

    def extend(self, direction: int) -> None:
        """Drags out a stretch from the cursor, as Shift and the arrows do in text."""
        cursor_s, (start_s, end_s) = self._axis.cursor_s, self._case.selection
        anchor_s = cursor_s
        if not self._case.is_segment:
            anchor_s = {start_s: end_s, end_s: start_s}.get(cursor_s, cursor_s)
        to_s = round(cursor_s + direction * self._axis.view.duration_s / STEPS_IN_VIEW / 2, 6)
        self._case.select(Span(anchor_s, to_s), to_s, drawn=True)
        self._keep_cursor_in_view()

    def go_to(self, time_s: float) -> None:
        self._case.select_at(self._axis.clamp(time_s))
        self._axis.show(time_s - self._axis.view.duration_s / 3)

    def segment(self, direction: int) -> None:
        if neighbour := self._neighbour(direction):
            self._case.show(neighbour.span)

    def add_segment(self, direction: int) -> None:
        if neighbour := self._neighbour(direction):
            edges_s = (*self._case.selection, *neighbour.span)
            self._case.select(Span(min(edges_s), max(edges_s)), neighbour.start_s)
            self._axis.reveal(neighbour.span)

    def select_rhythm(self) -> None:
        """The whole run of the rhythm under the cursor, through series and pauses."""
        cursor_s, limits = self._axis.cursor_s, self._axis.limits
        changes_s = snapping.rhythm_changes_s(self._case.review)
        start_s = max((s for s in changes_s if s <= cursor_s), default=limits.start_s)
        end_s = snapping.following(changes_s, cursor_s)
        self._case.select(Span(start_s, limits.end_s if end_s is None else end_s), cursor_s)

    def jump(
        self, marks_of: Callable[[Review], Sequence[float]], name: str, direction: int
    ) -> None:
        find = snapping.following if direction > 0 else snapping.preceding
        time_s = find(marks_of(self._case.review), self._cursor_in_view())
        if time_s is None:
            self._say_none(name, direction)
        else:
            self.go_to(time_s)

    def step_among(self, spans: Sequence[Span], name: str, direction: int) -> None:
        """Selects the next of sorted `spans`, which may overlap, so that a key labels just it."""
        cursor_s, selection = self._axis.cursor_s, self._case.selection
        here = selection if selection in spans else Span(cursor_s, cursor_s)
        index = bisect_right(spans, here) if direction > 0 else bisect_left(spans, here) - 1
        if 0 <= index < len(spans):
            self._case.show(spans[index])
        else:
            self._say_none(name, direction)

    def next_in_queue(self) -> None:
        queue, walked = self._case.queue, set(self._walked)
        if not queue:
            self._case.remarked.emit("{}. {}.".format(*all_labelled(self._case.review)))
            return
        unseen = next((item for item in queue if item.segment.span not in walked), None)
        if unseen is None:
            self._walked.clear()
        self.visit((unseen or queue[0]).segment.span)

    def previous_in_queue(self) -> None:
        """Retraces the walk, so it also returns to what has just been decided."""
        if self.walking_queue and len(self._walked) > 1:
            self._walked.pop()
        elif self.walking_queue or not self._walked:
            self._case.remarked.emit("There is no earlier stretch to go back to.")
            return
        self._case.show(self._walked[-1])

    def visit(self, span: Span) -> None:
        self._walked.append(span)
        self._case.show(span)

    def move_on(self) -> None:
        """Along the queue if that led here, and otherwise to the next open time."""
        timeline, end_s = self._case.session.timeline, self._case.selection.end_s
        later = timeline[index_at(timeline, end_s) :]
        following = next((s for s in later if not s.decided and s.end_s > end_s), None)
        if self.walking_queue or following is None:
            self.next_in_queue()
        else:
            self._case.show(following.span)

    def next_offered(self) -> None:
        offer, cursor_s = self._case.offer, self._axis.cursor_s
        if offer:
            self._case.show(next((s for s in offer if s.start_s > cursor_s), offer[0]).span)

    def zoom(self, factor: float) -> None:
        self._axis.zoom_to(self._axis.view.duration_s * factor)

    def fit_selection(self) -> None:
        span = self._case.selection
        self._axis.show(span.start_s - 0.04 * span.duration_s, 1.08 * span.duration_s)

    def fit_all(self) -> None:
        self._axis.show(self._axis.limits.start_s, self._axis.limits.duration_s)

    def _say_none(self, name: str, direction: int) -> None:
        self._case.remarked.emit(f"There is no {'later' if direction > 0 else 'earlier'} {name}.")

    def _neighbour(self, direction: int) -> Segment | None:
        start_s, end_s = self._case.selection
        time_s = end_s if direction > 0 else start_s - 1e-7
        inside = self._axis.limits.start_s <= time_s < self._axis.limits.end_s
        return self._case.segment_at(time_s) if inside else None

    def _travel(self, seconds: float) -> None:
        cursor_s = self._cursor_in_view()
        self._axis.pan(seconds)
        self._axis.set_cursor(cursor_s + seconds)

    def _cursor_in_view(self) -> float:
        """After scrolling with the wheel, the keys carry on from what is on screen."""
        cursor_s = self._axis.cursor_s
        return cursor_s if self._axis.in_view(cursor_s) else sum(self._axis.view) / 2

    def _keep_cursor_in_view(self) -> None:
        if not self._axis.in_view(self._axis.cursor_s):
            self._axis.centre_on(self._axis.cursor_s)
