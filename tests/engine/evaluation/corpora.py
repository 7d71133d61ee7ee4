"""Stand-ins for a PhysioNet download and for a team's reviewed cases, made of simulated ECG."""

import numpy as np

from engine.analysis.pipeline import analyse
from engine.formats import read_recording
from engine.review.opening import open_review
from tests.engine.advice.test_advice import write_strip
from tests.engine.rhythm.signals import ecg_of

DOWNLOAD = ("challenge-2015/a163l", "challenge-2015/a287l", "challenge-2015/a103l")
"""A record of each split that the table has as PR for all its 90 s."""


def write_download(folder, names):
    """The records lie in versioned folders, as PhysioNet's do, and show a normal rhythm."""
    for seed, name in enumerate(names):
        database, stem = name.split("/")
        place = folder / "physionet.org" / "files" / database / "1.0.0" / "training"
        place.mkdir(parents=True, exist_ok=True)
        signals = np.column_stack([ecg_of("PR", 90, seed), np.linspace(0, 1, 22500)])
        (1000 * signals).astype("<i2").tofile(place / f"{stem}.dat")
        lines = [
            f"{stem}.dat 16 1000/{lead}" for lead in ("mV 16 0 0 0 0 II", "NU 16 0 0 0 0 PLETH")
        ]
        (place / f"{stem}.hea").write_text("\n".join([f"{stem} 2 250 22500", *lines, ""]))


def write_reviewed(path, mv, labels, reviewer="A"):
    path.parent.mkdir(exist_ok=True)
    write_strip(path, mv)
    session = open_review(analyse(read_recording(path)), path, reviewer)
    for span, rhythm in labels:
        session.label(span, rhythm)
    session.close()
