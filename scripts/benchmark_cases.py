"""What the benchmarks share: simulated recordings and studies of any size, and a timer."""

import dataclasses
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import msgspec
import numpy as np

from engine.recording import Recording, Role


def repeated_arrest(hours: float, seed: int = 0) -> Recording:
    """Every channel of one simulated arrest, repeated to fill the time."""
    from engine.simulation import simulate_arrest

    once = simulate_arrest(seed).recording
    channels = tuple(
        dataclasses.replace(c, samples=np.resize(c.samples, round(hours * 3600 * c.rate_hz)))
        for c in once.channels
    )
    return dataclasses.replace(once, channels=channels)


def simulated(hours: float, seed: int = 0) -> Recording:
    """With ECG and depth alone."""
    whole = repeated_arrest(hours, seed)
    kept = tuple(c for c in whole.channels if c.role in (Role.ECG, Role.DEPTH))
    return dataclasses.replace(whole, channels=kept)


def best_cpu_s(work: Callable[[], object], runs: int = 5) -> float:
    return min(timeit.repeat(work, timer=time.process_time, repeat=runs, number=1))


def write_case(header: Path, hours: float, seed: int = 0) -> None:
    """As a WFDB record."""
    ecg, depth = simulated(hours, seed).channels
    depth_mm = np.interp(ecg.times_s(), depth.times_s(), depth.samples)
    counts = np.rint(np.column_stack([ecg.samples, depth_mm]) * [1000, 100])
    signals = header.with_suffix(".dat")
    header.parent.mkdir(exist_ok=True)
    np.nan_to_num(counts, nan=-(2**15)).astype("<i2").tofile(signals)
    header.write_text(
        f"{header.stem} 2 {ecg.rate_hz:g} {len(counts)}\n"
        f"{signals.name} 16 1000/mV 16 0 0 0 0 ECG\n{signals.name} 16 100/mm 16 0 0 0 0 Depth\n"
    )


def write_jump(path: Path, hours: float) -> None:
    """24 s of ECG as CSV, whose second half begins `hours` after the first."""
    ecg = simulated(24 / 3600).ecg
    times_s = ecg.times_s() + (hours * 3600 - 12) * (ecg.times_s() >= 12)
    table = np.column_stack([times_s, ecg.samples])
    np.savetxt(path, table, "%.3f", ",", header="time_s,ecg_mv", comments="")


def fill_study(folder: Path, count: int) -> None:
    """Short records that all differ, each with the full review of a 30-minute case."""
    from engine.analysis.pipeline import analyse
    from engine.review import history, labelling
    from engine.review.document import Action, ReviewedRecording, begin_review
    from engine.review.storage.codec import encode_review

    review = begin_review(analyse(simulated(0.5)), "benchmark")
    for segment in review.timeline:
        accepted = labelling.accept_suggested(review.timeline, segment.span)
        review = history.record(review, "benchmark", Action.ACCEPT, timeline=accepted)
    folder.mkdir()
    for number in range(count):
        name = f"case{number}"
        about = ReviewedRecording(name, f"{number:064x}", "II")
        review = msgspec.structs.replace(review, recording=about)
        (folder / f"{name}.hea").write_text(f"{name} 1 250 1\n{name}.dat 16 200/mV 16 0 0 0 0 II\n")
        (folder / f"{name}.dat").write_bytes(number.to_bytes(2, "little"))
        (folder / f"{name}.benchmark.review.json").write_bytes(encode_review(review))


def seconds_to_list(folder: Path) -> float:
    from PySide6.QtWidgets import QApplication

    from workbench.window.study.panel import StudyPanel

    application = QApplication(["benchmark", "-platform", "offscreen"])
    panel = StudyPanel()
    panel.show()
    panel.cases.modelReset.connect(lambda: application.exit() if panel.cases.rows else None)
    began = time.perf_counter()
    panel.set_folder(folder, "benchmark")
    application.exec()
    panel.repaint()
    return time.perf_counter() - began
