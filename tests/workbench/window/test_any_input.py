"""Whatever is pressed or dragged, in whatever order: no fault, and the disk holds what is shown."""

import dataclasses
import random

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from engine.analysis.pipeline import analyse
from engine.timeline import is_whole
from tests.workbench.window.cases import known_analysis, made_up_recording
from workbench.window.menus.actions import MENUS
from workbench.window.menus.entries import Entry

ENDS_OR_ASKS = {"close", "quit", "keys", "details"}
KEYS = [
    row.keys[0]
    for rows in MENUS.values()
    for row in rows
    if isinstance(row, Entry) and row.keys and "…" not in row.text and row.name not in ENDS_OR_ASKS
]


def strip_with_a_gap():
    """Eight seconds of ECG alone, far from zero on both axes."""
    recording = made_up_recording()
    samples = recording.ecg.samples[:2000] + 30
    samples[700:1000] = np.nan
    ecg = dataclasses.replace(recording.ecg, samples=samples, start_s=1.7e9 + 0.123)
    return analyse(dataclasses.replace(recording, channels=(ecg,), events=()))


@pytest.mark.parametrize("make", [known_analysis, strip_with_a_gap])
def test_seeded_random_use(new_driver, tmp_path, make):
    user, chance = new_driver(size=(1000, 640)), random.Random(1)
    user.show(make(), tmp_path / "made-up.csv")
    case, view = user.case, user.view
    for _ in range(250):
        if chance.random() < 0.75:
            user.press(chance.choice(KEYS))
        else:
            width, height = view.shown.size().toTuple()
            start = QPoint(chance.randrange(1, width), chance.randrange(1, height))
            user.drag_points(
                start, start + QPoint(chance.randint(-900, 900), chance.randint(-90, 90))
            )
        assert case.selected
        assert case.axis.cursor_s == case.axis.clamp(case.axis.cursor_s)
    user.wait_until_idle()
    assert is_whole(case.session.timeline)
    assert user.rows
