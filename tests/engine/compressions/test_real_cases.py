import numpy as np
import pytest

from engine.compressions import CompressionSettings, Source, detect_compressions
from engine.evaluation.compressions import (
    derived_depth_error_mm,
    match,
    physicians_series,
)
from engine.evaluation.corpus import load_folds, real_case
from engine.evaluation.ecg_alone import LABELLED, by_rhythm, seconds_as_recorded
from engine.formats import read_recording
from engine.spans import Span
from tests.engine.compressions import made


def spans(recording, source=None):
    return detect_compressions(recording, CompressionSettings(source)).spans


def test_matching_counts_time_and_edges():
    figures = match("", [Span(10, 29), Span(60, 67)], [Span(10, 30)], made.recording())
    assert (figures.sensitivity, figures.specificity) == pytest.approx((95, 90), abs=0.1)
    assert (figures.median_edge_s, figures.edges_within_100_ms) == (0.5, 50)


def test_zoll_has_cpr_twice_and_none_in_transport(zoll_recording):
    found = detect_compressions(zoll_recording)
    manual, band = Span(135, 1388), Span(2205, 2694)
    assert all(one.overlap_s(manual) + one.overlap_s(band) == one.duration_s for one in found.spans)
    assert {one.source for one in found.series} == {Source.ACCELERATION}
    assert 60 / np.median(np.diff(found.times_in(band))) == pytest.approx(80, abs=1)
    assert len(found.times_s) == pytest.approx(2460, abs=30)  # the device's marks, less the strays


@pytest.mark.parametrize("source", [Source.IMPEDANCE, Source.MARKS])
def test_zoll_sources_agree(zoll_recording, source):
    figures = match("", spans(zoll_recording, source), spans(zoll_recording), zoll_recording)
    assert min(figures.sensitivity, figures.specificity) > 98


def test_zoll_derived_depth_is_the_devices(zoll_recording):
    assert derived_depth_error_mm(zoll_recording) < 5


def test_lifepak_piston_from_impedance(real_data):
    found = detect_compressions(real_case(real_data, "lifepak15"))
    assert (found.spans[0].start_s, found.spans[-1].end_s) == pytest.approx((7253, 8364), abs=1.5)
    assert sum(one.duration_s for one in found.spans) > 950
    assert {one.source for one in found.series} == {Source.IMPEDANCE}


def test_csv_case_from_the_ecg_alone(real_data):
    case = real_case(real_data, "csv-case")
    figures = match("", spans(case), physicians_series(real_data / "cpr" / "csv-case"), case)
    assert figures.sensitivity > 95
    assert figures.specificity > 90


def test_public_ecg_has_hardly_any_false_series(real_data):
    seconds = seconds_as_recorded(load_folds(real_data))
    invented = by_rhythm(seconds[seconds["free"]])
    assert invented[LABELLED].in_series.value <= 0.3
    assert all(share.in_series.value < 0.5 for share in invented.values())


@pytest.mark.parametrize("name", ["a819l", "t817l"])
def test_wide_regular_beats_that_nothing_learned_from_are_not_cpr(real_data, name):
    assert not spans(read_recording(real_data / "misses" / f"{name}.hea"))
