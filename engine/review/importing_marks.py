"""The events and corrected breaths of an export, taken into a review along with its labels."""

from dataclasses import replace

import msgspec

from engine.formats.labels.reader import LabelFile
from engine.recording import Recording
from engine.review.breaths import BreathEdits
from engine.review.document import editable_events
from engine.review.entries import checked
from engine.review.event_pairs import SAME_EVENT_S, agree, paired
from engine.review.importing import ImportPlan
from engine.review.labelling import EditRefused
from engine.spans import Span, union
from engine.support.spreadsheet import number_text
from engine.timeline import series_of, span_of, tidy_time


def with_marks(plan: ImportPlan, found: LabelFile, recording: Recording) -> ImportPlan:
    """It only adds: no event of the review is moved, changed or deleted."""
    marks, details, warnings = found.marks, plan.details, list(plan.warnings)
    if marks.damaged:
        warnings.append("Its events and breaths are damaged, and were left out.")
    if not found.facts.get("reviewer"):  # then its events are only the device's
        return replace(plan, warnings=tuple(warnings))
    shift_s, whole = found.labels[0].start_s - marks.labels_start_s, span_of(plan.timeline)
    recorded, events = editable_events(recording), list(details.events)
    theirs = [event.at(tidy_time(event.time_s + shift_s)) for event in marks.events]
    for own, other in paired(details.events, theirs, series_of(plan.timeline)):
        if other is None or (own and agree(own, other)):
            continue
        said = f"{other.label} at {number_text(round(other.time_s, 1))} s"
        if any(
            one.kind is other.kind and abs(one.time_s - other.time_s) <= SAME_EVENT_S
            for one in recorded
            if not one.kind.traits.entered
        ):
            continue  # the device's, which this reviewer has moved or deleted
        if own:
            warnings.append(f"It has {said}, which this review has otherwise and keeps so.")
        elif not whole.start_s <= other.time_s <= whole.end_s:
            warnings.append(f"{said} lies outside the ECG, and was left out.")
        else:
            try:
                events.append(checked(other) if other.kind.traits.entered else other)
            except EditRefused:
                warnings.append(f"{said} is incomplete, and was left out.")
    cleared = (Span(*sorted(span)) for span in marks.breaths_cleared)
    breaths = BreathEdits(tuple(sorted(marks.breaths_added_s)), union(cleared))
    details = msgspec.structs.replace(
        details,
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        breaths=details.breaths.over(breaths.shifted(shift_s).within(whole)),
    )
    added = len(details.events) - len(plan.details.events)
    besides = [f"{added} event{'s' * (added > 1)}"] if added else []
    if details.breaths != plan.details.breaths:
        besides.append("corrected breaths")
    return replace(plan, details=details, warnings=tuple(warnings), besides=tuple(besides))
