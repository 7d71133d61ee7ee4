"""A row for each pause in arrest. A case that shows no compressions has none."""

from engine.measures.stretch import Stretch
from engine.report.tables.stretches import BREATHS, EDGES, HEART
from engine.report.tables.table import Column, Table

_COLUMNS: tuple[Column[Stretch], ...] = (
    *EDGES,
    Column("duration_s", "Its length", lambda pause: pause.span.duration_s),
    Column("reason", "The reason that the reviewer gave", lambda p: p.episode.pause_reason(p.span)),
    *HEART,
    *BREATHS,
)

TABLE = Table[Stretch](
    "pauses",
    "pause in arrest",
    lambda case: case.pauses,
    _COLUMNS,
    lambda _, pause: pause.span,
    "the pause",
)
