"""The text export of BIOPAC's AcqKnowledge and Student Lab, with its header."""

import re
from pathlib import Path

import numpy as np

from engine.formats.common import limits
from engine.formats.common.blocks import Trace, channels_of, rate_of_interval, without_empty_rows
from engine.formats.common.cells import decimal_mark, duration_s
from engine.formats.common.grid import Numbers
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_head
from engine.formats.common.units import SECONDS, known_unit
from engine.formats.text.delimited import head_lines
from engine.formats.text.layout import BLANK_SPACE, CellKind, Layout, is_filler, split
from engine.formats.text.rows import read_table
from engine.formats.text.sample_counts import NUMBERED_CHANNEL, sample_counts
from engine.recording import Recording
from engine.support.progress import Progress

_PADDING = ' \t,;"'
_INTERVAL = re.compile(r"([\d.,eE+-]+ ?[^\W\d]+)/sample", re.I)
_CHANNELS = re.compile(r"(\d{1,9}) channels?", re.I)


def recognises(path: Path, head: bytes) -> bool:
    return _interval_line(head_lines(head[:4000])) is not None


def _interval_line(lines: list[str]) -> int | None:
    bare = [line.strip(_PADDING) for line in lines[:20]]
    found = (at for at, line in enumerate(bare[:-1]) if _INTERVAL.match(line))
    return next((at for at in found if _CHANNELS.fullmatch(bare[at + 1])), None)


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    lines = head_lines(read_head(path))
    bare = [line.strip(_PADDING) for line in lines]
    at = _interval_line(lines) or 0
    rate_hz = rate_of_interval(duration_s(bare[at].partition("/")[0]) or 0)
    limits.check_signal(0, rate_hz)
    count = int(bare[at + 1].split()[0])
    limits.check_channels(count)
    below = at + 2 + 2 * count
    names, units = bare[at + 2 : below : 2], bare[at + 3 : below : 2]
    layout, counts = _layout(lines, below, count)
    table = read_table(path, layout, progress)
    values, start_s = [column.values for column in table.columns], 0.0
    if not len(values[0]):
        raise Unreadable("holds no rows of samples")
    warnings = list(table.warnings)
    if len(values) > count:
        times_s = values.pop(0) * SECONDS.get(known_unit(layout.names[0]) or "", np.nan)
        start_s = float(np.nan_to_num(times_s[0]))
        drift_s = abs(times_s[-1] - start_s - (len(times_s) - 1) / rate_hz)
        if drift_s > 1.5 / rate_hz + 1e-5 * abs(times_s[-1]):  # times have six digits
            raise Unreadable(
                f"has times that do not fit its {rate_hz:g} Hz: rows are missing or were added"
            )
    if counts and len(values[0]) < max(counts) - 1:
        warnings.append(
            f"{path.name} may be truncated: it holds {len(values[0])} of {max(counts)} samples."
        )
    traces = []
    for index, (samples, label) in enumerate(zip(values, layout.names[-count:], strict=True)):
        slower = _slower_by(samples, counts[index], max(counts)) if counts else 1
        name = options.name_for(names[index] or label, label)
        own = samples[: counts[index]] if slower > 1 else samples
        traces.append(without_empty_rows(Trace(name, units[index], rate_hz / slower, start_s, own)))
    return Recording("", "", channels_of([traces], warnings), warnings=tuple(warnings))


def _slower_by(samples: Numbers, count: int, most: int) -> int:
    """A channel at a half, a quarter and so on of the rate has a column that ends early."""
    divider = 2 ** round(np.log2(most / count))
    fits = abs(most / divider - count) <= 1 and not np.isfinite(samples[count:]).any()
    return int(divider) if fits else 1


def _layout(lines: list[str], below: int, count: int) -> tuple[Layout, list[int]]:
    """Also each channel's number of samples, where the row under the headings gives them."""
    rest = [(at, line) for at, line in enumerate(lines) if at >= below and not is_filler(line)]
    if len(rest) < 3 or not count:
        raise Unreadable("holds no rows of samples")
    top = rest[0][1]
    marks = "\t;," if NUMBERED_CHANNEL.search(top) else "\t;" + "," * (count > 1)
    delimiter = next((m for m in marks if m in top), BLANK_SPACE if " " in top.strip() else "\t")
    rows = [split(line.rstrip(f" {delimiter}"), delimiter) for _, line in rest[:400]]
    headed = any(map(NUMBERED_CHANNEL.fullmatch, rows[0]))
    numbered = [f"CH{number}" for number in range(1, count + 1)]
    headings = rows.pop(0) if headed else ["time"] * (len(rows[0]) > count) + numbered
    if len(headings) - count not in (0, 1) or (
        headed and not NUMBERED_CHANNEL.fullmatch(headings[-count])
    ):
        raise Unreadable(f"is damaged: its columns do not fit its {count} channels")
    counts = sample_counts(rows, count, timed=len(headings) > count) if headed else []
    layout = Layout(
        delimiter,
        decimal_mark(cell for row in rows for cell in row),
        "",
        tuple(headings),
        ("",) * len(headings),
        (CellKind.NUMBER,) * len(headings),
        rest[headed + bool(counts)][0],
    )
    return layout, counts
