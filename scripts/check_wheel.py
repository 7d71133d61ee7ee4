"""Installs the project as a user would, outside the checkout, and has it do its main job.

With no argument it builds the wheel. Pass anything else that pip takes, such as a git URL.
"""

import argparse
import csv
import os
import sys
import tempfile
from pathlib import Path

from bootstrap import ROOT, run, tool

WRITE_A_CASE = """
import importlib.util
import numpy as np
from engine.recording import Role
from engine.simulation import simulate_arrest
import resus

assert importlib.util.find_spec("torch") is None, "torch came with a reviewer's install"
assert "site-packages" in resus.__file__, "the checkout is being imported"
recording = simulate_arrest().recording
ecg, depth = recording.ecg, recording.channel(Role.DEPTH)
depth_mm = np.interp(ecg.times_s(), depth.times_s(), depth.samples)
table = np.column_stack([ecg.times_s(), ecg.samples, depth_mm])
np.savetxt("case.csv", table, "%.4f", ",", header="time_s,ecg_mv,depth_mm", comments="")
"""
OPEN_THE_WINDOW = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from workbench.cli import main

application = QApplication([])

def quit_once_open():
    if any(getattr(window, "page", None) for window in application.topLevelWidgets()):
        application.exit(0)

watch = QTimer(interval=200, timeout=quit_once_open)
watch.start()
QTimer.singleShot(120_000, lambda: application.exit(1))
main(["open", "case.csv"])
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("requirement", nargs="?")
    parser.add_argument("--installer", choices=("pip", "uv", "pipx"), default="pip")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ.update(RESUS_HOME=str(folder / "home"), QT_QPA_PLATFORM="offscreen")
        requirement = arguments.requirement or _build_wheel(folder)
        python, resus = _install(requirement, arguments.installer, folder)
        run(python, "-c", WRITE_A_CASE, cwd=folder)
        run(resus, "annotate", "case.csv", "--out", "labels", cwd=folder)
        run(resus, "export", "case.csv", "--format", "edf", "--out", "out/case.edf", cwd=folder)
        run(resus, "report", "case.csv", "--out", "out/case.pdf", cwd=folder)
        run(python, "-c", OPEN_THE_WINDOW, cwd=folder)
        with (folder / "labels" / "case.labels.csv").open(newline="") as labels:
            found = {(row["rhythm"], row["compressions"]) for row in csv.DictReader(labels)}
    if missed := {("VF", "1"), ("AS", "1"), ("PEA", "1"), ("PR", "0")} - found:
        sys.exit(f"The installed program missed {sorted(missed)} in the simulated arrest.")
    print("The installed program annotates, exports, reports and opens its window, without torch.")


def _install(requirement: str, installer: str, folder: Path) -> tuple[str, str]:
    """Gives its Python and its command. Nothing goes into the user's own folders."""
    environment, commands = folder / "venvs" / "resus-workbench", folder / "commands"
    python = tool("python", environment)
    if installer == "pip":
        run(sys.executable, "-m", "venv", environment)
        run(python, "-m", "pip", "install", "--quiet", "--no-compile", requirement)
        return python, tool("resus", environment)
    if installer == "uv":
        os.environ.update(UV_TOOL_DIR=str(environment.parent), UV_TOOL_BIN_DIR=str(commands))
        run("uv", "tool", "install", requirement)
    else:
        os.environ.update(PIPX_HOME=str(folder), PIPX_BIN_DIR=str(commands))
        os.environ.update(PIPX_MAN_DIR=str(folder / "man"))
        run("pipx", "install", requirement)
    return python, str(commands / "resus")


def _build_wheel(folder: Path) -> str:
    # By way of the source archive, so that a file missing from either shows.
    run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)
    return str(next(folder.glob("*.whl")))


if __name__ == "__main__":
    main()
