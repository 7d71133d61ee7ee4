"""Answers that a user gave about a layout, kept for the next file that has it."""

from pathlib import Path

import msgspec

from engine.errors import FileError
from engine.files import write_atomically
from engine.folders import settings_folder
from engine.formats.options import ReadOptions

FORMAT_VERSION = 1


class _Answers(msgspec.Struct):
    version: int = FORMAT_VERSION
    layouts: dict[str, ReadOptions] = {}


def _path() -> Path:
    return settings_folder() / "layouts.json"


def _load() -> _Answers:
    try:
        return msgspec.json.decode(_path().read_bytes(), type=_Answers)
    except (OSError, ValueError, msgspec.MsgspecError):
        return _Answers()  # the worst that follows is being asked again


def remembered_answers() -> dict[str, ReadOptions]:
    """By layout key."""
    answers = _load()
    return answers.layouts if answers.version <= FORMAT_VERSION else {}


def remember_answers(layout: str, options: ReadOptions) -> None:
    answers = _load()
    if answers.version > FORMAT_VERSION:
        raise FileError(_path(), "was written by a later release, and is left as it is")
    _store({**answers.layouts, layout: options})


def forget_answers() -> int:
    """Returns how many layouts were known."""
    count = len(remembered_answers())
    if count:
        _store({})
    return count


def _store(layouts: dict[str, ReadOptions]) -> None:
    content = msgspec.json.encode(_Answers(FORMAT_VERSION, layouts))
    write_atomically(_path(), msgspec.json.format(content))
