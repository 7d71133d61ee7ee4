"""The breaths that count: the detector's, as a reviewer has corrected them."""

from dataclasses import replace

import msgspec
import numpy as np

from engine.recording import Recording
from engine.signals.breaths import (
    Breath,
    BreathSource,
    Ventilation,
    end_tidal_before,
    find_ventilation,
)
from engine.spans import Span, covered, intersect, subtract, union
from engine.timeline import tidy_time

SAME_BREATH_S = 0.5  # no two breaths start closer together


class BreathEdits(msgspec.Struct, frozen=True, omit_defaults=True):
    """By time, so they keep their meaning if a later detector puts a breath a little elsewhere."""

    added_s: tuple[float, ...] = ()
    cleared: tuple[Span, ...] = ()  # no detected breath counts here

    def with_breath(self, time_s: float) -> "BreathEdits":
        """In place of any that is as good as the same."""
        others = (other for other in self.added_s if abs(other - time_s) >= SAME_BREATH_S)
        return BreathEdits(tuple(sorted((*others, tidy_time(time_s)))), self.cleared)

    def without(self, span: Span) -> "BreathEdits":
        kept = tuple(at_s for at_s in self.added_s if not span.start_s <= at_s < span.end_s)
        return BreathEdits(kept, union((*self.cleared, span)))

    @property
    def touched(self) -> tuple[Span, ...]:
        return union((*self.cleared, *map(around_breath, self.added_s)))

    def within(self, span: Span) -> "BreathEdits":
        added_s = tuple(at_s for at_s in self.added_s if span.start_s <= at_s < span.end_s)
        return BreathEdits(added_s, intersect(self.cleared, [span]))

    def replaced(self, span: Span, edits: "BreathEdits") -> "BreathEdits":
        """With `edits` in place of its own within `span`."""
        return BreathEdits(
            tuple(sorted((*self.without(span).added_s, *edits.added_s))),
            union((*subtract(self.cleared, [span]), *edits.cleared)),
        )

    def over(self, others: "BreathEdits") -> "BreathEdits":
        """With `others` wherever it has no edit of its own."""
        for span in self.touched:
            others = others.replaced(span, self.within(span))
        return others

    def shifted(self, seconds: float) -> "BreathEdits":
        return BreathEdits(
            tuple(tidy_time(at_s + seconds) for at_s in self.added_s),
            tuple(Span(tidy_time(a + seconds), tidy_time(b + seconds)) for a, b in self.cleared),
        )


NO_BREATH_EDITS = BreathEdits()


def around_breath(time_s: float) -> Span:
    return Span(tidy_time(time_s - SAME_BREATH_S), tidy_time(time_s + SAME_BREATH_S))


def corrected_ventilation(recording: Recording, edits: BreathEdits) -> Ventilation:
    found = find_ventilation(recording)
    if edits == NO_BREATH_EDITS:
        return found
    times_s = np.array([breath.time_s for breath in found.breaths], np.float64)
    gone = covered(times_s, edits.touched)
    kept = [breath for breath, is_gone in zip(found.breaths, gone, strict=True) if not is_gone]
    all_s = np.sort([-np.inf, *times_s[~gone], *edits.added_s])
    for time_s in edits.added_s:
        previous_s = float(all_s[np.searchsorted(all_s, time_s) - 1])
        end_tidal = end_tidal_before(recording, time_s, previous_s)
        kept.append(Breath(time_s, BreathSource.REVIEWER, end_tidal))
    return replace(found, breaths=tuple(sorted(kept, key=lambda breath: breath.time_s)))
