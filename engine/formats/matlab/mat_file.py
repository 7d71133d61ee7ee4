"""MATLAB files: vectors or a matrix of samples, with a rate or a vector of times."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.events import Event, EventKind
from engine.formats.common import limits
from engine.formats.common.channel_names import is_time, lead_rank, role_of
from engine.formats.common.columns import timed_channels
from engine.formats.common.options import ReadOptions
from engine.formats.common.preview import Column
from engine.formats.common.problems import (
    OpenQuestion,
    Question,
    Unreadable,
    chosen_patient,
    quoted,
)
from engine.formats.common.streams import read_bytes, unpacked_name
from engine.formats.matlab import (
    labchart,
    labchart_simple,
    version_4,
    version_5,
    version_73,
    wfdb2mat,
)
from engine.formats.matlab.patients import patients_in
from engine.formats.matlab.variables import Rate, Variables
from engine.formats.matlab.version_5 import Value
from engine.recording import Recording, Role
from engine.support.progress import Progress

_HDF5_MARK = b"\x89HDF"


def recognises(path: Path, head: bytes) -> bool:
    """Level 4 has no title, and Python's HDF5 libraries write version 7.3 without one."""
    titled = head.startswith(b"MATLAB ") and (
        b"MAT-file" in head[:30] or head[126:128] in (b"IM", b"MI")
    )
    named = unpacked_name(path).lower().endswith(".mat")
    return titled or (named and (_is_hdf5(head) or version_4.byte_order(head) is not None))


def companions(path: Path) -> list[Path]:
    return list(filter(None, [wfdb2mat.info_file(path)]))


def _is_hdf5(content: bytes | bytearray) -> bool:
    return content.startswith(_HDF5_MARK) or content.startswith(_HDF5_MARK, 512)


def values_in(content: bytearray) -> dict[str, Value]:
    if _is_hdf5(content):
        return dict(version_73.variables(content))
    return dict((version_4 if version_4.byte_order(content) else version_5).variables(content))


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    values = values_in(read_bytes(path, progress))
    if labchart.is_export(values):
        return labchart.read(values)
    if labchart_simple.is_export(values):
        return labchart_simple.read(values)
    if isinstance(val := values.get("val"), np.ndarray) and (info := wfdb2mat.info_file(path)):
        return wfdb2mat.read(val, info)
    variables, patient = Variables(values), ""
    if patients := patients_in(variables):
        patient = chosen_patient(patients.titles, options)
        variables = Variables(patients.values_of(patient, values))
    rates: dict[Column, Rate | None] = {}
    for name, array in variables.signals():
        rates.update(variables.columns(name, array))
        limits.check_channels(len(rates))
    if not rates:
        raise Unreadable(
            "has no ECG: it holds no arrays of samples (save tables and timetables as arrays)"
        )
    rates_hz, warnings = _certain_rates(rates, options)
    timed = timed_channels(list(rates_hz), options, rates_hz)
    shocks = tuple(Event(time_s, EventKind.SHOCK) for time_s in variables.shocks_s())
    return Recording(
        patient, "", timed.channels, shocks, (*timed.warnings, *warnings), clock_zero=timed.midnight
    )


def _certain_rates(
    rates: dict[Column, Rate | None], options: ReadOptions
) -> tuple[dict[Column, float | None], list[str]]:
    """One rate cannot be that of vectors of unequal length, unless some simply end early."""
    rates_hz = {column: rate.hz if rate else None for column, rate in rates.items()}
    timed = {len(column.values) for column in rates if is_time(column.name)}
    untimed = [column for column in rates if len(column.values) not in timed]
    sharing = [c for c in untimed if not ((rate := rates[c]) and rate.is_own)]
    lead = min(rates, key=lambda column: _rank(column, options))
    odd = [c for c in sharing if abs(len(c.values) / len(lead.values) - 1) > 0.01]
    if lead in sharing:
        rivals = [column for column in odd if _may_be_signal(column, lead)]
        if rivals and rates_hz[lead] and not options.rate_hz:
            raise OpenQuestion(
                Question.RATE,
                f"has vectors of unequal length, {len(lead.values)} samples of "
                f"{quoted(lead.name)} and {len(rivals[0].values)} of {quoted(rivals[0].name)}, "
                f"but one rate, so the sampling rate of {quoted(lead.name)} is unknown",
                [replace(c, role=role_of(c.name) or Role.OTHER) for c in rates],
            )
        if rivals:
            rates_hz |= {column: options.rate_hz for column in sharing if column not in odd}
    lead_hz = rates_hz[lead] or options.rate_hz
    if lead not in untimed or not lead_hz:
        return rates_hz, []
    # A shared rate is believed where it makes a vector last as long as the ECG.
    lead_s = len(lead.values) / lead_hz
    unfit = [
        column
        for column in sharing
        if abs(len(column.values) / (rates_hz[column] or options.rate_hz or np.inf) - lead_s)
        > 0.01 * lead_s
        and (column in odd or not rates_hz[column])
    ]
    warnings = [
        f"{quoted(column.name)} has no rate of its own and differs from {quoted(lead.name)} in "
        f"length or rate, so it was left out."
        for column in unfit
        if _may_be_signal(column, lead)
    ]
    return {column: hz for column, hz in rates_hz.items() if column not in unfit}, warnings


def _rank(column: Column, options: ReadOptions) -> tuple[bool, bool, bool, int]:
    """The column that will be analysed comes first."""
    chosen = column.name.casefold() == (options.ecg or "").casefold()
    is_lead = role_of(column.name) is Role.ECG
    order = lead_rank(column.name) if is_lead else -len(column.values)
    return not chosen, not is_lead, is_time(column.name), order


def _may_be_signal(column: Column, lead: Column) -> bool:
    """Unlike a list of beats or of labels."""
    if role_of(column.name) not in (None, Role.OTHER):
        return True
    return len(column.values) > len(lead.values) / 40 and not (np.diff(column.values) > 0).all()
