from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtGui import QColor, QImage, QPainter

from engine.display.clock import Clock
from engine.display.legend import RHYTHM_COLOURS
from engine.labels import Origin, Rhythm, Segment
from engine.recording import Channel, Role
from engine.spans import Span
from workbench.window.drawing.envelope import outline
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import Frame
from workbench.window.drawing.polylines import polylines
from workbench.window.drawing.theme import LIGHT
from workbench.window.drawing.traces import EcgLane

COUNT = 300_000


def channel_of(samples, rate_hz=250, start_s=1000.5):
    return Channel("ECG", Role.ECG, "mV", rate_hz, start_s, samples)


def picture(lane, view, width=800, height=200):
    image = QImage(width, height, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        lane.paint_plot(painter, Frame(view, width, height, LIGHT, Clock()))
    return image


def ink(image):
    """Where the trace is: dark, unlike the grid."""
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    return pixels[..., :3].max(axis=2) < 140


views = st.tuples(st.floats(-0.7, 3.1), st.floats(0.02, 0.98))


def view_around(time_s, view):
    duration_s = 10 ** view[0]
    return Span(time_s - view[1] * duration_s, time_s + (1 - view[1]) * duration_s)


@given(st.integers(0, COUNT - 1), st.sampled_from([-3.0, 3.0]), views)
def test_no_zoom_hides_or_moves_a_one_sample_peak(index, peak, view):
    samples = np.zeros(COUNT)
    samples[index] = peak
    channel = channel_of(samples)
    span = view_around(channel.time_of(index), view)
    points = outline(channel, span, 1000)
    (found_s,) = set(points.times_s[points.values == peak])
    assert abs(found_s - channel.time_of(index)) <= span.duration_s / 1000
    assert len(points.values) <= 4100


@given(st.integers(1, COUNT - 3000), st.integers(1, 2000), views)
def test_no_zoom_draws_a_line_across_a_gap(first, length, view):
    samples = np.ones(COUNT)
    samples[first : first + length] = np.nan
    channel = channel_of(samples)
    middle_s = (channel.time_of(first) + channel.time_of(first + length - 1)) / 2
    times_s, values, joined = outline(channel, view_around(middle_s, view), 1000)
    assert np.isfinite(values).all()
    assert not (joined[:-1] & (times_s[:-1] < middle_s) & (times_s[1:] > middle_s)).any()


def test_a_trace_is_one_line_between_two_gaps():
    x, joined = np.arange(6.0), np.array([True, True, False, False, True, False])
    lines = [[point.toTuple() for point in line] for line in polylines(x, -x, joined)]
    assert lines == [[(0, 0), (1, -1), (2, -2)], [(4, -4), (5, -5)]]


def test_a_trace_is_drawn_on_both_sides_of_a_gap_and_at_its_gain(qapp):
    samples = np.ones(2000)
    samples[750:1250] = np.nan
    inked = ink(picture(EcgLane("", channel_of(samples)), Span(1000.5, 1008.5)))
    rows = np.flatnonzero(inked[:, 100])
    assert rows == pytest.approx(100 - 10 * 96 / 25.4, abs=1.5)
    assert inked[rows, :298].any(axis=0).all()
    assert inked[rows, 502:798].any(axis=0).all()
    assert not inked[rows, 302:498].any()


def test_a_trace_shows_between_two_of_its_samples(qapp):
    slow = channel_of(np.zeros(20), rate_hz=1, start_s=0)
    assert ink(picture(EcgLane("", slow), Span(5.4, 5.6))).any(axis=0).all()


@pytest.mark.parametrize("count", [4, 4000])
def test_labels_lie_at_their_time_however_many_there_are(qapp, count):
    edges_s = np.linspace(0, 800, count + 1).tolist()
    timeline = [
        Segment(start, end, Rhythm.VF if start < 200 else Rhythm.PR, origin=Origin.REVIEWER)
        for start, end in pairwise(edges_s)
    ]
    image = picture(LabelLane("", timeline), Span(0, 800), height=32)
    assert image.pixelColor(197, 4) == QColor(RHYTHM_COLOURS[Rhythm.VF])
    assert image.pixelColor(203, 4) == QColor(RHYTHM_COLOURS[Rhythm.PR])


@pytest.mark.parametrize(
    ("clock", "time_s", "text"),
    [
        (Clock.elapsed(0), 724.3, "12:04.3"),
        (Clock.elapsed(130), 3725.0, "1:02:05.0"),
        (Clock.elapsed(-20), -5.5, "−00:05.5"),
        (Clock.elapsed(1.7e9), 1.7e9 + 61, "01:01.0"),
        (Clock.wall(datetime(2020, 1, 1, 23, 50)), 700.0, "00:01:40.0"),
    ],
)
def test_times_are_written_and_read_back(clock, time_s, text):
    assert clock.text(time_s, 1) == text
    assert clock.parse(text, start_s=0) == pytest.approx(time_s, abs=1e-3)


def test_four_seconds_of_vf_show_in_the_overview_of_a_day(qapp):
    edges_s, rhythms = (0, 43201, 43205, 86400), (Rhythm.PR, Rhythm.VF, Rhythm.PR)
    lane = LabelLane(
        "", [Segment(*s, r, confidence=1) for s, r in zip(pairwise(edges_s), rhythms, strict=True)]
    )
    lane.blocks, lane.pale = False, 1.0
    image = picture(lane, Span(0, 86400), height=32)
    assert image.pixelColor(400, 4) == QColor(RHYTHM_COLOURS[Rhythm.VF])


@pytest.mark.parametrize("seconds", [60, 138, 150, 1200])
def test_asystole_stays_an_unbroken_line_however_far_out(qapp, seconds):
    channel = channel_of(np.random.default_rng(0).normal(0, 0.004, COUNT))
    view = Span(channel.start_s, channel.start_s + seconds)
    assert ink(picture(EcgLane("", channel), view))[:, 2:-2].any(axis=0).all()
