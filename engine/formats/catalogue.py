"""The table of formats. To add one, write its module and give it a row here."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.common.options import ReadOptions
from engine.formats.common.streams import COMPRESSION_SUFFIXES
from engine.formats.edf import corpuls, signals
from engine.formats.lifepak import code_stat
from engine.formats.matlab import mat_file
from engine.formats.text import case_folder, delimited
from engine.formats.wfdb import record
from engine.formats.zoll import e_series, x_series_json, x_series_xml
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
            record.recognises,
            record.read,
            record.companions,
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
        Format("edf", "EDF or BDF", (".edf", ".bdf"), signals.recognises, signals.read),
        Format("matlab", "MATLAB v5 or v7.3", (".mat",), mat_file.recognises, mat_file.read),
        Format(
            "zoll-json",
            "ZOLL X Series JSON",
            (".json",),
            x_series_json.recognises,
            x_series_json.read,
        ),
        Format(
            "zoll-zol",
            "ZOLL .zol",
            (".zol",),
            x_series_json.recognises_zol,
            x_series_json.read_zol,
            verified=False,
        ),
        Format(
            "zoll-xml",
            "ZOLL X Series XML",
            (".xml",),
            x_series_xml.recognises,
            x_series_xml.read,
            verified=False,
        ),
        Format(
            "lifepak",
            "LIFEPAK CODE-STAT XML",
            code_stat.SUFFIXES,
            code_stat.recognises,
            code_stat.read,
            code_stat.companions,
        ),
        Format(
            "zoll-e",
            "ZOLL E Series",
            (e_series.SUFFIX,),
            e_series.recognises,
            e_series.read,
            e_series.companions,
            verified=False,
        ),
        Format(
            "csv", "CSV or text", (".csv", ".tsv", ".txt"), delimited.recognises, delimited.read
        ),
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
