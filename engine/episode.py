"""A case as it stands: its signals, and its review if it has one. Reports and exports take this."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import Analysis, Provenance, analyse
from engine.compressions.mechanical import mechanical_series
from engine.device_log import DeviceLog
from engine.display.clock import duration_text
from engine.display.shares import share_text
from engine.events import EDITABLE_EVENTS, Event, reasons_in
from engine.formats import NO_OPTIONS, ReadOptions
from engine.labels import Timeline
from engine.recording import Recording
from engine.review.breaths import NO_BREATH_EDITS, corrected_ventilation
from engine.review.cautions import review_cautions
from engine.review.device_events import with_new_events
from engine.review.document import Note, Review
from engine.review.storage.problems import OtherLead
from engine.review.storage.search import find_review
from engine.signals.breaths import Ventilation
from engine.spans import Span
from engine.support.progress import Progress, no_progress, part_of
from engine.timeline import reviewed_share, series_of


@dataclass(frozen=True, eq=False)
class Episode:
    analysis: Analysis  # made with the review's own filter and series
    review: Review | None = None
    path: Path | None = None  # the recording's, if it has a file

    @property
    def recording(self) -> Recording:
        return self.analysis.recording

    @cached_property
    def timeline(self) -> Timeline:
        return self.review.labels if self.review else self.analysis.suggestions

    @property
    def events(self) -> tuple[Event, ...]:
        """Without the device's own text, which can name people."""
        events = self.review.details.events if self.review else self.recording.events
        return tuple(
            event.without_device_text()
            for event in sorted(events, key=lambda event: event.time_s)
            if event.kind in EDITABLE_EVENTS
        )

    def is_device_event(self, event: Event) -> bool:
        """Whether one of `events` stands where the recording has it, and is not a reviewer's."""
        return not event.kind.traits.entered and event.time_s in self.recording.times_of(event.kind)

    @property
    def log(self) -> DeviceLog:
        """Vital signs, release velocities, what shocks delivered, and the device's other events."""
        return self.recording.log

    @cached_property
    def mechanical(self) -> tuple[Span, ...]:
        """The series that a machine gave. The others count as manual."""
        series = series_of(self.timeline)
        return mechanical_series(self.recording, self.analysis.compressions, series)

    @cached_property
    def ventilation(self) -> Ventilation:
        """With the reviewer's corrections."""
        edits = self.review.details.breaths if self.review else NO_BREATH_EDITS
        return corrected_ventilation(self.recording, edits)

    def pause_reason(self, pause: Span) -> str | None:
        events = self.review.details.events if self.review else self.recording.events
        return "; ".join(dict.fromkeys(event.what for event in reasons_in(events, pause))) or None

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.review.details.notes if self.review else ()

    @property
    def suggested_with(self) -> Provenance:
        return self.review.details.suggested_with if self.review else self.analysis.provenance

    def cautions(self, timeline: Timeline) -> tuple[str, ...]:
        """What to tell whoever takes `timeline`, unless all of it was reviewed."""
        if self.review is None:
            return ("It has no review, so these are the unreviewed suggestions.",)
        share = reviewed_share(timeline)
        others = review_cautions(self.review, self.recording, self.path)
        if share == 1:
            return tuple(others)
        cautions = [
            f"Only {share_text(share)} of it is reviewed; the rest is marked as unreviewed."
        ]
        if blank_s := sum(segment.duration_s for segment in timeline if segment.blank):
            why = "is still disputed" if self.review.consensus_of else "has no label yet"
            cautions.append(f"{duration_text(blank_s)} {why}, and counts as UNCERTAIN.")
        return (*cautions, *others)


def load_episode(
    path: Path,
    options: ReadOptions = NO_OPTIONS,
    reviewer: str | None = None,
    progress: Progress = no_progress,
) -> Episode:
    """With the named reviewer's review, or else the only one, or else the suggestions alone."""
    analysis = analyse_file(path, options, progress=part_of(progress, 0.0, 0.7))
    try:
        review = find_review(path, analysis.recording, reviewer)
    except OtherLead as other:
        if options.ecg:
            raise
        return load_episode(path, replace(options, ecg=other.lead), reviewer, progress)
    return episode_of(analysis, review, path, part_of(progress, 0.7, 1.0))


def episode_of(
    analysis: Analysis, review: Review | None, path: Path | None, progress: Progress = no_progress
) -> Episode:
    """Analyses again if the review has another filter or other series than `analysis`."""
    # Before its first edit a review is only the suggestions, unless it is blind or a consensus.
    if review is None or not (review.history or review.blind or review.consensus_of):
        return Episode(analysis, None, path)
    if review.details.setup.completed() != analysis.provenance.setup:
        settings = replace(analysis.settings, setup=review.details.setup)
        analysis = analyse(analysis.recording, settings, progress)
    return Episode(analysis, with_new_events(review, analysis.recording), path)
