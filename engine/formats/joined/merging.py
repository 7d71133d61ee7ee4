"""Several recordings, each on a clock of its own, as one recording on the first one's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.device_log import DeviceLog, LogItem, Release
from engine.display.clock import duration_text
from engine.events import Event, EventKind
from engine.formats.common.events import shifted
from engine.formats.common.problems import Unreadable, quoted
from engine.formats.joined.channels import joined_channels, signal_spans
from engine.formats.joined.join_file import JoinedRecording, shared_out
from engine.recording import Recording, Role
from engine.spans import Span, covered, union
from engine.support.spreadsheet import number_text
from engine.timeline import tidy_time

MAX_APART_S = 6 * 3600
SAME_EVENT_S = 5.0  # a shock is noted by hand this near; a device needs longer to charge again
_SAME_SERIES_S = 1.0
_SAME_ITEM_S = 0.1
_SPANS_NAMED = 3


def merged(parts: Sequence[JoinedRecording], recordings: Sequence[Recording]) -> Recording:
    on_clock = [_moved(one, part.offset_s) for part, one in zip(parts, recordings, strict=True)]
    held = union(map(extent_of, on_clock))
    if len(union(held, MAX_APART_S)) > 1:
        raise Unreadable(
            f"would have over {MAX_APART_S // 3600} hours between its recordings, "
            "so the offset cannot be right"
        )
    warnings = list(_account(parts, recordings, on_clock))
    channels = joined_channels(on_clock, warnings)
    warnings += [
        text if not at else f"In {one.name}, on its own clock: {text}"
        for at, one in enumerate(recordings)
        for text in one.warnings
    ]
    events: list[Event] = []
    items: list[LogItem] = []
    identifiers: dict[str, str] = {}
    for number, one in enumerate(on_clock, 1):
        marked = _marked(events)
        events = _with_events(events, one.events, marked)
        items += _new_items(items, one.log.items, marked)
        for key, value in one.identifiers.items():
            identifiers[key if identifiers.get(key, value) == value else f"{key}_{number}"] = value
    return Recording(
        "",
        "+".join(dict.fromkeys(one.format for one in recordings)),
        channels,
        tuple(sorted(events, key=lambda event: event.time_s)),
        tuple(warnings),
        simulated=any(one.simulated for one in recordings),
        clock_zero=next((one.clock_zero for one in on_clock if one.clock_zero), None),
        identifiers=identifiers,
        log=DeviceLog.of(items),
    )


def extent_of(recording: Recording) -> Span:
    """Of its ECG, or else of its other signals, or else of its log."""
    ecg = recording.channel(Role.ECG)
    times_s = [edge for one in ([ecg] if ecg else recording.channels) for edge in one.span]
    times_s = times_s or [item.time_s for item in recording.log.items] or [0.0]
    return Span(min(times_s), max(times_s))


def _moved(recording: Recording, by_s: float) -> Recording:
    if not by_s:
        return recording
    return replace(
        recording,
        channels=tuple(replace(one, start_s=one.start_s + by_s) for one in recording.channels),
        events=tuple(event.at(tidy_time(event.time_s + by_s)) for event in recording.events),
        clock_zero=shifted(recording.clock_zero, -by_s),
        log=recording.log.shifted(by_s),
    )


def _account(
    parts: Sequence[JoinedRecording], recordings: Sequence[Recording], on_clock: list[Recording]
) -> Iterator[str]:
    leads = [one.channel(Role.ECG) for one in on_clock]
    shares = shared_out(signal_spans(lead) if lead else () for lead in leads)
    with_ecg = union(span for share in shares for span in share)
    for at, (part, own, share) in enumerate(zip(parts, recordings, shares, strict=True)):
        if part.fingerprints and (not leads[at] or own.fingerprint != part.fingerprints[0]):
            yield f"{own.name} has changed since it was joined. Join it again to check the offset."
        if not at:
            continue
        offset = number_text(part.offset_s)
        text = f"Recording {at + 1} is {quoted(part.path)}, with {offset} s added to its times."
        if share:
            named = [f"{span.start_s:.1f} to {span.end_s:.1f} s" for span in share[:_SPANS_NAMED]]
            more = f" and in {len(share) - len(named)} more stretches" * (len(share) > len(named))
            text += f" It gives the ECG from {', '.join(named)}{more}."
        elif with_ecg:
            extent = extent_of(on_clock[at])
            whole = Span(with_ecg[0].start_s, with_ecg[-1].end_s)
            if (outside_s := extent.duration_s - extent.overlap_s(whole)) > SAME_EVENT_S:
                text += f" {duration_text(outside_s)} of it is outside the ECG, and is not shown."
        yield text


def _marked(events: Sequence[Event]) -> tuple[Span, ...]:
    times_s = (event.time_s for event in events if event.kind is EventKind.COMPRESSION)
    return union(Span(at_s - _SAME_SERIES_S, at_s + _SAME_SERIES_S) for at_s in times_s)


def _with_events(known: list[Event], new: Sequence[Event], marked: Sequence[Span]) -> list[Event]:
    """What both devices noted counts once, at the earlier listed one's time."""
    events = list(known)
    unpaired: defaultdict[object, list[int]] = defaultdict(list)

    def kind_of(event: Event) -> object:
        return event.kind, event.name, event.text if event.kind is EventKind.OTHER else ""

    for index, event in enumerate(known):
        unpaired[kind_of(event)].append(index)
    doubled = covered(np.array([event.time_s for event in new]), marked)
    for event, is_doubled in zip(new, doubled, strict=True):
        if event.kind is EventKind.COMPRESSION:
            events += [] if is_doubled else [event]
            continue
        alike = unpaired[kind_of(event)]
        apart_s, twin = min(
            ((abs(known[i].time_s - event.time_s), i) for i in alike), default=(np.inf, 0)
        )
        if apart_s > SAME_EVENT_S:
            events.append(event)
            continue
        alike.remove(twin)
        if known[twin].value is None:
            events[twin] = replace(known[twin], value=event.value)
    return events


def _new_items(known: list[LogItem], new: list[LogItem], marked: Sequence[Span]) -> list[LogItem]:
    """Two exports of one device repeat each other where they overlap."""
    times_s: defaultdict[str, list[float]] = defaultdict(list)
    for item in known:
        times_s[repr(replace(item, time_s=0.0))].append(item.time_s)
    doubled = covered(np.array([item.time_s for item in new]), marked)
    return [
        item
        for item, is_doubled in zip(new, doubled, strict=True)
        if not (isinstance(item, Release) and is_doubled)
        if all(
            abs(at_s - item.time_s) > _SAME_ITEM_S
            for at_s in times_s[repr(replace(item, time_s=0.0))]
        )
    ]
