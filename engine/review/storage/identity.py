"""What tells one case from another: the fingerprints of its ECG, read once and remembered."""

import contextlib
import functools
import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from engine.analysis.pipeline import software_version
from engine.errors import FileError, ResusError
from engine.filters.output import is_ecg_csv
from engine.formats import NO_OPTIONS, ReadOptions, read_recording, source_files
from engine.formats.common.export_metadata import PREFIX
from engine.recording import Recording, Role
from engine.support.files import write_atomically
from engine.support.folders import cache_folder

_STATED = re.compile(re.escape(PREFIX).encode() + rb"fingerprint ([0-9a-f]{64})")
_HEAD_BYTES = 2**17  # an EDF+ file's first annotations follow its first record's samples
_SAMPLED_BYTES = 4096


class Identity(msgspec.Struct, frozen=True):
    fingerprints: tuple[str, ...]
    clock: tuple[float, float]  # the ECG's start and end, to a tenth of a second
    filtered: bool = False  # it is laid out as `resus filter` writes


def lead_fingerprints(recording: Recording) -> tuple[str, ...]:
    """A review may be of any lead. Flat ones are left out, as two flat lines prove nothing."""
    leads = [one for one in recording.channels if one.role is Role.ECG and len(one.samples)]
    return tuple(
        replace(recording, channels=(lead,)).fingerprint
        for lead in leads
        if np.fmax.reduce(lead.samples) > np.fmin.reduce(lead.samples)
    )


def exported_from(path: Path) -> str | None:
    """The fingerprint of the case that this is our WFDB or EDF+ export of."""
    if path.suffix.lower() not in (".hea", ".edf"):
        return None
    with contextlib.suppress(OSError), path.open("rb") as stream:
        if stated := _STATED.search(stream.read(_HEAD_BYTES)):
            return stated[1].decode()
    return None


def known_identity(path: Path, options: ReadOptions = NO_OPTIONS) -> Identity | None:
    """Without reading the recording: None unless it was read before, as it is now."""
    try:
        return msgspec.json.decode(_entry(path, options).read_bytes(), type=Identity)
    except (OSError, FileError, msgspec.MsgspecError):
        return None


def identity_of(path: Path) -> Identity | None:
    return known_identity(path) or read_identity(path)


def read_identity(path: Path, options: ReadOptions = NO_OPTIONS) -> Identity | None:
    """None if the recording cannot be read, which whoever opens it will be told."""
    try:
        entry = _entry(path, options)  # first, in case the file changes while it is read
        recording = read_recording(path, options)
    except (OSError, ResusError):
        return None
    identity = Identity(
        lead_fingerprints(recording),
        (round(recording.ecg.span.start_s, 1), round(recording.ecg.span.end_s, 1)),
        is_ecg_csv(path),
    )
    with contextlib.suppress(FileError):  # it is only read again next time
        write_atomically(entry, msgspec.json.encode(identity), private=True)
    return identity


def glimpse(path: Path) -> bytes | None:
    """The size and a piece of the largest file: cheap, and the same for a plain copy."""
    try:
        size, file = max((file.stat().st_size, file) for file in source_files(path))
        with file.open("rb", buffering=0) as stream:
            stream.seek(max(size - _SAMPLED_BYTES, 0) // 2)
            return hashlib.sha256(b"%d " % size + stream.read(_SAMPLED_BYTES)).digest()
    except (OSError, FileError, ValueError):
        return None


def _entry(path: Path, options: ReadOptions) -> Path:
    # The change time moves even where a copy has kept the size and the modification time.
    states = [(s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in map(Path.stat, source_files(path))]
    about = os.fsencode(f"{path.absolute()} {states} {options} {_version()}")
    return cache_folder() / "fingerprints" / hashlib.sha256(about).hexdigest()


_version = functools.cache(software_version)
