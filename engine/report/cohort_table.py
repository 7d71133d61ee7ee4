"""A case's row in the table of a cohort."""

from itertools import permutations
from statistics import median

from engine.labels import CLASSES
from engine.measures.cpr_quality import total_s
from engine.report.summary import EpisodeSummary
from engine.support.spreadsheet import Cell
from engine.timeline import span_of


def cohort_row(summary: EpisodeSummary, name: str) -> dict[str, Cell]:
    """Every case has the same columns. What is not known is empty, never zero."""
    provenance, quality, counts = summary.provenance, summary.quality, summary.transition_counts
    whole, time = span_of(summary.episode.timeline), summary.arrest_time
    start_s, end_s = time.resuscitation or (None, None)
    found = quality.fraction is not None
    return {
        "recording": name,
        "reviewer": provenance.reviewer,
        "reviewed_share": provenance.reviewed_share,
        "bulk_accepted_share": provenance.bulk_accepted_share,
        "signed_off": provenance.signed_off,
        "simulated": provenance.simulated,
        "duration_s": whole.duration_s,
        "resuscitation_start_s": start_s,
        "resuscitation_end_s": end_s,
        "arrest_s": quality.arrest_s if time.resuscitation else None,
        "circulation_s": total_s(time.circulation) if time.resuscitation else None,
        "unrecorded_s": total_s(time.unrecorded) if time.resuscitation else None,
        "compressions_s": quality.compressions_s if found else None,
        "compression_fraction": _rounded(quality.fraction, 4),
        "compressions_from": " and ".join(provenance.compressions_from),
        "compression_count": quality.count if found else None,
        "rate_per_min": _rounded(quality.rate.median, 1),
        "rate_on_target": _rounded(quality.rate.share_on_target, 4),
        "depth_mm": _rounded(quality.depth.median, 1),
        "depth_on_target": _rounded(quality.depth.share_on_target, 4),
        "depth_note": summary.episode.analysis.compressions.depth_note,
        "longest_pause_s": quality.longest_pause_s,
        "long_pauses": len(quality.long_pauses) if found else None,
        "shocks": len(summary.shocks),
        "pre_shock_pause_s": _median([shock.pre_pause_s for shock in summary.shocks]),
        "post_shock_pause_s": _median([shock.post_pause_s for shock in summary.shocks]),
        "first_rhythm": summary.first_rhythm,
        "last_rhythm": summary.last_rhythm,
        **{f"{rhythm.lower()}_s": spent.total_s for rhythm, spent in summary.rhythms.items()},
        "transitions": len(summary.transitions),
        **{f"{a}_to_{b}".lower(): counts[a, b] for a, b in permutations(CLASSES, 2)},
        **provenance.basis_columns,
        "blind_check_strips": provenance.blind_check_strips,
        "blind_check_wrong": provenance.blind_check_wrong,
        **provenance.method_columns,
        **provenance.identity_columns(whole.start_s, "seconds"),
    }


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _median(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
