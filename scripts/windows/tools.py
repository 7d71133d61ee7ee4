"""The programs that the build runs, and its steps that are kept from one run to the next."""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from bootstrap import run

from windows import HERE, PYTHON_VERSION, TOOLS

_PYTHON = TOOLS / ("python.exe" if sys.platform == "win32" else "bin/python")
_HELPERS = ("distlib", "pefile", "uv")


def set_up() -> Path:
    """Gives the Python that does the building."""

    def make(folder: Path) -> None:
        create_conda_python(folder, "pip")
        run(_PYTHON, "-I", "-m", "pip", "install", "-q", "--root-user-action=ignore", *_HELPERS)

    makensis()
    keep(TOOLS, make, PYTHON_VERSION, *_HELPERS)
    return _PYTHON


def keep(folder: Path, make: Callable[[Path], None], *depends_on: str | Path) -> None:
    """Makes `folder` afresh, unless it was finished from the same words and files."""
    parts = [part.read_bytes() if isinstance(part, Path) else part for part in depends_on]
    wanted = hashlib.sha256(repr([folder, parts]).encode()).hexdigest()
    stamp = folder.with_suffix(".made")
    if not (folder.is_dir() and stamp.is_file() and stamp.read_text() == wanted):
        print(f"Making {folder}", flush=True)
        stamp.unlink(missing_ok=True)
        clear(folder)
        make(folder)
        stamp.write_text(wanted)


def clear(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)


def create_conda_python(folder: Path, *more: str) -> None:
    options = ["--quiet", "--yes", "--override-channels", "--channel", "conda-forge"]
    python = f"python={PYTHON_VERSION}"
    run(program("micromamba"), "create", *options, "--prefix", folder, python, *more)


def install_for_windows(folder: Path, *wanted: str | Path) -> None:
    """With uv, as pip would choose dependencies for the system that it runs on."""
    run(
        *(_PYTHON, "-I", "-m", "uv", "pip", "install", "--quiet", "--python", _PYTHON),
        *("--python-platform", "x86_64-pc-windows-msvc", "--link-mode", "copy"),
        *("--constraint", HERE / "versions.txt", "--target", folder, *wanted),
    )


def build_wheel(folder: Path) -> Path:
    """By way of the source archive, so that files which git ignores stay out."""
    clear(folder)
    run(_PYTHON, "-I", "-m", "uv", "build", "--quiet", "--python", _PYTHON, "--out-dir", folder)
    return next(folder.glob("*.whl"))


def makensis() -> str:
    return program("makensis", str(Path(os.environ.get("PROGRAMFILES(X86)", "/"), "NSIS")))


def program(name: str, *other_folders: str) -> str:
    path = os.pathsep.join([*os.get_exec_path(), *other_folders])
    return shutil.which(name, path=path) or sys.exit(f"{name} is needed: see docs/releasing.md.")
