"""The proposed offset is the known one, or else it is called unsure."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from engine.evaluation.joining import attempts, piece_of
from engine.formats import read_part
from engine.joining.activity import Activity, activity_of
from engine.joining.proposal import propose_offset
from engine.recording import Role
from engine.spans import Span, intersect

NOON = datetime(2024, 3, 14, 12)
UNEVEN = [(10, 95), (103, 140), (152, 260), (264, 300), (321, 400), (407, 480)]
THIRTY_TO_TWO = [(start, start + 18) for start in range(0, 600, 21)]
MACHINE = np.arange(0, 600, 0.59)


def by_hand(seed):
    return np.cumsum(np.random.default_rng(seed).normal(0.55, 0.025, 1100))


def seen(extent, clock_s=0.0, series=(), shocks_s=(), strokes_s=(), wall_error_s=None, noise_s=0.0):
    """What a device that ran during `extent` shows, with `clock_s` taken off its times."""

    def own(times_s):
        inside = np.array([t for t in times_s if extent[0] <= t < extent[1]], float)
        return inside - clock_s + np.random.default_rng(len(inside)).normal(0, noise_s, len(inside))

    span = Span(extent[0] - clock_s, extent[1] - clock_s)
    spans = intersect([Span(a - clock_s, b - clock_s) for a, b in series], [span])
    zero = None if wall_error_s is None else NOON + timedelta(seconds=clock_s + wall_error_s)
    return Activity(span, (span,), spans, own(strokes_s), own(shocks_s), 0.35, zero)


SURE = {
    "pauses": {"series": UNEVEN},
    "three shocks": {"shocks_s": (110, 235, 391)},
    "cadence without a pause": {"series": [(0, 600)], "strokes_s": by_hand(1), "noise_s": 0.01},
}
UNSURE = {
    "nothing happens": {},
    "one shock": {"shocks_s": (200,)},
    "two shocks": {"shocks_s": (200, 325)},
    "a shock every minute": {"shocks_s": range(5, 600, 60)},
    "a machine's 30:2": {"series": THIRTY_TO_TWO},
    "a machine without a pause": {"series": [(0, 600)], "strokes_s": MACHINE, "noise_s": 0.01},
}


@pytest.mark.parametrize("clock_s", [-1234.56, 77.7])
@pytest.mark.parametrize("way", SURE)
def test_what_lines_up_in_one_way_is_sure(way, clock_s):
    first, second = seen((0, 450), **SURE[way]), seen((90, 600), clock_s, **SURE[way])
    forwards, backwards = propose_offset(first, second), propose_offset(second, first)
    assert (forwards.sure, forwards.offset_s) == (True, pytest.approx(clock_s, abs=0.01))
    assert (backwards.sure, backwards.offset_s) == (True, pytest.approx(-clock_s, abs=0.01))


@pytest.mark.parametrize("way", UNSURE)
def test_what_is_ambiguous_says_so(way):
    proposal = propose_offset(seen((0, 450), **UNSURE[way]), seen((90, 600), 33.3, **UNSURE[way]))
    assert not proposal.sure
    assert proposal.verdict.startswith("Unsure")
    assert proposal.remarks


def test_other_rescuers_with_the_same_pauses_are_unsure():
    first, second = (seen((0, 500), series=UNEVEN, strokes_s=by_hand(seed)) for seed in (1, 2))
    proposal = propose_offset(first, second)
    assert (proposal.sure, "compressions between them do not" in proposal.remarks[0]) == (
        False,
        True,
    )


def test_the_clocks_choose_among_offsets_that_fit_alike():
    first = seen((0, 450), series=THIRTY_TO_TWO, wall_error_s=0)
    proposal = propose_offset(first, seen((90, 600), 33.3, THIRTY_TO_TWO, wall_error_s=4))
    assert (proposal.sure, proposal.offset_s) == (False, pytest.approx(33.3, abs=0.01))


@pytest.mark.parametrize(
    ("wall_error_s", "offset_s", "words"),
    [(7, 57, "own clocks"), (None, 20, "a guess"), (30 * 86400, 20, "30 days apart")],
)
def test_one_after_the_other(wall_error_s, offset_s, words):
    first = seen((0, 300), series=UNEVEN[:2], wall_error_s=0)
    proposal = propose_offset(first, seen((330, 600), 50, wall_error_s=wall_error_s))
    assert (proposal.sure, proposal.offset_s) == (False, offset_s)
    assert words in " ".join((proposal.verdict, *proposal.remarks))


def test_the_signals_overrule_a_clock_that_is_an_hour_out():
    first = seen((0, 450), series=UNEVEN, wall_error_s=0)
    proposal = propose_offset(first, seen((90, 600), 50, UNEVEN, wall_error_s=3600))
    assert (proposal.sure, proposal.offset_s) == (True, 50)
    assert proposal.remarks == ("By this offset the devices' clocks differ by 1 h 0 min.",)


@pytest.mark.parametrize("roles", [None, (Role.ECG, Role.IMPEDANCE)], ids=["whole", "impedance"])
def test_the_real_zoll_case_cut_in_two(zoll_recording, roles):
    for attempt in attempts(zoll_recording, Span(137, 1387), 180, roles, 3):
        assert attempt.proposal.sure
        assert attempt.error_s < 0.1


def test_halves_of_the_real_zoll_case_that_do_not_overlap(zoll_recording):
    apart = attempts(zoll_recording, Span(300, 2450), -5, None, 4)
    assert [attempt.proposal.sure for attempt in apart] == [False] * 4


@pytest.mark.parametrize(("wall_error_s", "sure"), [(4, True), (60, False)])
def test_two_shocks_are_enough_where_the_clocks_agree(wall_error_s, sure):
    first = seen((0, 450), shocks_s=(200, 325), wall_error_s=0)
    second = seen((90, 600), 33.3, shocks_s=(200, 325), wall_error_s=wall_error_s)
    proposal = propose_offset(first, second)
    assert (proposal.sure, proposal.offset_s) == (sure, pytest.approx(33.3, abs=0.01))


def test_the_real_lucas_beside_its_lifepak_and_beside_another_patient(real_data, zoll_recording):
    lucas = activity_of(read_part(real_data / "format-samples" / "lucas"))
    monitor = activity_of(read_part(real_data / "cpr" / "lifepak15.zip"))
    # The ECG pauses at 7434.5 s, and the LUCAS logs that pause in its 389th second.
    proposal = propose_offset(monitor, lucas)
    assert (proposal.sure, proposal.offset_s) == (True, pytest.approx(7434.5 - 388.5, abs=1))
    assert propose_offset(replace(monitor, clock_zero=None), lucas).offset_s == proposal.offset_s
    other_patient = activity_of(
        piece_of(zoll_recording, Span(0, 1500), roles=[Role.ECG, Role.ACCELERATION])
    )
    assert not propose_offset(other_patient, lucas).sure
