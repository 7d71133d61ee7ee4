"""Reviews to and from their JSON files."""

import codecs
import contextlib
from pathlib import Path
from typing import TypeVar

import msgspec

from engine.errors import os_cause
from engine.review.document import FORMAT_NAME, FORMAT_VERSION, Review, ReviewHeader
from engine.review.storage.migration import with_basis
from engine.review.storage.problems import ReviewProblem, ReviewTooNew, damaged
from engine.support.files import retrying
from engine.timeline import is_whole, span_of

_HEADER_BYTES = 2048
_Part = TypeVar("_Part", bound=ReviewHeader)


class _Format(msgspec.Struct):
    format: str
    version: int


def encode_review(review: Review) -> bytes:
    return msgspec.json.encode(review, enc_hook=float) + b"\n"


def read_content(path: Path) -> bytes:
    try:
        return retrying(path.read_bytes)
    except OSError as error:
        raise ReviewProblem(path, f"this review cannot be read ({os_cause(error)})") from error


def load_review(path: Path) -> Review:
    return decode_review(path, read_content(path))


def decode_review(path: Path, content: bytes) -> Review:
    review = _decode(path, content, Review)
    if not (is_whole(review.timeline) and is_whole(review.first_suggestions)):
        raise damaged(path, "its labels overlap or leave holes")
    if not _history_is_sound(review):
        raise damaged(path, "its history does not fit its labels")
    return review if review.version == FORMAT_VERSION else with_basis(review)


def load_header(path: Path) -> ReviewHeader:
    """Reads only the start of a file as we write it, so damage further on shows on opening."""
    with contextlib.suppress(OSError, ValueError, msgspec.MsgspecError), path.open("rb") as stream:
        start, found, _ = stream.read(_HEADER_BYTES).partition(b',"timeline":')
        header = msgspec.json.decode(start + b"}", type=ReviewHeader)
        if found and header.format == FORMAT_NAME and header.version <= FORMAT_VERSION:
            return header
    return _decode(path, read_content(path), ReviewHeader)


def _decode(path: Path, content: bytes, part: type[_Part]) -> _Part:
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        stated = msgspec.json.decode(content, type=_Format)
        if stated.format != FORMAT_NAME:
            raise damaged(path, f"its format is {stated.format!r}")
        if stated.version > FORMAT_VERSION:
            raise ReviewTooNew(
                path,
                f"this review was saved by a newer Resus Workbench (format {stated.version}), "
                "so update the program to open it",
            )
        return msgspec.json.decode(content, type=part)
    except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError) as error:
        raise damaged(path, str(error) if content else "the file is empty") from error


def _history_is_sound(review: Review) -> bool:
    indices = [index for step in (*review.undoable, *review.redoable) for index in step]
    if not all(0 <= index < len(review.history) for index in indices):
        return False
    whole = span_of(review.timeline)
    return all(
        is_whole(change.added)
        and is_whole(change.removed)
        and span_of(change.added) == span_of(change.removed)
        and whole.start_s <= change.added[0].start_s < change.added[-1].end_s <= whole.end_s
        for edit in review.history
        if (change := edit.change) and (change.added or change.removed)
    )
