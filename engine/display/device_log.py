"""What a device noted, in words."""

from collections import Counter
from collections.abc import Iterator

from engine.device_log import (
    CUFF,
    BloodPressure,
    Delivery,
    DeviceLog,
    LogEntry,
    LogKind,
    Vital,
    VitalReport,
)
from engine.display.clock import duration_text
from engine.events import MECHANICAL, EventKind
from engine.recording import Recording

_CUFF_S, _REPORT_S = 120.0, 20.0


def log_lines(recording: Recording) -> Iterator[str]:
    """A summary, with times on the recording's clock."""
    log = recording.log
    if shocks := [f"{d.time_s:.1f} s ({text})" for d in log.deliveries if (text := shock_text(d))]:
        yield f"Measured in shocks: {', '.join(shocks)}"
    marks = (event for event in recording.events if event.kind is EventKind.COMPRESSION)
    if count := sum(mark.text == MECHANICAL for mark in marks):
        yield f"Compression marks from a machine: {count}"
    if log.releases:
        yield f"Release velocities: {len(log.releases)}"
    if periods := log.periods(LogKind.CPR_START, LogKind.CPR_STOP):
        yield f"CPR by the device: {', '.join(f'{a:.0f}-{b:.0f} s' for a, b in periods)}"
    if log.vitals:
        seen = dict.fromkeys(vital.label for report in log.vitals for vital in report.values)
        yield f"Vital-sign reports: {len(log.vitals)} ({', '.join(seen) or 'no valid value'})"
    if log.pressures:
        yield f"Blood pressures: {len(log.pressures)}"
    if log.analyses:
        yield f"The device's analyses: {len(log.analyses)}, as codes that are not interpreted"
    if log.entries:
        kinds = Counter(entry.kind for entry in log.entries).most_common()
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds)
        yield f"The device's other events: {len(log.entries)} ({counts})"


def shock_text(delivery: Delivery) -> str:
    parts = ((delivery.delivered_j, "J delivered"), (delivery.impedance_ohm, "Ohm"))
    return ", ".join(f"{value:g} {unit}" for value, unit in parts if value is not None)


def pressure_text(pressure: BloodPressure) -> str:
    return f"{'Cuff' if pressure.site == CUFF else pressure.site} {pressure.text} mmHg"


def notable_entries(recording: Recording) -> list[LogEntry]:
    """For the screen alone: a format without a log gives its notes, which can name people."""
    log = recording.log
    entries = [one for one in log.entries if one.kind not in (LogKind.STATUS, LogKind.ALARM)]
    if not log.entries:
        notes = (event for event in recording.events if event.kind is EventKind.OTHER)
        entries += [LogEntry(note.time_s, LogKind.STATUS, note.text) for note in notes if note.text]
    entries += [
        LogEntry(one.time_s, LogKind.STATUS, f"Shock: {text}")
        for one in log.deliveries
        if (text := shock_text(one))
    ]
    return sorted(entries, key=lambda entry: entry.time_s)


def readings_at(log: DeviceLog, time_s: float) -> list[str]:
    """The device's nearest blood pressure and oxygen saturation, if they are near enough."""

    def away_s(item: BloodPressure | VitalReport) -> float:
        return abs(item.time_s - time_s)

    parts = []
    if (pressure := min(log.pressures, key=away_s, default=None)) and away_s(pressure) <= _CUFF_S:
        side = "earlier" if pressure.time_s < time_s else "later"
        when = f", {duration_text(away_s(pressure))} {side}" if away_s(pressure) >= 5 else ""
        parts.append(pressure_text(pressure) + when)
    report = min(log.vitals, key=away_s, default=None)
    if report and away_s(report) <= _REPORT_S and Vital.SPO2 in report.values:
        parts.append(f"SpO₂ {report.values[Vital.SPO2]:.0f}%")
    return parts
