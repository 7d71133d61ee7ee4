"""What a ZOLL X Series notes beside its waveforms. A value that makes no sense is left out."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from engine.device_log import (
    CUFF,
    AnalysisCode,
    BloodPressure,
    LogEntry,
    LogItem,
    LogKind,
    Release,
    Vital,
    VitalReport,
)
from engine.formats.common.cells import number
from engine.formats.zoll.clock import DeviceClock
from engine.formats.zoll.records import AnalysisRecord, Record, TrendRecord

_MM_S_PER_COUNT = 0.254  # taken to be 1/100 inch a second
_MMHG, _CELSIUS = 2, 3  # the export's codes for units
_VITALS = {
    "Hr": Vital.HEART_RATE,
    "Spo2": Vital.SPO2,
    "Etco2": Vital.ETCO2,
    "Fico2": Vital.INSPIRED_CO2,
    "Resp": Vital.BREATH_RATE,
}
_KINDS = {  # by how an annotation begins
    "Defib Charg": LogKind.CHARGE,
    "Defib Lead": LogKind.PADS,
    "Defib Out": LogKind.PADS,
    "Analy": LogKind.ANALYSIS,
    "APLS - Start": LogKind.MACHINE_START,
    "APLS - End": LogKind.MACHINE_STOP,
}


def log_items(records: Sequence[Record], clock: DeviceClock) -> Iterator[LogItem]:
    cuffs: dict[str | float, BloodPressure] = {}
    for record in records:
        if mark := record.cpr_compression:
            time_s, velocity = clock.compression_s(mark), measured(mark.rel_velocity)
            if time_s is not None and velocity:
                yield Release(time_s, round(velocity * _MM_S_PER_COUNT, 1))
        elif analysis := record.aed_contin_analysis:
            yield from _analysis(analysis, clock)
        elif report := record.trend_rpt:
            if (time_s := clock.event_s(report.std_hdr)) is not None:
                yield from _trends(report, time_s)
                _note_cuff(report, time_s, clock, cuffs)
        else:
            yield from _entry(record, clock)
    yield from cuffs.values()


def measured(value: Any) -> float | None:
    found = number(str(value)) if isinstance(value, int | float | str) else None
    return found if found is not None and math.isfinite(found) else None


def _entry(record: Record, clock: DeviceClock) -> Iterator[LogEntry]:
    if note := record.annotation_evt:
        kinds = (kind for start, kind in _KINDS.items() if note.name.startswith(start))
        header, kind, text = note.std_hdr, next(kinds, LogKind.STATUS), note.name
    elif button := record.treatment_snapshot_evt:
        header, kind, text = button.std_hdr, LogKind.TREATMENT, str(button.treatment_lbl)
    elif alarm := record.alarm_evt:
        code = measured(alarm.dev_evt_code)
        header, kind = alarm.std_hdr, LogKind.ALARM
        text = "Alarm" if code is None else f"Alarm, code {code:g}"
    elif record.ecg12_lead_rec:
        header, kind, text = record.ecg12_lead_rec.std_hdr, LogKind.TWELVE_LEAD, "12-lead"
    else:
        return
    if text and (time_s := clock.event_s(header)) is not None:
        yield LogEntry(time_s, kind, text)


def _analysis(record: AnalysisRecord, clock: DeviceClock) -> Iterator[AnalysisCode]:
    start_ms, end_ms, code = (
        measured(_field(record.analysis_result, name))
        for name in ("StartTime", "EndTime", "ShockResult")
    )
    time_s = clock.stamp_s(record.std_hdr, start_ms)
    if time_s is not None and code is not None:
        duration_s = (end_ms - start_ms) / 1000 if start_ms and end_ms else 0.0
        yield AnalysisCode(time_s, duration_s, int(code))


def _trends(report: TrendRecord, time_s: float) -> Iterator[LogItem]:
    values = {
        vital: _value(_field(report.trend, name), _MMHG if vital.unit == "mmHg" else None)
        for name, vital in _VITALS.items()
    }
    # A third temperature is only the difference between these two.
    probes = Vital.TEMPERATURE, Vital.SECOND_TEMPERATURE
    for vital, probe in zip(probes, _each(report.trend, "Temp"), strict=False):
        tenths = _value(probe, _CELSIUS)
        values[vital] = None if tenths is None else tenths / 10
    yield VitalReport(time_s, {vital: v for vital, v in values.items() if v is not None})
    for index, line in enumerate(_each(report.trend, "Ibp"), 1):
        if pressure := _pressure(line, time_s, f"IBP{index}"):
            yield pressure


def _note_cuff(
    report: TrendRecord, time_s: float, clock: DeviceClock, cuffs: dict[str | float, BloodPressure]
) -> None:
    """Later reports repeat a reading, with the time at which it was taken."""
    cuff = _field(report.trend, "Nibp")
    taken = str(_field(cuff, "Time"))
    age_s = clock.seconds_since(taken, report.std_hdr)
    if pressure := _pressure(cuff, time_s - (age_s or 0), CUFF):
        last = next(reversed(cuffs.values()), None)
        if age_s is not None:
            cuffs.setdefault(taken, pressure)
        elif last is None or last.levels != pressure.levels:
            cuffs[time_s] = pressure


def _pressure(line: Any, time_s: float, site: str) -> BloodPressure | None:
    high, low, mean = (_value(_field(line, name), _MMHG) for name in ("Sys", "Dia", "Map"))
    if high is None and low is None and mean is None:
        return None
    return BloodPressure(time_s, site, high, low, mean)


def _value(leaf: Any, unit: int | None) -> float | None:
    """None unless the device calls it valid, and states no other unit than `unit`."""
    data = _field(leaf, "TrendData")
    state, value = _field(data, "DataState"), _field(data, "Val")
    valid = state == "valid" if state else measured(_field(data, "DataStatus")) == 0
    if not valid or (unit and measured(_field(value, "@Units")) not in (unit, None)):
        return None
    return measured(_field(value, "#text") if isinstance(value, dict) else value)


def _field(parent: Any, name: str) -> Any:
    return parent.get(name) if isinstance(parent, dict) else None


def _each(parent: Any, name: str) -> list[Any]:
    found = _field(parent, name)
    return found if isinstance(found, list) else [found]
