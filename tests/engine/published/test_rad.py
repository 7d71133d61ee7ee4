import numpy as np
import pytest

from engine.labels import CLASSES, Origin, Rhythm, Segment
from engine.published import advise, rad
from engine.published.diagnoses import Diagnosis, diagnose, disagreements
from engine.published.rad import ARA
from engine.published.segments import own_filter
from engine.rhythm import decode, estimate
from engine.rhythm.probabilities import AS, PEA, PR, VF
from engine.signals.seconds import seconds_in
from engine.spans import Span
from tests.cases import SAMPLES
from tests.engine.published.cases import NO_CPR, compressed, recording_of, sinus, vf


def course(text):
    return np.array([int(digit.replace("-", "0")) for digit in text])


def readable(text):
    return np.array([digit != "-" for digit in text])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("11111133333111111", "11111111111111111"),
        ("111111333333111111", "111111333333111111"),
        ("111111334442222222", "111111111112222222"),
        ("33111111", "11111111"),
        ("33122", "22222"),
        ("111111-333", "111111-333"),
    ],
)
def test_the_6_s_rule(before, after):
    assert rad.sustained(course(before), readable(before)).tolist() == course(after).tolist()


@pytest.mark.parametrize(
    ("before", "after"),
    [("113311", "111111"), ("113322", "113322"), ("0-3300", "0-3300"), ("1133", "1133")],
)
def test_the_same_before_and_after(before, after):
    empty = np.zeros((len(before), 0))
    outputs = rad.CommitteeOutputs(
        np.arange(len(before)) + 0.5, empty, readable(before), empty, empty
    )
    found = rad.same_before_and_after(course(before), outputs, [Span(2, 4)])
    assert found.tolist() == course(after).tolist()


def test_the_average_is_centred_and_skips_gaps():
    impulse = 9 * np.eye(21)[:, 10:11]
    assert rad.averaged(impulse, np.ones(21, bool)).ravel().tolist() == [0] * 6 + [1] * 9 + [0] * 6
    assert (rad.averaged(impulse + 2, np.arange(21) != 10) == 2).all()


@pytest.mark.parametrize("rate_hz", [125.0, 250.0, 360.0])
def test_a_course_of_rhythms(rate_hz):
    gap, flat = np.full(round(10 * rate_hz), np.nan), np.zeros(round(20.4 * rate_hz))
    recording = recording_of(
        np.concatenate([sinus(20, rate_hz), vf(20, rate_hz), gap, flat]), rate_hz
    )
    read = rad.annotate(recording, NO_CPR, recording.ecg)
    assert len(read.labels) == seconds_in(recording.ecg) == 71
    assert set(read.labels[:17]) <= {PEA, PR}
    assert set(read.labels[23:40]) == {VF}
    assert set(read.labels[50:]) == {AS}
    assert np.flatnonzero(~read.readable).tolist() == list(range(40, 50))
    np.testing.assert_allclose(read.values.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(np.linalg.norm(read.embedding.astype(float), axis=1), 1, atol=0.01)


def test_a_strip_of_8_s_becomes_one_suggestion():
    recording = recording_of(vf(8), start_s=12.25)
    (row,) = decode(recording, NO_CPR, estimate(recording, NO_CPR, recording.ecg, "ara"))
    assert (row.span, row.rhythm) == ((12.25, 20.25), Rhythm.VF)


def test_only_the_corrected_labels_see_asystole_under_compressions():
    _, compressions = compressed(np.zeros(60 * 250))
    done = np.interp(np.arange(60 * 250) / 250, compressions.times_s, range(110))
    # A residue the size of fine VF, with a fiftieth of the artefact's power.
    recording = recording_of(0.4 * np.sin(2 * np.pi * done) + vf(60) / 7.5)
    filtered = own_filter(recording, compressions, ARA)
    corrected, paper, alias = (
        rad.annotate(recording, compressions, filtered, variant=variant)
        for variant in ("ara-corrected", "ara", "ara-published")
    )
    assert (corrected.labels == AS).mean() > 0.8
    assert (paper.labels == AS).mean() < 0.2
    assert paper.values[:, AS].mean() < 0.3  # nor does the correction reach its confidence
    np.testing.assert_array_equal(alias.labels, paper.labels)
    np.testing.assert_array_equal(alias.values, paper.values)


def test_diagnoses_leave_out_time_with_no_signal():
    recording = recording_of(np.concatenate([vf(16), np.full(2000, np.nan), vf(8)]), start_s=5)
    assert [(v.span, v.text) for v in diagnose(recording, NO_CPR, "ara")] == [
        ((5, 21), "VF"),
        ((29, 37), "VF"),
    ]
    diagnoses = diagnose(recording, NO_CPR, "cnn-band")
    assert [(v.span.start_s, v.text) for v in diagnoses] == [
        (5, "Shockable"),
        (13, "Shockable"),
        (29, "Shockable"),
    ]


def test_disagreements():
    timeline = [
        Segment(0, 5, Rhythm.VF, confidence=0.9),
        Segment(5, 12, Rhythm.PEA, origin=Origin.REVIEWER),
        Segment(12, 20, Rhythm.UNCERTAIN, confidence=1.0),
    ]
    shocks = [Diagnosis(Span(start_s, start_s + 4), True) for start_s in range(0, 20, 4)]
    assert disagreements(shocks, timeline) == (Span(4, 12),)
    assert disagreements([Diagnosis(Span(0, 8), True)], timeline) == ()
    assert disagreements([Diagnosis(Span(1, 20), True, CLASSES[VF])], timeline) == (Span(5, 12),)
    assert disagreements(shocks, []) == ()


def test_models_saved_in_the_first_format_still_run():
    saved, recording = SAMPLES / "v1.papers", recording_of(vf(16))
    for name in rad.VARIANTS:
        assert set(rad.annotate(recording, NO_CPR, recording.ecg, saved / "ara", name).labels) == {
            VF
        }
    for method in ("rules", "acharya"):
        assert advise(recording, NO_CPR, method, saved / method).shockable.all()
