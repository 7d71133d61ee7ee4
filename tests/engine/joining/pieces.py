"""Stretches of one simulated arrest, each saved as a device with a clock of its own."""

from contextlib import closing

import numpy as np

from engine.analysis.cache import analyse_file
from engine.joining.plan import plan_join, save_joined
from engine.recording import Role
from engine.review.opening import open_review
from tests.cases import simulated_arrest


def write_piece(folder, start_s, end_s, clock_s=0.0, every=1, roles=(Role.ECG, Role.DEPTH)):
    """A case folder, whose times are the arrest's less `clock_s`."""
    recording = simulated_arrest().recording
    folder.mkdir(parents=True)
    for role in roles:
        channel = recording.channel(role)
        part = channel.slice_of(start_s, end_s)
        table = np.c_[channel.times_s(part) - clock_s, channel.samples[part]][::every]
        header = f"time_s,{role}_{channel.unit}"
        np.savetxt(folder / f"{role}.csv", table, "%.4f", ",", header=header, comments="")
    shocks = [f"{time_s - clock_s}\n" for time_s in recording.shocks_s if start_s <= time_s < end_s]
    (folder / "shocks.csv").write_text("".join(["time_s\n", *shocks]))
    return folder


def join(first, second, offset_s):
    plan = plan_join(first, second)
    return plan.file, save_joined(plan, offset_s)


def reviewing(path, reviewer="Ana"):
    return closing(open_review(analyse_file(path), path, reviewer))
