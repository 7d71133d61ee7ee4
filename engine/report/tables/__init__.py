"""The tables of a study: a module for each, in which a column's value stands by its meaning."""

from collections.abc import Mapping
from typing import Any

from engine.report.tables import cases, events, minutes, pauses, shocks, stays, ventilations
from engine.report.tables.table import Table

TABLES: Mapping[str, Table[Any]] = {
    table.name: table
    for table in (
        cases.TABLE,
        shocks.TABLE,
        minutes.TABLE,
        pauses.TABLE,
        ventilations.TABLE,
        stays.TABLE,
        events.TABLE,
    )
}
