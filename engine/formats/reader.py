"""From any path to a recording."""

from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

import msgspec
import numpy as np

from engine.errors import FileError
from engine.formats import archives
from engine.formats.case_files import cases_in, main_file, recording_name
from engine.formats.catalogue import FORMATS, format_of
from engine.formats.common import limits
from engine.formats.common.encodings import decode
from engine.formats.common.options import NO_OPTIONS, ReadOptions
from engine.formats.common.plausibility import doubt_about_rate
from engine.formats.common.preview import layout_key
from engine.formats.common.problems import (
    OpenChoice,
    OpenQuestion,
    SeveralPatients,
    UnclearInput,
    Unreadable,
    errors_about,
    quoted,
)
from engine.formats.common.standard_units import standardise
from engine.formats.common.streams import read_head, unpacked_name
from engine.formats.excel import workbook
from engine.formats.joined.join_file import is_join, load_join
from engine.formats.joined.merging import merged
from engine.formats.lifepak import code_stat, lucas
from engine.formats.patient_paths import ALL_PATIENTS, file_of, patient_of
from engine.formats.remembered_layouts import remembered_answers
from engine.formats.text import case_folder
from engine.recording import Recording, Role
from engine.support.progress import Progress, no_progress, part_of

_RECALLED = "Read with the answers remembered for this layout"
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods")
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


class _Needs(Enum):
    ECG = auto()
    ECG_OR_LOG = auto()
    NOTHING = auto()


def read_recording(
    path: Path | str, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Recording:
    """The case at `path`, which always has an ECG.

    Raises `UnclearInput` where `options` must give a unit, rate or role, `SeveralPatients`
    where they must choose one, else `FileError`.
    """
    return _read_answering(path, options, progress, _Needs.ECG)


def read_part(
    path: Path | str, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Recording:
    """The same for a recording that is to join a case, and so may lack an ECG."""
    return _read_answering(path, options, progress, _Needs.NOTHING)


def read_recording_or_log(path: Path | str, options: ReadOptions = NO_OPTIONS) -> Recording:
    """The log of a device that records no signals has no channels."""
    return _read_answering(path, options, no_progress, _Needs.ECG_OR_LOG)


def _read_answering(
    path: Path | str, options: ReadOptions, progress: Progress, needs: _Needs
) -> Recording:
    patient, path = patient_of(Path(path)), file_of(Path(path))
    options = ReadOptions(patient=patient).filled_from(options)
    progress(0.0, "Reading")
    recalled: list[str] = []
    while True:
        try:
            with np.errstate(all="ignore"):  # absurd numbers in a damaged file become gaps
                recording = _read(path, options, progress, 0, needs)
            break
        except OpenChoice as choice:
            raise SeveralPatients(path, choice.patients, options.patient) from None
        except OpenQuestion as unclear:
            answers = remembered_answers().get(layout_key(unclear.preview), NO_OPTIONS)
            if options.filled_from(answers) == options:
                raise UnclearInput(
                    path, str(unclear), unclear.question, unclear.preview, options
                ) from None
            options = options.filled_from(answers)
            recalled = [f"{_RECALLED}: {answers.describe()}."]
    progress(1.0, "Reading")
    if patient not in (None, ALL_PATIENTS) and not recording.name:
        raise FileError(path, f"holds only one recording, so it has no patient {patient}")
    name = recording_name(path) + (recording.name and f"#{recording.name}")
    return replace(recording, name=name, warnings=(*recalled, *recording.warnings))


def rests_on_remembered_answers(recording: Recording) -> bool:
    """If so, the same file and options read otherwise once those answers change."""
    return any(_RECALLED in warning for warning in recording.warnings)


def _read(
    path: Path, options: ReadOptions, progress: Progress, nesting: int, needs: _Needs
) -> Recording:
    with errors_about(path):
        path = main_file(path)
        if path.is_dir() and not case_folder.recognises(path):
            path = _only_case(path)
    with errors_about(path):
        head = b"" if path.is_dir() else _head(path)
        if archives.is_archive(head) and not workbook.recognises(path, head):
            return _read_archive(path, head, options, progress, nesting + 1, needs)
        if is_join(path):
            return _read_joined(path, options, progress)
        row = format_of(path, head)
        if row is None:
            raise Unreadable(_why_unknown(path))
        if needs is _Needs.ECG and not row.has_signals:
            raise Unreadable(
                f"is a {row.title} export, which has no ECG: join it to the defibrillator's "
                "recording, from the File menu or with resus join"
            )
        stated = row.reader.read(path, options, progress)
        needs_ecg = row.has_signals and needs is not _Needs.NOTHING
        recording = standardise(stated, options, needs_ecg=needs_ecg)
    ecg = recording.channel(Role.ECG)
    if row.infers_rate and ecg and (doubt := doubt_about_rate(ecg)):
        recording = replace(recording, warnings=(doubt, *recording.warnings))
    if not row.verified:
        caution = (
            f"The {row.title} reader is unverified: it has never been tried on a real file. "
            "Check the amplitudes and times against the device's own software."
        )
        recording = replace(recording, warnings=(caution, *recording.warnings))
    return replace(recording, format=row.name)


def _read_joined(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    """A choice of lead or role is about the joined channels. Rates and units go to the parts."""
    join = load_join(path)
    shared = msgspec.structs.replace(options, ecg=None, roles=(), patient=None)
    recordings = []
    for at, part in enumerate(join.recordings):
        own = part.path_from(path)
        if not main_file(own).exists():
            raise Unreadable(
                f"joins {quoted(part.path)}, which is not there: put it back, or write its new "
                "name into this file"
            )
        share = part_of(progress, at / len(join.recordings), (at + 1) / len(join.recordings))
        read = read_part if at else read_recording
        recordings.append(read(own, part.options.filled_from(shared), share))
    recording = merged(join.recordings, recordings)
    return standardise(recording, options) if options.ecg or options.roles else recording


def _head(path: Path) -> bytes:
    head = read_head(path)
    if len(head) < 1000 and not decode(head).strip():
        raise Unreadable("is empty")
    suffix = path.suffix.lower()
    if suffix in _OTHER_SPREADSHEETS and head.startswith((_OLD_OFFICE_MARK, b"PK")):
        raise Unreadable("is a kind of spreadsheet that is not read; save it as CSV or .xlsx")
    if suffix in workbook.SUFFIXES and head.startswith(_OLD_OFFICE_MARK):
        raise Unreadable("is protected by a password; save it without one")
    return head


def _only_case(folder: Path) -> Path:
    cases = cases_in(folder) or lucas.reports_in(folder)
    if not cases:
        raise Unreadable("holds no recording")
    if len(cases) > 1:
        raise Unreadable(f"holds {len(cases)} recordings, where one is expected")
    return cases[0]


def _why_unknown(path: Path) -> str:
    """No format knows the content, so the suffix tells what it should have been."""
    name = unpacked_name(path).lower()
    if name.endswith(tuple(suffix.lower() for suffix in code_stat.SUFFIXES[1:])):
        return f"has no ECG: the {code_stat.WAVEFORM} file that goes with it is missing"
    if name.endswith(".dat"):
        return "cannot be read without its WFDB header (.hea)"
    if name.endswith(archives.ARCHIVE_SUFFIXES):
        return "is truncated or damaged: it is not a valid archive"
    if name.endswith(FORMATS["csv"].suffixes):
        return "is not a recording: it holds no rows of samples"
    titles = [row.title for row in FORMATS.values() if name.endswith(row.suffixes)]
    if titles:
        return f"is not a recording: its content is not {titles[-1]}"
    return "is not a recording in any format that can be read"


def _read_archive(
    path: Path, head: bytes, options: ReadOptions, progress: Progress, nesting: int, needs: _Needs
) -> Recording:
    if nesting > limits.MAX_ARCHIVE_NESTING:
        raise Unreadable(f"has archives nested deeper than the limit of {nesting - 1}")
    with archives.unpacked(path, head, part_of(progress, 0, 0.2)) as folder:
        try:
            return _read(folder, options, part_of(progress, 0.2, 1), nesting, needs)
        except FileError as error:  # the temporary folder means nothing to the user
            inside = error.path.relative_to(folder) if error.path.is_relative_to(folder) else None
            member = f"{inside.as_posix()} " if inside and inside.name else ""
            raise FileError(path, member + error.cause) from error
