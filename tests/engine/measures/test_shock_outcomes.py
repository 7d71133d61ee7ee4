"""Shock outcomes, waveform measures and returns of circulation, on cases worked out by hand."""

import numpy as np
import pytest

from engine.events import Event, EventKind
from engine.measures.definitions import Definitions
from engine.measures.shock_success import Proportion
from tests.engine.report.cases import (
    case_row,
    cells,
    episode_of,
    rows_of,
    shock,
    timeline_of,
    with_ecg,
)

OUTCOME = ("terminated", "rhythm_5s", "rhythm_60s", "organised_within_60s", "refibrillation_s")
BLANK = (3, "UNCERTAIN")


def after_shock(*rows, before="VF", **how):
    episode = episode_of(timeline_of((20, before), *rows), events=[shock(20)])
    return cells(rows_of("shocks", episode, **how), *OUTCOME)[0]


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ([BLANK, (70, "VF")], (0, "VF", "VF", 0, None)),
        ([BLANK, (70, "VT")], (0, "VT", "VT", 0, None)),
        ([BLANK, (70, "AS")], (1, "AS", "AS", 0, None)),
        ([BLANK, (1, "AS"), (70, "VF")], (0, "VF", "VF", 0, None)),
        ([BLANK, (2, "AS"), (70, "CVF")], (1, "VF", "VF", 0, 5)),
        ([BLANK, (30, "CAS"), (9, "CPEA"), (40, "CVF")], (1, "AS", "VF", 1, 42)),
        ([BLANK, (57, "AS"), (20, "PR")], (1, "AS", "PR", 0, None)),
        ([BLANK, (9, "PEA"), (70, "VT")], (1, "PEA", "VT", 1, None)),
        ([(0.6, "VF"), (70, "PR")], (1, "PR", "PR", 1, None)),  # the label of its own second
    ],
)
def test_what_follows_a_shock(rows, outcome):
    assert after_shock(*rows) == outcome


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ([(3, "AS")], (None, None, None, None, None)),
        ([BLANK, (30, "AS")], (1, "AS", None, None, None)),
        ([(8, "UNCERTAIN"), (70, "AS")], (1, None, "AS", 0, None)),
        ([(8, "UNCERTAIN"), (70, "VF")], (0, None, "VF", 0, None)),
        ([(40, "UNCERTAIN"), (70, "AS")], (None, None, "AS", None, None)),
    ],
)
def test_what_cannot_be_read_is_unknown_and_no_failure(rows, outcome):
    assert after_shock(*rows) == outcome


def test_a_shock_of_asystole_terminates_nothing():
    assert after_shock(BLANK, (70, "AS"), before="AS") == (None, "AS", "AS", 0, None)


def test_a_threshold_can_be_changed_and_is_stated():
    episode = episode_of(timeline_of((20, "VF"), (8, "AS"), (70, "VF")), events=[shock(20)])

    (usual,) = rows_of("shocks", episode)
    (strict,) = rows_of("shocks", episode, definitions=Definitions(termination_s=10))

    assert (usual["terminated"], strict["terminated"]) == (1, 0)
    assert strict["definitions"].startswith("termination_s=10 ")


def test_refractory_and_recurrent_vf_are_kept_apart():
    timeline = timeline_of(
        (30, "VF"),
        *[BLANK, (47, "CVF")],  # after a shock at 30 s
        *[BLANK, (17, "CAS"), (25, "CVF")],  # at 80 s
        *[BLANK, (12, "CVF")],  # at 125 s
        *[BLANK, (37, "CPEA")],  # at 140 s
    )
    episode = episode_of(timeline, events=map(shock, (30, 80, 125, 140)))

    times = ("initial_vf_s", "refractory_vf_s", "recurrent_vf_s", "time_to_first_shock_s")
    assert cells([case_row(episode)], *times) == [(30, 47, 37, 30)]
    assert cells(
        rows_of("shocks", episode), "shock", "refibrillation_s", "followed_s", "next_shock_s"
    ) == [
        (1, None, None, 50),
        (2, 20, 20, 45),
        (3, None, None, 15),
        (4, None, 40, None),
    ]


def test_vf_after_an_unknown_outcome_is_neither():
    timeline = timeline_of((30, "VF"), (40, "UNCERTAIN"), (30, "VF"))

    row = case_row(episode_of(timeline, events=[shock(30)]))

    assert (row["refractory_vf_s"], row["recurrent_vf_s"]) == (None, None)


def waveform(*rows, gaps=()):
    """The ECG is 5 Hz, of 1 mV until 15 s and of half that afterwards."""
    episode = episode_of(timeline_of(*rows, (9, "AS")), gaps=gaps, events=[shock(20)])
    episode = with_ecg(episode, lambda t: np.where(t < 15, 1, 0.5) * np.sin(10 * np.pi * t))
    columns = ("amsa_mv_hz", "median_slope_mv_s", "waveform_start_s", "waveform_note")
    return cells(rows_of("shocks", episode), *columns)[0]


def test_the_waveform_is_that_of_the_last_clean_two_seconds():
    from scipy.signal.windows import tukey

    sine = 0.5 * np.sin(10 * np.pi * np.arange(17.5, 19.5, 1 / 250))
    amplitudes = np.abs(np.fft.rfft(sine * tukey(500, 0.2, sym=False))) / 250
    amsa = sum(amplitudes[line] * line / 2 for line in range(4, 97))
    slope = 0.5 * 10 * np.pi * np.cos(np.pi / 4)

    late, early = waveform((20, "VF")), waveform((15, "VF"), (5, "CVF"))

    assert late == (pytest.approx(amsa, abs=1e-3), pytest.approx(slope, rel=0.04), 17.5, None)
    assert early[:3] == pytest.approx((2 * amsa, 2 * late[1], 12.5), abs=0.01)
    assert early[3] == "compressions came between this ECG and the shock"
    assert waveform((20, "VF"), gaps=[(18, 18.1)])[2] == 16


@pytest.mark.parametrize(
    ("rows", "gaps", "cause"),
    [
        ([(18, "CVF"), (2, "VF")], [], "compressions"),
        ([(16, "CVF"), (4, "VF")], [(18, 18.1)], "a gap in the ECG"),
        ([(20, "UNCERTAIN")], [], "unreadable ECG or another rhythm"),
    ],
)
def test_a_waveform_that_is_not_clean_is_not_measured(rows, gaps, cause):
    assert waveform(*rows, gaps=gaps) == (None, None, None, f"not measured: {cause}")


@pytest.mark.parametrize(
    ("rows", "marks_s", "returns"),
    [
        ([(30, "AS")], [], (None, 0, 0)),
        ([(60, "PR"), (20, "CPEA")], [], (None, 0, 0)),
        ([(61, "PR"), (20, "CPEA")], [], (50, 0, 1)),
        ([(90, "CPR"), (20, "CPEA")], [], (None, 0, 0)),
        ([(300, "PR")], [], (50, None, 0)),
        ([(1200, "PR")], [], (50, 1, 0)),
        ([(100, "PR"), (20, "CVF"), (70, "PR"), (9, "CAS"), (1300, "PR")], [], (50, 1, 2)),
        ([(700, "PR"), (30, "UNCERTAIN"), (700, "PR")], [], (50, 1, 0)),
        ([(100, "PR"), (1300, "UNCERTAIN")], [], (50, None, 0)),
        ([(30, "PEA"), (20, "CPEA")], [55], (55, 0, 1)),
        ([(100, "PR"), (20, "VF")], [58], (58, 0, 1)),
    ],
)
def test_returns_of_circulation(rows, marks_s, returns):
    marks = [Event(at_s, EventKind.ROSC) for at_s in marks_s]
    episode = episode_of(timeline_of((50, "CPEA"), *rows), events=marks, rate_hz=50)

    assert cells([case_row(episode)], "rosc_s", "sustained_rosc", "rearrests") == [returns]


@pytest.mark.parametrize(("yes", "no"), [(0, 4), (7, 3), (12, 0)])
def test_the_interval_of_a_success_rate_is_wilson_s(yes, no):
    from scipy.stats import binomtest

    found = Proportion.of([True] * yes + [False] * no + [None])

    assert (found.share, found.unknown) == (yes / (yes + no), 1)
    wanted = binomtest(yes, yes + no).proportion_ci(method="wilson")
    assert found.interval == pytest.approx(tuple(wanted), abs=1e-6)
