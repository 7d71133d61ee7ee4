"""Temporary files with patient data, and their removal even after a kill.

Work first lists what it may leave behind, in the data folder, and locks that list. The system
drops a lock when its process dies, so a list that can be locked belongs to nobody.
"""

import contextlib
import functools
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from engine.support.folders import data_folder

_DRAFT_NAME = re.compile(r"\.[0-9a-f]{12}\.part")
_ABANDONED_AFTER_S = 24 * 3600


class _Move(NamedTuple):
    source: bytes  # paths as bytes, since a name need not be Unicode
    target: bytes
    size_and_time: tuple[int, int] | None


class TemporaryPaths:
    """Removes `paths` at the end of a `with` block, or else at the next `remove_leftovers`."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = [os.fsencode(path.absolute()) for path in paths]
        self._moves: list[_Move] = []
        self._list = _lists_folder() / f"{secrets.token_hex(8)}.paths"
        self._lock = _lock_of(self._list)

    def __enter__(self) -> "TemporaryPaths":
        remove_leftovers()
        with contextlib.suppress(OSError):  # a full or read-only home must not stop the work
            self._list.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._lock.acquire()
            self._list.write_bytes(msgspec.msgpack.encode(self._paths))
        return self

    def expect_moves(self, moves: Sequence[tuple[Path, Path]]) -> None:
        """Unless the last of these renames is made, those before it will be taken back."""
        self._moves = [
            _Move(os.fsencode(old.absolute()), os.fsencode(new.absolute()), _size_and_time(old))
            for old, new in moves
        ]
        with contextlib.suppress(OSError):
            self._list.with_suffix(".moves").write_bytes(msgspec.msgpack.encode(self._moves))

    def __exit__(self, *error: object) -> None:
        _clear(self._list, self._lock, self._paths, self._moves)


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """Private, and in the data folder if possible, since that may be on an encrypted drive."""
    name = f"resus-{secrets.token_hex(8)}"
    usual, spare = _lists_folder() / name, Path(tempfile.gettempdir(), name)
    with TemporaryPaths([usual, spare]):
        try:
            (folder := usual).mkdir(mode=0o700)
        except OSError:
            (folder := spare).mkdir(mode=0o700)
        yield folder


def remove_leftovers() -> None:
    """Clears up after this account's dead processes, wherever they were writing."""
    with contextlib.suppress(OSError):
        for listed in list(_lists_folder().glob("*.paths")):
            lock = _lock_of(listed)
            with contextlib.suppress(OSError):  # a lock that is held raises TimeoutError
                lock.acquire()
                moves = _read(listed.with_suffix(".moves"), list[_Move])
                _clear(listed, lock, _read(listed, list[bytes]), moves)


@functools.lru_cache(256)  # once for a folder, as it may hold thousands of cases
def remove_abandoned_drafts(folder: Path) -> None:
    """Those that no list names: of an earlier release, or of another computer. Only age tells."""
    with contextlib.suppress(OSError):
        drafts = [file for file in folder.glob(".*.part") if _DRAFT_NAME.fullmatch(file.name)]
        lists = _lists_folder().glob("*.paths") if drafts else ()
        in_use = {_path(path).name for one in lists for path in _read(one, list[bytes])}
        for draft in drafts:
            if (
                draft.name not in in_use
                and time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S
            ):
                draft.unlink()


def _clear(listed: Path, lock: Any, paths: Sequence[bytes], moves: Sequence[_Move]) -> None:
    """After a failure the list stays, so that a later process tries again."""
    try:
        with contextlib.suppress(OSError):
            if moves and os.path.lexists(moves[-1].source):
                for move in reversed(moves):
                    _take_back(move)
            for path in (listed.with_suffix(".moves"), *map(_path, paths), listed):
                _remove(path)
    finally:
        lock.release()
    if not os.path.lexists(listed):
        with contextlib.suppress(OSError):
            listed.with_suffix(".lock").unlink()


def _take_back(move: _Move) -> None:
    """If it was made, and the file is still the one that was moved."""
    source, target = _path(move.source), _path(move.target)
    if not os.path.lexists(source) and _size_and_time(target) == move.size_and_time is not None:
        target.rename(source)
    if target.parent != source.parent:
        with contextlib.suppress(OSError):
            target.parent.rmdir()  # it was made for the move, and goes only if it is empty


def _remove(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()


def _size_and_time(path: Path) -> tuple[int, int] | None:
    try:
        status = path.lstat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _read(file: Path, kind: Any) -> Any:
    """A list is written before the work it describes, so half of one describes nothing."""
    try:
        return msgspec.msgpack.decode(file.read_bytes(), type=kind)
    except (FileNotFoundError, msgspec.MsgspecError):
        return []


def _lock_of(listed: Path) -> Any:
    import filelock  # slow to import, and most commands that only read never need it

    return filelock.FileLock(listed.with_suffix(".lock"), timeout=0, thread_local=False)


def _path(name: bytes) -> Path:
    return Path(os.fsdecode(name))


def _lists_folder() -> Path:
    return data_folder() / "temporary"
