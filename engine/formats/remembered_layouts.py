"""Answers that a user gave about a layout, kept for the next file that has it."""

from pathlib import Path

import msgspec

from engine.errors import FileError
from engine.formats.common.options import ReadOptions
from engine.support.files import json_bytes, write_atomically
from engine.support.folders import settings_folder

FORMAT_VERSION = 1


class _Versioned(msgspec.Struct):
    version: int


class _Answers(_Versioned):
    layouts: dict[str, ReadOptions]


def _path() -> Path:
    return settings_folder() / "layouts.json"


def _load() -> dict[str, ReadOptions] | None:
    """None for the file of a later release."""
    try:
        content = _path().read_bytes()
        if msgspec.json.decode(content, type=_Versioned).version > FORMAT_VERSION:
            return None
        return msgspec.json.decode(content, type=_Answers).layouts
    except (OSError, ValueError, msgspec.MsgspecError):
        return {}  # the worst that follows is being asked again


def remembered_answers() -> dict[str, ReadOptions]:
    """By layout key."""
    return _load() or {}


def remember_answers(layout: str, options: ReadOptions) -> None:
    layouts = _load()
    if layouts is None:
        raise FileError(_path(), "was written by a later release, and is left as it is")
    _store({**layouts, layout: msgspec.structs.replace(options, patient=None)})


def forget_answers() -> int:
    """Returns how many layouts were known."""
    count = len(remembered_answers())
    if count:
        _store({})
    return count


def _store(layouts: dict[str, ReadOptions]) -> None:
    write_atomically(_path(), json_bytes(_Answers(FORMAT_VERSION, layouts)))
