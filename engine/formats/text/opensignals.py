"""OpenSignals text files, from BITalino and biosignalsplux boards."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np

from engine.formats.common import limits
from engine.formats.common.cells import decimal_mark
from engine.formats.common.encodings import decode
from engine.formats.common.grid import Numbers, Piece, joined
from engine.formats.common.options import ReadOptions
from engine.formats.common.preview import Column
from engine.formats.common.problems import Unreadable
from engine.formats.common.streams import read_head
from engine.formats.text.delimited import head_lines
from engine.formats.text.layout import BLANK_SPACE, CellKind, Layout, is_filler
from engine.formats.text.rows import read_table
from engine.recording import Channel, Recording
from engine.support.progress import Progress

_ECG_RANGE_MV = 3.0  # of the makers' ECG sensors, over the converter's whole range
_UNNAMED = ("RAW", "CUSTOM", "UNKNOWN")


class _Device(msgspec.Struct, rename={"rate_hz": "sampling rate", "converted": "convertedValues"}):
    rate_hz: float
    column: list[str]
    label: list[str] = []
    sensor: list[str] = []
    resolution: list[int] | int = 0  # in bits: of each column, of each analogue input, or of all
    position: int = 0
    converted: int | bool = 0


def recognises(path: Path, head: bytes) -> bool:
    return decode(head[:400]).lstrip().casefold().startswith("# opensignals text file")


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    lines = head_lines(read_head(path))
    header = next((line for line in lines if line.lstrip("# ").startswith("{")), "")
    header = header if '"' in header else header.replace("'", '"')  # as Python prints it
    try:
        described = msgspec.json.decode(header.strip("# \t"), type=dict[str, _Device], strict=False)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise Unreadable("is damaged: its OpenSignals header cannot be read") from error
    devices = sorted(described.values(), key=lambda device: device.position)
    width = sum(len(device.column) for device in devices)
    limits.check_channels(width)
    rows = [at for at, line in enumerate(lines) if not is_filler(line) and "#" not in line[:2]]
    if not rows or not width:
        raise Unreadable("holds no rows of samples")
    delimiter = next((mark for mark in "\t;," if mark in lines[rows[0]]), BLANK_SPACE)
    decimal = decimal_mark(cell for at in rows[:400] for cell in lines[at].split(delimiter))
    blank = ("",) * width
    layout = Layout(delimiter, decimal, "", blank, blank, (CellKind.NUMBER,) * width, rows[0])
    table = read_table(path, layout, progress)
    columns, channels, warnings = list(table.columns), list[Channel](), list(table.warnings)
    if not len(columns[0].values):
        raise Unreadable("holds no rows of samples")
    for device in devices:
        own, columns = columns[: len(device.column)], columns[len(device.column) :]
        channels += _channels(device, own, options, warnings)
    return Recording("", "", tuple(channels), warnings=tuple(warnings))


def _channels(
    device: _Device, columns: list[Column], options: ReadOptions, warnings: list[str]
) -> Iterator[Channel]:
    count = len(device.sensor or device.label)
    if not 0 < count <= len(columns):
        raise Unreadable("is damaged: its OpenSignals header does not fit its columns")
    limits.check_signal(0, device.rate_hz)
    places = np.arange(len(columns[0].values), dtype=np.float64)
    if device.column[0] == "nSeq":
        places = _places(columns[0].values)
    edges = [0, *(np.flatnonzero(np.diff(places) > 1) + 1).tolist(), len(places)]
    if lost := int(places[-1]) + 1 - len(places):
        warnings.append(f"The board's counter shows lost samples, which are gaps: {lost}.")
    stated = device.resolution
    all_bits = stated if isinstance(stated, list) else [stated] * count
    for at in range(-count, 0):
        sensor = device.sensor[at] if device.sensor else ""
        label = device.label[at] if len(device.label) == count else device.column[at]
        bits = all_bits[at] if len(all_bits) >= count else 0
        values, unit = columns[at].values, "" if device.converted else "counts"
        if sensor.upper().startswith("ECG") and (device.converted or 0 < bits <= 32):
            unit = "mV"
            values = values if device.converted else (values / 2**bits - 0.5) * _ECG_RANGE_MV
        name = label if not sensor or sensor.upper().startswith(_UNNAMED) else sensor
        name = options.name_for(name, label, columns[at].name)
        pieces = [Piece(places[a] / device.rate_hz, values[a:b]) for a, b in pairwise(edges)]
        yield joined(name, unit, device.rate_hz, pieces, among=count)


def _places(counter: Numbers) -> np.typing.NDArray[np.float64]:
    """Each row's sample number. The counter wraps round, at a power of two."""
    counter = np.where(np.abs(counter) < 2**53, counter, np.nan)
    turn = 2 ** np.ceil(np.log2(np.nanmax(np.abs(counter), initial=1) + 1))
    steps = np.nan_to_num(np.diff(counter) % turn, nan=1)
    if (steps == 1).sum() < 0.9 * len(steps):  # it counts something else
        return np.arange(len(counter), dtype=np.float64)
    return np.append(0.0, np.cumsum(np.maximum(steps, 1), dtype=np.float64))
