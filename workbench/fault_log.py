"""A log of the program's own faults that is safe to send to anyone.

It holds where in the code a fault arose. An error's own words and the values of variables are left
out, since they can quote a file's name or content.
"""

import contextlib
import faulthandler
import platform
import re
import secrets
import sys
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from engine.support.folders import data_folder

_MOST_BYTES = 500_000
_PACKAGES = ("resus-workbench", "PySide6-Essentials", "numpy", "onnxruntime")


def log_path() -> Path:
    return data_folder() / "logs" / "faults.log"


def log_fault(error: BaseException) -> str:
    """Gives a sentence that says where the log is, or nothing if it cannot be written."""
    return _append("\n".join(_describe(error, [])))


def _describe(error: BaseException, seen: list[BaseException]) -> Iterator[str]:
    seen.append(error)
    yield type(error).__name__
    for frame, line in traceback.walk_tb(error.__traceback__):
        yield f"  {frame.f_globals.get('__name__')}, line {line} in {frame.f_code.co_name}"
    members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for cause in (error.__cause__ or error.__context__, *members):
        if cause is not None and cause not in seen:
            yield "caused by"
            yield from _describe(cause, seen)


@contextlib.contextmanager
def watching_for_crashes() -> Iterator[None]:
    """A crash inside a library ends the process at once, so it is left for `earlier_crash`."""
    from filelock import FileLock

    path = log_path().with_name(f"{secrets.token_hex(8)}.running")
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            stack.callback(_remove, path)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
            faulthandler.enable(stack.enter_context(path.open("wb")))
            stack.callback(faulthandler.disable)
        yield


def earlier_crash() -> str:
    """Logs each window that has crashed since the last call, and says where; else nothing."""
    from filelock import FileLock

    where = ""
    for path in sorted(log_path().parent.glob("*.running")):
        with contextlib.suppress(OSError):  # a window that still runs holds its lock
            with FileLock(path.with_suffix(".lock"), timeout=0):
                stacks = path.read_text(encoding="utf-8", errors="replace")
            if stacks.strip():
                # Only the last folder of each path: those above it can name the user.
                where = _append(re.sub(r'File ".*[\\/](\w+[\\/][^\\/]+)"', r"\1", stacks.strip()))
            _remove(path)
    return where


def _remove(running: Path) -> None:
    for path in (running, running.with_suffix(".lock")):
        with contextlib.suppress(OSError):
            path.unlink()


def _append(text: str) -> str:
    path = log_path()
    versions = ", ".join(f"{name} {_version(name)}" for name in _PACKAGES)
    when = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    heading = f"{when}, {sys.platform}, Python {platform.python_version()}, {versions}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        if path.is_file() and path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{heading}\n{text}\n\n")
    except OSError:
        return ""
    return f"To report it, send {path}, which holds no patient data."


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
