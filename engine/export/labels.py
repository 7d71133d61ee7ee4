"""Labels as rows: what every export holds, and the CSV file of them."""

from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from engine.files import write_atomically
from engine.labels import Segment, Timeline
from engine.review.timeline import coalesce, tidy_time

COLUMNS = ("start_s", "end_s", "rhythm", "compressions", "confidence", "origin")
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


def time_text(time_s: float) -> str:
    """To the microsecond, with no exponent and no needless zeros."""
    return f"{tidy_time(time_s) + 0.0:.6f}".rstrip("0").rstrip(".")


def labels_csv(timeline: Iterable[Segment]) -> bytes:
    lines = [",".join(COLUMNS)]
    for row in rows_of(timeline):
        confidence = "" if row.confidence is None else f"{row.confidence:g}"
        times = f"{time_text(row.start_s)},{time_text(row.end_s)}"
        lines.append(f"{times},{row.rhythm},{row.compressions:d},{confidence},{row.origin}")
    return "".join(f"{line}\n" for line in lines).encode()


def write_labels_csv(timeline: Iterable[Segment], path: Path) -> None:
    write_atomically(path, labels_csv(timeline))


def _stated_confidence(segment: Segment) -> float | None:
    if segment.decided or segment.confidence is None:
        return None
    return round(float(segment.confidence), CONFIDENCE_DECIMALS)
