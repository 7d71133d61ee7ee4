"""Where reviews live: `NAME.REVIEWER.review.json`, beside the recording if that can be written."""

import contextlib
import hashlib
import itertools
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import msgspec

from engine.errors import FileError
from engine.formats.common.label_spelling import JSON_FORMAT
from engine.support.files import can_write_in, write_atomically
from engine.support.folders import data_folder

SUFFIX = ".review.json"
# Sync services and file managers mark a copy before the last suffix: `.review (1).json`,
# `.review-LAPTOP.json`, `.review.sync-conflict-20260101-101500-ABCDEFG.json`.
_REVIEW_FILE = re.compile(r"(.*)\.([^.]*)\.review(?:[-_ (\[].*|\.sync-conflict-.*)?\.json")
_FORMAT_BYTES = 64  # a JSON export names its format first


class SavedLocation(msgspec.Struct, frozen=True):
    """Where a review was saved, and where its recording was then."""

    review: str
    recording: str


class _SavedLocations(msgspec.Struct):
    version: int = 1
    locations: tuple[SavedLocation, ...] = msgspec.field(default=(), name="sightings")


def reviewer_slug(reviewer: str) -> str:
    """The reviewer as part of a file name, on any system."""
    plain = unicodedata.normalize("NFC", reviewer).casefold()
    return re.sub(r"[\W_]+", "-", plain).strip("-")[:40] or "reviewer"


def is_review_file(file: Path) -> bool:
    return file.name.endswith(SUFFIX) or bool(_REVIEW_FILE.fullmatch(file.name))


def name_in(review_file: Path) -> str:
    parts = _REVIEW_FILE.fullmatch(review_file.name)
    return parts[1] if parts else ""


def slug_in(review_file: Path) -> str:
    parts = _REVIEW_FILE.fullmatch(review_file.name)
    return (parts[2] if parts else review_file.name.removesuffix(SUFFIX)).partition("~")[0]


def path_key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()[:20]


def review_files(folder: Path) -> dict[str, list[Path]]:
    """The review files of the recordings in `folder`, conflict copies too, by recording name."""
    by_name: defaultdict[str, list[Path]] = defaultdict(list)
    for file in (*review_files_in(folder), *review_files_in(fallback_folder(folder))):
        by_name[name_in(file)].append(file)
    return dict(by_name)


def review_files_in(folder: Path) -> list[Path]:
    try:
        names = sorted(entry.name for entry in os.scandir(folder))
    except OSError:
        return []
    files = (folder / name for name in names if ".review" in name and not name.startswith("._"))
    return [file for file in files if is_review_file(file) and not _is_export(file)]


def _is_export(file: Path) -> bool:
    """Labels may be exported under a name like a conflict copy's: `case.v2.review-final.json`."""
    if not file.name.endswith(SUFFIX):
        with contextlib.suppress(OSError), file.open("rb") as stream:
            return f'"{JSON_FORMAT}"'.encode() in stream.read(_FORMAT_BYTES)
    return False


def review_paths(folder: Path, name: str, reviewer: str) -> Iterator[Path]:
    """The plain name, then numbered ones without end."""
    numbers = itertools.chain([""], (f"~{number}" for number in itertools.count(2)))
    return (folder / f"{name}.{reviewer_slug(reviewer)}{number}{SUFFIX}" for number in numbers)


def fallback_folder(folder: Path) -> Path:
    """Where the reviews of `folder` wait while it cannot be written."""
    return data_folder() / "reviews" / path_key(folder)


def is_in_fallback(file: Path) -> bool:
    parent = file.parent.parent
    return parent.name == "reviews" and parent.resolve() == (data_folder() / "reviews").resolve()


def unfiled_folder() -> Path:
    """The place that is given to recordings without a file, such as the demo."""
    return data_folder() / "unfiled"


def may_be_written(folder: Path) -> bool:
    """An administrator may write anywhere, but a folder marked read-only is meant to stay so."""
    try:
        mode = folder.stat().st_mode
    except OSError:
        return False
    # Windows sets that mark on any folder with an icon of its own, as synced ones have.
    return os.name == "nt" or bool(mode & 0o222)


def is_writable(folder: Path) -> bool:
    return may_be_written(folder) and can_write_in(folder)


def saved_locations(fingerprint: str) -> tuple[SavedLocation, ...]:
    """Reviews of this ECG saved from this account: how a moved recording finds its own."""
    try:
        content = _locations_file(fingerprint).read_bytes()
        return msgspec.json.decode(content, type=_SavedLocations).locations
    except (OSError, ValueError, msgspec.MsgspecError):
        return ()


def remember_location(fingerprint: str, review: Path, recording: Path) -> None:
    location = SavedLocation(str(review.resolve()), str(recording.resolve()))
    known = saved_locations(fingerprint)
    if location not in known:
        # The review itself is safe by now, so this must not fail its saving.
        with contextlib.suppress(FileError, UnicodeError):
            content = msgspec.json.encode(_SavedLocations(locations=(*known, location)))
            write_atomically(_locations_file(fingerprint), content, private=True)


def _locations_file(fingerprint: str) -> Path:
    return data_folder() / "sightings" / f"{fingerprint}.json"
