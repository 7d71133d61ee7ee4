"""Small simulated recordings as files, for the tests of whole commands."""

import functools
from pathlib import Path

import numpy as np

from engine.recording import Role
from engine.simulation import simulate_arrest

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"


@functools.cache
def simulated_arrest():
    return simulate_arrest()


def write_case(path, start_s=0.0, end_s=40.0):
    recording = simulated_arrest().recording
    ecg, depth = recording.ecg, recording.channel(Role.DEPTH)
    part = ecg.slice_of(start_s, end_s)
    times_s = ecg.times_s(part)
    table = np.column_stack(
        [times_s, ecg.samples[part], np.interp(times_s, depth.times_s(), depth.samples)]
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, table, "%.4f", ",", header="time_s,ecg_mv,depth_mm", comments="")
    return path
