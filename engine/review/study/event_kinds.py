"""The kinds of event that a study defines, kept in its folder beside its other settings.

They have a file of their own, as release 0.1.0 rewrites the other settings with only what it knows.
"""

from collections.abc import Iterable
from pathlib import Path

import msgspec

from engine.errors import FileError, ResusError
from engine.review.storage.study_files import KINDS_NAME, kinds_file, load_study_file
from engine.support.files import json_bytes, write_atomically
from engine.support.spreadsheet import one_line

FILE_NAME = KINDS_NAME
_VERSION = 1


class StudyKind(msgspec.Struct, frozen=True):
    """An event keeps the name and unit itself, so it outlives a change of the list."""

    name: str
    unit: str = ""  # if it has one, an event of this kind can have a value


class _Stored(msgspec.Struct):
    version: int = _VERSION
    kinds: tuple[StudyKind, ...] = ()


def study_kinds(folder: Path) -> tuple[StudyKind, ...]:
    file = kinds_file(folder)
    stored = load_study_file(file, _Stored, _VERSION, "kinds of event") if file else None
    return stored.kinds if stored else ()


def save_study_kinds(folder: Path, kinds: Iterable[StudyKind]) -> None:
    """Into the list that holds for `folder`, or else a new one there."""
    if not folder.is_dir():  # writing would make a renamed study's old folder again
        raise FileError(folder, "is no longer there: open the study from its new place")
    tidy = tuple(StudyKind(one_line(k.name), one_line(k.unit)) for k in kinds if k.name.strip())
    names = [kind.name.casefold() for kind in tidy]
    if twice := next((kind for kind in tidy if names.count(kind.name.casefold()) > 1), None):
        raise ResusError(f"“{twice.name}” is in the list twice.")
    write_atomically(kinds_file(folder) or folder / FILE_NAME, json_bytes(_Stored(kinds=tidy)))
