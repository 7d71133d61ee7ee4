"""The labels as CSV and as JSON, on the recording's own clock."""

from collections.abc import Iterable

import msgspec

from engine.display.legend import NOT_FOR_TREATMENT
from engine.episode import Episode
from engine.events import Event
from engine.export.content import Content
from engine.export.device_log import log_document
from engine.export.labels import cells_of
from engine.formats.common.export_metadata import BREATH_EDITS
from engine.formats.common.label_spelling import BASIS, COLUMNS, JSON_FORMAT, JSON_VERSION
from engine.labels import Segment
from engine.spans import Span, intersect
from engine.support.files import json_bytes
from engine.support.spreadsheet import Cell, csv_bytes
from engine.timeline import tidy_time


def csv_file(content: Content) -> bytes:
    """Each row says where it came from, so that it still does once files are merged or filtered."""
    sources = [_source_of(row, content) for row in content.labels]
    rows = (
        [*cells_of(row), row.basis, *source.values()]
        for row, source in zip(content.labels, sources, strict=True)
    )
    return csv_bytes((*COLUMNS, BASIS, *sources[0]), rows)


def json_file(content: Content) -> bytes:
    episode, ecg = content.episode, content.episode.recording.ecg
    breaths, (first_s, last_s) = episode.ventilation.breaths, content.asked
    gaps = (gap for gap in ecg.gaps if gap.overlap_s(content.span) > 0)
    document = {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        "notice": NOT_FOR_TREATMENT,
        **msgspec.structs.asdict(content.provenance),
        **content.span._asdict(),
        "labels": [
            {**msgspec.structs.asdict(row), "compressions": int(row.compressions)}
            for row in content.labels
        ],
        "events": [_event(event, episode) for event in content.events],
        "notes": [{**note.span._asdict(), "text": note.text} for note in content.notes],
        "gaps": _spans(gaps),
        "mechanical": _spans(intersect(episode.mechanical, [content.span])),
        "breaths": [breath for breath in breaths if first_s <= breath.time_s < last_s],
        "breaths_watched": _spans(intersect(episode.ventilation.watched, [content.asked])),
        BREATH_EDITS: msgspec.structs.asdict(content.breath_edits),
        "device": log_document(episode.log.within(content.asked)),
    }
    return json_bytes(document)


def _spans(spans: Iterable[Span]) -> list[dict[str, float]]:
    return [{"start_s": tidy_time(start), "end_s": tidy_time(end)} for start, end in spans]


def _event(event: Event, episode: Episode) -> dict[str, object]:
    stated = {event.kind.traits.json_key: event.value, "name": event.name, "unit": event.unit}
    return {
        "time_s": tidy_time(event.time_s),
        "kind": event.kind,
        "energy_j": None,
        **{key: v for key, v in (stated | {"text": event.text}).items() if v not in ("", None)},
        "source": "device" if episode.is_device_event(event) else "reviewer",
    }


def _source_of(row: Segment, content: Content) -> dict[str, Cell]:
    provenance = content.provenance
    return {
        "recording": provenance.recording,
        "reviewer": provenance.reviewer if row.decided else None,
        **provenance.method_columns,
        "simulated": provenance.simulated,
        **provenance.identity_columns(row.start_s, "milliseconds"),
    }
