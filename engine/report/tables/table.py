"""What a table is, and the columns that every table has."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from engine.labels import Basis, Rhythm
from engine.measures.definitions import Definitions
from engine.report.summary import EpisodeSummary
from engine.spans import Span, overlapping, union
from engine.support.spreadsheet import Cell
from engine.timeline import clamp, spans_with

Item = TypeVar("Item")
Row = dict[str, Cell]

_FIRST = {
    "recording": "The case's name",
    "reviewer": "Whose review the labels are. Empty: they are the automatic suggestions",
}
_SHARES = {
    "reviewed_share": "The share of {time} that a reviewer decided, from 0 to 1",
    "seen_share": "The share of it that was decided while it was readable on screen",
    "inferred_share": "The share of it that was inferred from the strips on both sides",
    "unreadable_share": "The share of it that is labelled UNCERTAIN, or is a gap in the ECG",
}
_LAST = {
    "case_reviewed_share": "The share of the whole recording that a reviewer decided",
    "simulated": "1 if the recording is simulated",
}
_DEFINITIONS = {"definitions": "The thresholds that were used"}
_IDENTITY = {
    "start_time": "The date and time at which the ECG starts",
    "identifiers": "Patient names and serial numbers, as the device stored them",
}


@dataclass(frozen=True)
class Column(Generic[Item]):
    name: str
    meaning: str  # may hold a definition's name in braces
    value: Callable[[Item], Cell]
    decimals: int = 6


@dataclass(frozen=True)
class Table(Generic[Item]):
    name: str
    row_for: str
    items: Callable[[EpisodeSummary], Iterable[Item]]
    columns: Sequence[Column[Item]]
    rests_on: Callable[[EpisodeSummary, Item], Span]  # the time that a row's shares are of
    rests_on_text: str
    definitions: tuple[str, ...] = ()  # the names of those that it depends on
    of_whole_case: bool = False

    def meanings(self, definitions: Definitions, *, identifiers: bool = False) -> dict[str, str]:
        """Of every column, in order. A table's own column takes the place of a common one."""
        own = {one.name: one.meaning.format(**vars(definitions)) for one in self.columns}
        common = {name: text.format(time=self.rests_on_text) for name, text in _SHARES.items()}
        common |= {} if self.of_whole_case else _LAST
        common |= _DEFINITIONS if self.definitions else {}
        common |= _IDENTITY if identifiers and self.of_whole_case else {}
        return _FIRST | own | {name: text for name, text in common.items() if name not in own}

    def rows(self, summary: EpisodeSummary) -> list[Row]:
        """What is not known is None, never zero."""
        about, shares = summary.provenance, _Shares(summary)
        of_case: Row = {
            "recording": summary.name,
            "reviewer": about.reviewer,
            "case_reviewed_share": about.reviewed_share,
            "simulated": int(about.simulated),
            "definitions": summary.definitions.text(self.definitions),
            **about.identity_columns(summary.episode.timeline[0].start_s, "seconds"),
        }
        names = self.meanings(summary.definitions, identifiers=about.identity is not None)
        rows = []
        for item in self.items(summary):
            own = {one.name: _plain(one.value(item), one.decimals) for one in self.columns}
            cells = of_case | shares.of(self.rests_on(summary, item)) | own
            rows.append({name: cells[name] for name in names})
        return rows


def around(time_s: float) -> Span:
    return Span(time_s - 0.5, time_s + 0.5)


class _Shares:
    def __init__(self, summary: EpisodeSummary) -> None:
        self._timeline = timeline = summary.episode.timeline
        uncertain = (one.span for one in timeline if one.rhythm is Rhythm.UNCERTAIN)
        self._spans = {
            "reviewed_share": union(one.span for one in timeline if one.decided),
            "seen_share": spans_with(timeline, Basis.SEEN),
            "inferred_share": spans_with(timeline, Basis.INFERRED),
            "unreadable_share": union((*uncertain, *summary.episode.recording.ecg.gaps)),
        }

    def of(self, asked: Span) -> Row:
        span = clamp(self._timeline, asked)
        if span.duration_s <= 0:  # before or after the ECG
            return {name: float(name == "unreadable_share") for name in self._spans}
        return {name: _share(spans, span) for name, spans in self._spans.items()}


def _share(spans: Sequence[Span], span: Span) -> float:
    """Only all of it is 1, and only none of it is 0."""
    inside_s = sum(one.overlap_s(span) for one in spans[overlapping(spans, span)])
    share = round(inside_s / span.duration_s, 9)
    return share if share in (0, 1) else min(max(round(share, 4), 0.0001), 0.9999)


def _plain(cell: Cell, decimals: int) -> Cell:
    if isinstance(cell, str):
        return str(cell) or None
    if isinstance(cell, float):
        return round(float(cell), decimals) if math.isfinite(cell) else None
    return None if cell is None else int(cell)
