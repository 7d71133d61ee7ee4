"""Remakes the pictures in docs/images. They show simulations, never a patient."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from engine.export.simulated_study import write_simulated_study
from engine.formats import NO_OPTIONS
from engine.labels import Rhythm
from engine.measures.definitions import DEFAULT_DEFINITIONS
from engine.report.glance.output import cautions, figure_bytes
from engine.report.glance.rhythms import cases_plot
from engine.report.glance.study import glance_job
from engine.review.guidance.flow import Step
from engine.simulation.arrest import SHAKEN
from workbench.window.case.page import CasePage
from workbench.window.common.jobs import Job
from workbench.window.comparison.window import ComparisonWindow
from workbench.window.launch import open_window

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
SIZE = (1600, 900)
_VT_BEGINS_S = 472


def wait_while(busy: Callable[[], bool]) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(400, loop.quit)
        loop.exec()
        if not busy():
            return


def save(widget: QWidget, name: str) -> None:
    wait_while(lambda: any(job.running for job in widget.findChildren(Job)))
    if not widget.grab().save(str(IMAGES / f"{name}.png"), quality=0):
        raise SystemExit(f"{name}.png cannot be written to {IMAGES}")


def press(widget: QWidget, *keys: str) -> None:
    for key in keys:
        QTest.keySequence(widget, QKeySequence(key))


def show_end_of_series(page: CasePage, rhythm: Rhythm, number: int) -> None:
    """Stops where the filtered ECG can be checked against the pause that follows."""
    case = page.case
    ends_s = [s.end_s for s in case.session.series if case.segment_at(s.end_s - 1).rhythm is rhythm]
    case.select_at(ends_s[number] + 1.5)
    case.axis.show(ends_s[number] - 0.72 * case.axis.view.duration_s)


def draw_worked_example(folder: Path) -> None:
    files = list(write_simulated_study(folder, 6))
    job = glance_job(folder, NO_OPTIONS, None, DEFAULT_DEFINITIONS)
    study = job.gather([job.run(file, file.stem) for file in files], [])
    picture = figure_bytes(cases_plot(study), "png", cautions(study), dpi=200)
    (IMAGES / "glance-cases.png").write_bytes(picture)


def main() -> None:
    window = open_window("demo")
    window.preferences.change(appearance="light")
    window.resize(*SIZE)
    window.opener.open_demo()
    wait_while(lambda: window.opener.job.running)
    assert window.page is not None
    save(window, "pauses")
    steps = window.page.steps
    pauses = steps.flow.pauses
    pauses.select(next(i for i in pauses.page if pauses.strips[i].span.overlap_s(SHAKEN)))
    press(window, "2")
    while steps.step is Step.PAUSES:
        press(window, "Return")
        wait_while(lambda: False)
    cards = steps.flow.transitions.waiting()
    steps.show_card(next(card for card in cards if card.span.end_s > _VT_BEGINS_S))
    save(window, "card")

    press(window, "Alt+3")
    show_end_of_series(window.page, Rhythm.PEA, 1)
    save(window, "demo")

    press(window, "C")
    comparison = window.findChild(ComparisonWindow)
    assert comparison is not None
    comparison.resize(*SIZE)
    save(comparison, "comparison")
    comparison.close()

    window.activateWindow()
    window.preferences.change(appearance="dark")
    window.page.navigator.go_to(124)
    window.menus.actions["ecg_page"].trigger()
    save(window, "page")
    window.close()


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(RESUS_HOME=home, QT_QPA_PLATFORM="offscreen")
        main()
        draw_worked_example(Path(home) / "example")
