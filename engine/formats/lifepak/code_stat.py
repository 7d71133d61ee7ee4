"""LIFEPAK cases as CODE-STAT exports them: three XML files with a common prefix."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from engine.device_log import DeviceLog, LogItem
from engine.events import Event, EventKind
from engine.formats.common import limits
from engine.formats.common.cells import number
from engine.formats.common.encodings import decode, xml_elements
from engine.formats.common.events import shock_count_warnings
from engine.formats.common.grid import Numbers, Piece, Signal, joined_together
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about, quoted
from engine.formats.common.streams import BLOCK_BYTES, sibling, unpacked_name
from engine.formats.lifepak.log import is_logged, log_items
from engine.recording import Channel, Recording, Role
from engine.support.progress import Progress, part_of

WAVEFORM, REPORT, LOG = "_Continuous_Waveform.xml", "_Continuous.xml", "_CprEventLog.xml"
SUFFIXES = (WAVEFORM, REPORT, LOG, "_TrendData.xml")

_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?")
_OFFSET = re.compile(r"(?:(\d+)\.)?(\d+):(\d+):(\d+(?:[.,]\d+)?)")
_NOTABLE = {"ChargeComplete": "Charge complete", "Ventilation": "Ventilation", "12Lead": "12-lead"}


def recognises(path: Path, head: bytes) -> bool:
    return bool(re.search(r"<(?:\w+:)?ECGRecord\b", decode(head)))


def part(path: Path, suffix: str) -> Path | None:
    """Another file of the case that `path` belongs to."""
    name = unpacked_name(path)
    own = next((own for own in SUFFIXES if name.lower().endswith(own.lower())), None)
    if own == suffix:
        return path
    return sibling(path, name[: -len(own)] + suffix) if own else None


def companions(path: Path) -> list[Path]:
    return [found for suffix in SUFFIXES[1:] if (found := part(path, suffix))]


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    signals = []
    identifiers = {}
    for element in xml_elements(path, ("RecordData", "SerialNumber"), part_of(progress, 0, 0.7)):
        if element.tag == "RecordData":
            signals += _signals(element)
            limits.check_samples(sum(len(p.samples) for one in signals for p in one.pieces))
        elif element.text:
            identifiers["device_serial"] = element.text.strip()
    channels = list(joined_together(signals))
    log = _read_log(part(path, LOG), part_of(progress, 0.7, 0.8))
    report = _read_log(part(path, REPORT), part_of(progress, 0.8, 1))
    events = log.events or report.events
    warnings = shock_count_warnings(number(report.facts.get("TotalShocks")), events)
    if not part(path, LOG):
        lost = "compression marks" if part(path, REPORT) else "shocks or compression marks"
        warnings.append(f"The {LOG} file is missing, so there are no {lost}.")
    warnings += _early_impedance(channels, events)
    if patient_id := report.facts.get("PatientID"):
        identifiers["patient_id"] = patient_id
    power_on = None
    with contextlib.suppress(ValueError):
        power_on = datetime.fromisoformat(
            log.facts.get("PowerOn") or report.facts.get("PowerOnDateTime", "")
        )
    return Recording(
        "",
        "",
        tuple(channels),
        tuple(events),
        tuple(warnings),
        clock_zero=power_on,
        identifiers=identifiers,
        log=DeviceLog.of(log.items or report.items),
    )


def _signals(record: Element) -> list[Signal]:
    name = (record.findtext(".//Channel") or "").strip()
    traces: dict[tuple[str, float], list[Piece]] = defaultdict(list)
    for segment in record.iter("Waveforms"):
        data, values = segment.findtext(".//Data") or "", segment.find(".//YValues")
        if values is None or not data.strip(", \t\n"):
            continue
        start_s = _seconds(_OFFSET, segment.findtext(".//XOffset"))
        rate_hz = number(segment.findtext(".//SampleRate"))
        if start_s is None or rate_hz is None:
            raise Unreadable(f"is damaged: a segment of {quoted(name)} has no time or no rate")
        samples = np.concatenate(list(_samples(data))) * (number(segment.findtext(".//Scale")) or 1)
        unit = values.get("unit", "")
        traces["" if unit == "None" else unit, rate_hz].append(Piece(start_s, samples))
    return [Signal(name, unit, rate_hz, pieces) for (unit, rate_hz), pieces in traces.items()]


def _samples(data: str) -> Iterator[Numbers]:
    """In blocks, to bound memory. An empty field is a missing sample and keeps its place."""
    first = 0
    while first <= len(data):
        comma = data.find(",", first + BLOCK_BYTES)
        stop = comma if comma >= 0 else len(data)
        fields = data[first:stop].split(",")
        try:
            yield np.array([float(text.strip() or "nan") for text in fields], np.float32)
        except ValueError as error:
            raise Unreadable("is damaged: a waveform holds something other than samples") from error
        first = stop + 1


def _seconds(pattern: re.Pattern[str], text: str | None) -> float | None:
    if not (match := pattern.fullmatch((text or "").strip())):
        return None
    parts = zip(match.groups(), (86400, 3600, 60, 1), strict=True)
    return round(sum((number(count) or 0) * seconds for count, seconds in parts), 6)


@dataclass
class _Log:
    events: list[Event] = field(default_factory=list)
    items: list[LogItem] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)


def _read_log(path: Path | None, progress: Progress) -> _Log:
    log = _Log()
    if path is None:
        return log
    tags = ("Event", "TotalShocks", "PowerOn", "PowerOnDateTime", "PatientID")
    with errors_about(path):
        for element in xml_elements(path, tags, progress):
            if element.tag != "Event":
                log.facts[element.tag] = (element.text or "").strip()
                continue
            if event := _event(element):
                log.events.append(event)
            if is_logged(element) and (time_s := time_of(element)) is not None:
                log.items += log_items(element, time_s)
    return log


def time_of(event: Element) -> float | None:
    if (time_s := _seconds(_DURATION, event.findtext("ElapsedTime"))) is not None:
        return time_s
    sample, rate_hz = (number(event.findtext(tag)) for tag in ("SampleNumber", "SampleRate"))
    return sample / rate_hz if sample is not None and rate_hz else None


def _event(element: Element) -> Event | None:
    kind = element.get("Type", "")
    if kind not in ("Defib", "ChestCompression", *_NOTABLE) or (time_s := time_of(element)) is None:
        return None
    if kind == "Defib":
        energy = number(element.findtext(".//Value[@Type='DefibEnergy']"))
        return Event(time_s, EventKind.SHOCK, value=energy)
    if kind == "ChestCompression":
        return Event(time_s, EventKind.COMPRESSION)
    return Event(time_s, EventKind.OTHER, _NOTABLE[kind])


def _early_impedance(channels: list[Channel], events: list[Event]) -> Iterator[str]:
    """The device records nothing during a shock, so impedance without a gap there has slipped."""
    shocks_s = [event.time_s for event in events if event.kind is EventKind.SHOCK]
    ecg_gaps = [gap for channel in channels if channel.role is Role.ECG for gap in channel.gaps]
    for impedance in (channel for channel in channels if channel.role is Role.IMPEDANCE):
        for shock_s in shocks_s:
            gap = next((gap for gap in ecg_gaps if abs(gap.start_s - shock_s) < 1), None)
            if gap is None or not impedance.start_s < gap.start_s < gap.end_s < impedance.end_s:
                continue
            if not any(own.overlap_s(gap) for own in impedance.gaps):
                ends_s = (own.start_s for own in impedance.gaps if own.start_s > shock_s)
                yield (
                    f"The impedance runs through the shock at {shock_s:.0f} s without the ECG's "
                    f"gap, so from there to {next(ends_s, impedance.end_s):.0f} s the impedance "
                    "and the compression marks are several seconds early against the ECG."
                )
