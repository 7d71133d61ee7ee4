from dataclasses import replace

import numpy as np
import pytest

from engine.evaluation.metrics import errors_in_least_confident, score
from engine.evaluation.tally import SUGGESTIONS, Tally
from engine.labels import CLASSES


def tally_of(*rows):
    """Each row is a patient, the truth, the suggestion, its confidence and a count of seconds."""
    seconds = [row[:4] for row in rows for _ in range(row[4])]
    groups, truths, suggestions, confidence = map(np.array, zip(*seconds, strict=True))
    return Tally(
        groups,
        np.array([[name in truth.split("|") for name in CLASSES] for truth in truths]),
        np.array([SUGGESTIONS.index(name) for name in suggestions]),
        confidence,
        confidence,
        np.zeros(len(groups), bool),
        np.zeros(len(groups), bool),
    )


def test_figures_match_those_worked_out_on_paper():
    scores = score(
        tally_of(
            ("a", "AS", "AS", 0.9, 6),
            ("a", "AS", "VF", 0.9, 2),
            ("a", "AS", "UNCERTAIN", 0.9, 2),
            ("a", "PEA", "PR", 0.9, 10),
            ("a", "PEA|PR", "PR", 0.9, 20),
            ("a", "VF", "VF", 0.9, 5),
            ("a", "VF", "VT", 0.9, 5),
            ("a", "VF|VT", "AS", 0.9, 10),
            ("a", "PEA|VT", "VT", 0.9, 40),
        )
    )
    assert scores.merged.confusion == [[6, 0, 2, 0, 2], [0, 30, 0, 0, 0], [0, 0, 5, 5, 0], [0] * 5]
    assert [figure.value for figure in scores.merged.sensitivity] == [60, 100, 50, None]
    assert scores.merged.mean_sensitivity.value == 70
    assert scores.five.mean_sensitivity.value == pytest.approx((60 + 0 + 50) / 3, abs=0.05)
    assert (scores.merged.right.value, scores.five.right.value) == (81, 71)
    assert (scores.shock_sensitivity.value, scores.shock_specificity.value) == (50, 95)
    assert scores.calibration_error == 9


def test_intervals_come_from_patients_not_from_seconds():
    def interval(patients):
        rows = [
            (str(n), "VF", "VF" if n % 2 else "AS", 0.5, 400 // patients) for n in range(patients)
        ]
        return score(tally_of(*rows)).shock_sensitivity.interval_95

    assert interval(1) is None
    assert interval(2) == (0, 100)
    assert interval(100) == pytest.approx((40.2, 59.8), abs=1.5)  # the binomial's


def test_errors_are_ranked_by_confidence_and_ties_earn_nothing():
    right = np.arange(100) >= 10
    assert errors_in_least_confident(np.linspace(0, 1, 100), right) == 100
    assert errors_in_least_confident(np.linspace(1, 0, 100), right) == 0
    assert errors_in_least_confident(np.ones(100), right) == 20


def test_a_resample_that_lacks_a_rare_rhythm_still_counts():
    """A third of the resamples lack the one asystole patient, and are all right."""
    rows = [(str(n), "VF", "VF", 0.9, 10) for n in range(20)]
    figure = score(tally_of(*rows, ("rare", "AS", "VF", 0.9, 10))).merged.mean_sensitivity
    assert (figure.value, figure.interval_95) == (50, (50, 100))


def test_gross_errors_and_the_patients_behind_them():
    counted = tally_of(
        ("a", "PR", "PR", 0.95, 70),
        ("a", "PR", "AS", 0.95, 2),
        ("b", "PR", "VF", 0.6, 8),
        ("b", "VF", "PEA", 0.6, 15),
        ("c", "VF", "VF", 0.95, 5),
    )
    scores = score(replace(counted, suggested_in_series=np.arange(100) < 3))
    assert scores.live_as_asystole_s_in_6_h == 0.02 * 6 * 3600
    assert scores.organised_as_asystole_or_shockable.value == 12.5
    assert scores.invented_compressions.value == 3
    assert scores.wrong_when_sure.value == pytest.approx(100 * 2 / 77, abs=0.01)
    assert [(one.group, one.rhythm, one.mistaken_for) for one in scores.worst_patients] == [
        ("b", "VF", "PEA/PR"),
        ("b", "PEA/PR", "VF"),
        ("a", "PEA/PR", "AS"),
    ]
