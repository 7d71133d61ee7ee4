"""How long each stretch of ECG has been on screen without a break."""

from collections.abc import Iterable

from engine.spans import Span, intersect, subtract, union

LOOK_S = 0.5  # what is gone sooner, as between two quick keys, cannot have been read


class Exposure:
    """For one view. `now_s` is on any steady clock."""

    def __init__(self) -> None:
        self.shown: tuple[Span, ...] = ()
        self._due: list[tuple[float, tuple[Span, ...]]] = []  # when each part will count

    @property
    def waiting(self) -> tuple[Span, ...]:
        """On screen, but not yet for long enough."""
        return union(span for _, spans in self._due for span in spans)

    @property
    def next_due_s(self) -> float | None:
        return self._due[0][0] if self._due else None

    def show(self, spans: Iterable[Span], now_s: float, *, racing: bool = False) -> None:
        """The view now shows `spans`. If it is `racing` along, nothing has stood still in it."""
        shown = union(spans)
        if shown == self.shown:
            return
        staying = [] if racing else [(due_s, intersect(old, shown)) for due_s, old in self._due]
        new = shown if racing else subtract(shown, self.shown)
        self._due = [(due_s, part) for due_s, part in (*staying, (now_s + LOOK_S, new)) if part]
        self.shown = shown

    def take_seen(self, now_s: float) -> list[Span]:
        """What has come to count since this was last asked."""
        seen = [span for due_s, spans in self._due if due_s <= now_s for span in spans]
        self._due = [(due_s, spans) for due_s, spans in self._due if due_s > now_s]
        return seen
