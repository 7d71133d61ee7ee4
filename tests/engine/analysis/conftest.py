from dataclasses import replace

import pytest

from engine.analysis.pipeline import analyse
from engine.recording import Role
from engine.signals.traces import cropped
from engine.simulation import simulate_arrest
from engine.spans import Span


@pytest.fixture(scope="package")
def analysis():
    """VF under 30:2 and a shock, with the clean ECG standing in for the device's filtered one."""
    arrest = simulate_arrest()
    device = replace(arrest.clean_ecg, role=Role.DEVICE_FILTERED_ECG)
    channels = tuple(cropped(one, Span(0, 240)) for one in (*arrest.recording.channels, device))
    return analyse(replace(arrest.recording, channels=channels))


@pytest.fixture(scope="package")
def view(analysis):
    start_s = analysis.compressions.spans[2].start_s + 3
    return Span(start_s, start_s + 10)
