"""A row for each minute, from the start of the resuscitation to the end of the recording."""

from engine.device_log import Vital
from engine.measures.cpr_quality import total_s
from engine.measures.device_values import release_velocity_mm_s, vital_in
from engine.measures.stretch import Stretch
from engine.report.tables.stretches import BREATHS, EDGES, HEART
from engine.report.tables.table import Column, Table

_MET = "The share of those within the target of their kind, manual or mechanical"


def _reported(vital: Vital) -> Column[Stretch]:
    meaning = f"{vital.label}, as the device reported it in this minute: the median"
    meaning += ". Compressions can falsify it" * (vital is not Vital.ETCO2)
    return Column(f"device_{vital}", meaning, lambda m: vital_in(m.episode.log, vital, m.span), 1)


# fmt: off
_COLUMNS: tuple[Column[Stretch], ...] = (
    Column("minute", "From 1, at the start of the resuscitation. The last may be shorter",
           lambda m: m.number),
    *EDGES,
    Column("arrest_s", "Its time in arrest", lambda m: m.quality.arrest_s),
    Column("compression_fraction", "The share of that with compressions. Empty without time in "
           "arrest, or if the case shows no compressions at all", lambda m: m.fraction, 4),
    Column("rate_per_min", "The median rate of its compressions in arrest",
           lambda m: m.quality.rate.median, 1),
    Column("rate_on_target", _MET, lambda m: m.quality.rate.share_on_target, 4),
    Column("depth_mm", "The median depth of its compressions in arrest",
           lambda m: m.quality.depth.median, 1),
    Column("depth_on_target", _MET, lambda m: m.quality.depth.share_on_target, 4),
    Column("mechanical_s", "Its time in arrest that is known to have a machine's compressions. "
           "Empty in a case with none",
           lambda m: total_s(m.quality.mechanical) if m.whole_quality.mechanical else None),
    Column("release_velocity_mm_s", "The device's own, of its manual compressions in arrest: the "
           "median. The unit of a ZOLL's is assumed",
           lambda m: release_velocity_mm_s(m.episode.log, m.quality.manual), 0),
    *BREATHS,
    *HEART,
    *map(_reported, (Vital.HEART_RATE, Vital.ETCO2, Vital.SPO2)),
)
# fmt: on

TABLE = Table[Stretch](
    "minutes",
    "minute from the start of the resuscitation",
    lambda case: case.minutes,
    _COLUMNS,
    lambda _, minute: minute.span,
    "the minute",
)
