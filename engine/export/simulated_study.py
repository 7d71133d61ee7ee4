"""A folder of simulated cases, to try a study on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.errors import FileError
from engine.export.metadata import metadata_line
from engine.recording import Recording
from engine.simulation.arrest import simulate_plan
from engine.simulation.plans import random_plan
from engine.support.files import write_atomically


def write_simulated_study(folder: Path, count: int, seed: int = 0) -> Iterator[Path]:
    """Each case is an EDF+ file with a course of its own. No other file is ever replaced."""
    for number in range(1, count + 1):
        rng = np.random.default_rng([seed, number])
        content = simulated_edf(simulate_plan(random_plan(rng), rng).recording)
        file = folder / f"simulated-{number:02}.edf"
        if file.exists() and not (file.is_file() and file.read_bytes() == content):
            raise FileError(file, "already exists and is not this case, so choose another folder")
        write_atomically(file, content)
        yield file


def simulated_edf(recording: Recording) -> bytes:
    import edfio

    signals = [
        edfio.EdfSignal(
            one.samples.astype(np.float64), one.rate_hz, label=one.name, physical_dimension=one.unit
        )
        for one in recording.channels
    ]
    notes = [(0.0, metadata_line("simulated", "yes"))]
    notes += ((event.time_s, event.label) for event in recording.events)
    annotations = [edfio.EdfAnnotation(time_s, None, text) for time_s, text in notes]
    return edfio.Edf(signals, annotations=annotations).to_bytes()
