"""Installs the project as a user would, outside the checkout, and has it do its main job.

With no argument it builds the wheel. Pass anything else that pip takes, such as a git URL.
"""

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
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        environment = folder / "environment"
        python, resus = tool("python", environment), tool("resus", environment)
        os.environ.update(RESUS_HOME=str(folder / "home"), QT_QPA_PLATFORM="offscreen")
        run(sys.executable, "-m", "venv", environment)
        requirement = sys.argv[1] if len(sys.argv) > 1 else _build_wheel(folder)
        run(python, "-m", "pip", "install", "--quiet", "--no-compile", requirement)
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


def _build_wheel(folder: Path) -> str:
    # By way of the source archive, so that a file missing from either shows.
    run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)
    return str(next(folder.glob("*.whl")))


if __name__ == "__main__":
    main()
