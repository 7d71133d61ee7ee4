from itertools import permutations

import numpy as np
import pytest

from engine.labels import CLASSES, Rhythm
from engine.measures.dynamics import nelson_aalen, prevalence, stays_of
from tests.engine.report.cases import cells, episode_of, rows_of, timeline_of

VF, AS, PEA = Rhythm.VF, Rhythm.AS, Rhythm.PEA
COHORT = [
    timeline_of((10, "VF"), (30, "AS")),
    timeline_of((10, "VF"), (10, "PEA"), (15, "VF"), (5, "AS")),
    timeline_of((20, "VF"), (20, "UNCERTAIN")),
    timeline_of((5, "PEA"), (15, "CVF"), (5, "AS")),
]
STAYS = [stay for timeline in COHORT for stay in stays_of(timeline, 10)]


def test_short_noise_is_bridged_and_long_noise_censors():
    timeline = timeline_of(
        *[(5, "UNCERTAIN"), (20, "CVF"), (10, "UNCERTAIN"), (5, "VF"), (4, "UNCERTAIN")],
        *[(16, "CPEA"), (11, "UNCERTAIN"), (9, "CAS"), (20, "PR"), (3, "UNCERTAIN")],
    )

    rows = rows_of("stays", episode_of(timeline))

    assert cells(
        rows, "start_s", "end_s", "from", "to", "censored", "spell", "entry_s", "status"
    ) == [
        (5, 44, "VF", "PEA", 0, "case #1", 0, 2),
        (44, 60, "PEA", None, 1, "case #1", 39, 0),
        (71, 80, "AS", "PR", 0, "case #2", 66, 3),
        (80, 100, "PR", None, 1, "case #2", 75, 0),
    ]
    assert rows[0]["unreadable_share"] == pytest.approx(14 / 39, abs=1e-4)


def test_nelson_aalen_by_hand():
    """At 20 s one patient is censored, who is at risk, and one comes back, who is not yet."""
    found = nelson_aalen(STAYS, VF, AS)

    assert list(found.times_s) == [10, 20, 35]
    assert found.cumulative == pytest.approx(np.cumsum([1 / 4, 1 / 2, 1 / 1]))
    assert (found.transitions, nelson_aalen(STAYS, VF, AS, 20).transitions) == (3, 2)
    assert nelson_aalen(STAYS, AS, VF).transitions == 0


def test_nelson_aalen_is_breslow_s_hazard_in_statsmodels():
    """A Cox model without effects has the Nelson-Aalen estimate as its baseline."""
    from statsmodels.duration.hazard_regression import PHReg

    rng, rhythms = np.random.default_rng(0), list(Rhythm)
    courses = [[(rng.integers(1, 30), rng.choice(rhythms)) for _ in range(12)] for _ in range(80)]
    stays = [stay for course in courses for stay in stays_of(timeline_of(*course), 10)]
    for before, after in permutations(CLASSES, 2):
        rows = [(*s.span, s.next_rhythm is after) for s in stays if s.rhythm is before]
        # It has a patient at risk from the moment of entry, and gives the sum before each step.
        entry, end, status = np.array([*rows, (1000, 1001, True)], float).T
        model = PHReg(end, np.zeros((len(end), 1)), status, entry + 0.5)
        ((times_s, cumulative, _),) = model.baseline_cumulative_hazard(np.zeros(1))

        found = nelson_aalen(stays, before, after)

        assert len(found.times_s) > 5
        assert found.times_s == pytest.approx(times_s[:-1])
        assert found.cumulative == pytest.approx(cumulative[1:])


def test_prevalence_by_hand():
    shares = prevalence(STAYS, [40, 40, 40, 25], np.array([0, 10, 22, 30, 40]))

    assert {rhythm: list(4 * share) for rhythm, share in shares.items() if share.any()} == {
        "VF": [3, 2, 1, 1, 0],
        "PEA": [1, 1, 0, 0, 0],
        "AS": [0, 1, 2, 1, 0],
        "UNCERTAIN": [0, 0, 1, 1, 0],
    }
