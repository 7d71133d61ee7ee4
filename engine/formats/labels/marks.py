"""The events and corrected breaths that our own exports carry beside their labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from engine.events import Event, EventKind
from engine.formats.common.export_metadata import BREATH_EDITS, PREFIX
from engine.formats.common.limits import MAX_CLOCK_S
from engine.labels import Timeline
from engine.spans import Span


class _Breaths(msgspec.Struct):
    added_s: tuple[float, ...] = ()
    cleared: tuple[Span, ...] = ()


@dataclass(frozen=True)
class Marks:
    """On the file's clock. They move with its labels, which began at `labels_start_s`."""

    labels_start_s: float = 0.0
    events: tuple[Event, ...] = ()
    breaths_added_s: tuple[float, ...] = ()
    breaths_cleared: tuple[Span, ...] = ()
    damaged: bool = False


NO_MARKS = Marks()


def marks_in_json(document: Mapping[str, Any], labels: Timeline) -> Marks:
    try:
        rows = msgspec.convert(document.get("events", ()), list[dict[str, Any]])
        events = [_event(row) for row in rows]
        return _marks(labels, events, msgspec.convert(document.get(BREATH_EDITS, {}), _Breaths))
    except (msgspec.MsgspecError, LookupError, ValueError):
        return Marks(damaged=True)


def marks_in_lines(lines: Iterable[str], events: Iterable[Event], labels: Timeline) -> Marks:
    """`lines` are those of the form `resus KEY VALUE`."""
    start = f"{PREFIX}{BREATH_EDITS} "
    try:
        parts = [
            msgspec.json.decode(line.removeprefix(start), type=_Breaths)
            for line in lines
            if line.startswith(start)
        ]
    except msgspec.MsgspecError:
        return Marks(damaged=True)
    added_s = tuple(time_s for part in parts for time_s in part.added_s)
    return _marks(labels, events, _Breaths(added_s, tuple(s for p in parts for s in p.cleared)))


def _event(row: dict[str, Any]) -> Event:
    value = row.get(EventKind(row["kind"]).traits.json_key)
    return msgspec.convert({**row, "value": value}, Event)


def _marks(labels: Timeline, events: Iterable[Event], breaths: _Breaths) -> Marks:
    kept = tuple(event.without_device_text() for event in events if event.kind.traits.editable)
    edges_s = (edge_s for span in breaths.cleared for edge_s in span)
    times_s = (*(event.time_s for event in kept), *breaths.added_s, *edges_s)
    if not all(abs(time_s) < MAX_CLOCK_S for time_s in times_s):
        return Marks(damaged=True)
    return Marks(labels[0].start_s if labels else 0.0, kept, breaths.added_s, breaths.cleared)
