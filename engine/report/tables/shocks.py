"""A row for each shock."""

from engine.measures.shock_outcomes import MOST_UNREADABLE_S
from engine.report.summary import EpisodeSummary, ShockSummary
from engine.report.tables.table import Column, Table
from engine.signals.vf_waveform import AMSA_SCALING
from engine.spans import Span


def _rests_on(case: EpisodeSummary, one: ShockSummary) -> Span:
    chosen, at_s = case.definitions, one.shock.time_s
    after_s = max(chosen.late_rhythm_s, chosen.organised_within_s, one.outcome.followed_s or 0)
    return Span(at_s - chosen.waveform_within_s, at_s + after_s)


# fmt: off
_COLUMNS: tuple[Column[ShockSummary], ...] = (
    Column("shock", "Its number in the case, from 1", lambda s: s.number),
    Column("time_s", "When it was given", lambda s: s.shock.time_s),
    Column("energy_j", "The energy that was selected", lambda s: s.shock.energy_j),
    Column("delivered_j", "The energy that the device measured", lambda s: s.delivery.delivered_j),
    Column("impedance_ohm", "The impedance that it measured", lambda s: s.delivery.impedance_ohm),
    Column("rhythm_before", "The last readable label from 11 s to 1 s before it",
           lambda s: s.shock.before),
    Column("rhythm_5s", "The label {early_rhythm_s:g} s after it. Empty if unreadable",
           lambda s: s.outcome.early_rhythm),
    Column("rhythm_60s", "The label {late_rhythm_s:g} s after it. Empty if unreadable",
           lambda s: s.outcome.late_rhythm),
    Column("rhythm_after", "The first readable label from 5 s to 15 s after it",
           lambda s: s.shock.after),
    Column("terminated", "1 if there is no VF or VT until {termination_s:g} s after it, unreadable "
           "seconds aside. If all are unreadable, the first rhythm in the next 10 s decides. Empty "
           "if there is none, or if rhythm_before is not VF or VT", lambda s: s.outcome.terminated),
    Column("organised_within_60s", "1 if there is PEA or PR at any time in the "
           "{organised_within_s:g} s after it. Empty, and not 0, if the ECG ends sooner or over "
           f"{MOST_UNREADABLE_S:g} s are unreadable", lambda s: s.outcome.organised),
    Column("refibrillation_s", "From a shock that terminated, to VF before the next shock",
           lambda s: s.outcome.refibrillation_s),
    Column("followed_s", "From a shock that terminated, to VF or else the last readable rhythm "
           "before the next shock. It is the censoring time where refibrillation_s is empty",
           lambda s: s.outcome.followed_s),
    Column("next_shock_s", "From this shock to the next, which may lie within the times above",
           lambda s: s.outcome.next_shock_s),
    Column("pre_shock_pause_s", "From the end of the last series of compressions to the shock",
           lambda s: s.shock.pre_pause_s),
    Column("post_shock_pause_s", "From the shock to the start of the next series",
           lambda s: s.shock.post_pause_s),
    Column("amsa_mv_hz", "Amplitude spectrum area over {amsa_low_hz:g} to {amsa_high_hz:g} Hz, of "
           "the last {waveform_window_s:g} s of rhythm_before without compressions or a gap, "
           f"within {{waveform_within_s:g}} s of the shock. {AMSA_SCALING}",
           lambda s: s.waveform.amsa_mv_hz, 3),
    Column("median_slope_mv_s", "The median magnitude of the derivative of the same ECG",
           lambda s: s.waveform.median_slope_mv_s, 3),
    Column("waveform_start_s", "Where that ECG starts", lambda s: s.waveform.start_s),
    Column("waveform_note", "Why those two are empty, or what to beware of",
           lambda s: s.waveform.note),
)

TABLE = Table[ShockSummary](
    "shocks", "shock", lambda case: case.each_shock, _COLUMNS, _rests_on,
    "the time from waveform_within_s before the shock to the last time that its outcomes use",
    ("termination_s", "early_rhythm_s", "late_rhythm_s", "organised_within_s",
     "waveform_window_s", "waveform_within_s", "amsa_low_hz", "amsa_high_hz"),
)
# fmt: on
