"""All tables of a study that has been analysed, as one workbook.

    python scripts/benchmark_tables.py [--cases 281] [--folder FOLDER]

Each case is a simulated arrest of 27 minutes with shocks, depth, impedance and CO2. Making and
analysing them takes some minutes, and is not timed; FOLDER keeps them for the next run.
Needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmark import EPISODE_HOURS, EPISODES
from benchmark_cases import repeated_arrest

from engine.export.simulated_study import simulated_edf
from engine.simulation import simulate_arrest


def write_study(folder: Path, count: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    once = simulate_arrest(0).recording  # every seed has this course
    shifted = (e.at(e.time_s + n * once.ecg.end_s) for n in range(9) for e in once.events)
    events = tuple(event for event in shifted if event.time_s < 3600 * EPISODE_HOURS)
    for seed in range(count):
        if not (file := folder / f"case{seed}.edf").exists():
            recording = replace(repeated_arrest(EPISODE_HOURS, seed), events=events)
            file.write_bytes(simulated_edf(recording))


def resus(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds by the wall clock, and of processor time in all of its processes."""
    command = [sys.executable, "-m", "workbench", *arguments]
    environment = os.environ | {"RESUS_HOME": str(folder / "home")}
    began, before = time.perf_counter(), os.times()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    if done.returncode:
        sys.exit(done.stderr.decode())
    after = os.times()
    used_s = after.children_user + after.children_system
    return time.perf_counter() - began, used_s - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=EPISODES)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).absolute()
        write_study(folder / "study", arguments.cases)
        resus(folder, "annotate", "study", "--out", "labels/")
        print("| Work | Wall clock | Processor |\n|---|---|---|")
        for command, out in (("report", "all.xlsx"), ("glance", "glance.pdf")):
            wall_s, processor_s = resus(folder, command, "study", "--out", out)
            print(f"| {command} to {out} | {wall_s:.1f} s | {processor_s:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
