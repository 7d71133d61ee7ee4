"""`resus info`: what a recording holds, without anything that identifies a patient."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from engine.device_log import LogKind
from engine.display.device_log import log_lines
from engine.events import Event, EventKind
from engine.export.device_log import log_document
from engine.formats import ReadOptions, format_title, read_recording_or_log
from engine.recording import Channel, Recording
from workbench.commands.reading import reading_options

_GAPS_SHOWN = 8


@click.command("info")
@click.argument("recording", type=click.Path(path_type=Path, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
@reading_options
def command(recording: Path, as_json: bool, options: ReadOptions) -> None:
    """Show a recording's channels, gaps, events and warnings."""
    case = read_recording_or_log(recording, options)
    facts, lines = (_facts, _lines) if case.channels else (_log_facts, _log_lines)
    click.echo(json.dumps(facts(case), indent=2) if as_json else "\n".join(lines(case)))


def _log_facts(log: Recording) -> dict[str, Any]:
    return {
        "name": log.name,
        "format": log.format,
        "channels": [],
        "periods_s": log.log.periods(LogKind.MACHINE_START, LogKind.MACHINE_STOP),
        "event_counts": Counter(event.kind for event in log.events),
        "warnings": log.warnings,
    }


def _log_lines(log: Recording) -> Iterator[str]:
    periods = (f"{start_s:.1f}-{end_s:.1f} s" for start_s, end_s in _log_facts(log)["periods_s"])
    yield f"{log.name}: {format_title(log.format)}, no signals. Add it to a case with resus join."
    yield f"Compressing: {', '.join(periods)}"
    yield f"Compression marks: {len(log.times_of(EventKind.COMPRESSION))}"
    yield from (f"Warning: {warning}" for warning in log.warnings)


def _facts(case: Recording) -> dict[str, Any]:
    return {
        "name": case.name,
        "format": case.format,
        "simulated": case.simulated,
        "ecg": case.ecg.name,
        "start_s": round(case.ecg.start_s, 6),
        "end_s": round(case.ecg.end_s, 6),
        "duration_s": round(case.ecg.span.duration_s, 6),
        "channels": [_channel_facts(channel) for channel in case.channels],
        "shocks_s": [round(time_s, 6) for time_s in case.shocks_s],
        # An event's text is left out, as people type names into notes.
        "events": [
            {"time_s": round(event.time_s, 6), "kind": event.kind, "value": event.value}
            | _delivery_facts(case, event)
            for event in case.events
            if event.kind.traits.editable
        ],
        "event_counts": Counter(event.kind for event in case.events),
        "device_counts": {key: len(rows) for key, rows in log_document(case.log).items()},
        "warnings": case.warnings,
    }


def _delivery_facts(case: Recording, event: Event) -> dict[str, float | None]:
    if event.kind is not EventKind.SHOCK:
        return {}
    delivery = case.log.delivery_at(event.time_s)
    return {"delivered_j": delivery.delivered_j, "impedance_ohm": delivery.impedance_ohm}


def _channel_facts(channel: Channel) -> dict[str, Any]:
    return {
        "name": channel.name,
        "role": channel.role,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
        "start_s": round(channel.start_s, 6),
        "end_s": round(channel.end_s, 6),
        "samples": len(channel.samples),
        "gaps_s": [[round(edge_s, 6) for edge_s in gap] for gap in channel.gaps],
    }


def _lines(case: Recording) -> Iterator[str]:
    ecg = case.ecg
    minutes, seconds = divmod(round(ecg.span.duration_s), 60)
    simulated = ", simulated" if case.simulated else ""
    yield f"{case.name}: {format_title(case.format)}{simulated}, {minutes} min {seconds} s of ECG"
    yield ""
    rows = [("Channel", "Role", "Unit", "Rate (Hz)", "From (s)", "To (s)", "Gaps")]
    rows += [
        (
            channel.name,
            "ecg (analysed)" if channel is ecg else channel.role,
            channel.unit,
            f"{channel.rate_hz:g}",
            f"{channel.start_s:.3f}",
            f"{channel.end_s:.3f}",
            str(len(channel.gaps)),
        )
        for channel in case.channels
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        yield "  ".join(text.ljust(n) if at < 3 else text.rjust(n) for at, (text, n) in cells)
    yield ""
    gaps = [f"{gap.start_s:.3f}-{gap.end_s:.3f} s" for gap in ecg.gaps[:_GAPS_SHOWN]]
    more = f" and {len(ecg.gaps) - len(gaps)} more" if len(ecg.gaps) > len(gaps) else ""
    yield f"Gaps in the ECG: {', '.join(gaps) or 'none'}{more}"
    yield from _event_lines(case)
    yield from log_lines(case)
    yield from (f"Warning: {warning}" for warning in case.warnings)


def _event_lines(case: Recording) -> Iterator[str]:
    for kind in EventKind:
        events = sorted((e for e in case.events if e.kind is kind), key=lambda e: e.time_s)
        times = (f"{e.time_s:.1f} s" + (e.value_text and f" ({e.value_text})") for e in events)
        if kind is EventKind.OTHER and case.log.entries:
            continue  # the device's log has them too
        if events or kind is EventKind.SHOCK:
            listed = ", ".join(times) if kind.traits.editable else len(events)
            yield f"{kind.traits.heading}: {listed or 'none'}"
