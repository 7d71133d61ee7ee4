"""The rules of a study, kept in its folder so that every reviewer works under the same ones."""

import codecs
import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from engine.errors import FileError, os_cause
from engine.review.storage.conflict_copies import conflict_copies, unused_copy_notices
from engine.support.files import json_bytes, retrying, write_atomically

FILE_NAME = "resus-study.json"
_KINDS_NAME = f"events.{FILE_NAME}"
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
    folders = (folder, *folder.parents)
    for file in (parent / FILE_NAME for parent in folders):
        if settings := _load(file):
            rules = _with_conflict_copies(file, settings)
            break
    if kinds := next(filter(Path.is_file, (parent / _KINDS_NAME for parent in folders)), None):
        rules = replace(rules, notices=(*rules.notices, *unused_copy_notices(kinds)))
    return rules


def save_study_settings(folder: Path, settings: StudySettings) -> None:
    if not folder.is_dir():  # writing would make a renamed study's old folder again
        raise FileError(folder, "is no longer there: open the study from its new place")
    write_atomically(folder / FILE_NAME, json_bytes(settings))


def _load(file: Path) -> StudySettings | None:
    try:
        content = retrying(file.read_bytes).removeprefix(codecs.BOM_UTF8)
        settings = msgspec.json.decode(content, type=StudySettings)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise FileError(file, f"cannot be read ({os_cause(error)})") from error
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        # Carrying on would show suggestions to a reviewer who may be meant to be blind.
        raise FileError(file, f"the study's settings are damaged ({error})") from error
    if settings.version > _VERSION:
        raise FileError(file, "was saved by a newer Resus Workbench, so update the program")
    return settings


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
