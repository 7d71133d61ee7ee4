from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Compressions
from engine.events import Event, EventKind
from engine.measures.arrest_time import arrest_time
from engine.measures.cpr_quality import Compressor, cpr_quality
from engine.spans import Span
from tests.engine.report.cases import shock, strokes, timeline_of

# 100 s without compressions, two arrests with 200 s of circulation between, then 300 s of nothing.
TWO_ARRESTS = timeline_of(
    (100, "PEA"),
    *[(40, "CVF"), (12, "VF"), (48, "CPEA")],
    (200, "PR"),
    *[(5, "PEA"), (45, "CPEA")],
    (300, "AS"),
)


def quality_of(timeline, *events, compressions=None, gaps=()):
    events = [e if isinstance(e, Event) else Event(e[0], EventKind(e[1])) for e in events]
    arrest = arrest_time(timeline, events, gaps).arrest
    return cpr_quality(timeline, compressions or strokes(timeline), arrest)


def test_circulation_and_the_time_after_the_resuscitation_do_not_count():
    quality = quality_of(TWO_ARRESTS)

    assert quality.arrest == ((0, 200), (400, 450))
    assert quality.fraction == pytest.approx(133 / 250)
    assert quality.pauses == ((0, 100), (140, 152), (400, 405))
    assert (quality.longest_pause_s, quality.long_pauses) == (100, ((0, 100), (140, 152)))
    assert quality.count == 266
    assert quality.fraction_in(Span(130, 250)) == pytest.approx(58 / 70)
    assert quality.fraction_in(Span(250, 300)) is None


def test_the_marked_start_and_end_bound_the_arrest():
    quality = quality_of(TWO_ARRESTS, (70, "arrest"), (440, "end"))

    assert quality.fraction == pytest.approx(123 / 170)
    assert quality.longest_pause_s == 30


def test_a_marked_return_lasts_until_the_marked_relapse():
    timeline = timeline_of((50, "CPEA"), (100, "PEA"), (50, "CPEA"), (100, "PEA"))

    quality = quality_of(timeline, (56, "rosc"), (140, "arrest"), (204, "rosc"))

    assert quality.arrest == ((0, 56), (140, 204))
    assert quality_of(timeline, (56, "rosc")).arrest == ((0, 56), (150, 200))


def test_compressions_on_a_pulse_count_on_neither_side():
    quality = quality_of(timeline_of((30, "CPEA"), (10, "PEA"), (60, "CPR")))

    assert (quality.fraction, quality.count) == (0.75, 60)


def test_noise_counts_as_arrest_unless_a_pulse_lies_on_both_sides():
    timeline = timeline_of(
        *[(20, "CVF"), (4, "UNCERTAIN"), (16, "CPEA")],
        *[(50, "PR"), (30, "UNCERTAIN"), (50, "PR"), (10, "CPEA")],
    )

    assert quality_of(timeline).pauses == ((20, 24),)


def test_a_long_gap_is_no_pause_but_a_shock_s_blank_is():
    timeline = timeline_of(
        (20, "CVF"), (3, "UNCERTAIN"), (17, "CVF"), (60, "UNCERTAIN"), (20, "CUNCERTAIN")
    )

    gaps = [Span(20, 23), Span(40, 120)]
    quality = quality_of(timeline, gaps=gaps)

    assert quality.pauses == ((20, 23),)
    assert arrest_time(timeline, (), gaps).unrecorded == ((40, 100),)
    assert quality.fraction == pytest.approx(57 / 60)


def test_rate_is_taken_within_series_and_depth_where_it_is_known():
    timeline = timeline_of((2, "CAS"), (1.6, "AS"), (3, "CAS"))
    times_s = np.array([0.2, 0.7, 1.2, 1.8, 3.8, 4.4, 5.15, 5.55])
    depths_mm = np.array([49.4, 49.6, 55, 60.4, 61, np.nan, np.nan, 70])

    quality = quality_of(timeline, compressions=Compressions(times_s, depths_mm))

    assert quality.rate.values == pytest.approx([120, 120, 100, 100, 80, 150])
    assert (quality.rate.median, quality.rate.share_on_target) == pytest.approx((110, 4 / 6))
    assert (quality.depth.median, quality.depth.share_on_target) == pytest.approx((57.7, 0.5))


def test_a_series_across_a_gap_gives_no_rate_there():
    found = Compressions(np.array([1, 1.5, 20, 20.5]), np.full(4, np.nan))

    quality = quality_of(timeline_of((21, "CAS")), compressions=found)

    assert quality.rate.values == pytest.approx([120, 120])


def test_an_unknown_depth_is_not_zero():
    found = strokes(TWO_ARRESTS)
    quality = quality_of(
        TWO_ARRESTS, compressions=replace(found, depths_mm=found.depths_mm * np.nan)
    )

    assert (quality.depth.median, quality.rate.median) == (None, 120)


@pytest.mark.parametrize("events", [(), (shock(10), shock(50)), ((900, "arrest"),)])
def test_without_any_compression_found_there_is_no_fraction(events):
    quality = quality_of(timeline_of((60, "VF")), *events)

    assert (quality.fraction, quality.longest_pause_s, quality.long_pauses) == (None, None, ())


def test_hands_a_band_and_a_piston_are_each_judged_by_their_own_targets():
    timeline = timeline_of(*[(30, "CAS"), (5, "AS")] * 3)
    times_s = np.r_[0.3:30:0.75, 35.3:65:0.75, 70.3:100:0.6]  # 80, 80 and 100 a minute
    found = Compressions(times_s, np.full(len(times_s), 45.0))

    quality = cpr_quality(timeline, found, (Span(0, 100),), [Span(35, 65), Span(70, 100)])

    assert [quality.rate.by(one).share_on_target for one in Compressor] == [0, 1, 1]
    assert [quality.depth.by(one).share_on_target for one in Compressor] == [0, None, 1]
    assert quality.depth.share_on_target == pytest.approx(50 / 90)
    assert quality.manual == ((0, 30),)
