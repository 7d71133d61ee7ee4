"""A LUCAS compression device's log, as CODE-STAT exports it. It has no signals."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from engine.device_log import CONTINUOUS_MODE, DeviceLog, LogEntry, LogKind
from engine.events import MECHANICAL, Event, EventKind
from engine.formats.common import limits
from engine.formats.common.encodings import decode, xml_elements
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about
from engine.formats.common.streams import sibling, unpacked_name
from engine.formats.lifepak.code_stat import LOG, time_of
from engine.recording import Recording
from engine.spans import Span, overlapping, subtract, union
from engine.support.progress import Progress, part_of

REPORT = "_Lucas.xml"

_ITS_OWN = re.compile(
    r"""<(?:\w+:)?Report\b[^>]*\bType=["'](?:Lucas["']|CprEventLog["'].{0,999}DeviceType>LUCAS<)""",
    re.DOTALL,
)
_MODE = re.compile(r"Lucas\w*Mode|PowerOff|LastCompression")
_THIRTY_TO_TWO = "LUCAS 30:2 mode"
_STATUS = {
    "PowerOn": "LUCAS on",
    "PowerOff": "LUCAS off",
    "LucasAdjustMode": "LUCAS adjusted",
    "ExternalPowerConnected": "LUCAS on mains power",
}
_HALF_STROKE_S = 0.3
_LONGEST_CYCLE_S = 1.5
_EDGE_S = 2.0  # modes are timed to the second, so a period's marks begin and end this near them


def recognises(path: Path, head: bytes) -> bool:
    return bool(_ITS_OWN.search(decode(head[:4000])))


def part(path: Path, suffix: str) -> Path | None:
    """The report or the log of the export that `path` belongs to."""
    name = unpacked_name(path)
    own = next((own for own in (REPORT, LOG) if name.lower().endswith(own.lower())), None)
    if own == suffix:
        return path
    return sibling(path, name[: -len(own)] + suffix) if own else None


def reports_in(folder: Path) -> list[Path]:
    return sorted(folder.rglob(f"[!.]*{REPORT}"))


def companions(path: Path) -> list[Path]:
    return [file for suffix in (REPORT, LOG) if (file := part(path, suffix)) and file != path]


@dataclass
class _Contents:
    """Both files time their events from power-on. Their dates can be wrong, and are not read."""

    events: dict[tuple[float, str], None] = field(default_factory=dict)  # in the files' order
    marks_s: set[float] = field(default_factory=set)
    facts: dict[str, str] = field(default_factory=dict)

    def add(self, path: Path, progress: Progress) -> None:
        tags = ("Event", "PowerOn", "PowerOnDateTime", "SerialNumber", "PatientID")
        with errors_about(path):
            for element in xml_elements(path, tags, progress):
                kind = element.get("Type", "")
                if element.tag != "Event":
                    self.facts[element.tag] = (element.text or "").strip()
                elif (time_s := time_of(element)) is None:
                    continue
                elif not 0 <= time_s <= limits.MAX_DURATION_S:
                    raise Unreadable("is damaged: its times are out of range")
                elif kind != "DeviceCompression":
                    self.events[time_s, kind] = None
                elif element.findtext(".//Value[@Type='DeletedByUser']", "").strip() != "Yes":
                    self.marks_s.add(time_s)


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    contents, files = _Contents(), [path, *companions(path)]
    for at, file in enumerate(files):
        contents.add(file, part_of(progress, at / len(files), (at + 1) / len(files)))
    events = sorted(contents.events, key=lambda event: event[0])
    marks_s, facts = sorted(contents.marks_s), contents.facts
    entries = [LogEntry(at_s, LogKind.STATUS, _STATUS[k]) for at_s, k in events if k in _STATUS]
    periods = _periods(events, marks_s)
    if not periods:
        raise Unreadable("is a LUCAS export that holds no compressions")
    for span, mode in periods:
        entries.append(LogEntry(round(span.start_s, 3), LogKind.MACHINE_START, mode))
        entries.append(LogEntry(round(span.end_s, 3), LogKind.MACHINE_STOP, "LUCAS paused"))
    power_on = None
    with contextlib.suppress(ValueError):
        power_on = datetime.fromisoformat(facts.get("PowerOnDateTime") or facts.get("PowerOn", ""))
    known = {"device_serial": facts.get("SerialNumber"), "patient_id": facts.get("PatientID")}
    warnings = []
    if len(files) == 1:
        warnings.append(f"A LUCAS export has a {REPORT} and a {LOG} file; only one was found.")
    if any(mode != CONTINUOUS_MODE for _, mode in periods):
        warnings.append(
            "The LUCAS marks no compressions in some of its 30:2 periods, so the pauses for "
            "breaths there come from the signals."
        )
    return Recording(
        "",
        "",
        (),
        tuple(Event(time_s, EventKind.COMPRESSION, MECHANICAL) for time_s in marks_s),
        tuple(warnings),
        clock_zero=power_on,
        identifiers={key: value for key, value in known.items() if value},
        log=DeviceLog.of(entries),
    )


def _periods(events: list[tuple[float, str]], marks_s: list[float]) -> list[tuple[Span, str]]:
    """The runs of marks, and the time in a running mode that the marks leave out."""
    strokes = (Span(max(at_s - _HALF_STROKE_S, 0), at_s + _HALF_STROKE_S) for at_s in marks_s)
    marked = union(strokes, bridge_s=_LONGEST_CYCLE_S - 2 * _HALF_STROKE_S)
    periods = [(span, CONTINUOUS_MODE) for span in marked]
    for span, mode in _running(events):
        inner = Span(span.start_s + _EDGE_S, span.end_s - _EDGE_S)
        middle = inner if inner.duration_s > 0 else span
        if not marked[overlapping(marked, middle)]:
            periods += [(rest, mode) for rest in subtract([span], marked)]
        elif mode == CONTINUOUS_MODE:
            periods += [
                (rest, mode) for rest in subtract([span], marked) if rest.duration_s > _EDGE_S
            ]
    return sorted(periods)


def _running(events: list[tuple[float, str]]) -> Iterator[tuple[Span, str]]:
    """A change of mode came within the second after its time, so half a second is added."""
    modes = [(at_s, _running_mode(kind)) for at_s, kind in events if _MODE.fullmatch(kind)]
    modes += [(at_s, "") for at_s, _ in events[-1:]]
    for (start_s, mode), (end_s, _) in pairwise(modes):
        if mode and end_s > start_s:
            yield Span(start_s + 0.5, end_s + 0.5), mode


def _running_mode(kind: str) -> str:
    if "Continuous" in kind:
        return CONTINUOUS_MODE
    return _THIRTY_TO_TWO if "30" in kind else ""
