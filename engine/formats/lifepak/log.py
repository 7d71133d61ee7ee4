"""What a LIFEPAK notes beside its waveforms. Labels are in its language, so only types are read."""

import math
import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from engine.device_log import (
    CUFF,
    BloodPressure,
    Delivery,
    LogEntry,
    LogItem,
    LogKind,
    Vital,
    VitalReport,
)
from engine.formats.common.cells import number

_ENTRIES = {
    "StartCPR": (LogKind.CPR_START, "CPR start"),
    "StopCPR": (LogKind.CPR_STOP, "CPR stop"),
    "Ventilation": (LogKind.VENTILATION, "Ventilation"),
    "ChargeComplete": (LogKind.CHARGE, "Charge complete"),
    "12Lead": (LogKind.TWELVE_LEAD, "12-lead"),
    "PowerOn": (LogKind.STATUS, "Power on"),
    "PowerOff": (LogKind.STATUS, "Power off"),
    "InitialRhythm": (LogKind.STATUS, "Initial rhythm"),
    "ValidDataStateStart": (LogKind.STATUS, "Valid signal starts"),
    "ValidDataStateStop": (LogKind.STATUS, "Valid signal stops"),
}
_VITALS = {
    "VitalsHeartRate": Vital.HEART_RATE,
    "VitalsSPO2Saturation": Vital.SPO2,
    "VitalsCO2": Vital.ETCO2,
    "VitalsRespRate": Vital.BREATH_RATE,
    "VitalsPaddlesImpedance": Vital.IMPEDANCE,
}
_PRESSURE = re.compile(r"Vitals(NIBP|IP\d)(Sys|Dia|Mean|Map)[a-z]*", re.IGNORECASE)


def is_logged(event: Element) -> bool:
    return event.get("Type") in _ENTRIES or any(
        value.get("Type", "").startswith(("Vitals", "Defib")) for value in event.iter("Value")
    )


def log_items(event: Element, time_s: float) -> Iterator[LogItem]:
    kind, values = event.get("Type", ""), _valid_values(event)
    if kind in _ENTRIES:
        yield LogEntry(time_s, *_ENTRIES[kind])
    if kind == "Defib" and (ohm := values.get("DefibVoltageCompImpedance")):
        yield Delivery(time_s, impedance_ohm=ohm)
    if vitals := {vital: values[name] for name, vital in _VITALS.items() if name in values}:
        yield VitalReport(time_s, vitals)
    yield from _pressures(values, time_s)


def _valid_values(event: Element) -> dict[str, float]:
    """A value may have a twin that ends in `Status`, which is 0 when it is valid."""
    stated = {value.get("Type", ""): number(value.text) for value in event.iter("Value")}
    faults = tuple(
        name.removesuffix("Status")
        for name, status in stated.items()
        if name.startswith("Vitals") and name.endswith("Status") and status != 0
    )
    return {
        name: value
        for name, value in stated.items()
        if value is not None and math.isfinite(value)
        if not name.endswith("Status") and not name.startswith(faults)
    }


def _pressures(values: Mapping[str, float], time_s: float) -> Iterator[BloodPressure]:
    sites: dict[str, dict[str, float]] = {}
    for name, value in values.items():
        if named := _PRESSURE.fullmatch(name):
            sites.setdefault(named[1].upper(), {})[named[2].lower()] = value
    for site, levels in sites.items():
        high, low, mean = (
            levels.get("sys"),
            levels.get("dia"),
            levels.get("mean", levels.get("map")),
        )
        yield BloodPressure(time_s, CUFF if site == "NIBP" else site, high, low, mean)
