import math

import numpy as np
import pytest

from engine.evaluation.published import statistics
from engine.evaluation.published.results import ProtocolResults, aha_table, rates_table
from engine.evaluation.published.scored_segments import Truth


def pairs(both, only_first, only_second):
    counts = [both, only_first, only_second]
    return np.repeat([True, True, False], counts), np.repeat([True, False, True], counts)


@pytest.mark.parametrize(
    ("hits", "count", "limit"),
    [(276, 290, 93.3), (86, 91, 90.5), (152, 161, 91.6), (38, 38, 95.0), (77, 86, 84.5)],
)
def test_limits_are_those_of_ayalas_table(hits, count, limit):
    assert statistics.lower_limit(hits, count) == pytest.approx(limit, abs=0.06)


def test_rates():
    shockable = np.repeat([True, True, False, False], [77, 9, 14, 276])
    advised = np.repeat([True, False, True, False], [77, 9, 14, 276])
    expected = (89.53, 95.17, 92.35, 84.62, 96.84)
    assert statistics.rates(advised, shockable) == pytest.approx(expected, abs=0.01)
    assert math.isnan(statistics.rates(advised[-5:], shockable[-5:]).sensitivity)


def test_mcnemar():
    assert statistics.mcnemar(*pairs(50, 9, 1)) == pytest.approx(2 * 11 / 1024)
    assert statistics.mcnemar(*pairs(50, 4, 4)) == 1
    assert statistics.mcnemar(*pairs(50, 0, 0)) == 1


def test_weighted_mcnemar_compares_balanced_accuracy():
    shockable = np.arange(400) < 100
    first, second = np.ones(400, bool), np.ones(400, bool)
    first[:10], second[100:130] = False, False  # each loses a tenth of one class
    assert statistics.mcnemar(first, second) < 0.01
    assert statistics.weighted_mcnemar(first, second, shockable) == pytest.approx(1)
    first[:10], second[100:130], second[100:104] = True, True, False
    assert statistics.weighted_mcnemar(first, second, shockable) == pytest.approx(0.0455, abs=1e-4)


def test_a_goal_needs_its_limit_as_well_as_its_rate():
    kinds = np.repeat(["VF", "AS", "VF"], [200, 10, 50])
    truth = Truth(np.arange(260).astype(str), kinds, intermediate=np.arange(260) >= 210)
    advised = {"m": np.arange(260) < 200}
    assert aha_table("", advised, truth).rows[-1] == [
        "m", "100.0 (99.0) *", None, None, None, "100.0 (83.3)",
    ]  # fmt: skip
    text = ProtocolResults([], [rates_table("Rates", advised, truth, {"m": 95.5})]).markdown()
    assert "|m|80.0|100.0|90.0|100.0|16.7|" in text.replace(" ", "")


def test_a_lead_from_one_patient_is_not_sure_however_many_segments_show_it():
    groups, shockable = np.repeat(list("abcd"), 200), np.arange(800) % 2 == 0
    always, weaker = np.ones(800, bool), ~(shockable & (groups == "a"))
    lead, low, high = statistics.balanced_lead(always, weaker, shockable, groups)
    assert (lead, low, high) == (12.5, 0, 37.5)  # 3 or more of 4 draws are "a" 5% of the time
    assert statistics.mcnemar(always, weaker) < 0.001
