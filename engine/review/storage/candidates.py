"""The files that may be reviews of a recording, also after it was moved, renamed or synced."""

import contextlib
import re
from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from engine.errors import FileError
from engine.formats import recording_name
from engine.review.document import ReviewHeader
from engine.review.storage.codec import load_header
from engine.review.storage.paths import (
    SUFFIX,
    SavedLocation,
    is_in_fallback,
    review_files,
    reviewer_slug,
    saved_locations,
)
from engine.review.storage.versions import Place


class ReviewFolder:
    """A folder of recordings, listed once for all of them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.by_name = review_files(folder)

    def candidates(
        self, recording: Path, name: str, fingerprints: Collection[str]
    ) -> dict[Path, Place]:
        """`recording` is a full path. The files under its name may be of any ECG, or damaged."""
        places = {
            file: Place.BY_NAME if file.name.endswith(SUFFIX) else Place.CONFLICT_COPY
            for file in self.by_name.get(name, [])
        }
        for fingerprint in fingerprints:
            for file, header in self._orphans.get(fingerprint, []):
                # Some services mark a copy before the first dot: `case (1).ab.review.json`.
                is_copy = header.recording.name == name and file.name.startswith(name)
                places.setdefault(file, Place.CONFLICT_COPY if is_copy else Place.LEFT_BEHIND)
        for location in (one for each in fingerprints for one in saved_locations(each)):
            file = Path(location.review)
            if file.is_file():
                file = next((listed for listed in places if listed.resolve() == file), file)
                place = _place_of(location, recording)
                places[file] = min(place, places.get(file, place))
        return places

    @cached_property
    def _orphans(self) -> dict[str, list[tuple[Path, ReviewHeader]]]:
        """By fingerprint, the reviews under a name that nothing in the folder has."""
        try:
            present = {
                recording_name(one) for one in self._folder.iterdir() if SUFFIX not in one.name
            }
        except OSError:
            present = set()
        orphans: dict[str, list[tuple[Path, ReviewHeader]]] = {}
        for file in (file for name in self.by_name.keys() - present for file in self.by_name[name]):
            with contextlib.suppress(FileError):
                header = load_header(file)
                orphans.setdefault(header.recording.fingerprint, []).append((file, header))
        return orphans


def place_given(file: Path, place: Place, header: ReviewHeader) -> Place:
    """A copy's mark can also follow the reviewer, as in `case.ab (1).review.json`."""
    marked = rf".*\.{re.escape(reviewer_slug(header.reviewer))}(~\d+)?[-_ (][^.]*\.review\.json"
    return (
        Place.CONFLICT_COPY if place is Place.BY_NAME and re.fullmatch(marked, file.name) else place
    )


def _place_of(location: SavedLocation, recording: Path) -> Place:
    saved_for = Path(location.recording)
    if saved_for == recording.resolve():
        return Place.SAVED_ELSEWHERE
    # A WFDB record can be named without any suffix, so its path need not exist.
    if not (saved_for.exists() or saved_for.with_name(f"{saved_for.name}.hea").exists()):
        return Place.LEFT_BEHIND
    if is_in_fallback(Path(location.review)) and saved_for.name == recording.name:
        return Place.WAITING_FOR_ORIGINAL
    return Place.OTHER_STUDY
