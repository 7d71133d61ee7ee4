"""Times a page of strips and a card on the simulated demo, from the key to the finished paint.

python scripts/benchmark_strips.py [--size 1920 1080]
"""

import argparse
import os
import statistics
import tempfile
import time

from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from screenshots import wait_while

from workbench.window.launch import open_window
from workbench.window.main_window import MainWindow

REPEATS = 40


def print_times(window: MainWindow, what: str, keys: tuple[str, str]) -> None:
    wall_ms, cpu_ms = [], []
    for number in range(REPEATS):
        began, began_cpu = time.perf_counter(), time.thread_time()
        QTest.keySequence(window, QKeySequence(keys[number % 2]))
        QApplication.processEvents()
        wall_ms.append(1000 * (time.perf_counter() - began))
        cpu_ms.append(1000 * (time.thread_time() - began_cpu))
    figures = (f"{statistics.median(ms):.0f} ms, {max(ms):.0f} ms" for ms in (cpu_ms, wall_ms))
    print(f"| {what} | {' | '.join(figures)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, default=(1600, 900))
    window = open_window("benchmark")
    window.resize(*parser.parse_args().size)
    window.opener.open_demo()
    wait_while(lambda: window.page is None or window.page.case.is_working)
    assert window.page is not None
    print("| Work | CPU: median, most | Wall clock: median, most |\n|---|---|---|")
    count = window.page.steps.flow.pauses.per_page
    print_times(window, f"Turn to a page of {count} strips", ("PgDown", "PgUp"))
    QTest.keySequence(window, QKeySequence("Alt+2"))
    wait_while(lambda: False)
    print_times(window, "Turn to a card", ("PgDown", "PgUp"))
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["RESUS_HOME"] = home
        main()
