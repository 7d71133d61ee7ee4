"""Every name, argument and attribute in the release's docs/python.md stays. New ones may come."""

import json
from collections.abc import Sequence
from numbers import Real
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import resus
from tests.released.release import PINNED, SAMPLES, copy_study
from tests.released.signatures import required, ways_to_call

RELEASED = json.loads((PINNED / "api.json").read_bytes())
ARRAY = np.ndarray

ATTRIBUTES = {
    "Recording": {
        "name": str,
        "ecg": resus.Channel,
        "channels": Sequence,
        "shocks_s": Sequence,
        "warnings": Sequence,
        "simulated": bool,
    },
    "Channel": {
        "name": str,
        "role": str,
        "unit": str,
        "rate_hz": Real,
        "start_s": Real,
        "end_s": Real,
        "samples": ARRAY,
        "gaps": Sequence,
    },
    "Analysis": {
        "recording": resus.Recording,
        "filtered": resus.Channel,
        "suggestions": Sequence,
        "warnings": Sequence,
        "compressions.times_s": ARRAY,
        "compressions.depths_mm": ARRAY,
        "compressions.spans": Sequence,
        "compressions.depth": resus.Channel,
        "probabilities.start_s": Real,
        "probabilities.values": ARRAY,
        "probabilities.readable": ARRAY,
    },
    "Segment": {
        "start_s": Real,
        "end_s": Real,
        "rhythm": str,
        "compressions": bool,
        "confidence": Real,
        "origin": str,
        "duration_s": Real,
        "label": str,
    },
    "advice": {"starts_s": ARRAY, "ends_s": ARRAY, "scores": ARRAY, "shockable": ARRAY},
    "agreement": {"share": Real, "kappa": Real, "compared_s": Real, "confusion_s": ARRAY},
}


@pytest.fixture
def recording():
    return resus.read(SAMPLES / "study" / "case.hea")


def test_every_name_is_still_exported():
    names = RELEASED["names"]
    assert [name for name in names if not (name in resus.__all__ and hasattr(resus, name))] == []


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_call_takes_its_arguments_as_it_did_and_needs_no_more(name):
    released, now = RELEASED["calls"][name], ways_to_call(name)
    assert [way for way in released["ways"] if way not in now] == []
    assert required(name) <= set(released["required"])


def test_results_keep_their_attributes(recording):
    analysis = resus.analyse(recording)
    results = {
        "Recording": recording,
        "Channel": recording.ecg,
        "Analysis": analysis,
        "Segment": analysis.suggestions[1],
        "advice": resus.advise(recording),
        "agreement": resus.agree(analysis.suggestions, analysis.suggestions),
    }
    for name, result in results.items():
        assert isinstance(result, getattr(resus, name, object))
        for attribute, kind in ATTRIBUTES[name].items():
            assert isinstance(attrgetter(attribute)(result), kind), f"{name}.{attribute}"
    assert all(start_s < end_s for start_s, end_s in analysis.compressions.spans)
    assert analysis.probabilities.values.shape == (120, 5)
    assert analysis.probabilities.values[[47, 100]].argmax(axis=1).tolist() == [3, 0]  # VF, AS


def test_a_recording_keeps_its_clock_units_and_roles(recording):
    ecg = recording.ecg
    assert [(one.role, one.unit) for one in recording.channels] == [("ecg", "mV"), ("depth", "mm")]
    assert (ecg.start_s, ecg.end_s, ecg.times_s()[250]) == (110, 230, 111)
    assert [(start_s, end_s) for start_s, end_s in ecg.gaps] == [(162, 163)]
    assert np.isnan(ecg.samples).sum() == 250
    assert (list(recording.shocks_s), recording.simulated) == ([162], True)


def test_arrays_keep_their_roles():
    wave = np.sin(np.arange(2500) / 8)
    recording = resus.from_arrays(
        wave, 250, depth_mm=20 * wave - 20, impedance_ohm=80 + wave, co2_mmhg=20 + 10 * wave
    )
    assert [one.role for one in recording.channels] == ["ecg", "depth", "impedance", "co2"]


def test_a_segment_keeps_its_spellings():
    segment = resus.Segment(1.0, 3.5, "VF", True, 0.9, "auto")
    assert (segment.duration_s, segment.label) == (2.5, "CVF")


def test_the_confusion_keeps_its_order():
    rhythms = ("AS", "PEA", "PR", "VF", "VT", "UNCERTAIN")
    labels = resus.read_labels(SAMPLES / "exports" / "case.labels.json")[:-1]
    seconds = [sum(s.duration_s for s in labels if s.rhythm == rhythm) for rhythm in rhythms]
    assert len(set(seconds)) == 6  # so any other order shows
    np.testing.assert_allclose(resus.agree(labels, labels).confusion_s, np.diag(seconds))


def test_read_options_keep_their_values():
    given = {"ecg": "II", "rate_hz": 250.0, "time_unit": "ms", "ecg_unit": "uV", "depth_unit": "cm"}
    options = resus.ReadOptions(**given, partial=True)
    assert {name: getattr(options, name) for name in given} == given
    assert options.partial


@pytest.mark.parametrize("format_name", ["csv", "json", "wfdb", "edf", "segments"])
def test_export_gives_its_files_and_warns_of_unreviewed_time(format_name, tmp_path):
    out = tmp_path / f"out.{format_name}"
    with pytest.warns(UserWarning, match="case.hea") as caught:
        files = resus.export(copy_study(tmp_path), format_name, out, reviewer="first")
    assert any("unreviewed" in str(warning.message) for warning in caught)
    assert files
    assert all(isinstance(file, Path) and file.is_file() for file in files)


def test_bad_input_raises_the_public_error(tmp_path):
    with pytest.raises(resus.ResusError, match=r"absent\.csv"):
        resus.read(tmp_path / "absent.csv")
