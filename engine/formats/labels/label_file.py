"""What a file of labels holds, whatever its format."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from engine.formats.common.export_metadata import PREFIX
from engine.formats.common.label_spelling import BASIS
from engine.formats.common.problems import Unreadable
from engine.formats.labels.marks import NO_MARKS, Marks
from engine.labels import Basis, Segment, Timeline
from engine.spans import Span
from engine.support.spreadsheet import number_text
from engine.timeline import changed_in, coalesce, tidy_time

_ROUNDING_S = 0.0011  # a spreadsheet or an EDF editor may keep only milliseconds


@dataclass(frozen=True)
class LabelFile:
    labels: Timeline
    has_compressions: bool  # False where the file says nothing about them
    facts: Mapping[str, str] = field(default_factory=dict)  # as our exports state them
    warnings: tuple[str, ...] = ()
    from_first_sample: bool = False  # its times count from there, not on the recording's clock
    on_samples: bool = False  # its times were rounded to samples
    signal: Path | None = None  # a recording that came with it, on whose clock its times are
    aligned: bool = False  # with the recording that takes them, by the signal
    marks: Marks = NO_MARKS


def in_order(labels: Iterable[Segment]) -> Timeline:
    """Sorted, with edges that only rounding keeps apart made one. Overlaps are refused."""
    tidied = (replace(s, start_s=tidy_time(s.start_s), end_s=tidy_time(s.end_s)) for s in labels)
    ordered: list[Segment] = []
    for label in sorted(set(tidied), key=lambda segment: segment.span):
        start_s = label.start_s
        if ordered and abs(start_s - ordered[-1].end_s) <= _ROUNDING_S:
            start_s = ordered[-1].end_s
        if start_s >= label.end_s:
            continue
        if ordered and start_s < ordered[-1].end_s:
            raise Unreadable(f"has labels that overlap at {number_text(start_s)} s")
        ordered.append(replace(label, start_s=start_s))
    return coalesce(ordered)


def with_stated_basis(
    labels: Timeline, stated: Iterable[tuple[str, Span]], reach_s: float
) -> Timeline:
    """`stated` are lines such as `resus basis seen`, with their time to within `reach_s`."""
    bases = {f"{PREFIX}{BASIS} {basis}": basis for basis in Basis}
    edges = sorted({edge for label in labels for edge in label.span})

    def snapped(time_s: float) -> float:
        after = bisect_left(edges, time_s)
        near = (e for e in edges[max(after - 1, 0) : after + 1] if abs(e - time_s) <= reach_s)
        return min(near, key=lambda edge: abs(edge - time_s), default=tidy_time(time_s))

    spans: dict[Basis, list[Span]] = {basis: [] for basis in Basis}
    for text, span in stated:
        if text in bases:
            spans[bases[text]].append(Span(*map(snapped, span)))
    for basis, own in spans.items():
        some = (span for span in own if span.duration_s > 0)
        labels = changed_in(labels, some, partial(_with_basis, basis))
    return labels


def _with_basis(basis: Basis, label: Segment) -> Segment:
    return replace(label, basis=basis) if label.decided else label
