"""Unpacking zip and tar archives into a private folder that is gone afterwards."""

import contextlib
import re
import shutil
import tarfile
import zipfile
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO

from engine.formats.common import limits
from engine.formats.common.problems import Unreadable, library_reading, quoted
from engine.formats.common.streams import open_bytes
from engine.support.leftovers import temporary_folder
from engine.support.progress import Progress

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz")


def is_archive(head: bytes) -> bool:
    return _is_zip(head) or head[257:262] == b"ustar"


def _is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextlib.contextmanager
def unpacked(path: Path, head: bytes, progress: Progress) -> Iterator[Path]:
    members = _zip_members(path, progress) if _is_zip(head) else _tar_members(path, progress)
    with temporary_folder() as folder:
        with library_reading("archive"), contextlib.closing(members):
            for name, content in members:
                target = folder.joinpath(*_safe_parts(name))
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as copy:
                    shutil.copyfileobj(content, copy)
        yield folder


def _safe_parts(name: str) -> list[str]:
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    # Windows drops trailing dots and blanks, so ".. " would lead upwards too.
    if re.match(r"[/\\]|[A-Za-z]:", name) or not all(part.strip(". ") for part in parts):
        raise Unreadable(f"holds {quoted(name)}, which points outside the archive")
    limits.check_nesting(len(parts))
    return [part.replace(":", "_") for part in parts]


def _zip_members(path: Path, progress: Progress) -> Generator[tuple[str, IO[bytes]], None, None]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.check_archive_files(len(members))
        # zipfile never gives more than the stated size, so that size can be trusted.
        limits.check_unpacked(sum(member.file_size for member in members), path.stat().st_size)
        for index, member in enumerate(members):
            progress(index / len(members), "Unpacking")
            if member.flag_bits & 1:
                raise Unreadable("is protected by a password; unpack it first")
            with archive.open(member) as content:
                yield member.filename, content


def _tar_members(path: Path, progress: Progress) -> Generator[tuple[str, IO[bytes]], None, None]:
    total = 0
    with open_bytes(path, progress) as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
        for count, member in enumerate(archive, 1):
            limits.check_archive_files(count)
            total += member.size
            limits.check_unpacked(total, path.stat().st_size)
            if member.isfile() and (content := archive.extractfile(member)):  # never a link
                yield member.name, content
