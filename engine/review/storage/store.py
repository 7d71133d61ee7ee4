"""One review's file, held by one window at a time."""

import contextlib
import os
from pathlib import Path

import filelock

from engine.errors import FileError
from engine.review.document import Review
from engine.review.storage.codec import encode_review
from engine.review.storage.paths import path_key, remember_location
from engine.review.storage.problems import ReviewInUse
from engine.support.files import write_atomically
from engine.support.folders import data_folder


class ReviewStore:
    """Saves to `file`, but never over content that it has not seen.

    The lock keeps out this account's other windows, and the system drops it when a process dies.
    Another computer on a shared drive is noticed by the file having changed.
    """

    def __init__(self, file: Path, recording: Path, seen: Review | None = None) -> None:
        self.file = file
        self.recording = recording
        self._lock = filelock.FileLock(
            data_folder() / "locks" / f"{path_key(file)}.lock", timeout=0, thread_local=False
        )
        with contextlib.suppress(OSError):  # a full disk must not keep a review from opening
            try:
                self._lock.acquire()
            except filelock.Timeout:
                raise ReviewInUse(file, "this review is open in another window") from None
        self._last_seen = _time_and_size(file) if seen else None
        self._remembered = False

    def save(self, review: Review) -> None:
        current = _time_and_size(self.file)
        if current is not None and current != self._last_seen:
            cause = "another program or computer has changed this review, so it was not overwritten"
            raise FileError(self.file, cause)
        write_atomically(self.file, encode_review(review))
        self._last_seen = _time_and_size(self.file)
        if not self._remembered:
            remember_location(review.recording.fingerprint, self.file, self.recording)
            self._remembered = True

    def close(self) -> None:
        self._lock.release()


def _time_and_size(file: Path) -> tuple[int, int] | None:
    try:
        status = os.lstat(file)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
