"""Minutes, pauses, breaths and events, and what all tables share, on cases worked out by hand."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.device_log import (
    AnalysisCode,
    BloodPressure,
    Delivery,
    DeviceLog,
    LogEntry,
    LogKind,
    Release,
    Vital,
    VitalReport,
)
from engine.episode import Episode
from engine.events import Event, EventKind
from engine.labels import Basis
from engine.measures.definitions import Definitions
from engine.report.tables import TABLES
from engine.review.breaths import BreathEdits
from engine.spans import Span
from tests.engine.report.cases import (
    SECRETS,
    case_row,
    cells,
    episode_of,
    rows_of,
    shock,
    timeline_of,
    with_co2,
    with_details,
    with_ecg,
    with_recording,
)

LOG = DeviceLog.of(
    [
        *(Release(at_s, mm_s) for at_s, mm_s in ((15, 300), (20, 400), (45, 9), (90, 500))),
        *(VitalReport(at_s, {Vital.SPO2: level}) for at_s, level in ((20, 80), (50, 90))),
        LogEntry(47, LogKind.CHARGE, "Defib Charging"),
        Delivery(50, 178.8, 89.3),
        AnalysisCode(60, 3, 7),
        BloodPressure(170, "cuff", 95, 62, None),
    ]
)
ENTERED = (
    Event(30, EventKind.DRUG, "=second crew", 1.0, "Adrenaline", "mg"),
    Event(44, EventKind.PAUSE, name="Rhythm check"),
)


def complexes(times_s):
    """Triangles of 100 ms: 40 a minute until 130 s, then 75."""
    from_beat_s = np.where(times_s < 130, times_s % 1.5 - 0.75, times_s % 0.8 - 0.4)
    return (1 - np.abs(from_beat_s) / 0.05).clip(min=0)


def full_episode(mechanical=()):
    """The arrest runs from 10 to 130 s. CO2 ends at 90 s, and has a breath every 6 s from 3 s."""
    rows = [(10, "PR"), (30, "CVF", "accepted"), (10, "VF", "reviewer"), (4, "UNCERTAIN")]
    rows += [(46, "CPEA"), (12, "PEA"), (18, "CPEA"), (85, "PR")]
    bases = {1: Basis.INFERRED, 2: Basis.SEEN}
    timeline = tuple(replace(s, basis=bases.get(n)) for n, s in enumerate(timeline_of(*rows)))
    episode = episode_of(timeline, events=[shock(50)])
    episode = with_ecg(
        Episode(episode.analysis, replace(episode.review, timeline=timeline)), complexes
    )
    episode = with_co2(episode, np.arange(3, 90, 6), lambda t: np.where(t < 51.5, 20, 30), 90)
    episode = with_details(with_recording(episode, log=LOG), events=(shock(50), *ENTERED))
    vars(episode)["mechanical"] = mechanical  # drawn strokes are all as steady as a machine's
    return episode


@pytest.fixture(scope="module")
def episode():
    return full_episode()


def test_minutes(episode):
    rows = rows_of("minutes", episode)

    assert cells(rows, "minute", "start_s", "end_s", "arrest_s", "compression_fraction") == [
        (1, 10, 70, 60, round(46 / 60, 4)),
        (2, 70, 130, 60, 0.8),
        (3, 130, 190, 0, None),
        (4, 190, 215, 0, None),
    ]
    assert cells(rows[:3], "rhythm", "shocks", "rate_per_min", "depth_mm", "organised_s") == [
        ("VF", 1, 120, 55, 0),
        ("PEA", 0, 120, 55, 12),
        ("PR", 0, None, None, 60),
    ]
    assert cells(rows[:3], "ventilations", "ventilation_watched_s") == [
        (10, 60),
        (None, 20),
        (None, 0),
    ]
    assert [row["etco2_mmhg"] for row in rows] == pytest.approx([20, 30, None, None], abs=0.2)
    assert [row["heart_rate_per_min"] for row in rows] == pytest.approx([None, 40, 75, 75], abs=0.2)
    assert [row["qrs_width_ms"] for row in rows] == pytest.approx([None, 110, 110, 110], abs=12)
    assert cells(rows[:2], "release_velocity_mm_s", "device_spo2_percent") == [
        (350, 85),
        (500, None),
    ]


def test_pauses(episode):
    first, second = rows_of("pauses", episode)

    assert cells([first, second], "start_s", "end_s", "duration_s", "rhythm", "reason") == [
        (40, 54, 14, "VF", "Rhythm check"),
        (100, 112, 12, "PEA", None),
    ]
    assert cells([first, second], "ventilations", "shocks") == [(2, 1), (None, 0)]
    assert (first["heart_rate_per_min"], first["qrs_width_ms"]) == (None, None)
    assert second["heart_rate_per_min"] == pytest.approx(40, abs=0.2)
    assert second["qrs_width_ms"] == pytest.approx(110, abs=12)


def test_a_row_says_how_much_of_its_own_time_was_reviewed_seen_and_readable(episode):
    shares = ("reviewed_share", "seen_share", "inferred_share", "unreadable_share")

    assert cells(rows_of("minutes", episode)[:2], *shares) == [
        (0.6667, 0.1667, 0.5, 0.0667),
        (0, 0, 0, 0),
    ]
    assert cells(rows_of("pauses", episode)[:1], *shares) == [(0.7143, 0.7143, 0, 0.2857)]
    assert cells(rows_of("shocks", episode), *shares) == [(0.0571, 0.0571, 0, 0.0229)]


def test_breaths_are_as_the_reviewer_left_them(episode):
    edited = with_details(episode, breaths=BreathEdits((48.0,), (Span(0, 36), Span(55, 90))))

    rows = rows_of("ventilations", edited)

    assert [row["time_s"] for row in rows] == pytest.approx([39, 45, 48, 51], abs=0.15)
    assert cells(rows, "source", "compressions") == [
        ("co2", 1),
        ("co2", 0),
        ("reviewer", 0),
        ("co2", 0),
    ]
    assert [row["etco2_mmhg"] for row in rows] == pytest.approx([20] * 4, abs=0.2)
    assert case_row(edited)["ventilation_rate_per_min"] == 4 * 60 / 80
    assert case_row(episode)["ventilation_rate_per_min"] == round(13 * 60 / 80, 1)


def test_events_are_the_reviewer_s_and_the_device_s(episode):
    rows = rows_of("events", episode)

    assert cells(rows, "time_s", "kind", "name", "value", "unit", "source") == [
        (20, "vital", "spo2_percent", 80, "%", "device"),
        (30, "drug", "Adrenaline", 1, "mg", "reviewer"),
        (44, "pause", "Rhythm check", None, None, "reviewer"),
        (47, "charge", None, None, None, "device"),
        (50, "shock", None, 200, "J", "device"),
        (50, "vital", "spo2_percent", 90, "%", "device"),
        (60, "analysis-code", None, 7, None, "device"),
        (170, "blood-pressure", "cuff systolic", 95, "mmHg", "device"),
        (170, "blood-pressure", "cuff diastolic", 62, "mmHg", "device"),
    ]
    assert rows[1]["text"] == "Adrenaline 1 mg, =second crew"
    assert cells(rows_of("shocks", episode), "delivered_j", "impedance_ohm") == [(178.8, 89.3)]
    firsts = ("time_to_first_drug_s", "time_to_first_airway_s", "release_velocity_mm_s")
    assert cells([case_row(episode)], *firsts) == [(20, None, 400)]


def test_a_machine_s_compressions_have_columns_of_their_own(episode):
    with_machine = full_episode(mechanical=(Span(54, 100),))

    columns = ("mechanical_s", "machine", "mechanical_rate_per_min", "release_velocity_mm_s")
    assert cells([case_row(with_machine)], *columns) == [(46, "piston", 120, 350)]
    assert cells([case_row(episode)], *columns) == [(None, None, None, 400)]
    assert [row["mechanical_s"] for row in rows_of("minutes", with_machine)] == [16, 30, 0, 0]


def test_without_a_signal_for_them_compressions_and_breaths_are_unknown():
    episode = episode_of(timeline_of((100, "VF")), events=[shock(90)])

    unknown = ("compression_fraction", "rate_per_min", "ventilations", "etco2_mmhg")
    assert cells(rows_of("minutes", episode), *unknown) == [(None,) * 4] * 2
    assert rows_of("pauses", episode) == rows_of("ventilations", episode) == []
    assert case_row(episode)["ventilation_rate_per_min"] is None
    ventilated = with_co2(episode, (10, 16, 22), lambda t: t * 0 + 30, 30)
    assert cells(rows_of("ventilations", ventilated), "compressions") == [(None,)] * 3


@pytest.mark.parametrize("table", TABLES)
def test_every_row_has_the_defined_columns_and_names_nobody(table, episode):
    rows, meanings = rows_of(table, episode), TABLES[table].meanings(Definitions())

    assert {tuple(row) for row in rows} == {tuple(meanings)}
    assert list(meanings)[:2] == ["recording", "reviewer"]
    assert {"reviewed_share", "seen_share", "unreadable_share", "simulated"} <= set(meanings)
    assert not [secret for secret in SECRETS if secret in str(rows)]


@pytest.mark.parametrize("label", ["UNCERTAIN", "CUNCERTAIN", "PR", "CVF"])
def test_a_moment_of_ecg_with_shocks_outside_it_gives_every_table(label):
    episode = episode_of(timeline_of((1, label), start_s=9), events=map(shock, (0, 9, 10, 99)))

    counts = {table: len(rows_of(table, episode)) for table in TABLES}

    assert (counts["cases"], counts["shocks"], counts["events"]) == (1, 4, 4)
