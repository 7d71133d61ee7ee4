"""The reviewed work in a result, in a form that two results of any format can be compared in."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from engine.events import Event
from engine.export.content import Content
from engine.formats.common.label_spelling import NOTE
from engine.labels import Segment
from engine.spans import Span, subtract
from engine.support.spreadsheet import one_line

Decision = tuple[str, Span]
"""What was decided, and for when."""

_ROUNDING_S = 0.021  # WFDB puts an edge on a sample, and no ECG has fewer than 50 a second


@dataclass(frozen=True)
class ReviewedWork:
    decisions: Mapping[tuple[str, str], list[Span]] = field(default_factory=dict)  # by review, text
    shares: Mapping[str, float] = field(default_factory=dict)  # reviewed, by review
    columns: frozenset[str] = frozenset()  # of a cohort table, to which people add their own
    unstated: bool = False  # a figure does not say which reviews it shows

    def is_within(self, other: "ReviewedWork") -> bool:
        lacking = (
            span
            for key, spans in self.decisions.items()
            for span in subtract(spans, other.decisions.get(key, ()))
        )
        return all(span.duration_s < _ROUNDING_S for span in lacking) and all(
            share <= other.shares.get(key, -1) for key, share in self.shares.items()
        )


NO_WORK = ReviewedWork()
UNSTATED_WORK = ReviewedWork(unstated=True)


def review_key(recording: str, reviewer: str | None) -> str:
    """The same in every format, each of which spells names its own way. It names nobody."""
    names = f"{_plain(recording)}\n{_plain(reviewer or '')}"
    return hashlib.sha256(names.encode()).hexdigest()[:16]


def work_of(recording: str, reviewer: str | None, decisions: Iterable[Decision]) -> ReviewedWork:
    key, spans = review_key(recording, reviewer), defaultdict(list)
    for text, span in decisions:
        spans[key, _plain(text)].append(span)
    # Even with no label, a reviewer's result has their series and filter.
    return ReviewedWork(dict(spans), {key: 0.0} if reviewer else {})


def work_in_export(content: Content, decisions: Iterable[Decision]) -> ReviewedWork:
    return work_of(content.provenance.recording, content.provenance.reviewer, decisions)


def work_in_labels(content: Content) -> ReviewedWork:
    return work_in_export(content, decided(content.labels))


def work_in_labels_and_marks(content: Content) -> ReviewedWork:
    notes = (noted(note.text, *note.span) for note in content.notes)
    breaths = corrected(content.breath_edits.added_s, content.breath_edits.cleared)
    marks = (*marked(content.events), *notes, *breaths)
    return work_in_export(content, [*decided(content.labels), *marks])


def decided(labels: Iterable[Segment]) -> list[Decision]:
    return [(label.label, label.span) for label in labels if label.decided]


def marked(events: Iterable[Event]) -> list[Decision]:
    return [moment(event.label, event.time_s) for event in events]


def corrected(added_s: Iterable[float], cleared: Iterable[Span]) -> list[Decision]:
    added = (moment("breath", time_s) for time_s in added_s)
    return [*added, *(moment("no breath", *span) for span in cleared)]


def noted(text: str, start_s: float, end_s: float) -> Decision:
    return moment(NOTE + text, start_s, end_s)


def moment(text: str, start_s: float, end_s: float | None = None) -> Decision:
    """With a second added, since it may have no length."""
    return text, Span(start_s, (start_s if end_s is None else end_s) + 1)


def _plain(text: str) -> str:
    return one_line(text).replace("'", "").encode("ascii", "backslashreplace").decode()
