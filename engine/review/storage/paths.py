"""Where reviews live: `NAME.REVIEWER.review.json`, beside the recording if that can be written."""

import contextlib
import hashlib
import itertools
import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

import msgspec

from engine.errors import FileError
from engine.support.files import write_atomically
from engine.support.folders import data_folder

SUFFIX = ".review.json"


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


def name_in(review_file: Path) -> str:
    return review_file.name.removesuffix(SUFFIX).rpartition(".")[0]


def slug_in(review_file: Path) -> str:
    return review_file.name.removesuffix(SUFFIX).rpartition(".")[2].partition("~")[0]


def path_key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()[:20]


def review_files(folder: Path) -> dict[str, list[Path]]:
    """The review files of the recordings in `folder`, by recording name."""
    by_name: defaultdict[str, list[Path]] = defaultdict(list)
    for parent in (folder, _fallback_folder(folder)):
        with contextlib.suppress(OSError):
            for file in sorted(entry.name for entry in os.scandir(parent)):
                if file.endswith(SUFFIX) and not file.startswith("._"):
                    by_name[name_in(path := parent / file)].append(path)
    return dict(by_name)


def free_review_path(folder: Path, name: str, reviewer: str) -> Path:
    """A path that no file has yet."""
    parent = folder if _is_writable(folder) else _fallback_folder(folder)
    stem = f"{name}.{reviewer_slug(reviewer)}"
    numbers = itertools.chain([""], (f"~{number}" for number in itertools.count(2)))
    paths = (parent / f"{stem}{number}{SUFFIX}" for number in numbers)
    return next(path for path in paths if not os.path.lexists(path))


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


def _fallback_folder(folder: Path) -> Path:
    return data_folder() / "reviews" / path_key(folder)


def _is_writable(folder: Path) -> bool:
    # An administrator may write anywhere, but a folder marked read-only is meant to stay as it is.
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)
