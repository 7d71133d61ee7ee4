"""Reading recordings. `catalogue` lists the formats, each of which has a module."""

from engine.formats.case_files import find_recordings, recording_name, source_files
from engine.formats.catalogue import FILE_PATTERNS, FORMATS
from engine.formats.common.options import NO_OPTIONS, ReadOptions
from engine.formats.common.problems import Question, Truncated, UnclearInput
from engine.formats.reader import read_recording, rests_on_remembered_answers
from engine.formats.remembered_layouts import forget_answers, remember_answers, remembered_answers

__all__ = [
    "FILE_PATTERNS",
    "FORMATS",
    "NO_OPTIONS",
    "Question",
    "ReadOptions",
    "Truncated",
    "UnclearInput",
    "find_recordings",
    "forget_answers",
    "read_recording",
    "recording_name",
    "remember_answers",
    "remembered_answers",
    "rests_on_remembered_answers",
    "source_files",
]
