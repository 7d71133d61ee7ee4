"""Labels as rows: what every export holds, and the CSV file of them."""

from collections.abc import Iterable

from msgspec.structs import replace

from engine.formats.common.label_spelling import COLUMNS
from engine.labels import Segment, Timeline
from engine.support.spreadsheet import Cell, csv_bytes
from engine.timeline import coalesce, tidy_time

CONFIDENCE_DECIMALS = 4


def rows_of(timeline: Iterable[Segment]) -> Timeline:
    """The labels as a file gives them: rounded, and one row for neighbours that read the same."""
    rounded = (
        replace(
            segment,
            start_s=tidy_time(segment.start_s),
            end_s=tidy_time(segment.end_s),
            compressions=bool(segment.compressions),
            confidence=_stated_confidence(segment),
        )
        for segment in timeline
    )
    return coalesce(row for row in rounded if row.start_s < row.end_s)


def cells_of(row: Segment) -> list[Cell]:
    return [getattr(row, column) for column in COLUMNS]


def labels_csv(timeline: Iterable[Segment]) -> bytes:
    return csv_bytes(COLUMNS, map(cells_of, rows_of(timeline)))


def _stated_confidence(segment: Segment) -> float | None:
    if segment.decided or segment.confidence is None:
        return None
    return round(float(segment.confidence), CONFIDENCE_DECIMALS)
