"""Times each filter on 30 simulated minutes at 250 Hz, in CPU time, as the best of five runs.

    python scripts/benchmark_filters.py

The last column is the work behind one change of a setting in the comparison view.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from benchmark_cases import best_cpu_s

from engine.analysis.filter_comparison import filter_stretch, spectra
from engine.analysis.pipeline import Analysis, analyse
from engine.evaluation.markdown import markdown_table
from engine.filters import FILTERS, FilterChoice, apply_filter
from engine.recording import Channel, Recording, Role
from engine.simulation import cpr, rhythms
from engine.spans import Span

RATE_HZ, LENGTH_S, PER_MINUTE = 250.0, 1800, 110


def resuscitation(strokes_in_series: int, pause_s: float) -> Analysis:
    rng, count = np.random.default_rng(0), round(LENGTH_S * RATE_HZ)
    every_s = 60 * strokes_in_series / PER_MINUTE + pause_s
    series = [
        cpr.strokes(rng, start_s, strokes_in_series, PER_MINUTE)
        for start_s in np.arange(1, LENGTH_S - 10, every_s).tolist()
    ]
    mv = rhythms.fibrillation(rng, count, RATE_HZ) + 0.4 * cpr.artefact(rng, series, count, RATE_HZ)
    ecg = Channel("ECG", Role.ECG, "mV", RATE_HZ, 0.0, mv.astype(np.float32))
    depth_mm = cpr.depth_trace(series, count, RATE_HZ).astype(np.float32)
    depth = replace(ecg, name="Depth", role=Role.DEPTH, unit="mm", samples=depth_mm)
    return analyse(Recording("benchmark", "simulated", (ecg, depth), simulated=True))


def change_a_setting(analysis: Analysis, choice: FilterChoice) -> None:
    spectra(analysis, filter_stretch(analysis, choice, Span(590, 625)), Span(600, 615))


def main() -> None:
    cases, rows = (resuscitation(30, 5.0), resuscitation(220, 5.0)), []
    for name in FILTERS:
        choice = FilterChoice(name)
        whole_s = (
            best_cpu_s(partial(apply_filter, one.recording, one.compressions, choice))
            for one in cases
        )
        change_s = best_cpu_s(partial(change_a_setting, cases[1], choice))
        rows.append([name, *(f"{seconds:.2f}" for seconds in whole_s), f"{1000 * change_s:.0f}"])
    print(markdown_table(["", "30:2 (s)", "2-minute series (s)", "One change (ms)"], rows))


if __name__ == "__main__":
    main()
