"""CSV and other text tables, with a time column or a stated rate."""

import functools
import re
from dataclasses import replace
from pathlib import Path

from engine.formats.common.blocks import rate_of_interval
from engine.formats.common.cells import duration_s, to_number
from engine.formats.common.channel_names import RATE_NAME, role_of, words_of
from engine.formats.common.columns import timed_channels
from engine.formats.common.encodings import decode
from engine.formats.common.events import noted_event
from engine.formats.common.limits import MAX_RATE_HZ
from engine.formats.common.options import ReadOptions
from engine.formats.common.preview import Column
from engine.formats.common.problems import Unreadable, chosen_patient
from engine.formats.common.streams import HEAD_BYTES, read_head
from engine.formats.common.units import SECONDS
from engine.formats.text.layout import Layout, find_layout
from engine.formats.text.rows import ParsedRows, read_table
from engine.recording import Recording, Role
from engine.support.progress import Progress

_NUMBER = r"(\d+(?:[.,]\d+)*)"
_RATE_WORDS = (
    r"sampl\w*[ _]?(?:rate|freq\w*)|sampled at|abtast(?:rate|frequenz)|\bfs|(?<![a-z] )\brate"
    r"|samples per second|frecuencia de muestreo|fr.quence d.\W?.chantillonnage"
)
_NAMED_RATE = re.compile(rf"(?:{_RATE_WORDS})(?:[\W_]|hz){{0,9}}?{_NUMBER} ?(khz)?", re.I)
_BARE_RATE = re.compile(rf"(?<![\d.–-]){_NUMBER} ?(k)?(?:hz|samples/s|sps)\b", re.I)
_INTERVAL = re.compile(
    rf"(?:sampl\w*[ _]?(?:interval|period)|abtastintervall)\W{{0,4}}?{_NUMBER} ?(m?s)(?:ec)?\b",
    re.I,
)
_TITLE_UNIT = re.compile(r"\b(?:units?|einheit|unidad|unit.)\W{1,4}?([mµμu]?V)\b", re.I)


def head_lines(head: bytes) -> list[str]:
    lines = re.split(r"\r\n|\r|\n", decode(head))
    return lines[:-1] if len(head) == HEAD_BYTES else lines


@functools.lru_cache(2)  # once to recognise a file, and once to read it
def layout_of(head: bytes) -> Layout | None:
    lines = head_lines(head)
    if any(line.strip("\0").count("\0") > 1 for line in lines[:20]):  # binary data
        return None
    return find_layout(lines)


def recognises(path: Path, head: bytes) -> bool:
    structured = decode(head).lstrip().startswith(("{", "<")) or path.suffix in (".json", ".xml")
    return not structured and layout_of(head) is not None


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    layout = layout_of(read_head(path))
    if layout is None:
        raise Unreadable("holds no rows of samples")
    if {"start s", "end s"} <= set(map(words_of, layout.names)):
        raise Unreadable("is a table of labels, not a recording")
    patient, table = _of_one_patient(read_table(path, layout, progress), options)
    rate_hz = _stated_rate(layout)
    columns = []
    for at, column in enumerate(table.columns, 1):
        column = replace(column, name=options.name_for(column.name, f"column {at}"))
        if _is_rate(column):
            rate_hz = float(column.values[0])
        elif interval_s := duration_s(column.unit):  # rdsamp counts in steps of this unit
            columns.append(Column("time", "s", column.values / rate_of_interval(interval_s)))
        else:
            columns.append(_with_title_unit(column, layout.title))
    rows, texts = [row for row, _ in table.comments], [text for _, text in table.comments]
    timed = timed_channels(columns, options, dict.fromkeys(columns, rate_hz), table.clocks, rows)
    return Recording(
        patient,
        "",
        timed.channels,
        tuple(map(noted_event, timed.rows_s, texts)),
        table.warnings + timed.warnings,
        clock_zero=table.midnight or timed.midnight,
    )


def _of_one_patient(table: ParsedRows, options: ReadOptions) -> tuple[str, ParsedRows]:
    """Patients go by their place in the file, since what it calls them may identify them."""
    if len(table.patients) > len(table.patient_of_row) / 20:  # it numbers the rows
        return "", table
    titles = {str(number): title for number, title in enumerate(table.patients, 1)}
    if not (patient := chosen_patient(titles, options)):
        return "", table
    theirs = table.patient_of_row == int(patient) - 1
    columns = tuple(replace(column, values=column.values[theirs]) for column in table.columns)
    return patient, replace(table, columns=columns, comments=())


def _is_rate(column: Column) -> bool:
    """A plain "rate" may be that of the heart or of the compressions."""
    words = words_of(column.name)
    named = re.fullmatch(RATE_NAME, words) and words not in ("rate", "freq", "frequency")
    return bool(named and len(column.values) and column.values[0] > 0)


def _stated_rate(layout: Layout) -> float | None:
    """A rate in the title or the header. A filter's corner is also in Hz, but is not one."""
    lines = [*layout.title.split("\n"), " ".join(layout.names)]
    plain = "\n".join(line for line in lines if not re.search(r"(?i)filt|pass|notch|mains", line))
    stated = _NAMED_RATE.findall("\n".join(lines)) or _BARE_RATE.findall(plain)
    decimal = layout.decimal or "."
    rates = {_title_number(text, decimal) * (1000 if kilo else 1) for text, kilo in stated}
    if not rates:
        intervals = _INTERVAL.findall(layout.title)
        steps_s = {_title_number(text, decimal) * SECONDS[unit.lower()] for text, unit in intervals}
        rates = {round(1 / step_s, 9) for step_s in steps_s if step_s}
    return rates.pop() if len(rates) == 1 else None


def _title_number(text: str, decimal: str) -> float:
    """With the samples' decimal mark, unless that makes 250.000 a quarter of a million."""
    readings = (to_number(text, mark) for mark in (decimal, ".", ","))
    numbers = [number for number in readings if number is not None] or [0.0]
    return next((number for number in numbers if number <= MAX_RATE_HZ), numbers[0])


def _with_title_unit(column: Column, title: str) -> Column:
    stated = _TITLE_UNIT.search(title)
    if stated and not column.unit and role_of(column.name) in (Role.ECG, None):
        return replace(column, unit=stated[1])
    return column
