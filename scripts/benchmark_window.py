"""Times the window on simulated recordings: beside mne-qt-browser, or else at long work.

    python scripts/benchmark_window.py --peer PYTHON [--rounds 5]
    python scripts/benchmark_window.py [--hours 24] [--recording FILE]

PYTHON is the interpreter of an environment with `pip install mne mne-qt-browser PySide6`.
The sides take turns, each in a process of its own at 1600 x 900, with three traces at 250 Hz and
the same labels; the peer also runs without. Times are medians by the wall clock. Needs Linux or
macOS, and a display: without one, put `xvfb-run -s "-screen 0 1920x1080x24"` in front.
"""

import argparse
import compileall
import dataclasses
import importlib
import itertools
import json
import os
import resource
import shutil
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
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

ROOT = Path(__file__).resolve().parent.parent
SIZE, PAGE_S, SEGMENTS, CASES_IN_A_ROW = (1600, 900), 15, 5000, 50
START, PAGE, WHOLE = (
    "Process start to recording painted (s)",
    "Page by 15 s (ms)",
    "Redraw the whole recording (ms)",
)
MEMORY = "Peak memory (MiB)"
LAUNCHED = "BENCHMARK_LAUNCHED"  # a process cannot portably tell when it was started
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
        began, watch.painted = time.perf_counter(), False
        step()
        while not watch.painted:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        times_s.append(time.perf_counter() - began)
        if rest_ms:
            idle(rest_ms)
    return 1000 * statistics.median(times_s)


def idle(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def since_launch_s() -> float:
    return time.time() - float(os.environ[LAUNCHED])


def peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def prepare(folder: Path) -> Figures:
    """Writes the case and analyses it, so that both sides start from three finished traces."""
    from benchmark_cases import write_case

    from engine.analysis.cache import analyse_file

    write_case(folder / "case.hea", 0.5)
    analysis = analyse_file(folder / "case.hea")
    labels = [(s.start_s, s.duration_s, s.label) for s in analysis.suggestions]
    (folder / "labels.json").write_text(json.dumps(labels))
    ecg, depth = (channel.samples for channel in analysis.recording.channels)
    np.save(folder / "traces.npy", np.array([ecg, analysis.filtered.samples, depth / 25]) / 1000)
    return {}


def new_window() -> "MainWindow":
    from workbench.window.launch import open_window

    def stop_at_a_question() -> None:
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            print(box.text(), file=sys.stderr, flush=True)
            os._exit(1)

    window = open_window("benchmark")
    window.preferences.change(pauses_first=False)
    window.resize(*SIZE)
    watch = QTimer(window, interval=1000)
    watch.timeout.connect(stop_at_a_question)
    watch.start()
    return window


def ours(folder: Path) -> Figures:
    window = new_window()
    window.opener.open(folder / "case.hea")
    while (page := window.page) is None:
        idle(5)
    window.repaint()
    figures = {START: since_launch_s()}
    axis = page.case.axis
    axis.show(0, PAGE_S)
    figures[PAGE] = painted_ms(page.view.stack, lambda: press(window, Qt.Key.Key_PageDown), 100)
    starts_s = itertools.cycle((1, 0))
    figures[WHOLE] = painted_ms(
        page.view.stack, lambda: axis.show(next(starts_s), axis.limits.end_s - 1), 20
    )
    figures[MEMORY] = peak_mib()
    return figures


def with_many_segments(folder: Path) -> Figures:
    from engine.analysis.cache import analyse_file
    from engine.labels import CLASSES, Segment
    from engine.review.opening import open_review

    window, analysis = new_window(), analyse_file(folder / "case.hea")
    edges_s = np.linspace(*analysis.recording.ecg.span, SEGMENTS + 1).round(6).tolist()
    many = tuple(
        Segment(start_s, end_s, CLASSES[number // 7 % 5], confidence=0.5 + number % 50 / 100)
        for number, (start_s, end_s) in enumerate(itertools.pairwise(edges_s))
    )
    path = folder / "many.hea"
    session = open_review(dataclasses.replace(analysis, suggestions=many), path)
    page = window.show_session(session, path)
    idle(500)
    keys = itertools.cycle((Qt.Key.Key_1, Qt.Key.Key_Return, Qt.Key.Key_4, Qt.Key.Key_Return))
    key_ms = painted_ms(page.view.stack, lambda: press(window, next(keys)), 20, rest_ms=250)
    assert len(page.case.review.history) >= 5, "the keys did not reach the review"
    axis, starts_s = page.case.axis, itertools.cycle((0, 1))
    whole_ms = painted_ms(
        page.view.stack, lambda: axis.show(next(starts_s), axis.limits.end_s - 1), 20
    )
    return {
        f"Key to painted and saved, {SEGMENTS} segments (ms)": key_ms,
        f"Redraw the whole recording, {SEGMENTS} segments (ms)": whole_ms,
    }


def steady(path: Path) -> Figures:
    """Opens a recording with an empty cache and works on it, watching for the longest freeze."""
    window = new_window()
    idle(300)
    ticks_s = [time.perf_counter()]
    watch = QTimer(interval=5)
    watch.timeout.connect(lambda: ticks_s.append(time.perf_counter()))
    watch.start()
    shown_s: list[float] = []
    window.opener.read.connect(lambda _: shown_s.append(time.perf_counter()))
    window.opener.open(path)
    finish(window)
    opening_s, opened = np.diff(ticks_s), len(ticks_s)
    # A page, a correction and its offer, then a deleted series, which is analysed again.
    for key in (Qt.Key.Key_PageDown, Qt.Key.Key_5, Qt.Key.Key_P, Qt.Key.Key_Up, Qt.Key.Key_D):
        press(window, key)
        finish(window)
    for key in (Qt.Key.Key_W, Qt.Key.Key_0, Qt.Key.Key_N, Qt.Key.Key_Return):
        press(window, key)
        finish(window)
    working_s = np.diff(ticks_s[opened:])
    page = window.page
    assert page is not None
    page.navigator.go_to(0)
    page_ms = painted_ms(page.view.stack, lambda: press(window, Qt.Key.Key_PageDown), 20)
    return {
        f"{path.name}: signals shown (s)": [*shown_s, ticks_s[opened - 1]][0] - ticks_s[0],
        f"{path.name}: analysed and shown (s)": float(opening_s.sum()),
        f"{path.name}: longest freeze, opening (ms)": 1000 * float(opening_s.max()),
        f"{path.name}: longest freeze, editing (ms)": 1000 * float(working_s.max()),
        f"{path.name}: page (ms)": page_ms,
        f"{path.name}: peak memory (MiB)": peak_mib(),
    }


def in_a_row(folder: Path) -> Figures:
    window, peaks_mib = new_window(), []
    for _ in range(CASES_IN_A_ROW):
        window.opener.open(folder / "case.hea")
        finish(window)
        idle(400)
        peaks_mib.append(peak_mib())
    return {f"Growth from case 10 to case {CASES_IN_A_ROW} (MiB)": peaks_mib[-1] - peaks_mib[9]}


def finish(window: "MainWindow") -> None:
    idle(50)
    while window.opener.job.running or (window.page and window.page.case.is_working):
        idle(50)


def press(window: "MainWindow", key: Qt.Key) -> None:
    from PySide6.QtTest import QTest

    QTest.keyClick(window, key)


def peer(folder: Path, *, labelled: bool = True) -> Figures:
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
    figures = {START: since_launch_s()}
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


PEERS: dict[str, Callable[[Path], Figures]] = {
    "peer": peer,
    "no labels": partial(peer, labelled=False),
}
PARTS = {
    "prepare": prepare,
    "ours": ours,
    "many segments": with_many_segments,
    "steady": steady,
    "in a row": in_a_row,
    **PEERS,
}


def run_part(python: str, part: str, path: Path, home: Path) -> Figures:
    environment = {**os.environ, "RESUS_HOME": str(home), LAUNCHED: str(time.time())}
    command = [python, __file__, "--part", part, str(path)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    figures: Figures = json.loads(done.stdout.splitlines()[-1])
    return figures


def beside_peer(python: str, rounds: int, folder: Path) -> None:
    sides = {"ours": sys.executable, **dict.fromkeys(PEERS, python)}
    runs = [
        {side: run_part(its, side, folder, folder / "home") for side, its in sides.items()}
        for _ in range(rounds)
    ]
    print(f"{'':50}{'ours':>8}" + "".join(f"{name:>11}{'ratio':>7}" for name in PEERS))
    for work in runs[0]["ours"]:
        mine, *theirs = (statistics.median(run[side][work] for run in runs) for side in sides)
        print(f"{work:50}{mine:8.1f}" + "".join(f"{t:11.1f}{mine / t:7.2f}" for t in theirs))


def at_long_work(hours: float, recording: Path | None, folder: Path) -> None:
    from benchmark_cases import write_case

    long = folder / f"{hours:g}-hours".replace(".", "_")  # a WFDB name has no dot
    write_case(long.with_suffix(".hea"), hours)
    parts = [("many segments", folder), ("in a row", folder), ("steady", long.with_suffix(".hea"))]
    if recording:  # a copy, so that no review lands beside the original
        parts.append(("steady", Path(shutil.copy(recording, folder))))
    for part, path in parts:
        for work, value in run_part(sys.executable, part, path, folder / "home").items():
            print(f"{work:60}{value:8.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--rounds", type=int, default=5, help="beside the peer")
    parser.add_argument("--hours", type=float, default=24, help="of the long recording")
    parser.add_argument("--recording", type=Path, help="also watch this one open, for freezes")
    parser.add_argument("--part", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.part:
        figures = PARTS[arguments.part[0]](Path(arguments.part[1]))
        print(json.dumps(figures), flush=True)
        os._exit(0)
    for package in ("engine", "workbench"):  # pip has done the same for the peer
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_part(sys.executable, "prepare", folder, folder / "home")
        if arguments.peer:
            beside_peer(arguments.peer, arguments.rounds, folder)
        else:
            at_long_work(arguments.hours, arguments.recording, folder)


if __name__ == "__main__":
    main()
