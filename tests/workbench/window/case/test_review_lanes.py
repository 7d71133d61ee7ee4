import numpy as np

from engine.compressions import Compressions, Series, Source
from workbench.window.case.review_lanes import SeriesLane


def test_a_gap_in_a_series_does_not_slow_its_rate(qapp):
    lane, series = SeriesLane(), Series(0, 60, Source.ECG)
    times_s = np.r_[np.arange(0, 10, 0.5), np.arange(50, 60, 0.5)]
    lane.spans, lane.compressions = [series.span], Compressions(times_s, series=(series,))

    assert lane.describe(30, None).startswith("40 compressions at 120/min")
