"""The files that may be reviews of a recording, also after it was moved, renamed or synced."""

import contextlib
import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from engine.errors import FileError
from engine.formats import file_of, recording_name
from engine.review.document import ReviewHeader
from engine.review.storage.codec import load_header
from engine.review.storage.identity import identity_of
from engine.review.storage.paths import (
    SUFFIX,
    SavedLocation,
    is_in_fallback,
    is_review_file,
    name_in,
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
        self._strays: dict[str, list[tuple[Path, ReviewHeader]]] = {}

    def candidates(
        self, recording: Path, name: str, fingerprints: Collection[str]
    ) -> dict[Path, Place]:
        """`recording` is a full path. The files under its name may be of any ECG, or damaged."""
        places = {
            file: Place.BY_NAME if file.name.endswith(SUFFIX) else Place.CONFLICT_COPY
            for file in self.by_name.get(name, [])
        }
        for fingerprint in fingerprints:
            for file, header in self._strays_of(fingerprint, name):
                if file not in places:
                    # Some services mark a copy before the first dot: `case (1).ab.review.json`.
                    is_copy = header.recording.name == name and file.name.startswith(name)
                    places[file] = Place.CONFLICT_COPY if is_copy else Place.LEFT_BEHIND
        for fingerprint in fingerprints:
            for location in saved_locations(fingerprint):
                file = Path(location.review)
                if file not in places:
                    file = next((listed for listed in places if listed.resolve() == file), file)
                if file.is_file() and places.get(file, Place.LEFT_BEHIND) is not Place.BY_NAME:
                    place = _place_of(location, recording, fingerprint)
                    places[file] = min(place, places.get(file, place))
        return places

    def has_recording(self, name: str, fingerprint: str) -> bool:
        """Whether a review under `name` is of one of several recordings that have that name."""
        named = self._recordings.get(name, [])
        identities = map(identity_of, named if len(named) > 1 else ())
        return any(one and fingerprint in one.fingerprints for one in identities)

    def _strays_of(self, fingerprint: str, name: str) -> list[tuple[Path, ReviewHeader]]:
        """The reviews of this ECG under a name that no longer has it."""
        reviews = self._by_fingerprint.get(fingerprint, [])
        if fingerprint not in self._strays and any(name_in(file) != name for file, _ in reviews):
            self._strays[fingerprint] = [
                (file, header)
                for file, header in reviews
                if name_in(file) == name.rpartition("#")[0]  # of one patient, under the file's name
                or not _may_have(self._recordings.get(name_in(file), []), fingerprint)
            ]
        return self._strays.get(fingerprint, [])

    @functools.cached_property
    def _recordings(self) -> dict[str, list[Path]]:
        """Whatever in the folder may be one, by name."""
        by_name = defaultdict(list)
        with contextlib.suppress(OSError):
            for entry in self._folder.iterdir():
                if not is_review_file(entry):
                    by_name[recording_name(entry)].append(entry)
        return by_name

    @functools.cached_property
    def _by_fingerprint(self) -> dict[str, list[tuple[Path, ReviewHeader]]]:
        headers = defaultdict(list)
        for file in (file for files in self.by_name.values() for file in files):
            with contextlib.suppress(FileError):
                header = header_of(file)
                headers[header.recording.fingerprint].append((file, header))
        return headers


def header_of(file: Path) -> ReviewHeader:
    """Remembered, as a batch asks for every review of a folder with each of its cases."""
    try:
        status = file.stat()
    except OSError:
        return load_header(file)
    return _header_of(file, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def place_given(file: Path, place: Place, header: ReviewHeader) -> Place:
    """A copy's mark can also follow the reviewer, as in `case.ab (1).review.json`."""
    marked = rf".*\.{re.escape(reviewer_slug(header.reviewer))}(~\d+)?[-_ (][^.]*\.review\.json"
    is_copy = place is Place.BY_NAME and re.fullmatch(marked, file.name)
    return Place.CONFLICT_COPY if is_copy else place


@functools.lru_cache(2**14)
def _header_of(file: Path, *state: int) -> ReviewHeader:
    return load_header(file)


def _may_have(recordings: Iterable[Path], fingerprint: str) -> bool:
    """False once they are gone, or another case has taken their name."""
    for identity in map(identity_of, recordings):
        if not (identity and identity.fingerprints) or fingerprint in identity.fingerprints:
            return True
    return False


def _place_of(location: SavedLocation, recording: Path, fingerprint: str) -> Place:
    saved_for = Path(location.recording)
    if saved_for == recording.resolve():
        return Place.SAVED_ELSEWHERE
    # A WFDB record can be named without any suffix, so its path need not exist.
    present = filter(
        Path.exists, (file_of(saved_for), saved_for.with_name(f"{saved_for.name}.hea"))
    )
    if not _may_have(present, fingerprint):
        return Place.LEFT_BEHIND
    if is_in_fallback(Path(location.review)) and saved_for.name == recording.name:
        return Place.WAITING_FOR_ORIGINAL
    return Place.OTHER_STUDY
