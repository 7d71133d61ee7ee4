"""ZOLL E Series and AED Pro: a UTF-16 table `NAME_ecg.txt`, and the shocks in `NAME.xml`."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.device_log import Delivery, DeviceLog
from engine.events import Event, EventKind
from engine.formats.common.cells import number
from engine.formats.common.encodings import decode, xml_elements
from engine.formats.common.events import shifted
from engine.formats.common.grid import Numbers, Times, time_column
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about
from engine.formats.common.streams import read_head, sibling, unpacked_name
from engine.formats.text import delimited
from engine.formats.text.layout import CellKind, split
from engine.formats.text.rows import read_table
from engine.recording import Recording, Role
from engine.support.progress import Progress

SUFFIX = "_ecg.txt"
# By column, less its "Val". The filtered ECG is left out, as its scale is unreliable.
_SIGNALS = {
    "Ecg": ("Pads", "mV", Role.ECG),
    **{f"Ecg{lead}": (f"ECG {lead}", "mV", Role.ECG) for lead in (2, 3, 4)},
    "CprWave": ("CPR displacement", "in", Role.DEPTH),
    "Capno": ("CO2", "mmHg", Role.CO2),
    "Spo2": ("Pleth", "", Role.PLETH),
    **{f"P{line}": (f"P{line}", "mmHg", Role.PRESSURE) for line in (1, 2, 3)},
}
_USED = {"CprDepth", *(stem + part for stem in _SIGNALS for part in ("Val", "Status"))}
_VALID = 1
_ONE_COMPRESSION_S = 0.0101
_SELECTED, _DELIVERED, _IMPEDANCE, _CURRENT = 14, 31, 32, 33
_TEST_SHOCK_J = 30


def recognises(path: Path, head: bytes) -> bool:
    start = _folded(decode(head[:2000]))
    return all(_folded(name) in start for name in ("Real", "EcgVal", "EcgStatus"))


def _folded(text: str) -> str:
    return text.casefold().replace(" ", "").replace("_", "")


def companions(path: Path) -> list[Path]:
    name = unpacked_name(path)
    log = name.lower().endswith(SUFFIX) and sibling(path, f"{name[: -len(SUFFIX)]}.xml")
    return [log] if log else []


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    head = read_head(path)
    layout = delimited.layout_of(head)
    spelled = {_folded(name): name for name in (*_USED, "Real", "Date", "Serial")}
    names = tuple(spelled.get(_folded(name), name) for name in layout.names) if layout else ()
    if layout is None or "Real" not in names:
        raise Unreadable("holds no rows of samples")
    kinds = {**dict.fromkeys(_USED, CellKind.NUMBER), "Real": CellKind.CLOCK}
    layout = replace(
        layout, names=names, kinds=tuple(kinds.get(name, CellKind.TEXT) for name in names)
    )
    rows = read_table(path, layout, progress)
    columns = {column.name: column.values for column in rows.columns}
    clock_s = np.asarray(columns["Real"], np.float64)
    if not len(clock_s) or np.isnan(clock_s[0]):
        raise Unreadable("is damaged: its first row has no time")
    times_s = clock_s - clock_s[0]
    grid = time_column(times_s)
    channels = [
        grid.channel(name, unit, samples, role)
        for stem, (name, unit, role) in _SIGNALS.items()
        if (samples := _valid(columns, stem)) is not None
    ]
    events = list(_compressions(times_s, columns.get("CprDepth", np.zeros(0))))
    warnings = [*rows.warnings, *grid.warnings]
    deliveries = []
    for log in companions(path):
        with errors_about(log):
            for shock, delivery in _shocks(log):
                events.append(shock)
                deliveries.append(delivery)
    if not companions(path):
        warnings.append("The .xml file of this case is missing, so there are no shocks.")
    cells = split(delimited.head_lines(head)[layout.first_row], layout.delimiter)
    first_row = dict(zip(layout.names, cells, strict=False))
    midnight = None
    with contextlib.suppress(ValueError):
        midnight = datetime.strptime(first_row.get("Date", ""), "%m-%d-%Y")
    return Recording(
        "",
        "",
        tuple(channels),
        tuple(events),
        tuple(warnings),
        clock_zero=shifted(midnight, float(clock_s[0])),
        identifiers={"device_serial": first_row["Serial"]} if first_row.get("Serial") else {},
        log=DeviceLog.of(deliveries),
    )


def _valid(columns: dict[str, Numbers], stem: str) -> Numbers | None:
    values, status = columns.get(f"{stem}Val"), columns.get(f"{stem}Status")
    if values is None or not np.nan_to_num(values).any():
        return None
    return values if status is None else np.where(status == _VALID, values, np.nan)


def _compressions(times_s: Times, depths_in: Numbers) -> Iterator[Event]:
    """One compression may fill a few rows in a row; its last one counts."""
    rows = np.flatnonzero(depths_in > 0)
    for row in rows[np.diff(times_s[rows], append=np.inf) > _ONE_COMPRESSION_S]:
        yield Event(float(times_s[row]), EventKind.COMPRESSION, value=float(depths_in[row]) * 25.4)


def _shocks(path: Path) -> Iterator[tuple[Event, Delivery]]:
    by_second: dict[float, dict[float, Event]] = defaultdict(dict)
    for element in xml_elements(path, ("Event",)):
        kind, second = number(element.get("type")), number(element.get("second"))
        value = number(element.findtext("Data"))
        if kind is None or second is None or (kind == _SELECTED and (value or 0) <= _TEST_SHOCK_J):
            continue
        if kind in (_SELECTED, _DELIVERED, _IMPEDANCE, _CURRENT):
            time_s = second + (number(element.get("ms")) or 0) / 1000
            by_second[second][kind] = Event(time_s, EventKind.SHOCK, value=value)
    for parts in by_second.values():
        values = {kind: part.value for kind, part in parts.items()}
        first = min(parts)  # the selected energy, or else the delivered one
        time_s, energy = parts[first].time_s, values[first] if first <= _DELIVERED else None
        yield (
            Event(time_s, EventKind.SHOCK, value=energy),
            Delivery(time_s, values.get(_DELIVERED), values.get(_IMPEDANCE)),
        )
