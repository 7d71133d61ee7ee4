import numpy as np
import pytest

from engine.compressions import Compressions, with_series
from engine.spans import Span
from tests.engine.compressions import made

STROKES, _ = made.pushes(starts_s=(5,), count=147)  # to 85 s
GAP = Span(25, 65)


def ecg_with_gap(filling):
    samples = made.slow_pea()[0] + made.artefact(STROKES)
    samples[GAP.start_s * 250 : GAP.end_s * 250] = filling
    return made.ecg(samples)


@pytest.mark.parametrize("filling", [np.nan, 0.0])
@pytest.mark.parametrize(("drawn", "count"), [((5, 85), 73), ((20, 60), 9), ((30, 60), 0)])
def test_a_series_over_a_gap_gets_no_compressions_there(filling, drawn, count):
    added = with_series(made.recording(ecg_with_gap(filling)), Compressions(), [drawn])

    assert added.spans == (drawn,)
    assert len(added.times_in(GAP)) == 0
    assert len(added.times_s) == pytest.approx(count, abs=2)


def test_a_sensor_still_counts_in_a_gap_of_the_ecg():
    few, _ = made.pushes(starts_s=(30,), count=10)
    recording = made.recording(ecg_with_gap(np.nan), made.depth(few))

    added = with_series(recording, Compressions(), [Span(5, 85)])

    np.testing.assert_allclose(added.times_in(GAP), few[0] + few[1] / 2, atol=0.03)
