"""Where no result may go: in the place of a recording, a review or the program's settings."""

import contextlib
import re
from collections.abc import Iterable
from pathlib import Path

from engine.errors import FileError, os_cause
from engine.export.metadata import metadata_line
from engine.export.writers import WRITERS
from engine.filters.output import is_ecg_csv
from engine.formats import find_recordings, recording_name, source_files
from engine.formats.case_files import may_be_recording
from engine.formats.joined.join_file import JOIN_SUFFIX
from engine.review.storage.paths import SUFFIX as REVIEW_SUFFIX
from engine.review.storage.paths import review_files
from engine.review.storage.study_settings import FILE_NAME as STUDY_SETTINGS
from engine.support.folders import settings_folder

_SIGNAL_FILES = (".hea", ".dat", ".atr", ".edf")
_TOO_SMALL_FOR_A_SIGNAL = 256  # bytes
_SNIFFED = 2**16
_REPORTS = (rb"%PDF", rb"[^\n]*compression_fraction", rb"recording,reviewer,[^\n]*reviewed_share")
_EXPORTS = tuple(writer.signature for writer in WRITERS.values() if writer.signature)
_OUR_RESULTS = re.compile(b"|".join((*_REPORTS, *_EXPORTS)), re.DOTALL)


def check_replaceable(
    files: Iterable[Path], recordings: Iterable[Path] = (), fingerprint: str | None = None
) -> None:
    """Raises for a file that must stay as it is, under its own name.

    An exported signal is a recording too. Only a new export of the ECG with this `fingerprint`
    replaces it, and not once it has a review of its own.
    """
    files, recordings = list(files), list(recordings)
    for file in files:
        try:
            cause = _objection(file, recordings, fingerprint)
        except OSError as error:
            cause = f"cannot be written ({os_cause(error)})"
        if cause:
            raise FileError(file, cause)


def check_replaceable_by_ecg(file: Path, recording: Path) -> None:
    """A filtered ECG also replaces an earlier one, unless that has become a recording itself."""
    sources = filter(Path.exists, source_files(recording))
    if not is_ecg_csv(file) or any(map(file.samefile, sources)):
        check_replaceable([file], [recording])
    elif recording_name(file) in review_files(file.parent):
        raise FileError(file, "has been reviewed as a recording, so it was not overwritten")


def _objection(file: Path, recordings: list[Path], fingerprint: str | None) -> str | None:
    if _as_windows_reads(file.name).endswith(REVIEW_SUFFIX):
        return "this name is kept for reviews, so choose another"
    if _as_windows_reads(file.name).endswith(JOIN_SUFFIX):
        return "this name is kept for joined cases, so choose another"
    if _is_for_settings(file):
        return "this name is kept for the program's settings, so choose another"
    if not file.exists():
        return None
    if not file.is_file():
        return f"is {'a folder' if file.is_dir() else 'no ordinary file'}, so choose another name"
    if any(source.exists() and file.samefile(source) for source in _sources(file, recordings)):
        return "is part of a recording, which is never overwritten"
    if may_be_recording(file) and not _is_earlier_result(file, fingerprint):
        return (
            "already exists and may be a recording, so it was not overwritten: choose another name"
        )
    if file.suffix.lower() in _SIGNAL_FILES and recording_name(file) in review_files(file.parent):
        # The review of the case that it was exported from lies there under the same name.
        beside = (one.parent.resolve() / recording_name(one) for one in recordings)
        if file.parent.resolve() / recording_name(file) not in beside:
            return (
                "has been reviewed as a recording, so it was not overwritten: choose another name"
            )
    return None


def _is_for_settings(file: Path) -> bool:
    """Also a name that is still free: a result there would be read as settings."""
    among_own = file.parent.resolve() == settings_folder().resolve() and file.suffix == ".json"
    names = (f".{_as_windows_reads(part)}" for part in file.parts)
    return among_own or any(name.endswith(f".{STUDY_SETTINGS}") for name in names)


def _as_windows_reads(name: str) -> str:
    return name.casefold().rstrip(". ")


def _sources(file: Path, recordings: list[Path]) -> list[Path]:
    """The files of the recordings at hand, and of a case folder that `file` lies in."""
    sources: list[Path] = []
    with contextlib.suppress(FileError):
        if file.stat().st_size < _TOO_SMALL_FOR_A_SIGNAL and _is_case(file.parent):
            recordings = [*recordings, file.parent]
    for recording in recordings:
        with contextlib.suppress(FileError):
            sources += source_files(recording)
    return sources


def _is_case(folder: Path) -> bool:
    return find_recordings(folder) == [folder]


def _is_earlier_result(file: Path, fingerprint: str | None) -> bool:
    suffix = file.suffix.lower()
    if suffix in (".dat", ".atr"):
        header = file.with_suffix(".hea")
        return header.is_file() and _is_earlier_result(header, fingerprint)
    with file.open("rb") as stream:
        head = stream.read(_SNIFFED)
        if head.startswith(b"0       "):  # EDF: our metadata follow the first record's samples
            head += stream.read(16 * _SNIFFED)
    if len(head) < _TOO_SMALL_FOR_A_SIGNAL and not (head and suffix == ".hea"):
        return True
    if fingerprint and metadata_line("fingerprint", fingerprint).encode() in head:
        return True
    return bool(_OUR_RESULTS.match(head if head.startswith(b"PK") else head.replace(b"\0", b"")))
