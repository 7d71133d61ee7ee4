"""The table of formats. To add one, write its module and give it a row here."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engine.formats import (
    case_folder,
    corpuls,
    edf,
    lifepak,
    matlab,
    table,
    wfdb_record,
    zoll_e_series,
    zoll_json,
    zoll_xml,
)
from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.options import ReadOptions
from engine.formats.streams import COMPRESSION_SUFFIXES
from engine.recording import Recording
from engine.support.progress import Progress


@dataclass(frozen=True)
class Format:
    name: str  # becomes `Recording.format`
    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Path, bytes], bool]  # from the path and the first bytes
    read: Callable[[Path, ReadOptions, Progress], Recording]  # channels as the file states them
    companions: Callable[[Path], list[Path]] | None = None  # the case's other files
    verified: bool = True  # against a real file


FORMATS = {
    row.name: row
    for row in (
        Format(
            "case-folder",
            "Case folder",
            (),
            case_folder.recognises,
            case_folder.read,
            case_folder.companions,
        ),
        Format(
            "wfdb",
            "WFDB",
            (".hea",),
            wfdb_record.recognises,
            wfdb_record.read,
            wfdb_record.companions,
        ),
        Format(
            "corpuls",
            "corpuls",
            (".bdf",),
            corpuls.recognises,
            corpuls.read,
            corpuls.companions,
            verified=False,
        ),
        Format("edf", "EDF or BDF", (".edf", ".bdf"), edf.recognises, edf.read),
        Format("matlab", "MATLAB v5 or v7.3", (".mat",), matlab.recognises, matlab.read),
        Format("zoll-json", "ZOLL X Series JSON", (".json",), zoll_json.recognises, zoll_json.read),
        Format(
            "zoll-zol",
            "ZOLL .zol",
            (".zol",),
            zoll_json.recognises_zol,
            zoll_json.read_zol,
            verified=False,
        ),
        Format(
            "zoll-xml",
            "ZOLL X Series XML",
            (".xml",),
            zoll_xml.recognises,
            zoll_xml.read,
            verified=False,
        ),
        Format(
            "lifepak",
            "LIFEPAK CODE-STAT XML",
            lifepak.SUFFIXES,
            lifepak.recognises,
            lifepak.read,
            lifepak.companions,
        ),
        Format(
            "zoll-e",
            "ZOLL E Series",
            (zoll_e_series.SUFFIX,),
            zoll_e_series.recognises,
            zoll_e_series.read,
            zoll_e_series.companions,
            verified=False,
        ),
        Format("csv", "CSV or text", (".csv", ".tsv", ".txt"), table.recognises, table.read),
    )
}
"""The first format that recognises a file reads it."""

SUFFIXES = (
    *dict.fromkeys(suffix.lower() for row in FORMATS.values() for suffix in row.suffixes),
    *ARCHIVE_SUFFIXES,
)
FILE_PATTERNS = tuple(
    f"*{suffix}" for suffix in (*SUFFIXES, *COMPRESSION_SUFFIXES) if suffix.startswith(".")
)
"""For a file dialog."""


def format_of(path: Path, head: bytes) -> Format | None:
    return next((row for row in FORMATS.values() if row.recognises(path, head)), None)
