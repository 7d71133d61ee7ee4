"""Laboratory recorders' channels: stated intervals, and blocks recorded one after another."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.formats.common import limits
from engine.formats.common.grid import Numbers, Piece, Signal, joined_together
from engine.formats.common.problems import Unreadable, quoted
from engine.formats.common.units import FACTORS, known_unit
from engine.recording import Channel

UNKNOWN_PAUSE_S = 1.0
UNKNOWN_PAUSE = (
    "The file does not say how long the recorder stood still between its blocks; "
    f"a gap of {UNKNOWN_PAUSE_S:g} s stands for that time."
)


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel in one block."""

    name: str
    unit: str
    rate_hz: float
    start_s: float
    samples: Numbers


def rate_of_interval(interval_s: float) -> float:
    """An interval is printed with few digits: 0.00277778 s means 360 Hz."""
    if not 1e-9 < interval_s < 1e9:
        raise Unreadable(f"is damaged: it gives {interval_s:g} s as its sampling interval")
    rate_hz = 1 / interval_s
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < 2e-4 else rate_hz


def without_empty_rows(trace: Trace) -> Trace:
    """A slower channel may fill only every few rows."""
    filled = np.flatnonzero(np.isfinite(trace.samples))
    every = int(np.gcd.reduce(np.diff(filled))) if len(filled) > 2 else 1
    if every == 1:
        return trace
    start_s = trace.start_s + int(filled[0]) / trace.rate_hz
    samples = trace.samples[filled[0] :: every]
    return Trace(trace.name, trace.unit, trace.rate_hz / every, start_s, samples)


def channels_of(blocks: Iterable[Sequence[Trace]], warnings: list[str]) -> tuple[Channel, ...]:
    """Each channel through all blocks, though its range or rate was changed between them."""
    by_channel: dict[tuple[str, int], list[Trace]] = defaultdict(list)
    for block in blocks:
        names = [trace.name for trace in block]
        for at, trace in enumerate(block):
            if np.isfinite(trace.samples).any():
                by_channel[trace.name, names[:at].count(trace.name)].append(trace)
        limits.check_channels(len(by_channel))
    return joined_together(_signal(one, len(by_channel), warnings) for one in by_channel.values())


def _signal(traces: list[Trace], among: int, warnings: list[str]) -> Signal:
    main = max(traces, key=lambda trace: len(trace.samples))
    for trace in traces:
        limits.check_signal(len(trace.samples), trace.rate_hz, trace.start_s)
    rate_hz = max(trace.rate_hz for trace in traces)
    limits.check_samples(among * sum(len(t.samples) * rate_hz / t.rate_hz for t in traces))
    pieces = []
    for trace in traces:
        factor = _factor(trace.unit, main.unit)
        if factor is None:
            warnings.append(
                f"{quoted(main.name)} is left out of a block that has it in "
                f"{quoted(trace.unit)}, not in {quoted(main.unit)}."
            )
            continue
        samples = trace.samples if factor == 1 else trace.samples * factor
        if trace.rate_hz != rate_hz:
            warnings.append(f"{quoted(main.name)} changes its rate; resampled to {rate_hz:g} Hz.")
            ratio = trace.rate_hz / rate_hz
            places = np.arange(round(len(samples) / ratio)) * ratio
            samples = np.interp(places, np.arange(len(samples)), samples)
        pieces.append(Piece(trace.start_s, samples))
    return Signal(main.name, main.unit, rate_hz, pieces)


def _factor(unit: str, wanted: str) -> float | None:
    if unit == wanted:
        return 1.0
    one, other = known_unit(unit) or "", known_unit(wanted) or ""
    return next((f[one] / f[other] for f in FACTORS.values() if one in f and other in f), None)
