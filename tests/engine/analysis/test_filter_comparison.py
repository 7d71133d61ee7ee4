from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.filter_comparison import (
    DEVICE,
    annotate_stretch,
    filter_stretch,
    nearest_pause,
    offered,
    spectra,
)
from engine.compressions import Compressions, Series, Source
from engine.events import Event, EventKind
from engine.filters import FilterChoice
from engine.recording import Role
from engine.signals.traces import cropped
from engine.spans import Span
from tests.engine.compressions import made


def test_the_cases_filter_gives_the_cases_trace_and_rhythm(analysis, view):
    output = annotate_stretch(analysis, FilterChoice(), view)
    filtered, removed = (cropped(one, view).samples for one in (output.filtered, output.removed))
    np.testing.assert_allclose(filtered, cropped(analysis.filtered, view).samples, atol=1e-4)
    np.testing.assert_allclose(
        filtered + removed, cropped(analysis.recording.ecg, view).samples, atol=1e-5
    )
    assert {one.label for one in output.suggestions if one.span.overlap_s(view)} == {"CVF"}


def test_the_comparison_and_the_case_give_one_confidence_for_a_stretch(analysis, view):
    def confidences(suggestions):
        return [one.confidence for one in suggestions if one.span.overlap_s(view)]

    own = analysis.provenance.setup.filter
    nearly = FilterChoice(own.name, {**own.settings, "strength": own.settings["strength"] - 0.01})
    expected = confidences(analysis.suggestions)
    assert confidences(annotate_stretch(analysis, own, view).suggestions) == expected
    found = confidences(annotate_stretch(analysis, nearly, view).suggestions)
    assert found == pytest.approx(expected, abs=0.02)


def test_the_devices_trace_is_offered_where_there_is_one(analysis, view):
    device = analysis.recording.channel(Role.DEVICE_FILTERED_ECG)
    assert (
        filter_stretch(analysis, DEVICE, view).filtered.samples == cropped(device, view).samples
    ).all()
    assert DEVICE.name in offered(analysis.recording)
    assert DEVICE.name not in offered(made.recording())


def test_the_spectrum_of_a_known_artefact(analysis):
    times_s, instants_s = made.clock(250), np.arange(10.25, 60, 0.5)
    tones = 0.1 * np.sin(2 * np.pi * 5 * times_s) + np.sin(4 * np.pi * times_s) * (
        abs(times_s - 35) < 25
    )
    compressions = Compressions(instants_s, instants_s, (Series(10, 60, Source.DEPTH),))
    known = replace(analysis, recording=made.recording(made.ecg(tones)), compressions=compressions)
    view = Span(30, 42)
    measured = spectra(
        known, filter_stretch(known, FilterChoice("smoother", {"strength": 0}), view), view
    )
    peaks_hz = [
        one.hz[one.power_db.argmax()] for one in (measured.before, measured.after, measured.pause)
    ]
    assert peaks_hz == pytest.approx([2, 5, 5], abs=0.1)
    assert measured.harmonics_hz == pytest.approx([2, 4, 6, 8, 10, 12, 14])
    assert measured.reduction_db == pytest.approx(20, abs=0.3)
    assert np.trapezoid(10 ** (measured.before.power_db / 10), measured.before.hz) == pytest.approx(
        0.505, rel=0.02
    )


def test_the_nearest_pause_is_on_this_side_of_a_shock(analysis):
    def pause(series, shocks_s=()):
        recording = made.recording(events=[Event(t, EventKind.SHOCK) for t in shocks_s])
        compressions = Compressions(series=tuple(Series(*one, Source.DEPTH) for one in series))
        return nearest_pause(
            replace(analysis, recording=recording, compressions=compressions), Span(50, 60)
        )

    assert pause([(20, 62)]) == pytest.approx((62.3, 72.3))
    assert pause([(20, 62)], [62.5]) == pytest.approx((10, 20))
    assert pause([(0, 50), (51.8, 90)]) is None
