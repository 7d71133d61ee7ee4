"""Every right value of the files that are saved as laboratory programs save them."""

import csv
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from engine.errors import FileError
from engine.events import EventKind
from engine.formats import ReadOptions, find_recordings, read_recording
from tests.engine.formats.builders import AS_SAVED, beating_mv

with (AS_SAVED / "expected.csv").open() as table:
    EXPECTED = {row["file"]: row for row in csv.DictReader(table)}
CAUSES = {"mat_unequal_lengths.mat": "unequal length.*--rate", "mat_patients.mat": "--patient"}


def read(name):
    return read_recording(
        AS_SAVED / name, ReadOptions(rate_hz=(EXPECTED[name]["flags"] and 250) or None)
    )


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in CAUSES])
def test_the_right_values(name):
    row, case = EXPECTED[name], read(name)
    ecg = case.ecg
    known = np.isfinite(ecg.samples)
    since_s = ecg.times_s() - ecg.start_s
    assert (ecg.rate_hz, known.sum()) == (float(row["rate_hz"]), int(row["samples"]))
    assert ecg.name.startswith(row["ecg_channel"])
    assert ecg.start_s == pytest.approx(float(row["first_time_s"] or ecg.start_s), abs=1e-6)
    assert ecg.samples[round(ecg.rate_hz)] == pytest.approx(float(row["ecg_mv_at_1s"]), abs=0.004)
    assert np.nanmax(ecg.samples) == pytest.approx(float(row["ecg_mv_peak"]), abs=0.004)
    np.testing.assert_allclose(ecg.samples[known], beating_mv(since_s[known]), atol=0.004)
    events = [f"{event.time_s:g} {event.text or event.label}" for event in case.events]
    gaps = [f"{start_s:g} gap to {end_s:g}" for start_s, end_s in ecg.gaps]
    assert "; ".join(events + gaps) == row["events"]
    assert all(channel.span == pytest.approx(ecg.span) for channel in case.channels)
    assert not any("cannot be" in warning or "resampled" in warning for warning in case.warnings)


@pytest.mark.parametrize("name", CAUSES)
def test_what_is_ambiguous_is_asked(name):
    with pytest.raises(FileError, match=CAUSES[name]):
        read(name)


@pytest.mark.parametrize(
    "name",
    ["labchart_comments.txt", "labchart_export.mat", "rdsamp_dates.txt", "time_day_serial.csv"],
)
def test_the_date_of_the_first_sample(name):
    case = read(name)
    since_s = (datetime(2024, 3, 14, 10, 30) - case.clock_zero).total_seconds()
    assert since_s == pytest.approx(case.ecg.start_s, abs=1e-3)


def test_a_comment_can_be_a_shock():
    shock = read("labchart_comments.txt").events[1]
    assert (shock.time_s, shock.kind, shock.value) == (7, EventKind.SHOCK, 200)


def test_the_folder_is_a_study_of_these_files():
    found = [path.stem for path in find_recordings(AS_SAVED) if path.name != "expected.csv"]
    assert sorted(found) == sorted(Path(name).stem for name in EXPECTED)
