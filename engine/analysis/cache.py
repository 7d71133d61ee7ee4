"""Analyses kept on disk, so that a case opens at once the second time.

An entry holds patient signals, so only its owner can read it. Its name is a hash of all that it
depends on (the files' bytes, the settings, the models, this code), so it cannot go stale.
All its text (names, dates, the device's notes, paths) is encrypted with a key that comes from the
same bytes and is stored nowhere, so it tells nothing to anyone who lacks the recording.
"""

import contextlib
import functools
import hashlib
import os
import secrets
import shutil
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

import engine
from engine.analysis.pipeline import (
    DEFAULT_SETTINGS,
    Analysis,
    AnalysisSettings,
    analyse,
    open_models,
)
from engine.compressions import model_version as compression_model_version
from engine.errors import FileError, os_cause
from engine.formats import (
    NO_OPTIONS,
    ReadOptions,
    file_of,
    read_recording,
    recording_name,
    remembered_answers,
    rests_on_remembered_answers,
    source_files,
)
from engine.labels import doubt
from engine.recording import Recording
from engine.rhythm import model_version
from engine.support.files import replacing, write_atomically
from engine.support.folders import cache_folder
from engine.support.progress import Progress, no_progress, part_of
from engine.support.threads import meanwhile

SIZE_LIMIT_BYTES = 4 * 2**30


def analyse_file(
    path: Path,
    options: ReadOptions = NO_OPTIONS,
    settings: AnalysisSettings = DEFAULT_SETTINGS,
    progress: Progress = no_progress,
    *,
    on_read: Callable[[Recording], object] = lambda _: None,
) -> Analysis:
    """Reads and analyses a recording, or fetches the result of having done so.

    `on_read` is given the recording before it is analysed, and is not called for a stored result.
    """
    progress(0.0, "Reading the recording")
    _remove_unencrypted()
    keys = _keys_for(path, options, settings)
    analysis = next(filter(None, map(_load, keys)), None)
    if analysis is None:
        with meanwhile(functools.partial(open_models, settings)):
            recording = read_recording(path, options, part_of(progress, 0.0, 0.5))
            on_read(recording)
        analysis = analyse(recording, settings, part_of(progress, 0.5, 1.0))
        # A file that was still being copied must not leave its half under the whole one's name.
        if keys and keys == _keys_for(path, options, settings):
            key = keys[rests_on_remembered_answers(recording)]
            # A full disk, or a name that is no Unicode, only slows the next opening.
            with contextlib.suppress(FileError, UnicodeError):
                _store(key, analysis)
                _evict(keep=_entry(key))
    with contextlib.suppress(OSError, FileError):
        if not (file := _doubt_file(path, _settings_key(settings))).exists():
            write_atomically(file, str(doubt(analysis.suggestions)).encode(), private=True)
    return analysis


def known_doubts(paths: Iterable[Path], settings: AnalysisSettings) -> dict[Path, float]:
    """The doubt of each recording that has been analysed. Opens none, so it suits a long list."""
    _remove_unencrypted()
    key, known = _settings_key(settings), {}
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            known[path] = float(_doubt_file(path, key).read_bytes())
    return known


def cache_size_bytes() -> int:
    return sum(status.st_size for _, status in _stored())


def clear_cache() -> None:
    _remove_unencrypted()
    folders = _folder(), _doubts_folder(), cache_folder() / "fingerprints"
    for entry in [entry for folder in folders for entry in folder.glob("*")]:
        try:
            entry.unlink(missing_ok=True)
        except OSError as error:
            raise FileError(entry, f"cannot be deleted ({os_cause(error)})") from error


def _folder() -> Path:
    return cache_folder() / "analyses-2"


def _remove_unencrypted() -> None:
    """Release 0.1.0 kept its entries here, with patient names in them."""
    shutil.rmtree(cache_folder() / "analyses", ignore_errors=True)


def _entry(key: bytes) -> Path:
    return _folder() / f"{hashlib.sha256(key).hexdigest()}.npz"


def _ciphered(content: NDArray[np.uint8], key: bytes, nonce: bytes) -> NDArray[np.uint8]:
    """Encrypts or decrypts, with SHAKE-256 as the stream cipher."""
    return content ^ np.frombuffer(hashlib.shake_256(key + nonce).digest(len(content)), np.uint8)


def _doubts_folder() -> Path:
    return cache_folder() / "doubts"


def _doubt_file(path: Path, key: bytes) -> Path:
    files = sorted(path.iterdir()) if path.is_dir() else [file_of(path)]
    versions = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]
    about = os.fsencode(f"{path.absolute()} {versions}")
    return _doubts_folder() / hashlib.sha256(about + key).hexdigest()


def _settings_key(settings: AnalysisSettings, *others: object) -> bytes:
    version = model_version(settings.method, settings.model)
    key = (settings, version, compression_model_version(), _code_version(), *others)
    return msgspec.json.encode(key, enc_hook=ascii, order="deterministic")


def _keys_for(path: Path, options: ReadOptions, settings: AnalysisSettings) -> list[bytes]:
    """The key if the file speaks for itself, and the key if it needs the user's answers.

    Neither where the files cannot be read; the reader then says why.
    """
    digest = hashlib.sha256(_settings_key(settings, options, os.fsencode(recording_name(path))))
    try:
        files = sorted(source_files(path))
        for file in files:
            with file.open("rb") as stream:
                digest.update(os.fsencode(file.name))
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    except (OSError, FileError):
        return []
    answered = digest.copy()
    answered.update(msgspec.json.encode(remembered_answers(), order="deterministic"))
    return [key.digest() for key in (digest, answered) if files]


@functools.cache
def _code_version() -> str:
    """Of the engine's code. Each model states its own version."""
    digest = hashlib.sha256()
    for source in sorted(Path(engine.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _store(key: bytes, analysis: Analysis) -> None:
    arrays: dict[str, Any] = {}

    def encode_array(value: object) -> object:
        if isinstance(value, np.ndarray):
            # A recorded depth is both a channel and the compressions' trace.
            known = (name for name, array in arrays.items() if array is value)
            name = next(known, f"array{len(arrays)}")
            arrays[name] = value
            return name
        return value.item() if isinstance(value, np.generic) else str(value)

    outline = np.frombuffer(msgspec.msgpack.encode(analysis, enc_hook=encode_array), np.uint8)
    nonce = secrets.token_bytes(16)
    arrays |= {"outline": _ciphered(outline, key, nonce), "nonce": np.frombuffer(nonce, np.uint8)}
    with replacing(_entry(key), private=True) as stream:
        np.savez(stream, **arrays)


def _load(key: bytes) -> Analysis | None:
    entry = _entry(key)
    try:
        with entry.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:

            @functools.cache
            def array(name: str) -> Any:
                return arrays[name]

            def decode_array(kind: type, name: str) -> Path | NDArray[Any]:
                return Path(name) if kind is Path else array(name)

            outline = _ciphered(arrays["outline"], key, arrays["nonce"].tobytes()).tobytes()
            analysis = msgspec.msgpack.decode(outline, type=Analysis, dec_hook=decode_array)
        os.utime(entry)
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, msgspec.MsgspecError):
        return None
    return analysis


def _stored() -> list[tuple[Path, os.stat_result]]:
    """The most recently used first."""
    found = []
    for entry in _folder().glob("*.npz"):
        with contextlib.suppress(OSError):  # another process may be evicting too
            found.append((entry, entry.stat()))
    return sorted(found, key=lambda pair: -pair[1].st_mtime_ns)


def _evict(keep: Path) -> None:
    total = 0
    for entry, status in _stored():
        total += status.st_size
        if total > SIZE_LIMIT_BYTES and entry != keep:
            with contextlib.suppress(OSError):
                entry.unlink()
