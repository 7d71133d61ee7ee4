"""Labels that a team already has, taken into a review as one edit that can be undone."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from engine.display.clock import duration_text
from engine.errors import FileError
from engine.formats.labels.reader import LabelFile
from engine.labels import Basis, Segment, Timeline
from engine.recording import Recording
from engine.review.document import Details, Review
from engine.review.merging import can_merge, merged
from engine.review.placing import labels_for, review_in
from engine.review.storage.versions import continues, same_reviewer
from engine.spans import Span, subtract, union
from engine.support.spreadsheet import number_text
from engine.timeline import (
    coalesce,
    crop,
    cut_at,
    index_at,
    series_of,
    span_of,
    tidy_time,
    with_compressions,
)

IMPORTED = "imported"  # the method of suggestions that came from a file

_COUNT_FROM_FIRST_SAMPLE = ("wfdb", "edf")
_SAME_START_S = 1.0
_SAME_CONFIDENCE = 0.0051  # WFDB keeps whole per cents


@dataclass(frozen=True)
class ImportPlan:
    """What a review would become. Hand it to `ReviewSession.import_labels`."""

    timeline: Timeline
    details: Details
    source: str
    reviewed_s: float  # in the file
    contested_s: float  # where the reviewer had decided otherwise
    warnings: tuple[str, ...]
    is_merge: bool = False
    besides: tuple[str, ...] = ()  # what it brings beside labels, such as "2 events"

    @property
    def contest(self) -> str:
        return f"{duration_text(self.contested_s)} that the review has decided otherwise"

    @property
    def nothing_new(self) -> str:
        return f"Nothing changed: {self.source} holds nothing new."

    @property
    def summary(self) -> str:
        if self.is_merge:
            return f"Took the edits of {self.source}: labels, series, events, breaths and notes."
        labels = f"{duration_text(self.reviewed_s)} of reviewed labels"
        besides = f", with {' and '.join(self.besides)}" if self.besides else ""
        return f"Imported {labels} from {self.source}{besides}."


def plan_import(
    path: Path,
    review: Review,
    recording: Recording,
    found: LabelFile | None = None,
    *,
    keep_decided: bool = False,
) -> ImportPlan:
    """Suggestions in the file stay suggestions, and never replace decided time.

    With `keep_decided`, neither do its reviewed labels, nor its series a reviewer's own.
    Another file of this same review, such as a conflict copy, gives all its own edits.
    `found` is what `labels_for` gave, where the file has already been read.
    """
    source = review_in(path)
    if source and _went_its_own_way(source, review):
        return _merging(path, source, review, keep_decided)
    found = found or labels_for(path, recording)
    warnings = [*found.warnings, *_left_in(source), *_reviewer_warnings(found, review)]
    labels = _on_recording_clock(path, found, review.timeline, recording, warnings)
    # A blind review and a consensus show no suggestions.
    takes_suggestions = not (review.blind or review.consensus_of)
    pieces, contested, resuggested = [], [], False
    for piece, label in _paired(review.timeline, labels):
        taken = piece
        if label and label.decided and piece.decided:
            if label.rhythm is not piece.rhythm:
                contested.append(piece.span)
                taken = piece if keep_decided else _imported(label)
        elif label and label.decided:
            taken = _imported(label)
        elif label and takes_suggestions and not piece.decided and _differs_from(label, piece):
            taken, resuggested = label, True
        pieces.append(replace(taken, compressions=piece.compressions))

    timeline, details = coalesce(pieces), review.details
    old = series_of(timeline)
    new = union((*subtract(old, (label.span for label in labels)), *series_of(labels)))
    if found.has_compressions and new != old:
        drawn = details.setup.series is not None
        if drawn:
            contested += [*subtract(old, new), *subtract(new, old)]
        if not (drawn and keep_decided):
            timeline = with_compressions(timeline, new)
            details = replace(details, setup=replace(details.setup, series=new))
    return ImportPlan(
        timeline,
        _with_origin_of_suggestions(details, review, found, resuggested=resuggested),
        path.name,
        sum(label.duration_s for label in labels if label.decided),
        sum(span.duration_s for span in union(contested)),
        (*warnings, *_suggestion_warnings(labels)),
    )


def _went_its_own_way(source: Review, review: Review) -> bool:
    """An earlier state has not: whoever imports a backup wants its labels back."""
    is_own = same_reviewer(source.reviewer, review.reviewer)
    return is_own and can_merge(review, source) and not continues(review, source)


def _merging(path: Path, source: Review, review: Review, keep_decided: bool) -> ImportPlan:
    merge = merged(review, source, keep_decided=keep_decided)
    return ImportPlan(
        merge.timeline,
        merge.details,
        path.name,
        sum(label.duration_s for label in source.timeline if label.decided),
        sum(span.duration_s for span in merge.contested),
        tuple(f"Not taken, and still in that file: {what}." for what in merge.left),
        is_merge=True,
    )


def _left_in(source: Review | None) -> Iterator[str]:
    changes = (edit.change for edit in source.history if edit.change) if source else ()
    if (source and source.details.notes) or any(
        one.details_before.events != one.details_after.events
        or one.details_before.breaths != one.details_after.breaths
        for one in changes
        if one.details_before and one.details_after
    ):
        yield "Its notes and edits of events and breaths are not imported, and stay in that file."


def _imported(label: Segment) -> Segment:
    """This reviewer has not seen it, and bulk gains nothing by passing through a file."""
    return replace(label, basis=Basis.BULK if label.basis is Basis.BULK else Basis.IMPORTED)


def _with_origin_of_suggestions(
    details: Details, review: Review, found: LabelFile, *, resuggested: bool
) -> Details:
    made = details.suggested_with
    stated = found.facts.get("method", "unknown"), found.facts.get("model", "unknown")
    if resuggested and stated != (made.method, made.model_version):
        made = replace(made, method=IMPORTED, model_version=" ".join(stated))
    # The file's suggestions go with its series, so the engine must not renew them unasked.
    if made.setup == review.details.setup:
        made = replace(made, setup=details.setup)
    return replace(details, suggested_with=made)


def _differs_from(suggestion: Segment, piece: Segment) -> bool:
    if suggestion.confidence is None:
        return False
    if suggestion.rhythm is not piece.rhythm or piece.confidence is None:
        return True
    return abs(suggestion.confidence - piece.confidence) > _SAME_CONFIDENCE


def _paired(timeline: Timeline, labels: Timeline) -> Iterator[tuple[Segment, Segment | None]]:
    """Pieces of the timeline, each with the label over the same time if there is one."""
    for piece in cut_at(timeline, (edge for label in labels for edge in label.span)):
        label = labels[index_at(labels, piece.start_s)]
        covers = label.start_s <= piece.start_s < label.end_s
        yield piece, replace(label, start_s=piece.start_s, end_s=piece.end_s) if covers else None


def _on_recording_clock(
    path: Path, found: LabelFile, timeline: Timeline, recording: Recording, warnings: list[str]
) -> Timeline:
    """On the recording's clock, inside its ECG, and without slivers left by rounding."""
    whole, sample_s = span_of(timeline), 1 / recording.ecg.rate_hz
    shift_s = 0.0
    if found.from_first_sample and recording.format not in _COUNT_FROM_FIRST_SAMPLE:
        shift_s = whole.start_s
    if shift_s:
        warnings.append(
            f"Its times were counted from the ECG's first sample, at {number_text(shift_s)} s."
        )
    own = span_of(found.labels)
    as_long = abs(own.duration_s - whole.duration_s) < sample_s
    if as_long and not found.aligned and abs(own.start_s + shift_s - whole.start_s) > _SAME_START_S:
        raise FileError(
            path,
            f"its labels ({_span_text(own)}) are exactly as long as the ECG of {recording.name} "
            f"({_span_text(whole)}), so they count on another clock: correct their times",
        )
    inner = [segment.start_s for segment in timeline[1:]] if found.on_samples else []
    edges = [whole.start_s, *inner, whole.end_s]

    def snapped(time_s: float) -> float:
        time_s = tidy_time(time_s + shift_s)
        after = bisect_left(edges, time_s)
        nearest = min(edges[max(after - 1, 0) : after + 1], key=lambda edge: abs(edge - time_s))
        reach_s = sample_s * (1.001 if nearest in whole and not found.facts else 0.999)
        return nearest if abs(nearest - time_s) < reach_s else time_s

    shifted = (replace(s, start_s=snapped(s.start_s), end_s=snapped(s.end_s)) for s in found.labels)
    labels = tuple(label for label in shifted if label.start_s < label.end_s)
    inside = tuple(piece for label in labels for piece in crop((label,), whole))
    if not inside:
        raise FileError(
            path,
            f"its labels run from {_span_text(own)}, "
            f"outside the ECG of {recording.name} ({_span_text(whole)})",
        )
    if outside := subtract((label.span for label in labels), [whole]):
        left_out = duration_text(sum(span.duration_s for span in outside))
        warnings.append(f"{left_out} of its labels lie outside the ECG and were left out.")
    return inside


def _reviewer_warnings(found: LabelFile, review: Review) -> Iterator[str]:
    reviewer = found.facts.get("reviewer")
    if reviewer and not same_reviewer(reviewer, review.reviewer):
        yield f"Its labels are by {reviewer}, and go into the review by {review.reviewer}."
    if "bulk_accepted_share" in found.facts and not any(label.basis for label in found.labels):
        yield "Some of its labels were accepted in bulk, and it does not say which."


def _suggestion_warnings(labels: Timeline) -> Iterator[str]:
    if open_s := sum(label.duration_s for label in labels if not label.decided):
        yield f"{duration_text(open_s)} of it is marked as unreviewed, and stays so."


def _span_text(span: Span) -> str:
    return f"{number_text(span.start_s)} to {number_text(span.end_s)} s"
