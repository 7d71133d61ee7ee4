"""What the plots need of one case: little enough to hold a whole study."""

from dataclasses import dataclass
from itertools import groupby

from engine.export.provenance import LabelProvenance
from engine.labels import Rhythm
from engine.measures.cpr_quality import Compressor, PerCompression
from engine.measures.dynamics import Stay
from engine.measures.ventilation import Breathing
from engine.report.summary import EpisodeSummary, ShockSummary
from engine.review.breaths import NO_BREATH_EDITS
from engine.review.document import BlindCheck
from engine.spans import Span
from engine.timeline import span_of


@dataclass(frozen=True)
class Course:
    """In seconds from the start of the resuscitation."""

    resuscitation_s: float
    runs: tuple[tuple[Rhythm, Span], ...]  # of the labels, to the end of the recording
    stays: tuple[Stay, ...]
    shocks_s: tuple[float, ...]
    first_rhythm: Rhythm | None

    @property
    def recorded_s(self) -> float:
        return self.runs[-1][1].end_s


@dataclass(frozen=True)
class CaseDigest:
    name: str
    provenance: LabelProvenance
    duration_s: float
    uncertain_s: float
    course: Course | None  # None without a resuscitation
    shocks: tuple[ShockSummary, ...]
    fraction: float | None
    longest_pause_s: float | None
    rates: dict[Compressor, float]  # medians
    depths_mm: dict[Compressor, float]
    depth_estimated: bool
    breathing: Breathing
    breaths_edited: bool
    blind_checks: tuple[BlindCheck, ...]
    warnings: tuple[str, ...]


def digest_of(case: EpisodeSummary) -> CaseDigest:
    episode, quality = case.episode, case.quality
    return CaseDigest(
        case.name,
        case.provenance,
        span_of(episode.timeline).duration_s,
        case.rhythms[Rhythm.UNCERTAIN].total_s,
        _course(case),
        case.each_shock,
        quality.fraction,
        quality.longest_pause_s,
        _medians(quality.rate),
        _medians(quality.depth),
        bool(episode.analysis.compressions.depth_note),
        case.breathing,
        episode.review is not None and episode.review.details.breaths != NO_BREATH_EDITS,
        episode.review.blind_checks if episode.review else (),
        (*episode.analysis.warnings, *episode.cautions(episode.timeline)),
    )


def _course(case: EpisodeSummary) -> Course | None:
    if (span := case.arrest_time.resuscitation) is None:
        return None
    zero_s, grouped = span.start_s, groupby(case.episode.timeline, lambda one: one.rhythm)
    runs = ((rhythm, span_of(tuple(run))) for rhythm, run in grouped)
    return Course(
        span.duration_s,
        tuple((r, Span(max(a - zero_s, 0), b - zero_s)) for r, (a, b) in runs if b > zero_s),
        tuple(stay.since(zero_s) for stay in case.stays),
        tuple(shock.time_s - zero_s for shock in case.shocks),
        case.first_rhythm,
    )


def _medians(measure: PerCompression) -> dict[Compressor, float]:
    return {one: value for one in Compressor if (value := measure.by(one).median) is not None}
