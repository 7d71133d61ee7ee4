"""Sets up a checkout: a virtual environment in .venv, the project in it, and Qt's libraries.

Uses only the standard library, since nothing else is installed yet.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# Before anything that an older Python cannot evaluate, such as the annotations below.
if sys.version_info[:2] < (3, 11):  # noqa: UP036 - this runs before pip can object
    sys.exit(f"Resus Workbench needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"

# The tests press real keys on a virtual screen, and read the PDF report back.
# Each program has its package for each of the installers.
TEST_PROGRAMS = {
    "Xvfb": ("xvfb", "xorg-x11-server-Xvfb", "xorg-server-xvfb"),
    "xdotool": ("xdotool", "xdotool", "xdotool"),
    "pdftotext": ("poppler-utils", "poppler-utils", "poppler"),
}
INSTALLERS = (
    ("apt-get", "install", "-y"),
    ("dnf", "install", "-y"),
    ("pacman", "-S", "--needed", "--noconfirm"),
)


def tool(name: str, environment: Path = ENVIRONMENT) -> str:
    return str(environment / ("Scripts" if sys.platform == "win32" else "bin") / name)


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    """Ends this script if the command fails."""
    status = subprocess.run(command, cwd=cwd, check=False).returncode
    if status:
        sys.exit(status)


def set_up(*, for_tests: bool) -> None:
    if sys.platform == "linux":
        _install_system_packages(for_tests)
    _install_project(for_tests)


def _install_project(for_tests: bool) -> None:
    stamp = ENVIRONMENT / ("installed-for-tests" if for_tests else "installed")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}. The first time takes a few minutes.", flush=True)
    run(sys.executable, "-m", "venv", ENVIRONMENT)
    if for_tests and sys.platform == "linux":
        install_cpu_torch(tool("python"))
    run(tool("python"), "-m", "pip", "install", "--quiet", "-e", ".[test]" if for_tests else ".")
    stamp.write_text(wanted)


def install_cpu_torch(python: str) -> None:
    """On Linux the usual torch brings gigabytes of CUDA, which the tests never use."""

    def succeeds(*arguments: str) -> bool:
        command = [python, "-m", *arguments]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    (torch,) = re.findall(r'"(torch==[\d.]+)"', (ROOT / "pyproject.toml").read_text("utf-8"))
    if succeeds("pip", "install", f"{torch}+cpu"):  # from wherever pip is set to look
        return
    # uv knows where torch's makers publish that build.
    if succeeds("pip", "install", "uv") and succeeds(
        "uv", "pip", "install", "--python", python, "--torch-backend", "cpu", torch
    ):
        return
    print("torch's CPU build cannot be had here, so it comes with CUDA: several GB.", flush=True)


def _install_system_packages(for_tests: bool) -> None:
    sys.path.insert(0, str(ROOT))
    from workbench.window.display_check import missing_libraries

    libraries = missing_libraries()
    programs = {name: row for name, row in TEST_PROGRAMS.items() if not shutil.which(name)}
    missing = libraries | programs if for_tests else libraries
    if not missing:
        return
    column = next((i for i, command in enumerate(INSTALLERS) if shutil.which(command[0])), None)
    if column is None:
        advice = f"Install these with your package manager: {', '.join(missing)}"
    else:
        install = [*INSTALLERS[column], *sorted({row[column] for row in missing.values()})]
        if _as_administrator(install):
            return
        advice = f"Ask an administrator to run:\n\n    sudo {' '.join(install)}\n"
    if libraries:
        sys.exit(f"The window needs system libraries that are missing. {advice}")
    print(f"Some tests will be skipped for want of system programs. {advice}", flush=True)


def _as_administrator(install: list[str]) -> bool:
    prefix: list[str] = []
    if sys.platform != "win32" and os.geteuid() != 0:
        if not shutil.which("sudo"):
            return False
        prefix = ["sudo"] if sys.stdin.isatty() else ["sudo", "--non-interactive"]
    print("Installing system packages:", *prefix, *install, flush=True)
    if install[0] == "apt-get":
        subprocess.run([*prefix, "apt-get", "update", "-qq"], check=False)
        prefix += ["env", "DEBIAN_FRONTEND=noninteractive"]
    return subprocess.run([*prefix, *install], check=False).returncode == 0
