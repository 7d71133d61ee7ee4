"""Reading recordings. `catalogue` lists the formats, each of which has a module."""

from engine.formats.answers import forget_answers, remember_answers, remembered_answers
from engine.formats.catalogue import FILE_PATTERNS, FORMATS, Format
from engine.formats.finding import find_recordings, recording_name, source_files
from engine.formats.options import NO_OPTIONS, ReadOptions
from engine.formats.problems import Question, Truncated, UnclearInput
from engine.formats.reader import read_recording, rests_on_remembered_answers

__all__ = [
    "FILE_PATTERNS",
    "FORMATS",
    "NO_OPTIONS",
    "Format",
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
