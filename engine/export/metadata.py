"""What WFDB and EDF+ have no field for, as lines of `resus KEY VALUE`. Our readers use them."""

from engine.display.legend import NOT_FOR_TREATMENT
from engine.export.provenance import LabelProvenance
from engine.formats.common.export_metadata import PREFIX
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


def metadata_line(key: str, value: str) -> str:
    return f"{PREFIX}{key} {one_line(value)}"
