"""Writing files so that a crash or a full disk never leaves half of one, or half of a set."""

import contextlib
import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeVar

import msgspec

from engine.errors import FileError, os_cause
from engine.support.leftovers import TemporaryPaths, draft_beside, remove_abandoned_drafts

FileContent = bytes | Callable[[BinaryIO], object]
"""The bytes, or what writes them where they are too many to hold."""

_Result = TypeVar("_Result")
_RETRY_WAITS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    kept: tuple[str, ...] = ()  # a sentence for each file that was in the way and has a new name


def can_write_in(folder: Path) -> bool:
    """Found by writing: on Windows and on network drives, the permissions do not tell."""
    probe = draft_beside(folder / "probe")
    try:
        with TemporaryPaths([probe]), probe.open("xb"):
            return True
    except OSError:
        return False


def retrying(action: Callable[[], _Result]) -> _Result:
    """Tries for two seconds. Windows refuses a file while a scanner or sync client has it open."""
    for wait_s in _RETRY_WAITS_S:
        try:
            return action()
        except OSError as error:
            if not (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
                raise
        time.sleep(wait_s)
    return action()


@contextlib.contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` in one step, and only if the block succeeds."""
    draft = draft_beside(path)
    with _errors_about(path), TemporaryPaths([draft]):
        with _drafting(draft, private) as stream:
            yield stream
        retrying(lambda: draft.replace(path))


def write_atomically(path: Path, content: FileContent, *, private: bool = False) -> None:
    with replacing(path, private=private) as stream:
        _fill(stream, content)


def write_together(
    files: Mapping[Path, FileContent], keep_as: Mapping[Path, Path] | None = None
) -> None:
    """All of them or none. `keep_as` gives new names for files in the way that are to stay.

    Old and new files never stand side by side, and the last one is there only while the rest are.
    """
    keep_as = keep_as or {}
    if len(files) <= 1 and not keep_as:
        for path, content in files.items():
            write_atomically(path, content)
        return
    drafts = {path: draft_beside(path) for path in files}
    replaced = {path: draft.with_suffix(".old.part") for path, draft in drafts.items()}
    with TemporaryPaths([*drafts.values(), *replaced.values()]) as temporary:
        for path, content in files.items():
            with _errors_about(path), _drafting(drafts[path], private=False) as stream:
                if path.is_dir():
                    raise IsADirectoryError(errno.EISDIR, "It is a folder")
                _fill(stream, content)
        in_the_way = [path for path in reversed(drafts) if os.path.lexists(path)]
        moves = [(path, keep_as.get(path, replaced[path])) for path in in_the_way]
        moves += [(draft, path) for path, draft in drafts.items()]
        temporary.expect_moves(moves)
        for source, target in moves:
            with _errors_about(source if source in files else target):
                _move(source, target)


def json_bytes(value: object) -> bytes:
    """Indented, for people to read."""
    return msgspec.json.format(msgspec.json.encode(value, enc_hook=float)) + b"\n"


def _fill(stream: BinaryIO, content: FileContent) -> None:
    if callable(content):
        content(stream)
    else:
        stream.write(content)


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, "Another program is writing it too")
    target.parent.mkdir(exist_ok=True)
    retrying(lambda: source.replace(target))


@contextlib.contextmanager
def _errors_about(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(path, f"cannot be written ({os_cause(error)})") from error


@contextlib.contextmanager
def _drafting(draft: Path, private: bool) -> Iterator[BinaryIO]:
    """Where the system allows, the file has no name until it is whole, so a kill leaves nothing."""
    draft.parent.mkdir(parents=True, exist_ok=True, mode=0o700 if private else 0o777)
    remove_abandoned_drafts(draft.parent)
    mode = 0o600 if private else 0o666
    nameless = _open_nameless(draft.parent, mode)
    with nameless or _open_new(draft, mode) as stream:
        yield stream
        _flush(stream)
        if nameless and not _link(nameless, draft):
            nameless.seek(0)
            with _open_new(draft, mode) as copy:
                shutil.copyfileobj(nameless, copy)
                _flush(copy)


def _open_new(path: Path, mode: int) -> BinaryIO:
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.fdopen(os.open(path, flags, mode), "wb")


def _open_nameless(folder: Path, mode: int) -> BinaryIO | None:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # not every file system can
            return os.fdopen(os.open(folder, os.O_RDWR | os.O_TMPFILE, mode), "w+b")
    return None


def _link(nameless: BinaryIO, path: Path) -> bool:
    descriptor = nameless.fileno()
    try:
        # The path is absolute, so `src_dir_fd` only makes Python use the call that follows links.
        os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
    except OSError:
        return False
    return True


def _flush(stream: BinaryIO) -> None:
    stream.flush()
    os.fsync(stream.fileno())  # a full disk may only show now
