"""Checks that a window can open here, since Qt's own answer to trouble is to abort the process."""

import ctypes
import importlib
import os
import shutil
import sys

from engine.errors import ResusError

# What Qt needs from a Linux system, each with its package for apt-get, dnf and pacman.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-render-util.so.0": (
        "libxcb-render-util0",
        "xcb-util-renderutil",
        "xcb-util-renderutil",
    ),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
}
_INSTALLERS = ("apt-get install", "dnf install", "pacman -S")
_WITHOUT_WINDOW = "commands such as `resus annotate` work without one"


def require_display() -> None:
    if sys.platform == "linux":
        _check_linux()
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        raise ResusError(f"Qt cannot be loaded ({error}), so the window cannot open.") from error


def under_wine() -> bool:
    return sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def _check_linux() -> None:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    on_x11 = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    if missing := [n for n in missing_libraries() if on_x11 or not ("xcb" in n or "x11" in n)]:
        present = (i for i, command in enumerate(_INSTALLERS) if shutil.which(command.split()[0]))
        system = next(present, 0)
        packages = " ".join(dict.fromkeys(QT_LIBRARIES[library][system] for library in missing))
        raise ResusError(
            f"The window needs system libraries that are missing ({', '.join(missing)}); "
            f"run: sudo {_INSTALLERS[system]} {packages}"
        )
    if on_x11 and not os.environ.get("DISPLAY"):
        raise ResusError(
            "There is no display to open the window on: run this on a desktop or through "
            f"`ssh -X`; {_WITHOUT_WINDOW}."
        )


def missing_libraries() -> dict[str, tuple[str, str, str]]:
    return {name: packages for name, packages in QT_LIBRARIES.items() if not _loads(name)}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def no_window(qt_messages: list[str]) -> str:
    """For when Qt gives up all the same, as it does on a display that does not answer."""
    cause = qt_messages[0].splitlines()[0].strip().rstrip(".")
    if sys.platform != "linux":
        return f"The window cannot open ({cause}): install Resus Workbench again."
    return (
        f"The window cannot open ({cause}): check that DISPLAY or WAYLAND_DISPLAY names a "
        f"running display; {_WITHOUT_WINDOW}."
    )
