"""The labels as CSV and as JSON, on the recording's own clock."""

import msgspec

from engine.display.legend import NOT_FOR_TREATMENT
from engine.events import Event
from engine.export.content import Content
from engine.export.labels import cells_of
from engine.formats.common.label_spelling import BASIS, COLUMNS, JSON_FORMAT, JSON_VERSION
from engine.labels import Segment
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
    ecg = content.episode.recording.ecg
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
        "events": [_event(event) for event in content.events],
        "notes": [{**note.span._asdict(), "text": note.text} for note in content.notes],
        "gaps": [{"start_s": tidy_time(start), "end_s": tidy_time(end)} for start, end in gaps],
    }
    return json_bytes(document)


def _event(event: Event) -> dict[str, object]:
    always = {"time_s": tidy_time(event.time_s), "kind": event.kind, "energy_j": None}
    return always if event.value is None else {**always, event.kind.traits.json_key: event.value}


def _source_of(row: Segment, content: Content) -> dict[str, Cell]:
    provenance = content.provenance
    return {
        "recording": provenance.recording,
        "reviewer": provenance.reviewer if row.decided else None,
        **provenance.method_columns,
        "simulated": provenance.simulated,
        **provenance.identity_columns(row.start_s, "milliseconds"),
    }
