"""LabChart's MATLAB export: all samples in one vector, with tables of channels by blocks."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.events import Event
from engine.formats.common import limits
from engine.formats.common.blocks import UNKNOWN_PAUSE, UNKNOWN_PAUSE_S, Trace, channels_of
from engine.formats.common.cells import DAY_S
from engine.formats.common.day_numbers import moment_of
from engine.formats.common.events import noted_event
from engine.formats.common.grid import Times
from engine.formats.common.problems import Unreadable
from engine.formats.matlab.version_5 import Value
from engine.recording import Recording

_DAMAGED = "is damaged: its LabChart tables do not fit its data"


def is_export(values: Mapping[str, Value]) -> bool:
    return {"data", "datastart", "dataend", "samplerate", "titles"} <= values.keys()


def read(values: Mapping[str, Value]) -> Recording:
    export, warnings = _Export(values), list[str]()
    blocks, starts_s, end_s = [], [], 0.0
    days = export.numbers("blocktimes")
    for block in range(export.blocks):
        start_s = round((days[block] - days[0]) * DAY_S, 4) if block < len(days) else np.nan
        if not start_s >= end_s - 1e-3:
            start_s = end_s + UNKNOWN_PAUSE_S if block else 0.0
            warnings += [UNKNOWN_PAUSE] * bool(block)
        starts_s.append(float(start_s))
        blocks.append(list(export.traces(block, float(start_s))))
        end_s = start_s + min((len(t.samples) / t.rate_hz for t in blocks[-1]), default=0)
    channels = channels_of(blocks, warnings)
    began = moment_of(float(days[0])) if len(days) else None
    events = tuple(export.comments(starts_s))
    return Recording("", "", channels, events, tuple(warnings), clock_zero=began)


class _Export:
    def __init__(self, values: Mapping[str, Value]) -> None:
        self.values = values
        self.titles = self.texts("titles")
        limits.check_channels(len(self.titles))
        self.blocks = len(self.numbers("datastart")) // max(len(self.titles), 1)
        limits.check_blocks(self.blocks)
        if not self.blocks or not isinstance(values["data"], np.ndarray):
            raise Unreadable(_DAMAGED)
        self.data = np.ravel(values["data"])
        self.firsts, self.lasts = self.table("datastart"), self.table("dataend")
        self.rates_hz, self.units = self.table("samplerate"), self.table("unittextmap")
        # Only an export as 16-bit numbers has these two.
        self.scales, self.offsets = self.table("scaleunits", 1), self.table("scaleoffset")
        self.early = self.table("firstsampleoffset")  # in samples, for a slower channel
        limits.check_unpacked(int((self.lasts - self.firsts).clip(0, 1e12).sum()), len(self.data))

    def texts(self, name: str) -> list[str]:
        value = self.values.get(name)
        return [text.strip("\0 ") for text in value] if isinstance(value, list) else []

    def numbers(self, name: str) -> Times:
        value = self.values.get(name)
        return value.astype(np.float64).ravel() if isinstance(value, np.ndarray) else np.empty(0)

    def table(self, name: str, default: float = 0) -> Times:
        shape = len(self.titles), self.blocks
        if name not in self.values:
            return np.full(shape, default, np.float64)
        numbers = self.numbers(name)
        if len(numbers) != shape[0] * shape[1] or not np.isfinite(numbers).all():
            raise Unreadable(_DAMAGED)
        return numbers.reshape(shape)

    def traces(self, block: int, start_s: float) -> Iterator[Trace]:
        units = dict(enumerate(self.texts("unittext"), 1))
        for channel, title in enumerate(self.titles):
            at = channel, block
            first, last, rate_hz = int(self.firsts[at]), int(self.lasts[at]), self.rates_hz[at]
            if first < 0:
                continue
            if not 1 <= first <= last <= len(self.data):
                raise Unreadable(_DAMAGED)
            limits.check_signal(last - first, rate_hz)
            samples = (self.data[first - 1 : last] + self.offsets[at]) * self.scales[at]
            own_s = start_s - float(self.early[at] / rate_hz)
            yield Trace(title, units.get(int(self.units[at]), ""), float(rate_hz), own_s, samples)

    def comments(self, starts_s: list[float]) -> Iterator[Event]:
        rows, texts = self.numbers("com"), dict(enumerate(self.texts("comtext"), 1))
        ticks_hz = self.numbers("tickrate")
        if len(ticks_hz) != self.blocks:
            ticks_hz = self.rates_hz.max(axis=0)
        if len(rows) % 5 or not np.isfinite(rows).all():
            raise Unreadable(_DAMAGED)
        for _, block, tick, _, text in rows.reshape(-1, 5):
            if 1 <= block <= self.blocks and (tick_hz := ticks_hz[int(block) - 1]) > 0:
                time_s = starts_s[int(block) - 1] + float(tick / tick_hz)
                yield noted_event(time_s, texts.get(int(text), ""))
