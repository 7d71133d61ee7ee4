"""The columns that minutes and pauses share."""

from engine.measures.stretch import Stretch
from engine.report.tables.table import Column

# fmt: off
EDGES: tuple[Column[Stretch], ...] = (
    Column("start_s", "Its start", lambda s: s.span.start_s),
    Column("end_s", "Its end", lambda s: s.span.end_s),
)
BREATHS: tuple[Column[Stretch], ...] = (
    Column("ventilations", "Breaths that start in it. Empty unless at least half of it was watched",
           lambda s: s.breathing.count),
    Column("ventilation_watched_s", "Its time with a signal that shows breaths",
           lambda s: s.breathing.watched_s),
    Column("ventilations_from", "The signals in which its breaths were found",
           lambda s: " and ".join(s.breathing.sources)),
    Column("etco2_mmhg", "The median end-tidal CO2 of its breaths",
           lambda s: s.breathing.etco2_mmhg, 1),
)
HEART: tuple[Column[Stretch], ...] = (
    Column("rhythm", "The readable rhythm that lasts longest in it", lambda s: s.rhythm),
    Column("shocks", "Shocks in it", lambda s: s.shocks),
    Column("heart_rate_per_min", "60 over the mean interval between the beats of organised_s",
           lambda s: s.organised.heart_rate_per_min, 1),
    Column("qrs_width_ms", "The width of their median beat", lambda s: s.organised.qrs_width_ms, 0),
    Column("organised_s", "Its PEA and PR, less compressions, gaps and the 5 s after a shock",
           lambda s: s.organised.measured_s),
)
# fmt: on
