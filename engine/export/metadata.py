"""What WFDB and EDF+ have no field for, as lines of `resus KEY VALUE`. Our readers use them."""

import json
from collections.abc import Iterator

import msgspec

from engine.display.legend import NOT_FOR_TREATMENT
from engine.export.content import Content
from engine.export.provenance import LabelProvenance
from engine.formats.common.export_metadata import BREATH_EDITS, ENTRY, PREFIX
from engine.recording import Channel
from engine.support.spreadsheet import number_text, one_line

VERSION = 1


def metadata_lines(provenance: LabelProvenance, ecg: Channel, depth_note: str) -> list[str]:
    """`ecg` is the exported part, whose first sample is the file's time zero."""
    facts = {
        "export": str(VERSION),
        "fingerprint": provenance.fingerprint,
        "recording": provenance.recording,
        "start_s": number_text(ecg.start_s),
        "rate_hz": repr(float(ecg.rate_hz)),
        "samples": str(len(ecg.samples)),
        "simulated": "yes" if provenance.simulated else "",
        "reviewer": provenance.reviewer or "",
        "reviewed_share": number_text(provenance.reviewed_share),
        **{key: number_text(share) for key, share in provenance.basis_columns.items() if share},
        "signed_off": "yes" if provenance.signed_off else "",
        **provenance.method_columns,
        "depth": depth_note,
        "software": provenance.software,
        "identifiers": provenance.identity.text if provenance.identity else "",
        "notice": NOT_FOR_TREATMENT,
    }
    return [metadata_line(key, value) for key, value in facts.items() if value]


def entry_lines(content: Content) -> Iterator[tuple[float, str]]:
    """The events that the reviewer entered, and their corrections of breaths, each with a time."""

    def line(key: str, value: object) -> str:
        return metadata_line(key, json.dumps(value, separators=(",", ":")))

    for event in content.events:
        if event.kind.traits.entered:
            fields = msgspec.to_builtins(event).items()
            yield event.time_s, line(ENTRY, {k: v for k, v in fields if v not in ("", None)})
    for time_s in content.breath_edits.added_s:
        yield time_s, line(BREATH_EDITS, {"added_s": [time_s]})
    for span in content.breath_edits.cleared:
        yield span.start_s, line(BREATH_EDITS, {"cleared": [span]})


def metadata_line(key: str, value: str) -> str:
    return f"{PREFIX}{key} {one_line(value)}"
