"""The row in which AcqKnowledge counts each channel's samples, under its row `CH1 CH2`."""

import re

NUMBERED_CHANNEL = re.compile(r"CH\d+", re.I)
_COUNT = re.compile(r"([1-9]\d{0,11})( samples)?")


def sample_counts(rows: list[list[str]], channels: int, *, timed: bool) -> list[int]:
    """Older versions have no such row, so it must be told from a first sample."""
    cells = list(filter(None, rows[0]))
    if timed and len(cells) > channels and len(set(cells)) == 1:  # the times are counted too
        cells.pop()
    matches = [match for cell in cells if (match := _COUNT.fullmatch(cell))]
    if len(matches) != channels or len(cells) != channels:
        return []
    counts = [int(match[1]) for match in matches]
    is_certain = timed or matches[0][2] or (channels > 1 and len(set(counts)) == 1)
    continues = all(
        cell.isdecimal() and abs(int(cell) - count) < 0.1 * count
        for cell, count in zip(rows[1], counts, strict=False)
    )
    return counts if is_certain or not continues else []
