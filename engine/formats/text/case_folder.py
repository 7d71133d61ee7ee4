"""A folder with one table per channel, as CPRDAT writes it, and its shock and status files."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from engine.events import Event, EventKind
from engine.formats.common import limits
from engine.formats.common.cells import decimal_mark, to_number
from engine.formats.common.channel_names import axis_of, is_time, role_of, split_heading, words_of
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about, quoted
from engine.formats.common.streams import read_head, unpacked_name
from engine.formats.common.units import SECONDS, known_unit
from engine.formats.text import delimited
from engine.formats.text.layout import is_filler, split
from engine.recording import Channel, Recording, Role
from engine.support.progress import Progress, part_of

_TABLE = re.compile(r"[^.].*(?<!\.labels)(?<!\.advice)\.(?:csv|tsv|txt)(?:\.(?:bz2|gz|xz))?", re.I)
_SHOCK_FILES = re.compile(r"(?:defibrillation|sc?hock|choc|descarga)s?(?: times)?")
_MAX_FILES = 64
_STATUS_FILE = "physio status"
# CPRDAT's headers leave these units out, as the format fixes them.
_UNITS = {"shock electrodes": "mV", "capnography": "mmHg"}
_GENERIC_WORDS = {"cpr", "chest", "compression", "thoracic", "signal", "wave", "waveform", "raw"}


def _stem(path: Path) -> str:
    words = words_of(Path(unpacked_name(path)).stem)
    known = (*_UNITS, _STATUS_FILE)
    return next((name for name in known if name.replace(" ", "") == words), words)


def _tables(folder: Path) -> list[Path]:
    names = sorted(os.listdir(folder))  # noqa: PTH208 (far quicker on a large cohort)
    return [folder / name for name in names if _TABLE.fullmatch(name)]


def _channel_files(folder: Path) -> list[Path]:
    return [path for path in _tables(folder) if role_of(_stem(path)) not in (None, Role.OTHER)]


def _event_files(folder: Path) -> list[Path]:
    stems = {path: _stem(path) for path in _tables(folder)}
    return [p for p, stem in stems.items() if stem == _STATUS_FILE or _SHOCK_FILES.fullmatch(stem)]


def recognises(path: Path, head: bytes = b"") -> bool:
    """Its files are named after channels: ecg.csv and depth.csv, not ecg1.csv and ecg2.csv."""
    if head or not path.is_dir():
        return False
    if len(_tables(path)) > _MAX_FILES:
        return False
    stems = [_stem(file) for file in _channel_files(path)]
    leads = [stem for stem in stems if role_of(stem) is Role.ECG]
    if "shock electrodes" in leads:
        return True
    # What is left of a name beside the channel tells the patient, if anything.
    patients = {
        frozenset(w for w in stem.split() if not role_of(w) and w not in _GENERIC_WORDS)
        for stem in stems
    }
    others = len(stems) - len(leads) + len(_event_files(path))
    numbered = len(leads) > 1 and any(map(str.isdigit, "".join(leads)))
    if not leads or not others or numbered or len(patients) > 1:
        return False
    return not any(map(_holds_an_ecg, set(_tables(path)) - set(companions(path))))


def _holds_an_ecg(path: Path) -> bool:
    with contextlib.suppress(Unreadable, OSError):
        layout = delimited.layout_of(read_head(path))
        return layout is not None and Role.ECG in map(role_of, layout.names)
    return False


def companions(path: Path) -> list[Path]:
    return _channel_files(path) + _event_files(path)


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    files = _channel_files(path)
    channels: list[Channel] = []
    warnings: list[str] = []
    for index, file in enumerate(files):
        with errors_about(file):
            if role_of(_stem(file)) is not Role.ECG and not delimited.layout_of(read_head(file)):
                warnings.append(f"{file.name} holds no samples.")
                continue
            share = part_of(progress, index / len(files), (index + 1) / len(files))
            part = delimited.read(file, options, share)
        channels += [_named_by_file(one, file, len(part.channels)) for one in part.channels]
        warnings += part.warnings
        limits.check_gaps([_coverage(channel) for channel in channels])
    events: list[Event] = []
    for file in _event_files(path):
        with errors_about(file):
            events += _status(file) if _stem(file) == _STATUS_FILE else _shocks(file)
    return Recording("", "", tuple(channels), tuple(events), tuple(warnings))


def _coverage(channel: Channel) -> limits.Coverage:
    held_s = channel.span.duration_s - sum(gap.duration_s for gap in channel.gaps)
    return limits.Coverage(channel.rate_hz, held_s, channel.gaps)


def _named_by_file(channel: Channel, file: Path, count: int) -> Channel:
    stem = _stem(file)
    name, role = Path(unpacked_name(file)).stem, role_of(stem) or Role.OTHER
    if role is Role.ACCELERATION and axis_of(channel.name):
        channel = replace(channel, name=f"{name} {channel.name}", role=role)
    elif count == 1 and role_of(channel.name) is None:
        channel = replace(channel, name=name, role=role)
    return replace(channel, unit=channel.unit or _UNITS.get(stem, ""))


def _entries(path: Path) -> list[dict[str, float]]:
    """The numbers in each row of a small table, by heading. Times are in seconds."""
    lines = [line for line in delimited.head_lines(read_head(path)) if not is_filler(line)]
    delimiter = next((mark for mark in "\t;|," if lines and mark in lines[-1]), "\t")
    rows = [split(line, delimiter) for line in lines]
    at = max((at for at, row in enumerate(rows) if any(map(_dates_an_event, row))), default=None)
    if at is None:
        if any(map(str.isdigit, "".join(lines))):
            raise Unreadable("has no column of times; call it time_s")
        return []
    header, rows = rows[at], rows[at + 1 :]
    units = [split_heading(name)[1] for name in header]
    if rows and not any(map(str.isdigit, "".join(rows[0]))):
        units = [unit or below for unit, below in zip(units, rows.pop(0), strict=False)]
    decimal = decimal_mark(cell for row in rows for cell in row) or ".,"[delimiter == ";"]
    entries: list[dict[str, float]] = [{} for _ in rows]
    for entry, row in zip(entries, rows, strict=True):
        for name, unit, cell in zip(header, units, row, strict=False):
            value = to_number(cell, decimal)
            if value is None and _dates_an_event(name):
                raise Unreadable(f"has {quoted(cell)} where a time in seconds should be")
            if value is not None and math.isfinite(value):
                entry[name] = value * SECONDS.get(known_unit(unit) or "s", 1)
    return entries


def _dates_an_event(heading: str) -> bool:
    named = re.fullmatch(r"rosc.*|arrest|shocks? s", words_of(heading))
    return bool(named) or (is_time(heading) and not known_unit(heading))


def _shocks(path: Path) -> Iterator[Event]:
    for entry in _entries(path):
        time_s = next((value for name, value in entry.items() if _dates_an_event(name)), None)
        if time_s is None:
            raise Unreadable("has a shock without a time")
        energies = (value for name, value in entry.items() if "energ" in name.lower())
        yield Event(time_s, EventKind.SHOCK, value=next(filter(None, energies), None))


def _status(path: Path) -> Iterator[Event]:
    """The file does not tell a return of circulation from the end, unless an arrest follows."""
    cells = [(words_of(name), value) for entry in _entries(path) for name, value in entry.items()]
    arrests_s = [time_s for name, time_s in cells if name == "arrest"]
    yield from (Event(time_s, EventKind.ARREST) for time_s in arrests_s)
    for name, time_s in cells:
        if name.startswith("rosc"):
            if any(arrest_s > time_s for arrest_s in arrests_s):
                yield Event(time_s, EventKind.ROSC)
            else:
                yield Event(time_s, EventKind.END, "ROSC or termination")
