"""Resus Workbench beside its peers, and at the size of a long recording and of a study.

    python scripts/benchmark.py [--zoll FILE] [--peers FOLDER] [PART ...]

The peers are installed from PyPI into an environment of their own. Both sides are byte-compiled
first, and each measurement is a process of its own, timed by the wall clock. Needs Linux or macOS;
the last two parts need a display, so without one put `xvfb-run -s "-screen 0 1920x1080x24"` first.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from bootstrap import ROOT, run, tool

PEERS = ("vitabel==0.2.0a1", "mne", "mne-qt-browser", "PySide6")
PARTS = ("zoll", "jump", "long", "study", "list", "window", "editing")
EPISODES, EPISODE_HOURS, LISTED = 281, 27 / 60, 2000
ROUNDS = 3

BARE_PARSE = "import bz2, json, sys; json.loads(bz2.open(sys.argv[1]).read())"
VITABEL = """
import bz2, pathlib, sys
from vitabel import Vitals
plain = pathlib.Path("case.json")
plain.write_bytes(bz2.open(sys.argv[1]).read())
case = Vitals()
case.add_defibrillator_recording(plain)
case.find_CC_periods_acc()
"""
WRITE_CASES = """
import sys
from pathlib import Path
from benchmark_cases import write_case
folder, hours, count = Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
for seed in range(count):
    write_case(folder / f"case{seed}.hea", hours, seed)
"""
WRITE_JUMP = """
import sys
from pathlib import Path
from benchmark_cases import write_jump
write_jump(Path(sys.argv[1]), float(sys.argv[2]))
"""
LIST_CASES = """
import sys
from pathlib import Path
from benchmark_cases import fill_study, seconds_to_list
fill_study(Path(sys.argv[1]), int(sys.argv[2]))
seconds = seconds_to_list(Path(sys.argv[1]))
print(f"| {sys.argv[2]} reviewed cases listed and painted | {seconds:.2f} s | |")
"""


class Cost(NamedTuple):
    seconds: float
    mib: float  # of the largest process

    def row(self, work: str) -> str:
        return f"| {work} | {self.seconds:.1f} s | {self.mib:.0f} MiB |"


def cost_of(*command: str | Path, folder: Path, exit_code: int = 0) -> Cost:
    """With an empty cache. Nothing heavy is imported here, or its memory would count as theirs."""
    shutil.rmtree(folder / "home", ignore_errors=True)
    environment = os.environ | {"RESUS_HOME": str(folder / "home")}
    began = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) != exit_code:
        sys.exit(f"Failed: {command}")
    mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - began, mib)


def annotate(path: Path, folder: Path, exit_code: int = 0) -> Cost:
    command = (sys.executable, "-m", "workbench", "annotate", str(path), "--out", "out")
    return cost_of(*command, folder=folder, exit_code=exit_code)


def in_scripts(code: str, *arguments: object) -> None:
    run(sys.executable, "-c", code, *map(str, arguments), cwd=ROOT / "scripts")


def peers_python(folder: Path) -> str:
    if not Path(tool("python", folder)).exists():
        run(sys.executable, "-m", "venv", folder)
    installed = folder / "installed.txt"
    if not installed.exists() or installed.read_text().split() != list(PEERS):
        run(tool("python", folder), "-m", "pip", "install", "--quiet", "--compile", *PEERS)
        installed.write_text("\n".join(PEERS))
    return tool("python", folder)


def zoll(file: Path, peers: Path, folder: Path) -> None:
    """They take turns, so that whatever else the machine does falls on all alike."""
    python = peers_python(peers)
    rounds = [
        (
            annotate(file, folder),
            cost_of(sys.executable, "-c", BARE_PARSE, file, folder=folder),
            cost_of(python, "-W", "ignore", "-c", VITABEL, file, folder=folder),
        )
        for _ in range(ROUNDS)
    ]
    ours, bare, peer = (sorted(costs)[ROUNDS // 2] for costs in zip(*rounds, strict=True))
    print(ours.row("The ZOLL case, file to labels"))
    print(bare.row("A bare bz2 and json parse of it"))
    print(peer.row("vitabel, loading and compression periods only"))
    for name, other in (("the bare parse", bare), ("vitabel", peer)):
        ratios = f"{ours.seconds / other.seconds:.2f} x | {ours.mib / other.mib:.2f} x"
        print(f"| Ours over {name} | {ratios} |")


def clock_jumps(folder: Path) -> None:
    for hours, outcome, exit_code in ((24, "analysed", 0), (6 * 24, "refused", 1)):
        in_scripts(WRITE_JUMP, folder / "jump.csv", hours)
        cost = annotate(folder / "jump.csv", folder, exit_code)
        print(cost.row(f"A CSV whose clock jumps by {hours} hours: {outcome}"))


def long_recordings(folder: Path) -> None:
    for hours in (1, 5, 24):
        in_scripts(WRITE_CASES, folder / "long", hours, 1)
        print(annotate(folder / "long" / "case0.hea", folder).row(f"{hours} simulated hours"))


def study(folder: Path) -> None:
    in_scripts(WRITE_CASES, folder / "study", EPISODE_HOURS, EPISODES)
    print(annotate(folder / "study", folder).row(f"{EPISODES} simulated episodes of 27 minutes"))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--zoll", type=Path, help="a ZOLL X Series export, as .json.bz2")
    parser.add_argument("--peers", type=Path, default=ROOT / "build" / "peers")
    arguments = parser.parse_args()
    parts, peers = arguments.parts or PARTS, arguments.peers.absolute()
    if set(parts) - set(PARTS) or ("zoll" in parts and not arguments.zoll):
        parser.error(f"the parts are {', '.join(PARTS)}, and zoll needs --zoll")
    for package in ("engine", "workbench"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["RESUS_HOME"] = str(folder / "home")
        print("| Work | Time | Peak memory |\n|---|---|---|")
        if "zoll" in parts:
            zoll(arguments.zoll.absolute(), peers, folder)
        if "jump" in parts:
            clock_jumps(folder)
        if "long" in parts:
            long_recordings(folder)
        if "study" in parts:
            study(folder)
        sys.stdout.flush()
        if "list" in parts:
            in_scripts(LIST_CASES, folder / "listed", LISTED)
    window = sys.executable, str(ROOT / "scripts" / "benchmark_window.py")
    if "window" in parts:
        run(*window, "--peer", peers_python(peers))
    if "editing" in parts:
        run(*window, *(("--recording", arguments.zoll.absolute()) if arguments.zoll else ()))


if __name__ == "__main__":
    main()
