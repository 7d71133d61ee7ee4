"""Proposed clock offsets against known ones: a real case is cut in two, and one clock is reset."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.events import EventKind
from engine.joining.activity import activity_of
from engine.joining.proposal import Proposal, propose_offset
from engine.recording import Recording, Role
from engine.signals.traces import cropped
from engine.spans import Span

RIGHT_S = 1.0
_OWN_S = 240.0  # that each piece has beside the overlap


def piece_of(
    recording: Recording, span: Span, clock_s: float = 0.0, roles: Collection[Role] | None = None
) -> Recording:
    """With `clock_s` taken off its times. With `roles`, only those channels and no device log."""
    channels = (cropped(one, span) for one in recording.channels if not roles or one.role in roles)
    events = (
        event.at(event.time_s - clock_s)
        for event in recording.events
        if span.start_s <= event.time_s < span.end_s
        if not roles or event.kind is EventKind.SHOCK
    )
    return replace(
        recording,
        channels=tuple(replace(c, start_s=c.start_s - clock_s) for c in channels if len(c.samples)),
        events=tuple(events),
        clock_zero=None,
        log=recording.log.within(Span(0, 0) if roles else span).shifted(-clock_s),
    )


@dataclass(frozen=True)
class Attempt:
    proposal: Proposal
    true_s: float

    @property
    def error_s(self) -> float:
        return abs(self.proposal.offset_s - self.true_s)


def attempts(
    recording: Recording, cpr: Span, overlap_s: float, roles: Collection[Role] | None, count: int
) -> Iterator[Attempt]:
    """The overlap lies evenly over `cpr`. Below zero, it is a gap between the two pieces."""
    clocks_s = np.random.default_rng(0).uniform(-3000, 3000, count)
    starts_s = np.linspace(cpr.start_s, cpr.end_s - overlap_s, count)
    for start_s, clock_s in zip(starts_s.tolist(), clocks_s.tolist(), strict=True):
        end_s = start_s + overlap_s
        first = piece_of(recording, Span(start_s - _OWN_S, end_s))
        second = piece_of(recording, Span(start_s, end_s + _OWN_S), clock_s, roles)
        yield Attempt(propose_offset(activity_of(first), activity_of(second)), clock_s)
