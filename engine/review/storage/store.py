"""One review's file, held by one window at a time."""

import contextlib
import hashlib
import os
from pathlib import Path
from typing import Self

import filelock

from engine.errors import FileError
from engine.review.document import Review
from engine.review.storage.codec import decode_review, encode_review, load_review, read_content
from engine.review.storage.paths import (
    fallback_folder,
    is_in_fallback,
    is_writable,
    may_be_written,
    name_in,
    path_key,
    remember_location,
    review_files_in,
    review_paths,
    saved_locations,
)
from engine.review.storage.problems import ReviewInUse
from engine.review.storage.versions import continues
from engine.support.files import retrying, write_atomically
from engine.support.folders import data_folder


class ReviewStore:
    """Saves to `file`, but never over content that it has not seen.

    While the recording's folder is read-only or gone, `file` is in the data folder, and the first
    save that can takes it back. The lock keeps out this account's other windows, and the system
    drops it when a process dies. Another computer is noticed by the content having changed.
    """

    def __init__(self, file: Path, recording: Path, seen: Review | None = None) -> None:
        self.file = file
        self.recording = recording
        self._locks: dict[Path, filelock.BaseFileLock] = {}
        self._seen: set[bytes] = set()  # digests, as a sync service may put an earlier save back
        self._remembered: Path | None = None
        self._lock(file)
        if seen:
            try:
                content = read_content(file)
                # Another window may have saved and closed between the reading and the locking.
                if decode_review(file, content).updated != seen.updated:
                    raise FileError(file, "this review changed while it was opening: try again")
            except FileError:
                self.close()
                raise
            self._seen = {_digest(content), _digest(encode_review(seen))}

    @classmethod
    def for_review(
        cls, review: Review, recording: Path, name: str, source: Path | None = None
    ) -> Self:
        """For a review that is new, or that was found in the file `source` and is to be copied."""
        folder = recording.parent
        folder = folder if is_writable(folder) else fallback_folder(folder)
        file, earlier = _place_in(folder, name, review)
        store = cls(file, recording, earlier)
        if source and is_in_fallback(source) and source != file:
            try:
                store._lock(source)
            except ReviewInUse:
                store.close()
                raise
        return store

    @property
    def can_return(self) -> bool:
        """Whether it waits in the data folder for a study that can now be written."""
        return is_in_fallback(self.file) and is_writable(self.recording.parent)

    def save(self, review: Review) -> None:
        folder = self.recording.parent
        if self.can_return and self._move_to(folder, review):
            return
        try:
            self._check_folder()
            self._check_unchanged()
            self._write(self.file, review)
        except FileError:
            is_shut_out = self.file.parent == folder and not is_writable(folder)
            if not (is_shut_out and self._move_to(fallback_folder(folder), review)):
                raise

    def close(self) -> None:
        for lock in self._locks.values():
            lock.release()

    def _lock(self, file: Path) -> None:
        if file in self._locks:
            return
        lock = filelock.FileLock(
            data_folder() / "locks" / f"{path_key(file)}.lock", timeout=0, thread_local=False
        )
        with contextlib.suppress(OSError):  # a full disk must not keep a review from opening
            try:
                lock.acquire()
            except filelock.Timeout:
                raise ReviewInUse(file, "this review is open in another window") from None
        self._locks[file] = lock

    def _check_folder(self) -> None:
        """Writing would make a folder again that was renamed, or a drive's that is not mounted."""
        if not (is_in_fallback(self.file) or may_be_written(self.file.parent)):
            raise FileError(self.file, "cannot be written (its folder is read-only or not there)")

    def _check_unchanged(self) -> None:
        if not os.path.lexists(self.file):
            return
        content = read_content(self.file)
        if _digest(content) in self._seen:
            return
        with contextlib.suppress(FileError):  # an editor may have laid the same review out anew
            if _digest(encode_review(decode_review(self.file, content))) in self._seen:
                return
        cause = "another program or computer has changed this review, so it was not overwritten"
        raise FileError(self.file, cause)

    def _move_to(self, folder: Path, review: Review) -> bool:
        old = self.file
        file, _ = _place_in(folder, name_in(old) or review.recording.name, review)
        try:
            self._lock(file)
            self._write(file, review)
        except FileError:
            return False
        self.file = file
        if is_in_fallback(old):
            # Left there, it would come back after the review was deleted from the study.
            with contextlib.suppress(FileError, OSError):
                if continues(review, load_review(old)):
                    retrying(old.unlink)
        return True

    def _write(self, file: Path, review: Review) -> None:
        content = encode_review(review)
        # The note first: without it, a review in the data folder is lost to a renamed study.
        if self._remembered != file:
            remember_location(review.recording.fingerprint, file, self.recording)
            self._remembered = file
        self._seen.add(_digest(content))  # a network drive can write it and still report a failure
        write_atomically(file, content, private=is_in_fallback(file))


def return_waiting_reviews(folder: Path) -> None:
    """Moves the reviews of `folder` that are in the data folder into it, if it can be written."""
    waiting = review_files_in(fallback_folder(folder))
    for file in waiting if waiting and is_writable(folder) else ():
        with contextlib.suppress(FileError):  # open in a window, or damaged: opening it says so
            review = load_review(file)
            known = saved_locations(review.recording.fingerprint)
            recordings = (Path(one.recording) for one in known if one.review == str(file.resolve()))
            recording = folder / next(recordings, Path(name_in(file))).name
            with contextlib.closing(ReviewStore(file, recording, review)) as store:
                store.save(review)


def _place_in(folder: Path, name: str, review: Review) -> tuple[Path, Review | None]:
    """The first path that is free, or holds an earlier state of `review`, with that state."""
    for path in review_paths(folder, name, review.reviewer):
        if not os.path.lexists(path):
            break
        with contextlib.suppress(FileError):
            if continues(review, earlier := load_review(path)):
                return path, earlier
    return path, None


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
