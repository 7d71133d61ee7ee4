"""The rules of a study, kept in its folder so that every reviewer works under the same ones."""

import codecs
from pathlib import Path

import msgspec

from engine.errors import FileError, os_cause
from engine.support.files import json_bytes, write_atomically

FILE_NAME = "resus-study.json"
_VERSION = 1


class StudySettings(msgspec.Struct, frozen=True):
    version: int = _VERSION
    blind_to_suggestions: bool = False  # for reviews begun from now on


def settings_for(folder: Path) -> StudySettings:
    """The settings of the nearest study that holds `folder`."""
    folder = folder.resolve()
    for file in (parent / FILE_NAME for parent in (folder, *folder.parents)):
        try:
            content = file.read_bytes().removeprefix(codecs.BOM_UTF8)
            settings = msgspec.json.decode(content, type=StudySettings)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise FileError(file, f"cannot be read ({os_cause(error)})") from error
        except (msgspec.MsgspecError, UnicodeDecodeError) as error:
            # Carrying on would show suggestions to a reviewer who may be meant to be blind.
            raise FileError(file, f"the study's settings are damaged ({error})") from error
        if settings.version > _VERSION:
            raise FileError(file, "was saved by a newer Resus Workbench, so update the program")
        return settings
    return StudySettings()


def save_study_settings(folder: Path, settings: StudySettings) -> None:
    if not folder.is_dir():  # writing would make a renamed study's old folder again
        raise FileError(folder, "is no longer there: open the study from its new place")
    write_atomically(folder / FILE_NAME, json_bytes(settings))
