"""What WFDB and EDF+ have no field for, as lines of `resus KEY VALUE`. Our readers use them."""

from engine.display.legend import NOT_FOR_TREATMENT
from engine.export.provenance import Statement
from engine.formats.common.stamps import PREFIX
from engine.recording import Channel
from engine.support.spreadsheet import number_text, one_line

VERSION = 1


def stamp_lines(statement: Statement, ecg: Channel, depth_note: str) -> list[str]:
    """`ecg` is the exported part, whose first sample is the file's time zero."""
    in_bulk = statement.bulk_accepted_share
    facts = {
        "export": str(VERSION),
        "fingerprint": statement.fingerprint,
        "recording": statement.recording,
        "start_s": number_text(ecg.start_s),
        "rate_hz": repr(float(ecg.rate_hz)),
        "samples": str(len(ecg.samples)),
        "simulated": "yes" if statement.simulated else "",
        "reviewer": statement.reviewer or "",
        "reviewed_share": number_text(statement.reviewed_share),
        "bulk_accepted_share": number_text(in_bulk) if in_bulk else "",
        "signed_off": "yes" if statement.signed_off else "",
        "method": statement.method,
        "model": statement.model,
        "filter": statement.filter_text,
        "depth": depth_note,
        "software": statement.software,
        "identifiers": statement.identity.text if statement.identity else "",
        "notice": NOT_FOR_TREATMENT,
    }
    return [stamp_line(key, value) for key, value in facts.items() if value]


def stamp_line(key: str, value: str) -> str:
    return f"{PREFIX}{key} {one_line(value)}"
