"""LabChart's text export: blocks of rows, each under a header of `Keyword=` lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from engine.events import Event
from engine.formats.common import limits
from engine.formats.common.blocks import (
    UNKNOWN_PAUSE,
    UNKNOWN_PAUSE_S,
    Trace,
    channels_of,
    rate_of_interval,
    without_empty_rows,
)
from engine.formats.common.cells import DAY_S, decimal_mark, duration_s, is_clock, number
from engine.formats.common.channel_names import is_time
from engine.formats.common.day_numbers import moment_of
from engine.formats.common.encodings import decode, open_text
from engine.formats.common.events import noted_event, shifted
from engine.formats.common.grid import Numbers, time_column
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable
from engine.formats.common.units import SECONDS
from engine.formats.text.layout import CellKind, Layout, is_filler, split
from engine.formats.text.rows import ParsedRows, RowReader, whole_lines
from engine.recording import Recording
from engine.support.progress import Progress

_FIRST = re.compile(r'(?im)^"?(?:Interval|ChannelTitle)=[ "]*([\t;,])')
_KEYWORD_LINE = re.compile(r'(?m)^("?[A-Za-z]{4,20}=.*\n?)')
_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{1,4}")


def recognises(path: Path, head: bytes) -> bool:
    text = decode(head[:4000]).replace("\r", "\n")
    return bool(_FIRST.search(text) and re.search(r'(?im)^"?(?:ChannelTitle|Range)=', text))


@dataclass
class _Block:
    header: dict[str, list[str]] = field(default_factory=dict)
    rows: RowReader | None = None

    def stated(self, keyword: str) -> str:
        return next(iter(self.header.get(keyword, ())), "")

    @property
    def rate_hz(self) -> float:
        interval_s = duration_s(self.stated("interval")) or number(self.stated("interval"))
        if interval_s is None:
            raise Unreadable("is damaged: a block has no sampling interval")
        rate_hz = rate_of_interval(interval_s)
        limits.check_signal(0, rate_hz)
        return rate_hz

    @property
    def day(self) -> float | None:
        return number(self.stated("exceldatetime"))

    def cells(self, keyword: str) -> list[str]:
        """One for each channel."""
        count = max(len(self.header.get(key, ())) for key in ("channeltitle", "range"))
        return (self.header.get(keyword, []) + [""] * count)[:count]

    @property
    def titles(self) -> list[str]:
        titles = self.cells("channeltitle")
        return [title or f"Channel {at}" for at, title in enumerate(titles, 1)]

    @property
    def units(self) -> list[str]:
        """A channel that was calibrated has a unit of its own; any other, that of its range."""
        pairs = zip(self.cells("unitname"), self.cells("range"), strict=True)
        return [own.strip("*") or re.sub(r"^[-+±\d.,\s*]*", "", span) for own, span in pairs]


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    traces: list[list[Trace]] = []
    events: list[Event] = []
    warnings: list[str] = []
    clock = _Clock(warnings)
    for block, table in _blocks(path, progress):
        rate_hz, values = block.rate_hz, [column.values for column in table.columns]
        times_s = values.pop(0) if len(values) > len(block.titles) else np.arange(0.0)
        times_s = _in_seconds(times_s, rate_hz)
        times_s = times_s + DAY_S * np.cumsum(np.diff(times_s, prepend=times_s[:1]) < -DAY_S / 2)
        count = len(values[0])
        timed = len(times_s) > 0 and bool(np.isfinite(times_s[[0, -1]]).all())
        first_s = float(times_s[0]) if timed else 0.0
        row_s = np.arange(count) / rate_hz
        # Rows may have been deleted or thinned out since, and then only the times tell.
        if timed and abs(times_s[-1] - first_s - row_s[-1]) > 0.5 / rate_hz:
            grid = time_column(times_s.astype(np.float64))
            warnings += grid.warnings
            channels = [grid.channel("", "", one, among=len(values)) for one in values]
            rate_hz, values, row_s = grid.rate_hz, [c.samples for c in channels], times_s - first_s
        start_s = clock.start_of(block, first_s, len(values[0]) / rate_hz)
        named = zip(block.titles, block.units, values, strict=True)
        traces.append([without_empty_rows(Trace(n, u, rate_hz, start_s, v)) for n, u, v in named])
        events += [noted_event(start_s + float(row_s[row]), text) for row, text in table.comments]
        warnings += table.warnings
    if not traces:
        raise Unreadable("holds no rows of samples")
    recording = Recording("", "", channels_of(traces, warnings), tuple(events), tuple(warnings))
    return replace(recording, clock_zero=shifted(moment_of(clock.first_day), -clock.day_at_s))


def _in_seconds(times: Numbers, rate_hz: float) -> Numbers:
    """Times have no unit, and are in that of the interval where their steps say so."""
    step = float(times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 0.0
    fitting = (unit_s for unit_s in SECONDS.values() if abs(step * unit_s * rate_hz - 1) < 0.01)
    return times.astype(np.float64) * next(fitting, 1.0)


class _Clock:
    """That of the first block's times, which later blocks join by their dates."""

    def __init__(self, warnings: list[str]) -> None:
        self.warnings = warnings
        self.first_day: float | None = None
        self.day_at_s = 0.0
        self.first_s = 0.0
        self.end_s: float | None = None

    def start_of(self, block: _Block, stated_s: float, length_s: float) -> float:
        counted_from = block.stated("timeformat").casefold()
        if self.end_s is None:
            self.first_day, self.first_s, start_s = block.day, stated_s, stated_s
            if "day" in counted_from:
                self.day_at_s = block.day % 1 * DAY_S if block.day else stated_s
        else:
            possible = [stated_s]
            if block.day and self.first_day:
                later_s = round((block.day - self.first_day) * DAY_S, 4)
                within_s = stated_s if "block" in counted_from else self.day_at_s
                possible = [later_s + within_s, later_s + self.first_s, stated_s]
            earliest_s = self.end_s - 0.5 / block.rate_hz
            possible = [time_s for time_s in possible if time_s >= earliest_s]
            if not possible:
                self.warnings.append(UNKNOWN_PAUSE)
            start_s = possible[0] if possible else self.end_s + UNKNOWN_PAUSE_S
        self.end_s = start_s + length_s
        return start_s


def _blocks(path: Path, progress: Progress) -> Iterator[tuple[_Block, ParsedRows]]:
    blocks, line, delimiter = [_Block()], 0, ""
    with open_text(path, progress) as stream:
        for text in whole_lines(stream):
            delimiter = delimiter or (first[1] if (first := _FIRST.search(text)) else "\t")
            for at, part in enumerate(_KEYWORD_LINE.split(text) if "=" in text else [text]):
                block = blocks[-1]
                if at % 2:
                    if block.rows:
                        blocks.append(block := _Block())
                        limits.check_blocks(len(blocks))
                    keyword, *cells = split(part.rstrip(f"\n {delimiter}"), delimiter)
                    keyword, _, attached = keyword.partition("=")
                    block.header[keyword.casefold()] = [attached.strip()] * bool(attached) + cells
                elif block.header and not is_filler(part):
                    block.rows = block.rows or RowReader(_layout(block, part, delimiter, line))
                    block.rows.feed(part)
                line += part.count("\n")
            limits.check_samples(sum(block.rows.size for block in blocks if block.rows))
    for block in blocks:
        if block.rows and block.rows.size:
            yield block, block.rows.table(path)


def _layout(block: _Block, text: str, delimiter: str, line: int) -> Layout:
    """The columns of times and dates are optional, and have no titles."""
    lines = [one.partition("#")[0] for one in text.split("\n", 400)[:400] if not is_filler(one)]
    rows = [split(one, delimiter) for one in lines]
    titles, kinds = block.titles, []
    limits.check_channels(len(titles))
    if not titles:
        raise Unreadable("is damaged: a block has no channel titles")
    for at, cell in enumerate(rows[0][:2]):
        if _DATE.fullmatch(cell):
            kinds.append(CellKind.TEXT)
        elif set(kinds) - {CellKind.TEXT}:
            break
        elif is_clock(cell) or duration_s(cell) is not None:
            kinds.append(CellKind.CLOCK)
        elif _are_times([row[at:] for row in rows], titles, block.rate_hz):
            kinds.append(CellKind.NUMBER)
        else:
            break
    names = (*("date" if kind is CellKind.TEXT else "time" for kind in kinds), *titles)
    kinds += [CellKind.NUMBER] * len(titles)
    decimal = decimal_mark([block.stated("interval").rstrip(" msµ"), *(c for r in rows for c in r)])
    return Layout(delimiter, decimal, "", names, ("",) * len(names), tuple(kinds), line)


def _are_times(rows: list[list[str]], titles: list[str], rate_hz: float) -> bool:
    """Whether the first cells are. An empty last channel leaves the count of cells in doubt."""
    if 2 * sum(any(row[len(titles) :]) for row in rows) > len(rows):
        return True
    first, last = (number(row[0]) if row else None for row in (rows[0], rows[-1]))
    if first is None or last is None or len(rows) < 2 or is_time(titles[0]):
        return False
    return abs((last - first) * rate_hz / (len(rows) - 1) - 1) < 0.01
