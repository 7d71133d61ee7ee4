"""The rules of a study, kept in its folder so that every reviewer works under the same ones."""

import codecs
import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from engine.errors import FileError
from engine.review.storage.conflict_copies import conflict_copies, unused_copy_notices
from engine.review.storage.study_files import kinds_file, load_study_file
from engine.support.files import json_bytes, write_atomically

FILE_NAME = "resus-study.json"
_VERSION = 1


class StudySettings(msgspec.Struct, frozen=True):
    version: int = _VERSION
    blind_to_suggestions: bool = False  # for reviews begun from now on


@dataclass(frozen=True)
class StudyRules:
    """What holds, given the settings and any conflict copies of them."""

    blind_to_suggestions: bool = False
    notices: tuple[str, ...] = ()  # a sentence for each conflict copy


def settings_for(folder: Path) -> StudyRules:
    """The rules of the nearest study that holds `folder`."""
    folder, rules = folder.resolve(), StudyRules()
    for file in (parent / FILE_NAME for parent in (folder, *folder.parents)):
        if settings := _load(file):
            rules = _with_conflict_copies(file, settings)
            break
    if kinds := kinds_file(folder):
        rules = replace(rules, notices=(*rules.notices, *unused_copy_notices(kinds)))
    return rules


def save_study_settings(folder: Path, settings: StudySettings) -> None:
    if not folder.is_dir():  # writing would make a renamed study's old folder again
        raise FileError(folder, "is no longer there: open the study from its new place")
    write_atomically(folder / FILE_NAME, json_bytes(settings))


def _load(file: Path) -> StudySettings | None:
    return load_study_file(file, StudySettings, _VERSION, "settings")


def _with_conflict_copies(file: Path, settings: StudySettings) -> StudyRules:
    """Blind if any of them says so, as a suggestion once seen cannot be unseen."""
    blind, notices = settings.blind_to_suggestions, []
    for copy in filter(_may_hold_settings, conflict_copies(file)):
        try:
            other = _load(copy)
        except FileError as error:
            notices.append(f"A conflict copy of the study's settings was not used: {error}")
            continue
        said = f"{copy} is a conflict copy of the study's settings"
        if other == settings:
            notices.append(f"{said}. It says the same, so it can go.")
        elif other:
            blind |= other.blind_to_suggestions
            notices.append(
                f"{said}, and they differ on hiding the suggestions. "
                "New reviews are blind while either says so: delete the copy, then choose."
            )
    return StudyRules(blind, tuple(notices))


def _may_hold_settings(file: Path) -> bool:
    """False for a team's own file with a name like that of a copy."""
    with contextlib.suppress(OSError, msgspec.DecodeError, UnicodeDecodeError):
        content = msgspec.json.decode(file.read_bytes().removeprefix(codecs.BOM_UTF8))
        return isinstance(content, dict) and "blind_to_suggestions" in content
    return True
