import pytest
from msgspec.structs import replace

from engine.episode import Episode
from engine.measures.shocks import Shock
from engine.measures.transitions import RhythmTime, time_in_rhythms, transitions_of
from engine.report.summary import summarise
from tests.engine.report.cases import case_row, episode_of, shock, timeline_of

COURSE = timeline_of(
    *[(5, "UNCERTAIN"), (30, "CVF", "accepted"), (7, "VF")],
    *[(4, "UNCERTAIN"), (20, "CVF"), (3, "VF")],  # after a shock at 42 s
    *[(6, "UNCERTAIN"), (25, "CPEA"), (100, "PR"), (12, "VT")],  # after one at 69 s
    *[(2, "UNCERTAIN"), (36, "PR")],  # after one at 212 s
)
SHOCKS = (shock(42, 120), shock(69, 150), shock(212, None))


def test_time_in_each_rhythm():
    assert time_in_rhythms(COURSE) == {
        "AS": RhythmTime(0, 0),
        "PEA": RhythmTime(25, 25),
        "PR": RhythmTime(136, 0),
        "VF": RhythmTime(60, 50),
        "VT": RhythmTime(12, 0),
        "UNCERTAIN": RhythmTime(17, 0),
    }


def test_neither_noise_nor_compressions_make_a_transition():
    assert [(t.time_s, t.before, t.after) for t in transitions_of(COURSE)] == [
        (75, "VF", "PEA"),
        (100, "PEA", "PR"),
        (200, "PR", "VT"),
        (214, "VT", "PR"),
    ]


def test_each_shock_has_its_rhythms_and_pauses():
    assert summarise(episode_of(COURSE, events=SHOCKS)).shocks == (
        Shock(42, 120, "VF", "VF", 7, 4),
        Shock(69, 150, "VF", "PEA", 3, 6),
        Shock(212, None, "VT", "PR", None, None),
    )


def test_a_shock_during_compressions_has_no_pause():
    episode = episode_of(timeline_of((30, "CVF")), events=[shock(20)])

    assert summarise(episode).shocks == (Shock(20, 200, "VF", "VF", 0, 0),)


def test_the_last_release_after_a_shock_does_not_hide_the_pause_that_follows():
    episode = episode_of(timeline_of((20.3, "CVF"), (4.7, "VF"), (9, "CVF")), events=[shock(20)])

    assert summarise(episode).shocks == (Shock(20, 200, "VF", "VF", 0, 5),)


def test_the_reviewer_s_events_count_and_not_the_device_s():
    episode = episode_of(COURSE, events=SHOCKS)
    details = replace(episode.review.details, events=(shock(40),))

    summary = summarise(Episode(episode.analysis, replace(episode.review, details=details)))

    assert [(one.pre_pause_s, one.post_pause_s) for one in summary.shocks] == [(5, 6)]


def test_a_cohort_s_row():
    row = case_row(episode_of(COURSE, events=SHOCKS, name="case 1"))

    wanted = {
        "recording": "case 1",
        "reviewer": "Ana",
        "reviewed_share": 0.12,
        "resuscitation_start_s": 5,
        "resuscitation_end_s": 214,
        "arrest_s": 109,
        "circulation_s": 100,
        "compression_fraction": pytest.approx(75 / 109, abs=1e-4),
        "rate_per_min": 120,
        "depth_mm": 55,
        "longest_pause_s": 14,
        "long_pauses": 2,
        "shocks": 3,
        "pre_shock_pause_s": 5,
        "post_shock_pause_s": 5,
        "first_rhythm": "VF",
        "last_rhythm": "PR",
        "vf_s": 60,
        "vf_to_pea": 1,
        "pea_to_vf": 0,
    }
    assert {column: row[column] for column in wanted} == wanted


def test_a_strip_has_the_same_columns_and_leaves_the_unknown_empty():
    row = case_row(episode_of(timeline_of((8, "VF"))))

    assert row.keys() == case_row(episode_of(COURSE)).keys()
    unknown = ("arrest_s", "compression_fraction", "rate_per_min", "long_pauses", "reviewer")
    assert {row[column] for column in unknown} == {None}


def test_identifiers_are_columns_only_when_asked_for():
    episode = episode_of(COURSE)
    plain, named = (case_row(episode, identifiers=on) for on in (False, True))

    assert {column: named[column] for column in named.keys() - plain.keys()} == {
        "start_time": "2019-07-23T14:30:00",
        "identifiers": "patient: Erika Mustermann; serial: AR12345678",
    }
