"""Reading recordings. `catalogue` lists the formats, each of which has a module."""

from engine.formats.case_files import recording_name, source_files
from engine.formats.cases import (
    find_recordings,
    folder_of_study,
    is_in_study,
    is_study,
    patients_in,
)
from engine.formats.catalogue import FILE_PATTERNS, FORMATS, format_title
from engine.formats.common.options import NO_OPTIONS, ReadOptions
from engine.formats.common.problems import Question, SeveralPatients, Truncated, UnclearInput
from engine.formats.patient_paths import ALL_PATIENTS, file_of, patient_path
from engine.formats.reader import (
    read_part,
    read_recording,
    read_recording_or_log,
    rests_on_remembered_answers,
)
from engine.formats.remembered_layouts import forget_answers, remember_answers, remembered_answers

__all__ = [
    "ALL_PATIENTS",
    "FILE_PATTERNS",
    "FORMATS",
    "NO_OPTIONS",
    "Question",
    "ReadOptions",
    "SeveralPatients",
    "Truncated",
    "UnclearInput",
    "file_of",
    "find_recordings",
    "folder_of_study",
    "forget_answers",
    "format_title",
    "is_in_study",
    "is_study",
    "patient_path",
    "patients_in",
    "read_part",
    "read_recording",
    "read_recording_or_log",
    "recording_name",
    "remember_answers",
    "remembered_answers",
    "rests_on_remembered_answers",
    "source_files",
]
