"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import msgspec

from engine.errors import FileError, os_cause


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


@contextlib.contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` in one step, and only if the block succeeds."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700 if private else 0o777)
        with os.fdopen(os.open(draft, flags, 0o600 if private else 0o666), "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise FileError(path, f"cannot be written ({os_cause(error)})") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes, *, private: bool = False) -> None:
    with replacing(path, private=private) as stream:
        stream.write(content)


def write_together(files: Mapping[Path, bytes]) -> None:
    """Every file is on disk as a draft before the first takes its place, in the order given."""
    with contextlib.ExitStack() as drafts:
        for path, content in reversed(list(files.items())):
            stream = drafts.enter_context(replacing(path))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())  # a full disk may only show now


def json_bytes(value: object) -> bytes:
    """Indented, for people to read."""
    return msgspec.json.format(msgspec.json.encode(value, enc_hook=float)) + b"\n"
