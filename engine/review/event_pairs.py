"""Which events of two reviews are marks of the same one."""

from collections.abc import Sequence

from engine.events import Event, EventKind
from engine.spans import Span

SAME_EVENT_S = 1.0  # two people who mark one moment come this near
# Further apart than this, two marks are two events. Shocks can follow each other closely.
_ONE_SHOCK_S = 15.0
_ONE_MARK_S = 120.0


def paired(
    ones: Sequence[Event], others: Sequence[Event], series: Sequence[Span]
) -> list[tuple[Event | None, Event | None]]:
    """Each event with the other review's mark of the same one, if any: the nearest first."""
    near = sorted(
        (not _same_name(one, other), abs(one.time_s - other.time_s), one != other, i, j)
        for i, one in enumerate(ones)
        for j, other in enumerate(others)
        if is_like(one, other) and _within_reach(one, other, series)
    )
    partners: dict[int, int] = {}
    for *_, i, j in near:
        if i not in partners and j not in partners.values():
            partners[i] = j
    return [
        *((one, others[partners[i]] if i in partners else None) for i, one in enumerate(ones)),
        *((None, other) for j, other in enumerate(others) if j not in partners.values()),
    ]


def is_like(one: Event, other: Event) -> bool:
    """Two drugs can be given at one moment, but two airways are two readings of one."""
    if one.kind is not other.kind:
        return False
    if one.kind is EventKind.REMARK:
        return one.text == other.text
    return _same_name(one, other) or one.kind not in (EventKind.DRUG, EventKind.STUDY)


def agree(one: Event, other: Event) -> bool:
    unstated = one.value is None or other.value is None
    same_value = unstated or (one.value, one.unit) == (other.value, other.unit)
    # A reason is for its whole pause, wherever in it the cursor was.
    untimed = one.kind in (EventKind.PAUSE, EventKind.REMARK)
    same_time = untimed or abs(one.time_s - other.time_s) <= SAME_EVENT_S
    return same_value and same_time and _same_name(one, other)


def _same_name(one: Event, other: Event) -> bool:
    return one.name.casefold() == other.name.casefold()


def _within_reach(one: Event, other: Event, series: Sequence[Span]) -> bool:
    between = Span(*sorted((one.time_s, other.time_s)))
    if one.kind is EventKind.PAUSE and any(span.overlap_s(between) for span in series):
        return False
    if one.kind is EventKind.REMARK:
        return between.duration_s <= SAME_EVENT_S
    return between.duration_s <= (_ONE_SHOCK_S if one.kind is EventKind.SHOCK else _ONE_MARK_S)
