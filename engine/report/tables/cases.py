"""A row for each case."""

from collections.abc import Callable, Iterator
from itertools import permutations

from engine.events import EventKind
from engine.labels import CLASSES, Rhythm
from engine.measures.cpr_quality import (
    MACHINES,
    PAUSE_TARGET_S,
    Compressor,
    PerCompression,
    total_s,
)
from engine.measures.device_values import median_of, release_velocity_mm_s
from engine.report.summary import EpisodeSummary
from engine.report.tables.table import Column, Table
from engine.support.spreadsheet import Cell
from engine.timeline import span_of

_Column = Column[EpisodeSummary]
_Value = Callable[[EpisodeSummary], Cell]


def _if_resuscitated(value: _Value) -> _Value:
    return lambda case: value(case) if case.arrest_time.resuscitation else None


def _if_compressed(value: _Value) -> _Value:
    return lambda case: None if case.quality.fraction is None else value(case)


def _edge_s(index: int) -> _Value:
    return lambda case: span[index] if (span := case.arrest_time.resuscitation) else None


def _time_in(rhythm: Rhythm) -> _Column:
    meaning = f"Seconds labelled {rhythm}, over the whole recording"
    return Column(f"{rhythm.lower()}_s", meaning, lambda case: case.rhythms[rhythm].total_s)


def _changes(before: Rhythm, after: Rhythm) -> _Column:
    name, meaning = f"{before}_to_{after}".lower(), f"Transitions from {before} to {after}"
    return Column(name, meaning, lambda case: case.transition_counts[before, after])


def _strokes(prefix: str, whose: str, *compressors: Compressor) -> Iterator[_Column]:
    def rate(case: EpisodeSummary) -> PerCompression:
        return case.quality.rate.by(*compressors)

    def depth(case: EpisodeSummary) -> PerCompression:
        return case.quality.depth.by(*compressors)

    of, met = f"of {whose} compressions in arrest", "The share of those within their own target"
    yield Column(f"{prefix}rate_per_min", f"The median rate {of}", lambda c: rate(c).median, 1)
    yield Column(f"{prefix}rate_on_target", met, lambda c: rate(c).share_on_target, 4)
    yield Column(f"{prefix}depth_mm", f"The median depth {of}", lambda c: depth(c).median, 1)
    yield Column(f"{prefix}depth_on_target", met, lambda c: depth(c).share_on_target, 4)


def _time_to_first(kind: EventKind) -> _Column:
    def value(case: EpisodeSummary) -> float | None:
        span = case.arrest_time.resuscitation
        first_s = next((one.time_s for one in case.episode.events if one.kind is kind), None)
        return first_s - span.start_s if span and first_s is not None else None

    meaning = "From the start of the resuscitation. Empty if none is recorded or marked"
    return Column(f"time_to_first_{kind}_s", meaning, value)


def _machine(case: EpisodeSummary) -> str | None:
    machines = case.quality.rate.by(*MACHINES)
    return machines.compressor if len(machines.values) else None


# fmt: off
_COLUMNS: tuple[_Column, ...] = (
    Column("reviewed_share", "The share of the recording that a reviewer decided, from 0 to 1",
           lambda c: c.provenance.reviewed_share),
    Column("bulk_accepted_share", "The share of the recording that was decided unseen, in bulk",
           lambda c: c.provenance.bulk_accepted_share),
    Column("signed_off", "1 if the review is signed off", lambda c: c.provenance.signed_off),
    Column("simulated", "1 if the recording is simulated", lambda c: c.provenance.simulated),
    Column("duration_s", "The length of the ECG", lambda c: span_of(c.episode.timeline).duration_s),
    Column("resuscitation_start_s", "The first arrest rhythm, marked arrest, compression or shock",
           _edge_s(0)),
    Column("resuscitation_end_s",
           "The marked end; or else the last compression, shock or return of circulation",
           _edge_s(1)),
    Column("arrest_s", "The resuscitation, less circulation and unrecorded time",
           _if_resuscitated(lambda c: c.quality.arrest_s)),
    Column("circulation_s", "Time with circulation, within the resuscitation",
           _if_resuscitated(lambda c: total_s(c.arrest_time.circulation))),
    Column("unrecorded_s", "Long gaps in the ECG without compressions, within the resuscitation",
           _if_resuscitated(lambda c: total_s(c.arrest_time.unrecorded))),
    Column("compressions_s", "Time in arrest with compressions. Empty if none was found",
           _if_compressed(lambda c: c.quality.compressions_s)),
    Column("compression_fraction", "compressions_s over arrest_s", lambda c: c.quality.fraction, 4),
    Column("compressions_from", "The signals in which compressions were found",
           lambda c: " and ".join(c.provenance.compressions_from)),
    Column("compression_count", "Compressions in arrest",
           _if_compressed(lambda c: c.quality.count)),
    *_strokes("", "all", *Compressor),
    Column("depth_note", "How depth was derived, if it was not recorded",
           lambda c: c.episode.analysis.compressions.depth_note),
    Column("longest_pause_s", "The longest pause in arrest", lambda c: c.quality.longest_pause_s),
    Column("long_pauses", f"Pauses in arrest of {PAUSE_TARGET_S:g} s or more",
           _if_compressed(lambda c: len(c.quality.long_pauses))),
    Column("shocks", "Shocks, as recorded or marked", lambda c: len(c.shocks)),
    Column("pre_shock_pause_s", "The median over the shocks",
           lambda c: median_of(shock.pre_pause_s for shock in c.shocks)),
    Column("post_shock_pause_s", "The median over the shocks",
           lambda c: median_of(shock.post_pause_s for shock in c.shocks)),
    Column("first_rhythm", "The first readable rhythm in arrest", lambda c: c.first_rhythm),
    Column("last_rhythm", "The last readable rhythm of the recording", lambda c: c.last_rhythm),
    *map(_time_in, Rhythm),
    Column("transitions", "Changes of rhythm. Unreadable time is passed over, however long",
           lambda c: len(c.transitions)),
    *(_changes(*pair) for pair in permutations(CLASSES, 2)),
    Column("method", "The annotator that made the suggestions", lambda c: c.provenance.method),
    Column("model", "The version of its model", lambda c: c.provenance.model),
    Column("filter", "The artefact filter and its settings", lambda c: c.provenance.filter_text),
    *map(_time_to_first, (EventKind.SHOCK, EventKind.DRUG, EventKind.AIRWAY, EventKind.ACCESS)),
    Column("rosc_s", "When circulation first returned: the first mark; or else the first PR that "
           "lasts over {rosc_after_s:g} s without compressions. Empty without one",
           lambda c: next((one.time_s for one in c.returns.each), None)),
    Column("sustained_rosc", "1 if a return lasted {sustained_rosc_s:g} s. Empty if the readable "
           "ECG ends sooner, with a pulse", lambda c: c.returns.sustained),
    Column("rearrests", "Returns that ended in another rhythm, compressions or a marked arrest",
           lambda c: c.returns.rearrests),
    Column("initial_vf_s", "Seconds of VF before any shock", lambda c: c.vf_time.initial_s),
    Column("refractory_vf_s", "Seconds of VF from the first shock until a shock terminated it. "
           "Empty if an unknown outcome would decide", lambda c: c.vf_time.refractory_s),
    Column("recurrent_vf_s", "Seconds of VF after the first termination. Empty likewise",
           lambda c: c.vf_time.recurrent_s),
    Column("ventilation_rate_per_min", "Breaths over ventilation_watched_s, if 30 s or more",
           lambda c: c.breathing.rate_per_min, 1),
    Column("ventilation_watched_s", "Time in arrest with a signal that shows breaths",
           lambda c: c.breathing.watched_s),
    Column("ventilations_from", "The signals in which the breaths in arrest were found",
           lambda c: " and ".join(c.breathing.sources)),
    Column("etco2_mmhg", "The median end-tidal CO2 of the breaths in arrest",
           lambda c: c.breathing.etco2_mmhg, 1),
    Column("mechanical_s", "The part of compressions_s that is known to be a machine's. Empty if "
           "none is", lambda c: total_s(c.quality.mechanical) or None),
    Column("machine", "band or piston, going by its rate", _machine),
    *_strokes("manual_", "manual", Compressor.MANUAL),
    Column("release_velocity_mm_s", "The device's own, of manual compressions in arrest: the "
           "median. The unit of a ZOLL's is assumed",
           lambda c: release_velocity_mm_s(c.episode.log, c.quality.manual), 0),
    *_strokes("mechanical_", "mechanical", *MACHINES),
    Column("imported_share", "The share of the recording whose labels came from a file",
           lambda c: c.provenance.imported_share),
    Column("unknown_basis_share", "The share decided in a release that did not record the basis",
           lambda c: c.provenance.unknown_basis_share),
    Column("blind_check_strips", "Strips of unseen time that were read in blind checks",
           lambda c: c.provenance.blind_check_strips),
    Column("blind_check_wrong", "Those of them that differed from the label",
           lambda c: c.provenance.blind_check_wrong),
)
# fmt: on

TABLE = Table[EpisodeSummary](
    "cases",
    "case",
    lambda case: [case],
    _COLUMNS,
    lambda case, _: span_of(case.episode.timeline),
    "the recording",
    ("termination_s", "rosc_after_s", "sustained_rosc_s"),
    of_whole_case=True,
)
