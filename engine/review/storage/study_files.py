"""Finding and reading the files in which a study keeps its settings."""

import codecs
from pathlib import Path
from typing import Protocol, TypeVar

import msgspec

from engine.errors import FileError, os_cause
from engine.support.files import retrying

KINDS_NAME = "events.resus-study.json"


class _Versioned(Protocol):
    @property
    def version(self) -> int: ...


_Stored = TypeVar("_Stored", bound=_Versioned)


def kinds_file(folder: Path) -> Path | None:
    """That of the nearest study that holds `folder`."""
    folder = folder.resolve()
    files = (parent / KINDS_NAME for parent in (folder, *folder.parents))
    return next((file for file in files if file.is_file()), None)


def load_study_file(file: Path, kind: type[_Stored], version: int, holds: str) -> _Stored | None:
    """None if there is no such file. `version` is the newest that is known."""
    try:
        content = retrying(file.read_bytes).removeprefix(codecs.BOM_UTF8)
        stored = msgspec.json.decode(content, type=kind)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise FileError(file, f"cannot be read ({os_cause(error)})") from error
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        # Carrying on could show suggestions to a reviewer who is meant to be blind.
        raise FileError(file, f"the study's {holds} are damaged ({error})") from error
    if stored.version > version:
        raise FileError(file, "was saved by a newer Resus Workbench, so update the program")
    return stored
