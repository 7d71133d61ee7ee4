from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.events import Event, EventKind
from engine.measures.arrest_time import arrest_time
from tests.engine.report.cases import case_row, episode_of, timeline_of


def events_of(marks):
    return [Event(float(time_s), EventKind(kind)) for time_s, kind in sorted(marks)]


def row_of(stretches, marks=()):
    episode = episode_of(timeline_of(*stretches), events=events_of(marks))
    return case_row(episode)


def arrest_of(stretches, *marks):
    return arrest_time(timeline_of(*stretches), events_of(marks), ()).arrest


@pytest.mark.parametrize(
    ("stretches", "marks", "fraction"),
    [
        (
            [(40, "CPEA"), (20, "PEA"), (40, "CPEA"), (100, "PR"), (100, "CPEA")],
            [(200, "arrest")],
            0.9,
        ),
        ([(100, "CPEA"), (100, "PR"), (40, "VF"), (60, "CVF")], [(100, "rosc")], 0.8),
        ([(100, "CPEA"), (100, "PR"), (40, "PEA"), (60, "CPEA")], [(100, "rosc")], 0.8),
        ([(60, "VF"), (240, "CVF")], [], 0.8),
        ([(90, "CPEA"), (10, "PEA"), (200, "PR")], [(100, "rosc")], 0.9),
    ],
)
def test_the_fraction_of_ordinary_cases_with_and_without_their_marks(stretches, marks, fraction):
    assert row_of(stretches, marks)["compression_fraction"] == fraction
    assert row_of(stretches)["compression_fraction"] == fraction


@pytest.mark.parametrize("rhythm", ["VF", "AS"])
def test_no_mark_makes_vf_or_asystole_circulation(rhythm):
    stretches = [(50, rhythm), (50, f"C{rhythm}"), (60, rhythm), (40, "PEA"), (50, "CPEA")]

    assert arrest_of(stretches, (30, "arrest"), (100, "rosc")) == ((0, 250),)


def test_a_marked_return_gives_pea_a_pulse_until_the_rhythm_changes():
    stretches = [(50, "CVF"), (6, "VF"), (4, "UNCERTAIN"), (90, "PEA"), (20, "VT"), (30, "CVT")]

    assert arrest_of(stretches, (58, "rosc")) == ((0, 58), (150, 200))
    assert arrest_of(stretches, (53, "rosc")) == ((0, 56), (150, 200))  # marked a little early


def test_a_marked_arrest_gives_a_pulse_only_to_the_rhythm_that_leads_up_to_it():
    assert arrest_of([(100, "VT"), (50, "CVT")], (80, "arrest")) == ((80, 150),)
    relapse = [(20, "PEA"), (80, "PR"), (50, "CVF")]
    assert arrest_of(relapse, (100, "arrest")) == ((0, 20), (100, 150))
    assert arrest_of([(20, "PEA"), (80, "CPEA")], (60, "arrest")) == ((0, 100),)


def test_a_mark_settles_unreadable_time():
    stretches = [(20, "CVF"), (30, "UNCERTAIN"), (50, "PR"), (40, "UNCERTAIN"), (50, "PR")]

    assert arrest_of(stretches) == ((0, 50),)
    assert arrest_of(stretches, (30, "rosc"), (110, "arrest")) == ((0, 30), (110, 140))


@st.composite
def courses(draw):
    """A course in which every second is readable, its shocks, and marks that are true of it."""
    labels = ["PR"] * 4 + [c + r for c in ("", "C") for r in ("AS", "PEA", "VF", "VT")]
    stretch = st.tuples(st.integers(1, 40), st.sampled_from(labels))
    stretches = draw(st.lists(stretch, min_size=1, max_size=9))
    edges_s = [0, *accumulate(seconds for seconds, _ in stretches)]
    pulses = [None, *(label == "PR" for _, label in stretches)]
    marks, shocks = [], []
    for at_s, (had, has), (seconds, label) in zip(
        edges_s, pairwise(pulses), stretches, strict=False
    ):
        if not has and had is not False:
            marks.append((at_s, "arrest"))
        if has and had is False:
            marks += [(at_s, "rosc"), (at_s + seconds / 2, "rosc")]  # at once, or noticed late
        if label in ("VF", "VT") and draw(st.booleans()):
            shocks.append((at_s + seconds / 2, "shock"))
    return stretches, shocks, [mark for mark in marks if draw(st.booleans())]


@settings(max_examples=120)
@given(courses())
def test_a_true_mark_never_changes_a_figure_that_the_labels_settled(course):
    stretches, shocks, marks = course

    by_the_mark = dict.fromkeys(("rosc_s", "sustained_rosc", "rearrests"))  # it counts any length
    marked, unmarked = row_of(stretches, [*shocks, *marks]), row_of(stretches, shocks)
    assert marked | by_the_mark == unmarked | by_the_mark


@given(courses())
def test_time_in_arrest_is_every_second_without_a_pulse_while_it_lasts(course):
    stretches, _, marks = course
    pulse = [label == "PR" for seconds, label in stretches for _ in range(seconds)]
    busy = [label[0] == "C" for seconds, label in stretches for _ in range(seconds)]
    returns = [at for at in range(1, len(pulse)) if pulse[at] and not pulse[at - 1]]
    end_s = max([0, *returns, *(at + 1 for at, on in enumerate(busy) if on)])

    row = row_of(stretches, marks)

    assert (row["arrest_s"] or 0) == pulse[:end_s].count(False)
    assert (row["compressions_s"] or 0) == sum(busy)
