"""The table of formats. To add one, write its module and give it a row here."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from engine.formats.archives import ARCHIVE_SUFFIXES
from engine.formats.common.options import ReadOptions
from engine.formats.common.streams import COMPRESSION_SUFFIXES
from engine.formats.edf import corpuls, signals
from engine.formats.excel import workbook
from engine.formats.joined.join_file import JOIN_SUFFIX
from engine.formats.lifepak import code_stat, lucas
from engine.formats.matlab import mat_file
from engine.formats.text import (
    acqknowledge,
    case_folder,
    delimited,
    labchart,
    opensignals,
    transposed,
)
from engine.formats.wfdb import record
from engine.formats.zoll import e_series, x_series_json, x_series_xml, zol
from engine.recording import Recording
from engine.support.progress import Progress


class Reader(Protocol):
    """A format's module. Where a case has other files too, its `companions(path)` lists them."""

    def recognises(self, path: Path, head: bytes) -> bool:
        """From the path and the first bytes."""

    def read(self, path: Path, options: ReadOptions, progress: Progress) -> Recording:
        """With the channels as the file states them, and no format yet.

        The name is empty, or the number of the patient that was chosen among several.
        """


@dataclass(frozen=True)
class Format:
    name: str  # becomes `Recording.format`
    title: str
    suffixes: tuple[str, ...]
    reader: Reader
    verified: bool = True  # if not, each reading says so
    infers_rate: bool = False  # from times, names or the user's answer
    has_signals: bool = True  # if not, it is no case, and can only be joined to one


FORMATS = {
    row.name: row
    for row in (
        Format("case-folder", "Case folder", (), case_folder, infers_rate=True),
        Format("wfdb", "WFDB", (".hea",), record),
        Format("corpuls", "corpuls", (".bdf",), corpuls, verified=False),
        Format("edf", "EDF or BDF", (".edf", ".bdf"), signals),
        Format("matlab", "MATLAB", (".mat",), mat_file, infers_rate=True),
        Format("excel", "Excel", workbook.SUFFIXES, workbook, infers_rate=True),
        Format("zoll-json", "ZOLL X Series JSON", (".json",), x_series_json),
        Format("zoll-zol", "ZOLL .zol", (".zol",), zol, verified=False),
        Format("zoll-xml", "ZOLL X Series XML", (".xml",), x_series_xml, verified=False),
        Format("lifepak", "LIFEPAK CODE-STAT XML", code_stat.SUFFIXES, code_stat),
        Format("lucas", "LUCAS", (lucas.REPORT,), lucas, has_signals=False),
        Format("zoll-e", "ZOLL E Series", (e_series.SUFFIX,), e_series, verified=False),
        Format("labchart", "LabChart text", (".txt",), labchart),
        Format("acqknowledge", "AcqKnowledge text", (".txt",), acqknowledge),
        Format("opensignals", "OpenSignals text", (".txt",), opensignals),
        Format("csv-rows", "Text in rows", (".csv",), transposed, infers_rate=True),
        Format("csv", "CSV or text", (".csv", ".tsv", ".txt"), delimited, infers_rate=True),
    )
}
"""The first format that recognises a file reads it."""

SUFFIXES = (
    *dict.fromkeys(suffix.lower() for row in FORMATS.values() for suffix in row.suffixes),
    *ARCHIVE_SUFFIXES,
    JOIN_SUFFIX,
)
FILE_PATTERNS = tuple(
    f"*{suffix}" for suffix in (*SUFFIXES, *COMPRESSION_SUFFIXES) if suffix.startswith(".")
)
"""For a file dialog."""


def format_title(name: str) -> str:
    """Of `Recording.format`, in which a joined case has those of its recordings."""
    return " and ".join(FORMATS[one].title for one in name.split("+"))


def format_of(path: Path, head: bytes) -> Format | None:
    return next((row for row in FORMATS.values() if row.reader.recognises(path, head)), None)
