"""All that a report says about one case."""

from collections import Counter
from dataclasses import dataclass

from engine.episode import Episode
from engine.export.provenance import LabelProvenance, provenance_of
from engine.export.reviewed_work import ReviewedWork, review_key
from engine.labels import Rhythm
from engine.measures.arrest_time import ArrestTime, arrest_time
from engine.measures.cpr_quality import CprQuality, cpr_quality
from engine.measures.shocks import Shock, shocks_of
from engine.measures.transitions import (
    RhythmTime,
    Transition,
    first_rhythm,
    time_in_rhythms,
    transitions_of,
)
from engine.timeline import crop


@dataclass(frozen=True, eq=False)
class EpisodeSummary:
    episode: Episode
    provenance: LabelProvenance
    arrest_time: ArrestTime
    quality: CprQuality
    rhythms: dict[Rhythm, RhythmTime]  # over the whole recording
    transitions: tuple[Transition, ...]
    shocks: tuple[Shock, ...]
    first_rhythm: Rhythm | None  # in arrest
    last_rhythm: Rhythm | None  # of the recording

    @property
    def reviewed_work(self) -> ReviewedWork:
        about = self.provenance
        key = review_key(about.fingerprint, about.reviewer)
        return ReviewedWork(shares={key: about.reviewed_share} if about.reviewer else {})

    @property
    def transition_counts(self) -> Counter[tuple[Rhythm, Rhythm]]:
        return Counter((change.before, change.after) for change in self.transitions)


def summarise(episode: Episode, *, identifiers: bool = False) -> EpisodeSummary:
    timeline, events = episode.timeline, episode.events
    time = arrest_time(timeline, events, episode.recording.ecg.gaps)
    return EpisodeSummary(
        episode,
        provenance_of(episode, timeline, identifiers=identifiers),
        time,
        cpr_quality(timeline, episode.analysis.compressions, time.arrest),
        time_in_rhythms(timeline),
        transitions_of(timeline),
        shocks_of(timeline, events, time.circulation),
        first_rhythm(segment for span in time.arrest for segment in crop(timeline, span)),
        first_rhythm(reversed(timeline)),
    )
