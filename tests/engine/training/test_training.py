import importlib.util
import json
from unittest.mock import Mock

import numpy as np
import pytest
import torch
from click.testing import CliRunner

from engine.compressions import Compressions
from engine.errors import Cancelled, FileError
from engine.evaluation.corpus import fold_of
from engine.evaluation.reviewed import load_reviewed
from engine.evaluation.splits import FOLDS
from engine.labels import Rhythm
from engine.rhythm import model_version
from engine.rhythm.inputs import Inputs
from engine.rhythm.model import SHIPPED, Calibration, Description, load_model
from engine.spans import Span, covered
from engine.training import fitting, public, runs
from engine.training.calibration import from_other_folds, temperature
from engine.training.episodes import RealSignals, make_episode
from engine.training.network import Network, answer
from engine.training.saving import load_networks, save_model
from engine.training.source_ecg import BITS, SourceEcg
from engine.training.tuning import episodes_of, fine_tune
from tests.engine.evaluation.corpora import DOWNLOAD, write_download, write_reviewed
from tests.engine.rhythm.signals import ecg_of
from workbench.cli import main


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(fitting, "_BATCH_S", 128)
    monkeypatch.setattr(fitting, "_LENGTHS_S", (8, 8, 8, 16, 16, 16))
    monkeypatch.setattr(fitting, "_FIRST_EPISODES", 4)


@pytest.fixture(scope="module")
def episodes():
    return [make_episode(np.random.default_rng(n), RealSignals(SourceEcg([]))) for n in range(12)]


def inputs_of(episode, seconds):
    waves, autocorrelations = episode.waves[: 64 * seconds], episode.autocorrelations[:seconds]
    return Inputs(waves.astype("f4"), autocorrelations.astype("f4"))


def logits_of(network, inputs):
    with torch.no_grad():
        return answer(network, *map(torch.from_numpy, inputs.both_polarities()))[0].numpy()


def test_episodes_hold_every_rhythm_and_no_bad_number(episodes):
    assert set(np.concatenate([one.labels for one in episodes])) >= {0, 1, 2, 4, 8}
    assert all(
        np.isfinite(one.waves).all() and np.isfinite(one.autocorrelations).all() for one in episodes
    )


def test_under_a_missed_series_vf_is_asked_for_and_asystole_is_not(monkeypatch):
    """A network that must say asystole to unflagged strokes says it to wide beats too."""
    missed, asked = [], set()

    def finding_none(rng, series, without_sensor):
        missed[:] = [one.span for one in series]
        return Compressions()

    monkeypatch.setattr("engine.training.episodes.as_detected", finding_none)
    for seed in range(12):
        labels = make_episode(np.random.default_rng(seed), RealSignals(SourceEcg([]))).labels
        asked |= set(labels[covered(np.arange(len(labels)) + 0.5, missed)])
    assert {BITS[Rhythm.VF], BITS[Rhythm.AS] | BITS[Rhythm.PEA]} <= asked
    assert BITS[Rhythm.AS] not in asked


@pytest.mark.parametrize("seconds", [1, 37, 192])
def test_the_shipped_onnx_is_the_shipped_weights_at_any_length(episodes, seconds):
    inputs = inputs_of(episodes[0], seconds)
    expected = [logits_of(network, inputs) for network in load_networks(SHIPPED)]
    first, *others = load_model().run(inputs)[0]
    np.testing.assert_allclose(first, expected[0].mean(axis=0), atol=2e-3)
    for logits, by_polarity, turn in zip(others, expected[1:], [1, 0, 1, 0], strict=True):
        np.testing.assert_allclose(logits, by_polarity[turn], atol=2e-3)
    (alone,) = load_model().run(inputs, 3)[0]
    np.testing.assert_allclose(alone, expected[3].mean(axis=0), atol=2e-3)


def test_a_model_with_a_shared_front_can_still_be_fine_tuned(tmp_path, episodes):
    base, out = tmp_path / "base", tmp_path / "tuned"
    network = load_networks(SHIPPED)[0]
    save_model(base, [network] * 2, Description(2, members=(Calibration(),) * 2))
    for seed in range(2):
        mv = ecg_of("VT", 20) + ecg_of("AS", 20, seed)
        write_reviewed(tmp_path / "cases" / f"patient{seed}.csv", mv, [(Span(0, 20), Rhythm.VF)])
    fine_tune(load_reviewed(tmp_path / "cases")[0], out, base=base, effort=0.02)
    assert load_model(out).description.format_version == 2
    assert model_version("default", out) != model_version("default", base)
    inputs = inputs_of(episodes[0], 20)
    expected = [logits_of(member, inputs).mean(axis=0) for member in load_networks(out)]
    np.testing.assert_allclose(load_model(out).run(inputs)[0], expected, atol=2e-3)


def test_no_member_learns_from_its_fold_or_is_calibrated_on_what_it_learned(tmp_path, monkeypatch):
    write_download(tmp_path, DOWNLOAD)
    learned, calibrated_on = [], []

    def noting(notes):
        def real_signals(data, records, folds):
            notes.append(({fold_of(record.group) for record in records}, set(folds)))
            return RealSignals(SourceEcg([]))

        return real_signals

    monkeypatch.setattr("engine.training.episodes.real_signals", noting(learned))
    monkeypatch.setattr(public, "real_signals", noting(calibrated_on))
    monkeypatch.setattr(runs.Run, "until", lambda *_: None)
    monkeypatch.setattr(public, "temperatures", lambda *_: {"in_pauses": 1})
    monkeypatch.setattr(public, "save_model", Mock(side_effect=Cancelled))
    with pytest.raises(Cancelled):
        public.train_on_public(tmp_path, tmp_path / "model", effort=0.0001)
    common, *members = learned
    assert common[0] <= {None}
    assert not common[1]
    for fold in FOLDS:
        assert fold not in members[fold][0] | members[fold][1]
        assert calibrated_on[fold][0] <= calibrated_on[fold][1] == {fold}
    assert 0 in members[1][0] & calibrated_on[0][0]


def test_a_member_takes_its_temperature_from_the_other_folds():
    assert from_other_folds([{"t": 1}, {"t": 2}, {"t": 6}]) == [{"t": 4}, {"t": 3.5}, {"t": 1.5}]


def test_an_interrupted_run_ends_exactly_where_an_unbroken_one_does(
    tmp_path, episodes, monkeypatch
):
    def run(folder, recipe="same"):
        torch.manual_seed(0)
        made = fitting.Fitting(
            Network(), fitting.Schedule(6), lambda rng: episodes[rng.integers(len(episodes))]
        )
        return runs.Run(made, tmp_path / folder, recipe)

    def interrupt(share, step):
        if share >= 0.5:
            raise Cancelled

    monkeypatch.setattr(runs, "_CHECKPOINT_EVERY_S", -1)
    with pytest.raises(Cancelled):
        run("broken").until(6, interrupt)
    with pytest.raises(FileError, match="other data or settings"):
        run("broken", "another")
    resumed, unbroken = run("broken"), run("unbroken")
    assert (resumed.fitting.step, unbroken.fitting.step) == (3, 0)
    for one in (resumed, unbroken):
        one.until(6, lambda share, step: None)
    weights = (one.fitting.network.state_dict().values() for one in (resumed, unbroken))
    assert all(map(torch.equal, *weights))


def test_calibration_finds_how_overconfident_the_logits_are():
    rng = np.random.default_rng(0)
    true_logits = rng.normal(0, 2, (20000, 4))
    drawn = (true_logits + rng.gumbel(size=true_logits.shape)).argmax(axis=1)
    assert temperature(1.8 * true_logits, 1 << drawn) == pytest.approx(1.8, rel=0.08)


def test_the_command_trains_from_a_download_and_keeps_a_finished_model(tmp_path):
    write_download(tmp_path, DOWNLOAD)
    out = tmp_path / "model"
    arguments = ["train", str(tmp_path), "--out", out, "--effort", "0.0002"]
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    card = (out / "MODEL_CARD.md").read_text()
    assert model_version("default", out) in card
    assert "had no `cpr/`" in card
    assert "made it from 3 records" in card
    assert not any(of_shipped in card for of_shipped in ("zoll-x", "Known failures", "influenced"))
    assert "already holds a model" in CliRunner().invoke(main, arguments).stderr


def test_only_decided_time_is_learned_from(tmp_path):
    labels = [(Span(3, 9), Rhythm.PEA), (Span(20, 22), Rhythm.UNCERTAIN)]
    write_reviewed(tmp_path / "one.csv", ecg_of("VF", 30), labels)
    (episode,) = episodes_of(load_reviewed(tmp_path)[0][0])
    assert np.flatnonzero(episode.labels).tolist() == [*range(3, 9)]
    assert np.flatnonzero(episode.pulse == 0).tolist() == [*range(3, 9)]
    assert np.flatnonzero(episode.noise == 1).tolist() == [20, 21]
    assert np.isfinite(episode.noise).sum() == 8


def test_fine_tuning_learns_a_teams_own_convention(tmp_path, monkeypatch):
    """This team calls VF what the shipped model calls VT."""
    monkeypatch.setattr("engine.training.tuning._RATE", 3e-3)
    for seed in range(4):
        mv = ecg_of("VT", 40) + ecg_of("AS", 40, seed)
        write_reviewed(tmp_path / "cases" / f"patient{seed}.csv", mv, [(Span(0, 40), Rhythm.VF)])
    out = tmp_path / "model"
    arguments = ["train", "--reviewed", tmp_path / "cases", "--out", out, "--effort", "0.15"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert "Learned from 3 case(s)" in result.stdout
    row = next(line for line in result.stdout.splitlines() if "Seconds right" in line)
    assert [float(cell) for cell in row.split("|")[2:4]] == [0, 100]
    assert json.loads((out / "model.json").read_text())["training"]["cases_held_out"] == 1
    assert "patient0" not in (out / "MODEL_CARD.md").read_text()


def test_one_case_is_too_few_to_hold_any_out(tmp_path):
    write_reviewed(tmp_path / "one.csv", ecg_of("VF", 10), [(Span(0, 9), Rhythm.AS)])
    result = CliRunner().invoke(main, ["train", "--reviewed", tmp_path, "--out", tmp_path / "m"])
    assert "two reviewed cases or more" in result.stderr


def test_without_torch_it_says_what_to_install(tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "torch" else find(n))
    result = CliRunner().invoke(main, ["train", str(tmp_path), "--out", tmp_path / "model"])
    assert result.exit_code == 1
    assert "needs torch" in result.stderr
    assert "[train]" in result.stderr
