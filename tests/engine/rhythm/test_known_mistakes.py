"""Kinds of mistake that end a reviewer's trust, on real records that nothing learned from."""

import numpy as np
import pytest

from engine.analysis.pipeline import AnalysisSettings, analyse
from engine.evaluation.corpus import TEST_ONLY
from engine.formats import read_recording
from engine.recording import Recording
from engine.signals.traces import cropped
from engine.spans import Span
from tests.engine.rhythm.signals import rhythms_at

ORGANISED = {"PEA", "PR"}
STILL_WRONG = ("cardially/109395",)


def suggested(real_data, name, span=None):
    ecg = read_recording(real_data / f"{name}.hea").channels[0]
    ecg = ecg if span is None else cropped(ecg, span)
    return analyse(Recording(name, "WFDB", (ecg,)), AnalysisSettings()).suggestions


def share(timeline, rhythms):
    seconds = np.arange(timeline[0].start_s + 0.5, timeline[-1].end_s)
    return np.isin(rhythms_at(timeline, seconds), list(rhythms)).mean()


def held_back(database):
    wrong = pytest.mark.xfail(reason="A known failure in the model card", strict=True)
    names = sorted(name for name in TEST_ONLY if name.startswith(database))
    return [pytest.param(name, marks=[wrong] * (name in STILL_WRONG)) for name in names]


@pytest.mark.parametrize("name", ["misses/t817l", "misses/a819l"])
def test_wide_regular_beats_are_neither_asystole_nor_compressions(real_data, name):
    timeline = suggested(real_data, name)
    assert share(timeline, {"AS"}) == 0
    assert share(timeline, ORGANISED) > 0.9
    assert not any(row.compressions for row in timeline)


@pytest.mark.parametrize("name", held_back("challenge-2017"))
def test_narrow_beats_under_tremor_are_not_shockable(real_data, name):
    assert share(suggested(real_data, name), {"AS", "VF", "VT"}) == 0


@pytest.mark.parametrize("name", held_back("cardially"))
def test_slow_vf_is_shockable(real_data, name):
    assert share(suggested(real_data, name), {"VF", "VT"}) == 1


@pytest.mark.parametrize("name", STILL_WRONG)
def test_what_is_still_wrong_is_marked_as_doubtful(real_data, name):
    assert max(row.confidence for row in suggested(real_data, name)) < 0.6


def test_a_recovering_amplifier_is_not_asystole(real_data):
    timeline = suggested(real_data, "mitdb/116", Span(1300, 1420))
    assert share(timeline, {"AS"}) == 0
    assert set(rhythms_at(timeline, np.arange(1356, 1360.5))) == {"UNCERTAIN"}
