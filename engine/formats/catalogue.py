"""The table of formats. To add one, write its module and give it a row here."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.common.options import ReadOptions
from engine.formats.common.streams import COMPRESSION_SUFFIXES
from engine.formats.edf import corpuls, signals
from engine.formats.lifepak import code_stat
from engine.formats.matlab import mat_file
from engine.formats.text import case_folder, delimited
from engine.formats.wfdb import record
from engine.formats.zoll import e_series, x_series_json, x_series_xml, zol
from engine.recording import Recording
from engine.support.progress import Progress


class Reader(Protocol):
    """A format's module. Where a case has other files too, its `companions(path)` lists them."""

    def recognises(self, path: Path, head: bytes) -> bool:
        """From the path and the first bytes."""

    def read(self, path: Path, options: ReadOptions, progress: Progress) -> Recording:
        """With the channels as the file states them, and no name or format yet."""


@dataclass(frozen=True)
class Format:
    name: str  # becomes `Recording.format`
    title: str
    suffixes: tuple[str, ...]
    reader: Reader
    verified: bool = True  # against a real file


FORMATS = {
    row.name: row
    for row in (
        Format("case-folder", "Case folder", (), case_folder),
        Format("wfdb", "WFDB", (".hea",), record),
        Format("corpuls", "corpuls", (".bdf",), corpuls, verified=False),
        Format("edf", "EDF or BDF", (".edf", ".bdf"), signals),
        Format("matlab", "MATLAB v5 or v7.3", (".mat",), mat_file),
        Format("zoll-json", "ZOLL X Series JSON", (".json",), x_series_json),
        Format("zoll-zol", "ZOLL .zol", (".zol",), zol, verified=False),
        Format("zoll-xml", "ZOLL X Series XML", (".xml",), x_series_xml, verified=False),
        Format("lifepak", "LIFEPAK CODE-STAT XML", code_stat.SUFFIXES, code_stat),
        Format("zoll-e", "ZOLL E Series", (e_series.SUFFIX,), e_series, verified=False),
        Format("csv", "CSV or text", (".csv", ".tsv", ".txt"), delimited),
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
    return next((row for row in FORMATS.values() if row.reader.recognises(path, head)), None)
