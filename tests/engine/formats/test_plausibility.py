"""A wrong rate or unit is pointed out, and a dying heart is not."""

import csv

import numpy as np
import pytest

from engine.formats import ReadOptions, read_recording
from engine.formats.common.plausibility import doubt_about_rate, doubt_about_size
from engine.recording import Channel, Role
from engine.signals.traces import cropped
from engine.spans import Span
from tests.engine.formats.builders import beating_mv, write_table

BEATS = beating_mv(np.arange(5000) / 250)


@pytest.mark.parametrize(
    ("scale", "options", "doubt"),
    [
        (1, {"rate_hz": 250}, None),
        (1, {"rate_hz": 2000}, "600 sharp beats a minute"),
        (1, {"rate_hz": 50}, "15 beats a minute, each far too wide"),
        (200, {"rate_hz": 250, "counts_per_mv": 5}, "mV most of the time"),
        (1, {"rate_hz": 250, "ecg_unit": "uV"}, "only 0.001"),
    ],
)
def test_what_cannot_be_an_ecg_is_said_first(tmp_path, scale, options, doubt):
    case = read_recording(
        write_table(tmp_path / "a.csv", "ecg", BEATS * scale), ReadOptions(**options)
    )
    assert doubt in case.warnings[0] if doubt else "cannot be" not in str(case.warnings)


def test_what_is_quieter_than_any_asystole_is_doubted_without_beats():
    waves = np.sin(np.arange(5000, dtype=np.float32) / 8)
    doubts = [
        doubt_about_size(Channel("", Role.ECG, "mV", 250, 0, waves * f)) for f in (1e-3, 0.01)
    ]
    assert ("only 0.002 mV" in doubts[0], doubts[1]) == (True, None)


def test_real_asystole_under_compressions_is_not_doubted(zoll_recording):
    for start_s in range(140, 380, 10):
        ecg = cropped(zoll_recording.ecg, Span(start_s, start_s + 10))
        assert (doubt_about_rate(ecg), doubt_about_size(ecg)) == (None, None)


def test_real_asystole_and_vf_are_never_doubted(real_data):
    with (real_data / "rhythms.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["rhythm"] in ("AS", "VF", "VF|VT")]
    leads = {name: read_recording(real_data / name).ecg for name in {row["record"] for row in rows}}
    doubts = []
    for row in rows:
        lead = leads[row["record"]]
        part = lead.samples[lead.slice_of(float(row["start_s"]), float(row["end_s"]))]
        ecg = Channel("ecg", Role.ECG, "mV", lead.rate_hz, 0, part)
        doubts += filter(None, (doubt_about_rate(ecg), doubt_about_size(ecg)))
    assert len(rows) > 200
    assert doubts == []
