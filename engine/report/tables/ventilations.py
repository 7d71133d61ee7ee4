"""A row for each breath of the recording."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.report.summary import EpisodeSummary
from engine.report.tables.table import Column, Table, around
from engine.signals.breaths import IMPEDANCE_CAUTION, Breath
from engine.spans import covered
from engine.timeline import series_of


class _Breath(NamedTuple):
    breath: Breath
    compressions: bool | None
    in_arrest: bool


def _breaths(case: EpisodeSummary) -> Iterable[_Breath]:
    breaths = case.episode.ventilation.breaths
    times_s = np.array([one.time_s for one in breaths], np.float64)
    series = series_of(case.episode.timeline)
    compressions = covered(times_s, series).tolist() if series else [None] * len(breaths)
    return map(_Breath, breaths, compressions, covered(times_s, case.arrest_time.arrest).tolist())


_COLUMNS: tuple[Column[_Breath], ...] = (
    Column("time_s", "The start of inspiration", lambda b: b.breath.time_s),
    Column(
        "source",
        f"co2, impedance, or reviewer if added or moved. {IMPEDANCE_CAUTION}",
        lambda b: b.breath.source,
    ),
    Column("etco2_mmhg", "The highest CO2 of the plateau before it", lambda b: b.breath.etco2_mmhg),
    Column(
        "compressions",
        "1 if it starts in a series of compressions. Empty if the case shows none at all",
        lambda b: b.compressions,
    ),
    Column("in_arrest", "1 if it starts in time in arrest", lambda b: b.in_arrest),
)

TABLE = Table[_Breath](
    "ventilations",
    "breath",
    _breaths,
    _COLUMNS,
    lambda _, one: around(one.breath.time_s),
    "the rhythm labels in the second around it",
)
