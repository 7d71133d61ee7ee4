"""corpuls missions: a BDF file, and beside it a folder of the same name with the event log."""

import contextlib
import sqlite3
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.events import Event, EventKind
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about
from engine.formats.common.streams import read_bytes, unpacked_name
from engine.formats.common.units import FACTORS, MM_PER_MIL, known_unit
from engine.formats.edf import signals
from engine.formats.edf.header import BDF_MARK
from engine.recording import Channel, Recording, Role
from engine.spans import runs
from engine.support.progress import Progress

_ECG, _MARKS = "LT-ECG", "CPR"
_ECG_PER_MV = 10_000
_TIME_ZERO, _SHOCK = 5632, 2564
_TREND_HZ = 1.0
_MAX_QUERY_STEPS = 100_000_000


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(BDF_MARK) and _ECG.encode().ljust(16) in head


def companions(path: Path) -> list[Path]:
    log = path.parent / Path(unpacked_name(path)).stem / "events-db.bin"
    return [log] if log.is_file() else []


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    bdf = signals.read(path, options, progress)
    channels: list[Channel] = []
    events, warnings = list(bdf.events), list(bdf.warnings)
    for channel in bdf.channels:
        if channel.name == _MARKS:
            events += _compressions(channel)
        elif channel.rate_hz > _TREND_HZ and (signal := _without_padding(channel)):
            channels.append(_scaled(signal, options, warnings))
    for log in companions(path):
        with errors_about(log):
            events += _shocks(log)
    if not companions(path):
        warnings.append("The event log (events-db.bin) is missing, so there are no shocks.")
    return replace(bdf, channels=tuple(channels), events=tuple(events), warnings=tuple(warnings))


def _is_set(channel: Channel) -> np.typing.NDArray[np.bool_]:
    """Scaling can leave a digital zero a hair beside zero."""
    return np.abs(channel.samples) > 1e-6


def _without_padding(channel: Channel) -> Channel | None:
    present = _is_set(channel)
    if not present.any():
        return None
    first, stop = int(present.argmax()), len(present) - int(present[::-1].argmax())
    return replace(channel, start_s=channel.time_of(first), samples=channel.samples[first:stop])


def _scaled(channel: Channel, options: ReadOptions, warnings: list[str]) -> Channel:
    if channel.name == "CO2":
        return replace(channel, unit="mmHg", samples=channel.samples / np.float32(10))
    if channel.name != _ECG:
        return channel
    if options.ecg_unit:
        return replace(channel, unit=options.ecg_unit)
    # The divisor is what another reader uses, and may be its mistake: it must fit the signal.
    swing = float(np.nanmax(channel.samples) - np.nanmin(channel.samples))
    stated = FACTORS[Role.ECG].get(known_unit(channel.unit) or "")
    if swing / _ECG_PER_MV < 0.1 or (stated and 0.1 <= swing * stated <= 20):
        warnings.append(f"The scale of {_ECG} is uncertain; --ecg-unit sets it.")
        return channel
    warnings.append(
        f"The scale of {_ECG} is uncertain: it was divided by {_ECG_PER_MV:,} to give mV. "
        "--ecg-unit sets another."
    )
    return replace(channel, unit="mV", samples=channel.samples / np.float32(_ECG_PER_MV))


def _compressions(marks: Channel) -> list[Event]:
    return [
        Event(
            marks.time_of(first),
            EventKind.COMPRESSION,
            value=float(marks.samples[first:stop].max()) * MM_PER_MIL,
        )
        for first, stop in runs(marks.samples >= 1)
    ]


def _shocks(path: Path) -> list[Event]:
    # In memory, since SQLite may write journals beside a file that it opens.
    content = read_bytes(path)
    content[18:20] = b"\1\1"  # a database in memory cannot be in write-ahead mode
    try:
        with contextlib.closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(bytes(content))
            database.set_progress_handler(lambda: 1, _MAX_QUERY_STEPS)  # a view may never end
            rows = database.execute(
                "SELECT id, rtd_ts FROM events WHERE id IN (?, ?) LIMIT 10000", (_TIME_ZERO, _SHOCK)
            ).fetchall()
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise Unreadable("is truncated or damaged: it is not a valid event log") from error
    timed = [(code, ms) for code, ms in rows if isinstance(ms, int | float)]
    zero_ms = next((ms for code, ms in timed if code == _TIME_ZERO), None)
    shocks_ms = [ms for code, ms in timed if code == _SHOCK]
    if not shocks_ms:
        return []
    if zero_ms is None:
        raise Unreadable(
            "has shocks that cannot be placed, as the start of recording is not logged"
        )
    return [Event((ms - zero_ms) / 1000, EventKind.SHOCK) for ms in shocks_ms]
