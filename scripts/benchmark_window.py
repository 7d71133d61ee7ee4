"""Times the window on a simulated recording, beside mne-qt-browser if asked.

    python scripts/benchmark_window.py [--peer PYTHON] [--hours 24]

PYTHON is the interpreter of an environment with `pip install mne mne-qt-browser PySide6`.
Each side runs in a process of its own at 1600 x 900, with three traces at 250 Hz and the same
labels; the peer runs again without labels. Times are
medians of CPU time, so they leave out waiting for the disk. Needs Linux or macOS, and a display:
without one, put `xvfb-run -s "-screen 0 1920x1080x24"` in front.
"""

import argparse
import compileall
import dataclasses
import importlib
import itertools
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

if TYPE_CHECKING:
    from engine.recording import Recording
    from workbench.window.main_window import MainWindow

ROOT = Path(__file__).resolve().parent.parent
SIZE, PAGE_S, SEGMENTS = (1600, 900), 15, 5000
START, PAGE, WHOLE = (
    "Process start to recording painted (s)",
    "Page by 15 s (ms)",
    "Redraw the whole recording (ms)",
)
MEMORY = "Peak memory (MiB)"
Figures = dict[str, float]


class PaintWatch(QObject):
    painted = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.painted |= event.type() == QEvent.Type.Paint
        return False


def painted_ms(
    canvas: QWidget, step: Callable[[], object], repeats: int, rest_ms: int = 0
) -> float:
    watch, times_s = PaintWatch(), []
    canvas.installEventFilter(watch)
    for _ in range(repeats):
        began, watch.painted = time.process_time(), False
        step()
        while not watch.painted:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        times_s.append(time.process_time() - began)
        if rest_ms:
            idle(rest_ms)
    return 1000 * statistics.median(times_s)


def idle(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def simulated(hours: float) -> "Recording":
    from engine.recording import Role
    from engine.simulation import simulate_arrest

    once = simulate_arrest().recording
    channels = tuple(
        dataclasses.replace(c, samples=np.resize(c.samples, round(hours * 3600 * c.rate_hz)))
        for c in once.channels
        if c.role in (Role.ECG, Role.DEPTH)
    )
    return dataclasses.replace(once, channels=channels)


def prepare(folder: Path, hours: float) -> Figures:
    """Writes the case and analyses it, so that both sides start from three finished traces."""
    from engine.cache import analyse_file

    ecg, depth = simulated(hours).channels
    depth_mm = np.interp(ecg.times_s(), depth.times_s(), depth.samples)
    table = np.column_stack([ecg.samples, depth_mm])
    (np.rint(table * [1000, 100]).astype("<i2")).tofile(folder / "case.dat")
    (folder / "case.hea").write_text(
        f"case 2 {ecg.rate_hz:g} {len(table)}\n"
        "case.dat 16 1000/mV 16 0 0 0 0 ECG\ncase.dat 16 100/mm 16 0 0 0 0 Depth\n"
    )
    analysis = analyse_file(folder / "case.hea")
    labels = [(s.start_s, s.duration_s, s.label) for s in analysis.suggestions]
    (folder / "labels.json").write_text(json.dumps(labels))
    filtered = analysis.filtered.samples
    np.save(folder / "traces.npy", np.array([ecg.samples, filtered, depth_mm / 25]) / 1000)
    return {}


def ours(folder: Path, hours: float) -> Figures:
    from workbench.window.launch import open_window

    window = open_window("benchmark")
    window.resize(*SIZE)
    window.opener.open(folder / "case.hea")
    while window.page is None:
        idle(5)
    window.repaint()
    figures = {START: time.process_time()}
    axis = window.case.axis
    axis.show(0, PAGE_S)
    figures[PAGE] = painted_ms(window.view.stack, lambda: press(window, Qt.Key.Key_PageDown), 100)
    starts_s = itertools.cycle((1, 0))
    figures[WHOLE] = painted_ms(
        window.view.stack, lambda: axis.show(next(starts_s), axis.limits.end_s - 1), 20
    )
    figures[MEMORY] = peak_mib()
    return figures | with_many_segments(window, folder)


def with_many_segments(window: "MainWindow", folder: Path) -> Figures:
    from engine.labels import CLASSES, Segment
    from engine.review.opening import open_review

    analysis = window.case.session.analysis
    edges_s = np.linspace(*analysis.recording.ecg.span, SEGMENTS + 1).round(6).tolist()
    many = tuple(
        Segment(start_s, end_s, CLASSES[number // 7 % 5], confidence=0.5 + number % 50 / 100)
        for number, (start_s, end_s) in enumerate(itertools.pairwise(edges_s))
    )
    window.close_case()
    path = folder / "many.hea"
    window.show_session(open_review(dataclasses.replace(analysis, suggestions=many), path), path)
    idle(500)
    keys = itertools.cycle((Qt.Key.Key_1, Qt.Key.Key_Return, Qt.Key.Key_4, Qt.Key.Key_Return))
    key_ms = painted_ms(window.view.stack, lambda: press(window, next(keys)), 20, rest_ms=250)
    assert len(window.case.review.history) >= 5, "the keys did not reach the review"
    axis, starts_s = window.case.axis, itertools.cycle((0, 1))
    whole_ms = painted_ms(
        window.view.stack, lambda: axis.show(next(starts_s), axis.limits.end_s - 1), 20
    )
    return {
        f"Key to painted and saved, {SEGMENTS} segments (ms)": key_ms,
        f"Redraw the whole recording, {SEGMENTS} segments (ms)": whole_ms,
    }


def press(window: "MainWindow", key: Qt.Key) -> None:
    from PySide6.QtTest import QTest

    QTest.keyClick(window, key)


def peer(folder: Path, hours: float, *, labelled: bool = True) -> Figures:
    mne = importlib.import_module("mne")
    mne.set_log_level("error")
    mne.viz.set_browser_backend("qt")
    raw = mne.io.RawArray(np.load(folder / "traces.npy"), mne.create_info(3, 250.0, "ecg"))
    if labelled:
        labels = json.loads((folder / "labels.json").read_text())
        raw.set_annotations(mne.Annotations(*zip(*labels, strict=True)))
    browser = raw.plot(duration=PAGE_S, precompute=False, use_opengl=False, splash=False)
    browser.mne.downsampling, browser.mne.ds_method = "auto", "peak"
    browser.resize(*SIZE)
    QApplication.processEvents()
    browser.repaint()
    figures = {START: time.process_time()}
    idle(500)
    canvas = browser.mne.view.viewport()
    figures[PAGE] = painted_ms(canvas, lambda: browser.hscroll("+full"), 100)
    starts_s, length_s = itertools.cycle((0, 1)), float(raw.times[-1]) - 1

    def whole() -> None:
        start_s = next(starts_s)
        browser.mne.duration = length_s
        browser.mne.plt.setXRange(start_s, start_s + length_s, padding=0)

    figures[WHOLE] = painted_ms(canvas, whole, 8)
    figures[MEMORY] = peak_mib()
    return figures


PEERS: dict[str, Callable[[Path, float], Figures]] = {
    "peer": peer,
    "no labels": partial(peer, labelled=False),
}
PARTS = {"prepare": prepare, "ours": ours, **PEERS}


def run_part(python: str, part: str, folder: str, hours: float) -> Figures:
    environment = {**os.environ, "RESUS_HOME": f"{folder}/home"}
    command = [python, __file__, "--hours", str(hours), "--part", part, folder]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    figures: Figures = json.loads(done.stdout.splitlines()[-1])
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--hours", type=float, default=0.5)
    parser.add_argument("--part", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.part:
        figures = PARTS[arguments.part[0]](Path(arguments.part[1]), arguments.hours)
        print(json.dumps(figures), flush=True)
        os._exit(0)
    for package in ("engine", "workbench"):  # pip has done the same for the peer
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        run_part(sys.executable, "prepare", folder, arguments.hours)
        mine = run_part(sys.executable, "ours", folder, arguments.hours)
        peers = {
            name: run_part(arguments.peer, name, folder, arguments.hours)
            for name in PEERS
            if arguments.peer
        }
    print(f"{'':50}{'ours':>8}" + "".join(f"{name:>11}{'ratio':>7}" for name in peers))
    for work, value in mine.items():
        theirs = [figures[work] for figures in peers.values() if work in figures]
        print(f"{work:50}{value:8.1f}" + "".join(f"{t:11.1f}{value / t:7.2f}" for t in theirs))


if __name__ == "__main__":
    main()
