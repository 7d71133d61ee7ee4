from dataclasses import replace

import numpy as np
import pytest

from engine.compressions import Compressions, Series, Source, detect_compressions
from engine.errors import ResusError
from engine.evaluation.filters import SNRS_DB, evaluate_filters, filters_report
from engine.events import Event, EventKind
from engine.filters import FILTERS, FilterChoice, apply_filter, complete, filter_warnings
from engine.signals.traces import cropped
from engine.simulation import cpr, rhythms
from engine.spans import Span, covered
from tests.engine.compressions import made

STROKES, SERIES = made.pushes(starts_s=(3, 48), count=50, per_minute=80)
KNOWN = Compressions(
    STROKES[0] + STROKES[1] / 2,
    np.full(100, 50.0),
    tuple(Series(*span, Source.DEPTH) for span in SERIES),
    made.depth(STROKES),
)
WORKING = [name for name in FILTERS if name != "none"]


def filtered(samples, name="smoother", rate_hz=250, events=(), within=None, **settings):
    recording = made.recording(made.ecg(samples, rate_hz), events=events)
    return apply_filter(recording, KNOWN, FilterChoice(name, settings), within).samples


def filter_samples(ecg_mv, rate_hz, times_s, spans, name="smoother"):
    series = tuple(Series(*span, Source.MARKS) for span in spans)
    compressions = Compressions(np.asarray(times_s, float), np.full(len(times_s), np.nan), series)
    recording = made.recording(made.ecg(ecg_mv, rate_hz))
    return apply_filter(recording, compressions, FilterChoice(name)).samples


def rms(samples, rate_hz=250, span=SERIES[1]):
    return np.sqrt(np.nanmean(samples[round(span[0] * rate_hz) : round(span[1] * rate_hz)] ** 2.0))


@pytest.mark.parametrize("name", WORKING)
def test_the_artefact_goes_at_any_rate_and_pauses_stay(name):
    errors = []
    for rate_hz in (100, 250, 500):
        clean, artefact = 0.3 * made.slow_pea(rate_hz)[0], made.artefact(STROKES, rate_hz)
        recorded = (clean + artefact).astype(np.float32)
        output = filtered(recorded, name, rate_hz)
        errors.append(rms(output - clean, rate_hz) / rms(artefact, rate_hz))
        pause = ~covered(made.clock(rate_hz), SERIES)
        assert (output[pause] == recorded[pause]).all()
    assert max(errors) < 0.35
    assert max(errors) < 1.3 * min(errors) + 0.02


def test_none_changes_nothing():
    recorded = made.artefact(STROKES).astype(np.float32)
    assert (filtered(recorded, "none") == recorded).all()


@pytest.mark.parametrize("name", WORKING)
def test_steady_across_a_gap_clipping_and_a_shock(name):
    recorded = 0.3 * made.slow_pea()[0] + made.artefact(STROKES)
    undisturbed = rms(filtered(recorded, name), span=(72, 85))
    recorded[55 * 250 : 58 * 250] = np.nan
    recorded[62 * 250 : 64 * 250] = 8.0
    recorded[68 * 250 : 69 * 250] += 6 * np.exp(-np.arange(250) / 60)
    output = filtered(recorded, name, events=[Event(68.0, EventKind.SHOCK)])
    assert (np.isnan(output) == np.isnan(recorded)).all()
    assert rms(output, span=(72, 85)) < 1.3 * undisturbed
    assert np.abs(output[62 * 250 : 64 * 250]).max() < 2


@pytest.mark.parametrize("name", WORKING)
def test_every_setting_is_safe_at_its_limits(name):
    recorded = made.slow_pea()[0] + made.artefact(STROKES)
    for setting in FILTERS[name].settings:
        low, high = (
            filtered(recorded, name, within=Span(5, 10), **{setting.name: value})
            for value in (setting.minimum, setting.maximum)
        )
        assert max(np.abs(low).max(), np.abs(high).max()) < 10, setting.name
        assert not np.allclose(low, high), setting.name


@pytest.mark.parametrize("name", WORKING)
def test_a_stretch_alone_matches_the_whole(name):
    recorded = made.slow_pea()[0] + made.artefact(STROKES)
    difference = filtered(recorded, name, within=Span(70, 78)) - filtered(recorded, name)
    assert rms(difference, span=(70, 78)) < 0.005


@pytest.mark.parametrize("name", ["lms", "rls"])
def test_published_filters_follow_their_equations(name):
    """A plain transcription, which shares nothing with the compiled loops."""
    times_s, instants_s = made.clock(250, 12), np.arange(0.25, 12, 0.5)
    recorded = np.sin(2 * np.pi * 2 * times_s) + 0.4 * np.sin(2 * np.pi * 5.3 * times_s)
    orders = np.arange(1, 6 if name == "lms" else 5)
    weights, gain, expected = np.zeros(2 * len(orders)), 0.03 * np.eye(2 * len(orders)), []
    for time_s, sample in zip(times_s, recorded, strict=True):
        waves = np.r_[np.cos(4 * np.pi * orders * time_s), np.sin(4 * np.pi * orders * time_s)]
        expected.append(error := sample - weights @ waves)
        if name == "lms":
            weights += 0.0178 / np.tile(orders, 2) * error * waves
        else:
            gain = (
                gain - np.outer(gain @ waves, waves @ gain) / (0.999 + waves @ gain @ waves)
            ) / 0.999
            weights += gain @ waves * error
    output = filter_samples(recorded, 250, instants_s, [(0, 12)], name)
    np.testing.assert_allclose(output[500:2500], expected[500:2500], atol=0.02)


def test_the_smoother_keeps_each_qrs_and_adds_none():
    clean, beats_s = made.slow_pea()
    output = filtered(clean + made.artefact(STROKES))
    at_beats = np.rint(beats_s[beats_s > 0] * 250).astype(int)
    np.testing.assert_allclose(output[at_beats], clean[at_beats], atol=0.2)
    between = ~covered(made.clock(250), [Span(t - 0.15, t + 0.6) for t in beats_s])
    assert np.abs(output[between]).max() < 0.25 * np.abs(clean).max()


@pytest.mark.parametrize("seed", range(4))
def test_the_smoother_draws_nothing_steep_on_asystole(seed):
    rng = np.random.default_rng(seed)
    strokes = cpr.strokes(rng, 1.0, 60, 110)
    recorded = cpr.artefact(rng, [strokes], 36 * 250, 250)
    output = filter_samples(recorded, 250, strokes.times_s, [strokes.span])
    assert np.abs(np.diff(output)).max() <= np.abs(np.diff(recorded)).max()


def test_the_smoother_leaves_fine_vf_under_a_large_artefact():
    vf = rhythms.fibrillation(np.random.default_rng(0), 90 * 250, 250, rms_mv=0.05)
    output = filtered(vf + made.artefact(STROKES, mv=1.5))
    assert rms(output) > 0.5 * rms(vf)
    assert np.corrcoef(output[13000:20000], vf[13000:20000])[0, 1] > 0.8


@pytest.mark.parametrize("name", ["smoother", "rls"])
def test_nothing_is_subtracted_while_the_rescuer_hesitates(name):
    strokes, (first, second) = made.pushes(starts_s=(3, 20.6))
    output = filter_samples(
        made.artefact(strokes),
        250,
        strokes[0] + strokes[1] / 2,
        [(3, second.end_s)],
        name,
    )
    assert rms(output, span=(first.end_s + 0.15, second.start_s - 0.15)) < 0.02


def test_a_choice_is_completed_with_the_papers_defaults():
    assert complete(FilterChoice("lms")).settings == {"harmonics": 5, "step": 0.0178}
    assert complete(FilterChoice("rls", {"harmonics": 6})).settings == {
        "harmonics": 6,
        "forgetting": 0.999,
    }
    assert complete(FilterChoice("rls-band")).settings == {
        "harmonics": 31,
        "forgetting": 0.988,
        "rate": 80,
    }


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("wiener", {}, "no filter 'wiener'"),
        ("lms", {"mu": 1}, "no setting 'mu'; it has harmonics, step"),
        ("lms", {"harmonics": 2.5}, "a whole number from 1 to 40, not 2.5"),
        ("rls", {"forgetting": float("nan")}, "not nan"),
    ],
)
def test_a_bad_choice_is_explained(name, settings, cause):
    with pytest.raises(ResusError, match=cause):
        complete(FilterChoice(name, settings))


def test_an_unsuitable_filter_says_so():
    recording, band = made.recording(), FilterChoice("rls-band")
    assert not filter_warnings(recording, KNOWN, band)
    assert (
        "80 compressions"
        in filter_warnings(recording, replace(KNOWN, times_s=KNOWN.times_s * 0.7), band)[0]
    )
    assert (
        "only the times"
        in filter_warnings(recording, replace(KNOWN, depth=None), FilterChoice("multichannel"))[0]
    )


def test_the_smoother_meets_its_targets_on_real_artefact(real_data):
    evaluation = evaluate_filters(real_data, each=4)

    def gain_db(name, snrs_db=SNRS_DB):
        return np.mean(
            [
                one.gain_db
                for one in evaluation.mixtures
                if one.filter == name and one.snr_db in snrs_db
            ]
        )

    assert gain_db("none") == pytest.approx(0, abs=1e-3)
    assert gain_db("smoother") > max(gain_db("lms"), gain_db("rls")) + 1.5
    assert all(gain_db("smoother", [snr_db]) > 0 for snr_db in SNRS_DB)
    assert evaluation.pure_db["smoother"][0] > max(9.1, evaluation.pure_db["the device's own"][0])
    assert f"| smoother     | {gain_db('smoother'):.1f}" in filters_report(evaluation)


@pytest.mark.parametrize("start_s", [10.1, 10.3, 10.5, 10.7])
def test_a_strip_cut_from_a_series_is_filtered_to_its_ends(start_s):
    strip = Span(start_s, start_s + 8)
    ecg, depth = (cropped(one, strip) for one in (made.ecg(made.artefact(STROKES)), KNOWN.depth))
    recording = made.recording(ecg, depth)
    output = apply_filter(recording, detect_compressions(recording)).samples
    assert output.std() < 0.15 * ecg.samples.std()


@pytest.mark.parametrize(
    "beating", [np.arange(100) < 25, np.arange(100) % 2 == 0, np.arange(100) % 5 > 0]
)
def test_beats_in_step_with_the_strokes_leave_no_ghost_where_they_miss(beating):
    times_s, beats_s = made.clock(250), KNOWN.times_s[beating] + 0.1
    qrs = sum(np.exp(-0.5 * ((times_s - beat_s) / 0.015) ** 2) for beat_s in beats_s)
    output = filtered(qrs + made.artefact(STROKES, mv=0.5))
    missed = np.rint((KNOWN.times_s[~beating] + 0.1) * 250).astype(int)
    assert np.abs(output[missed[:, None] + np.arange(-12, 13)]).max() < 0.3
