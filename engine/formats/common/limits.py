"""How much a reader accepts. Each limit lies well above a 24-hour recording."""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

from engine.formats.common.problems import Unreadable
from engine.spans import Span

MAX_DURATION_S = 7 * 24 * 3600
MAX_RATE_HZ = 50_000
MAX_SAMPLES = 1_500_000_000  # in all channels together, gaps included
MAX_CHANNELS = 512
MAX_BYTES = 8 * 2**30  # of a file, packed or unpacked
MAX_PACKING_RATIO = 200  # real exports pack about 15 to 1
SMALL_BYTES = 128 * 2**20  # up to here any ratio passes, since a flat line packs very well
MAX_ARCHIVE_FILES = 10_000
MAX_ARCHIVE_NESTING = 2
MAX_NESTING = 32  # of folders, XML elements and MATLAB structs
MAX_VARIABLES = 5000  # in a MATLAB file, fields and cells included
MAX_BLOCKS = 5000  # of a laboratory recorder
MAX_GAP_RATIO = 10  # of a file's gaps to its samples, since a gap takes memory too
SMALL_GAPS_S, SMALL_GAP_SAMPLES = 24 * 3600, 45_000_000  # up to here any ratio passes
ANY_GAPS = "RESUS_ANY_GAPS"  # release 0.1.0 had no such limit, and its reviews must still open
MAX_CLOCK_S = 1e10  # leaves room for Unix time


def check_signal(samples: float, rate_hz: float, start_s: float = 0.0) -> None:
    """Call this before setting memory aside for a signal."""
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise Unreadable(
            f"has a sampling rate of {rate_hz:g} Hz; it must lie above 0 and up to {MAX_RATE_HZ} Hz"
        )
    if not (math.isfinite(samples) and abs(start_s) < MAX_CLOCK_S):
        raise Unreadable("is damaged: its times are out of range")
    if samples / rate_hz > MAX_DURATION_S:
        raise Unreadable(
            f"spans {samples / rate_hz / 86400:.4g} days, "
            f"over the limit of {MAX_DURATION_S // 86400}"
        )
    check_samples(samples)


def check_samples(count: float) -> None:
    if count > MAX_SAMPLES:
        raise Unreadable(f"holds {count:,.0f} samples, over the limit of {MAX_SAMPLES:,}")


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise Unreadable(f"has {count} channels, over the limit of {MAX_CHANNELS}")


def check_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise Unreadable(f"holds more than the limit of {MAX_VARIABLES} variables")


def check_blocks(count: int) -> None:
    if count > MAX_BLOCKS:
        raise Unreadable(f"holds more than the limit of {MAX_BLOCKS} blocks")


def check_archive_files(count: int) -> None:
    if count > MAX_ARCHIVE_FILES:
        raise Unreadable(f"holds more than the limit of {MAX_ARCHIVE_FILES:,} files")


class Coverage(NamedTuple):
    """How much of the time from a signal's first sample to its last has samples."""

    rate_hz: float
    held_s: float
    gaps: Sequence[Span]


def check_gaps(signals: Sequence[Coverage]) -> None:
    """A clock that was set while it ran would turn a small file into days of nothing."""
    missing_s = [sum(gap.duration_s for gap in signal.gaps) for signal in signals]
    if not any(missing_s):
        return
    missing = [gaps_s * signal.rate_hz for gaps_s, signal in zip(missing_s, signals, strict=True)]
    held_s = max(signal.held_s for signal in signals)
    held = sum(signal.held_s * signal.rate_hz for signal in signals)
    too_long = max(missing_s) > max(SMALL_GAPS_S, MAX_GAP_RATIO * held_s)
    # The filtered ECG will have the same gaps once more.
    too_many = sum(missing) + max(missing) > max(SMALL_GAP_SAMPLES, MAX_GAP_RATIO * held)
    if (too_long or too_many) and os.environ.get(ANY_GAPS) != "1":
        gaps = signals[missing_s.index(max(missing_s))].gaps
        jump = max(gaps, key=lambda gap: gap.duration_s)
        others_s = max(missing_s) - jump.duration_s
        others = f" and by {_length(others_s)} more elsewhere" * (others_s > jump.duration_s / 10)
        raise Unreadable(
            f"has a time that jumps by {_length(jump.duration_s)} at "
            f"{round(jump.start_s, 3):.13g} s{others}, in only {_length(held_s)} of samples; "
            "correct the times, or export or save each part as a file of its own "
            f"(or set {ANY_GAPS}=1, which can take gigabytes of memory)"
        )
    check_samples(held + sum(missing))


def _length(seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, size_s = next((pair for pair in units if seconds >= 2 * pair[1]), ("s", 1))
    return f"{seconds / size_s:.3g} {unit}"


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"is larger than the limit of {MAX_BYTES // 2**30} GB")


def check_unpacked(unpacked: int, packed: int) -> None:
    if unpacked > MAX_BYTES:
        raise Unreadable(f"unpacks to more than the limit of {MAX_BYTES // 2**30} GB")
    if unpacked > max(SMALL_BYTES, MAX_PACKING_RATIO * packed):
        raise Unreadable(
            f"unpacks to more than the limit of {MAX_PACKING_RATIO} times its own size"
        )


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise Unreadable(f"is nested deeper than the limit of {MAX_NESTING} levels")
