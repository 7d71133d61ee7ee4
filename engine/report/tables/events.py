"""A row for each event: the reviewer's, and all that the device noted but its compressions."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from engine.device_log import DeviceLog, LogKind
from engine.episode import Episode
from engine.events import EDITABLE_EVENTS
from engine.report.tables.table import Column, Table, around

_VITAL, _PRESSURE, _CODE = "vital", "blood-pressure", "analysis-code"
_LEVELS = ("systolic", "diastolic", "mean")


class _Event(NamedTuple):
    time_s: float
    kind: str
    text: str = ""
    value: float | None = None
    name: str = ""
    unit: str = ""
    source: str = "device"


def _marked(episode: Episode) -> Iterator[_Event]:
    for one in episode.events:
        source = "device" if episode.is_device_event(one) else "reviewer"
        unit = (one.unit or one.kind.traits.unit) if one.value_text else ""
        value = one.value if one.value_text else None
        yield _Event(one.time_s, one.kind, one.what, value, one.name, unit, source)


def _logged(log: DeviceLog) -> Iterator[_Event]:
    yield from (_Event(one.time_s, one.kind, one.text) for one in log.entries)
    for report in log.vitals:
        for vital, value in report.values.items():
            yield _Event(report.time_s, _VITAL, vital.label, value, vital, vital.unit)
    for one in log.pressures:
        for level, mmhg in zip(_LEVELS, one.levels, strict=True):
            if mmhg is not None:
                yield _Event(one.time_s, _PRESSURE, one.text, mmhg, f"{one.site} {level}", "mmHg")
    yield from (_Event(one.time_s, _CODE, value=one.code) for one in log.analyses)


# fmt: off
_COLUMNS: tuple[Column[_Event], ...] = (
    Column("time_s", "When it happened", lambda e: e.time_s),
    Column("kind", f"Of the review: {', '.join(EDITABLE_EVENTS)}. Of the device's log: "
           f"{', '.join([*LogKind, _VITAL, _PRESSURE, _CODE])}", lambda e: e.kind),
    Column("text", "What the reviewer entered, or the device's own term", lambda e: e.text),
    Column("value", f"An energy, dose or reading. That of an {_CODE} is undocumented, and is no "
           "rhythm", lambda e: e.value),
    Column("source", "device; or reviewer, if added or moved in the review", lambda e: e.source),
    Column("name", "Which drug, airway, access, reason, kind of the study's, or reading",
           lambda e: e.name),
    Column("unit", "Of the value", lambda e: e.unit),
)
# fmt: on

TABLE = Table[_Event](
    "events",
    "event, and each reading that the device noted",
    lambda case: sorted(
        (*_marked(case.episode), *_logged(case.episode.log)), key=attrgetter("time_s")
    ),
    _COLUMNS,
    lambda _, event: around(event.time_s),
    "the rhythm labels in the second around it",
)
