"""Standard output and error that take any name, and a way to be heard where there are none."""

import ctypes
import io
import os
import sys

_ERROR_ICON = 0x10


def accept_any_text() -> None:
    """Windows redirects in its ANSI code page, which lacks most of the world's letters."""
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        errors = "backslashreplace" if stream.errors == "strict" else stream.errors
        if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ:
            # A name on NTFS may hold half a surrogate pair, which surrogateescape refuses.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        else:
            stream.reconfigure(errors=errors)


def report_failure(text: str) -> None:
    """For when the window cannot show. Started from a shortcut, there is no console either."""
    if sys.platform == "win32" and sys.__stderr__ is None:
        ctypes.windll.user32.MessageBoxW(None, text, "Resus Workbench", _ERROR_ICON)
    else:
        sys.stderr.write(f"Error: {text}\n")
        sys.stderr.flush()
