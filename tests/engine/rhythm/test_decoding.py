from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.labels import Origin, Rhythm, Segment
from engine.rhythm import Probabilities, decode
from tests.engine.rhythm.signals import recording_of, rhythms_at, series_at

AS, VF = [0.96, 0.01, 0.01, 0.01, 0.01], [0.01, 0.01, 0.01, 0.96, 0.01]
PERHAPS_AS, PERHAPS_VF = [0.6, 0, 0, 0.4, 0], [0.3, 0, 0, 0.7, 0]


def believing(*stretches, start_s=0.0):
    values = np.concatenate([np.tile(row, (seconds, 1)) for row, seconds in stretches])
    count = len(values)
    return Probabilities(
        start_s, values.astype("f4"), np.ones(count, bool), np.zeros((count, 1)), np.zeros(count)
    )


def decoded(probabilities, series=(), shocks_s=(), decided=(), gap=slice(0)):
    mv = np.zeros(250 * len(probabilities.values))
    mv[gap] = np.nan
    return decode(recording_of(mv, shocks_s=shocks_s), series_at(*series), probabilities, decided)


def outline(timeline):
    return [(row.start_s, row.label) for row in timeline]


def test_a_flicker_is_absorbed_but_a_short_sure_rhythm_is_not():
    assert outline(decoded(believing((AS, 20), (PERHAPS_VF, 2), (AS, 20)))) == [(0, "AS")]
    sure = decoded(believing((AS, 20), (VF, 4), (AS, 20)))
    assert outline(sure) == [(0, "AS"), (20, "VF"), (24, "AS")]


def test_two_changes_within_one_series_need_more_proof_than_in_a_pause():
    probabilities = believing((AS, 20), (PERHAPS_VF, 8), (AS, 20))
    assert rhythms_at(decoded(probabilities), [24]) == ["VF"]
    assert rhythms_at(decoded(probabilities, series=[(5, 45)]), [24]) == ["AS"]


def test_a_change_whose_time_is_unclear_is_put_at_the_shock():
    probabilities = believing((VF, 10), ([0.5, 0, 0, 0.5, 0], 20), (AS, 10))
    timeline = decoded(probabilities, shocks_s=[17.3])
    assert next(row.start_s for row in timeline if row.rhythm is Rhythm.AS) == 17.3


def test_doubt_between_pea_and_pr_does_not_hand_the_second_to_vf():
    (row,) = decoded(believing(([0, 0.33, 0.27, 0.4, 0], 20)))
    assert (row.rhythm, row.confidence) == (Rhythm.PEA, 0.33)


def test_a_doubtful_stretch_inside_a_long_one_gets_its_own_row():
    timeline = decoded(believing((VF, 300), (PERHAPS_VF, 6), (VF, 300)))
    assert [(row.start_s, row.confidence) for row in timeline] == [
        (0, 0.96),
        (300, 0.7),
        (306, 0.96),
    ]


def test_a_restless_confidence_is_not_shredded():
    sure = np.random.default_rng(0).uniform(0.6, 1, 600)
    timeline = decoded(believing(*(([1 - p, 0, 0, p, 0], 1) for p in sure)))
    assert len(timeline) < 30
    assert min(row.duration_s for row in timeline) >= 4


def test_rows_break_exactly_at_series_and_gaps_and_leave_no_sliver():
    timeline = decoded(believing((AS, 10), (VF, 20)), [(10.3, 20.7)], gap=slice(6025, 6525))
    assert outline(timeline) == [
        (0, "AS"),
        (10.3, "CVF"),
        (20.7, "VF"),
        (24.1, "UNCERTAIN"),
        (26.1, "VF"),
    ]


@pytest.mark.parametrize("series", [[(0.2, 29.9)], [(3, 10.1), (10.4, 20)], [(5, 5.3)]])
def test_the_edges_of_series_leave_no_sliver(series):
    assert min(row.duration_s for row in decoded(believing((VF, 30)), series)) >= 0.5


def test_a_rhythm_that_is_ruled_out_is_not_carried_through():
    probabilities = believing((AS, 20), ([0, 0.4, 0.3, 0.3, 0], 1), (AS, 20))
    assert rhythms_at(decoded(probabilities), [20.5]) == ["PEA"]


def test_a_few_lost_samples_are_read_across():
    assert outline(decoded(believing((VF, 10)), gap=slice(1000, 1010))) == [(0, "VF")]


def test_a_decision_turns_doubtful_neighbours_but_not_across_a_shock():
    probabilities = believing((PERHAPS_AS, 45))
    decided = [Segment(20.2, 25.2, Rhythm.VF, origin=Origin.REVIEWER)]
    assert rhythms_at(decoded(probabilities), [10, 22, 35]) == ["AS", "AS", "AS"]
    assert rhythms_at(decoded(probabilities, decided=decided), [10, 22, 35]) == ["VF", "VF", "VF"]
    shocked = decoded(probabilities, shocks_s=[26], decided=decided)
    assert rhythms_at(shocked, [10, 22, 35]) == ["VF", "VF", "AS"]


def test_a_decision_is_held_against_a_sure_annotator_and_leaves_sure_neighbours():
    decided = [Segment(20.2, 25.2, Rhythm.PR, origin=Origin.REVIEWER)]
    timeline = decoded(believing((AS, 45)), decided=decided)
    assert rhythms_at(timeline, [20.1, 20.3, 25.1, 25.3]) == ["AS", "PR", "PR", "AS"]


def test_a_method_that_decides_for_itself_is_not_overruled():
    probabilities = replace(believing((AS, 10)), course=np.array([0] * 5 + [3] + [0] * 4))
    assert outline(decoded(probabilities)) == [(0, "AS"), (5, "VF"), (6, "AS")]


@given(st.integers(1, 9000), st.floats(-50, 1e5), st.integers(0, 999))
def test_any_timeline_covers_the_ecg_without_hole_or_overlap(samples, start_s, seed):
    rng = np.random.default_rng(seed)
    mv = np.zeros(samples)
    mv[slice(*np.sort(rng.integers(samples, size=2)))] = np.nan
    edges_s = start_s + np.sort(rng.uniform(-2, 40, 6))
    recording = recording_of(mv, start_s=start_s, shocks_s=start_s + rng.uniform(-2, 40, 2))
    seconds = -(-samples // 250)
    rows = [(rng.dirichlet([0.2] * 5), 1) for _ in range(seconds)]
    probabilities = replace(believing(*rows, start_s=start_s), readable=rng.random(seconds) > 0.1)
    timeline = decode(recording, series_at(*edges_s.reshape(-1, 2).tolist()), probabilities)
    assert timeline[0].start_s == round(start_s, 6)
    assert timeline[-1].end_s == round(recording.ecg.end_s, 6)
    assert all(one.end_s == other.start_s for one, other in pairwise(timeline))
    assert all(row.duration_s > 0 and 0 <= row.confidence <= 1 for row in timeline)
    forced_s = np.append(np.ravel([recording.ecg.span, *recording.ecg.gaps]), recording.shocks_s)
    for sliver in (row for row in timeline if row.duration_s < 0.5 - 1e-6):
        assert all(np.abs(forced_s - edge_s).min() < 1e-5 for edge_s in sliver.span)
