"""All that a report says about one case."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from engine.device_log import Delivery
from engine.episode import Episode
from engine.export.provenance import LabelProvenance, provenance_of
from engine.export.reviewed_work import ReviewedWork, review_key
from engine.labels import Rhythm
from engine.measures.arrest_time import ArrestTime, arrest_time
from engine.measures.cpr_quality import CprQuality, cpr_quality, total_s
from engine.measures.definitions import DEFAULT_DEFINITIONS, Definitions
from engine.measures.dynamics import Stay, stays_of
from engine.measures.returns import Returns, returns_of
from engine.measures.shock_outcomes import ShockOutcome, VfTime, outcomes_of, vf_time
from engine.measures.shocks import Shock, shocks_of
from engine.measures.stretch import Stretch, minutes_in
from engine.measures.transitions import (
    RhythmTime,
    Transition,
    first_rhythm,
    time_in_rhythms,
    transitions_of,
)
from engine.measures.ventilation import Breathing, breathing_in
from engine.measures.waveform import Waveform, waveform_before
from engine.spans import Span, intersect
from engine.timeline import crop, span_of


@dataclass(frozen=True)
class ShockSummary:
    number: int  # from 1
    shock: Shock
    outcome: ShockOutcome
    waveform: Waveform
    delivery: Delivery


@dataclass(frozen=True, eq=False)
class EpisodeSummary:
    name: str  # in its cohort
    episode: Episode
    provenance: LabelProvenance
    arrest_time: ArrestTime
    quality: CprQuality
    rhythms: dict[Rhythm, RhythmTime]  # over the whole recording
    transitions: tuple[Transition, ...]
    shocks: tuple[Shock, ...]
    first_rhythm: Rhythm | None  # in arrest
    last_rhythm: Rhythm | None  # of the recording
    definitions: Definitions

    @property
    def reviewed_work(self) -> ReviewedWork:
        about = self.provenance
        key = review_key(about.fingerprint, about.reviewer)
        return ReviewedWork(shares={key: about.reviewed_share} if about.reviewer else {})

    @property
    def transition_counts(self) -> Counter[tuple[Rhythm, Rhythm]]:
        return Counter((change.before, change.after) for change in self.transitions)

    @cached_property
    def each_shock(self) -> tuple[ShockSummary, ...]:
        timeline, ecg, chosen = self.episode.timeline, self.episode.recording.ecg, self.definitions
        pairs = zip(self.shocks, outcomes_of(timeline, self.shocks, chosen), strict=True)
        return tuple(
            ShockSummary(
                n,
                one,
                outcome,
                waveform_before(one, self.shocks, ecg, timeline, chosen),
                self.episode.log.delivery_at(one.time_s),
            )
            for n, (one, outcome) in enumerate(pairs, 1)
        )

    @cached_property
    def vf_time(self) -> VfTime:
        return vf_time(self.episode.timeline, self.shocks, [s.outcome for s in self.each_shock])

    @cached_property
    def returns(self) -> Returns:
        episode = self.episode
        return returns_of(episode.timeline, episode.events, self.arrest_time, self.definitions)

    @cached_property
    def breathing(self) -> Breathing:
        """In arrest."""
        return breathing_in(self.episode.ventilation, self.arrest_time.arrest)

    @property
    def impedance_breaths_s(self) -> float:
        """The time in arrest in which impedance stood in for CO2."""
        return total_s(intersect(self.episode.ventilation.by_impedance, self.arrest_time.arrest))

    @cached_property
    def minutes(self) -> tuple[Stretch, ...]:
        """From the start of the resuscitation to the end of the recording."""
        if (span := self.arrest_time.resuscitation) is None:
            return ()
        return self._stretches(minutes_in(Span(span.start_s, span_of(self.episode.timeline).end_s)))

    @cached_property
    def pauses(self) -> tuple[Stretch, ...]:
        return () if self.quality.fraction is None else self._stretches(self.quality.pauses)

    @cached_property
    def stays(self) -> tuple[Stay, ...]:
        return stays_of(self.episode.timeline, self.definitions.bridged_s)

    def _stretches(self, spans: Iterable[Span]) -> tuple[Stretch, ...]:
        return tuple(
            Stretch(number, span, self.episode, self.quality, self.shocks)
            for number, span in enumerate(spans, 1)
        )


def summarise(
    episode: Episode,
    name: str | None = None,
    *,
    identifiers: bool = False,
    definitions: Definitions = DEFAULT_DEFINITIONS,
) -> EpisodeSummary:
    timeline, events = episode.timeline, episode.events
    time = arrest_time(timeline, events, episode.recording.ecg.gaps)
    return EpisodeSummary(
        name or episode.recording.name,
        episode,
        provenance_of(episode, timeline, identifiers=identifiers),
        time,
        cpr_quality(timeline, episode.analysis.compressions, time.arrest, episode.mechanical),
        time_in_rhythms(timeline),
        transitions_of(timeline),
        shocks_of(timeline, events, time.circulation),
        first_rhythm(segment for span in time.arrest for segment in crop(timeline, span)),
        first_rhythm(reversed(timeline)),
        definitions,
    )
