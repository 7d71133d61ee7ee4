import csv
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import msgspec
import numpy as np
import pytest
import torch
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from engine.errors import ResusError
from engine.evaluation.corpus import TEST_ONLY, LabelledRecord, Stretch
from engine.labels import Origin, Rhythm, Segment
from engine.published import METHODS, advise, rad
from engine.published.ayala import Thresholds
from engine.published.definition import NetworkSettings
from engine.published.models import ModelDescription
from engine.rhythm.probabilities import PEA, PR, VF
from engine.spans import Span
from engine.training.published import levenberg, networks, train, training_recordings
from engine.training.published.committee import Committee, select_features
from engine.training.published.examples import Examples, best_cut, draw_examples
from engine.training.published.forest import Forest
from engine.training.published.model_fitting import exported
from engine.training.published.scaling import Scaler
from engine.training.published.svm import Svm
from engine.training.published.thresholds import fit_thresholds
from engine.training.published.training_recordings import patient_folds, reviewed_recordings
from tests.engine.published.cases import NO_CPR, recording_of, sinus, vf


def shipped_form(module, inputs):
    return exported(ModelDescription(1, "test"), module, inputs.shape[1]).run(inputs)[0]


@pytest.fixture
def table():
    return np.random.default_rng(0).standard_normal((300, 6)).astype(np.float32)


@pytest.mark.parametrize(
    "method", [name for name, one in METHODS.items() if isinstance(one.classifier, NetworkSettings)]
)
def test_a_network_is_shipped_as_it_was_trained(method):
    samples = METHODS[method].segment_s * (125 if METHODS[method].for_compressions else 250)
    network = networks.untrained(METHODS[method].classifier, samples).eval()
    inputs = np.random.default_rng(0).standard_normal((5, samples)).astype(np.float32)
    expected = network(torch.from_numpy(inputs))[0].detach().numpy()
    np.testing.assert_allclose(shipped_form(network, inputs), expected, atol=1e-4)


def test_picons_lstm_is_given_40_steps_for_8_s():
    network = networks.CnnLstm(METHODS["cnn-lstm-8s"].classifier)
    assert network.blocks(torch.zeros(1, 1, 1, 2000)).shape == (1, 32, 1, 40)


def test_a_forest_is_shipped_as_it_was_trained(table):
    forest = RandomForestClassifier(9, min_samples_leaf=3, random_state=0)
    forest.fit(table[:200], table[:200, 0] * table[:200, 1] > 0)
    expected = forest.predict_proba(table)[:, 1]
    np.testing.assert_allclose(shipped_form(Forest(forest, 0.5), table), expected, atol=1e-6)


def test_an_svm_is_shipped_as_it_was_trained(table):
    scaler = Scaler(table)
    machine = SVC(gamma=0.2).fit(scaler.scaled(table), table[:, 0] * table[:, 1] > 0)
    expected = 1 / (1 + np.exp(-2 * machine.decision_function(scaler.scaled(table))))
    np.testing.assert_allclose(shipped_form(Svm(scaler, machine), table), expected, atol=1e-4)


def test_the_committee_drops_its_highest_and_lowest_member(table):
    rng, scaler = np.random.default_rng(0), Scaler(table)
    columns = rng.integers(6, size=(10, 3))
    shapes = ((4, 7), (8, 7), (8, 5))
    members = [[rng.standard_normal(shape).astype(np.float32) for shape in shapes] for _ in columns]
    each = [
        levenberg.forward(member, scaler.scaled(table)[:, own])[-1]
        for member, own in zip(members, columns, strict=True)
    ]
    found = shipped_form(Committee(scaler, columns, members), table)
    np.testing.assert_allclose(found, np.sort(each, axis=0)[1:-1].mean(axis=0), atol=1e-4)


def test_the_jacobian_matches_automatic_differentiation(table):
    rng = np.random.default_rng(0)
    layers = [rng.normal(0, 0.5, shape).astype(np.float32) for shape in ((7, 4), (5, 3), (4, 2))]

    def outputs(*weights):
        values = torch.from_numpy(table[:5])
        for layer in weights:
            values = torch.tanh(values @ layer[:-1] + layer[-1])
        return values.ravel()

    parts = torch.autograd.functional.jacobian(outputs, tuple(map(torch.from_numpy, layers)))
    expected = np.hstack([part.reshape(10, -1).numpy() for part in parts])
    np.testing.assert_allclose(levenberg.jacobian(layers, table[:5]), expected, atol=1e-5)


def test_regularisation_keeps_a_large_network_from_fitting_the_noise():
    rng = np.random.default_rng(0)
    x, between = rng.uniform(-2, 2, (80, 1)), np.linspace(-1.8, 1.8, 200)[:, None]
    noisy = 0.6 * np.sin(2 * x) + 0.1 * rng.standard_normal(x.shape)
    layers = levenberg.fit(rng, x.astype(np.float32), noisy.astype(np.float32), (12, 12), 100)
    assert np.std(levenberg.forward(layers, between)[-1] - 0.6 * np.sin(2 * between)) < 0.05
    assert np.std(levenberg.forward(layers, x)[-1] - noisy) > 0.08


def test_the_wrapper_takes_features_that_add_something():
    rng = np.random.default_rng(0)
    kinds, inputs = rng.integers(3, size=2000), rng.standard_normal((2000, 8))
    inputs[:, 2] += 3 * (kinds == 0)
    inputs[:, 3] = inputs[:, 2]
    inputs[:, 6] *= 1 + 3 * (kinds == 1)  # differs in its spread alone
    examples = Examples(inputs.astype(np.float32), np.eye(5)[kinds], kinds)
    assert select_features(examples, examples, 2).tolist() == [2, 6]


def test_the_cut_weighs_both_classes_alike():
    scores = np.array([1.0, 2, 3, 4, 5, 6, 7, 8])
    assert best_cut(scores, np.array([0, 0, 0, 0, 1, 0, 0, 1], bool)) == 4.5


def test_folds_keep_a_patient_together():
    stretches = (Stretch(Span(0, 30), frozenset({Rhythm.VF})),)
    records = [LabelledRecord(str(n), str(n // 2), (), stretches) for n in range(20)]
    groups = [{record.group for record in fold} for fold in patient_folds(records, 5, seed=1)]
    assert [len(fold) for fold in groups] == [2] * 5
    assert len(set().union(*groups)) == 10


def test_the_corpus_leaves_out_the_fold_and_the_known_mistakes_and_thins_a_large_database(
    tmp_path, monkeypatch
):
    table = files("resources") / "labels"
    rows = csv.DictReader((table / "rhythms.csv").read_text().splitlines())
    groups = {row["record"]: row["group"] for row in rows}
    folds = dict(csv.reader((table / "folds.csv").read_text().splitlines()))
    records = [LabelledRecord(name, group, (), ()) for name, group in groups.items()]
    monkeypatch.setattr(training_recordings, "TrainingCorpus", lambda kept, *_: kept)
    kept = training_recordings.corpus_without(2, records, tmp_path)
    assert {folds[record.group] for record in kept} == {"0", "1", "3", "4", "common"}
    assert not TEST_ONLY & {record.name for record in kept}
    assert sum(record.database == "challenge-2017" for record in kept) == 400
    arrests = {n for n, g in groups.items() if n.startswith(("vfdb", "cudb")) and folds[g] != "2"}
    assert arrests <= {record.name for record in kept}


def review(first=Rhythm.VF, second=Rhythm.PR):
    timeline = (
        Segment(100, 190, first, origin=Origin.REVIEWER),
        Segment(190, 280, second, origin=Origin.ACCEPTED),
        Segment(280, 310, Rhythm.AS, confidence=0.9),
    )
    return recording_of(np.concatenate([vf(90), sinus(120)]), start_s=100), NO_CPR, timeline


def test_only_segments_of_one_decided_rhythm_are_learned_from():
    recordings = reviewed_recordings([review()])
    examples = Examples.joined(
        draw_examples(np.random.default_rng(0), METHODS["zubair"], recordings, 999)
    )
    assert examples.targets.sum(axis=0).tolist() == [0, 0, 87, 87, 0]


@pytest.mark.parametrize("method", ["cnn-manual", "cnn-lstm-2s", "swt-forest", "svm-8"])
def test_a_model_learns_what_the_reviewers_decided(tmp_path, method):
    train(method, tmp_path, None, [review(Rhythm.PEA, Rhythm.VT)], effort=0.015)
    assert advise(recording_of(vf(36, seed=1)), NO_CPR, method, tmp_path).shockable.mean() < 0.2
    assert advise(recording_of(sinus(36, seed=1)), NO_CPR, method, tmp_path).shockable.mean() > 0.8


def test_the_rules_are_refitted_to_faint_vf(tmp_path):
    recording, compressions, timeline = review()
    faint = replace(recording.ecg, samples=recording.ecg.samples * 0.09)
    faint = replace(recording, channels=(faint,))
    train("rules", tmp_path, None, [(faint, compressions, timeline)])
    expected = [True] * 6 + [False] * 8
    assert advise(faint, NO_CPR, "rules-published").shockable.tolist() != expected
    assert advise(faint, NO_CPR, "rules", tmp_path).shockable.tolist() == expected


def test_ara_learns_what_the_reviewers_decided(tmp_path):
    train("ara", tmp_path, None, [review(Rhythm.PEA, Rhythm.VF)], effort=0.015)
    recording = recording_of(np.concatenate([vf(20, seed=1), sinus(20, seed=1)]))
    course = rad.annotate(recording, NO_CPR, recording.ecg, tmp_path).labels
    assert course[[5, 35]].tolist() == [PEA, VF]
    assert PR not in course


def test_reviews_with_nothing_shockable_are_refused(tmp_path):
    with pytest.raises(ResusError, match="the reviews give 0 and"):
        train("svm", tmp_path / "model", None, [review(Rhythm.PEA)])
    assert not (tmp_path / "model").exists()


def test_a_refit_moves_only_the_constant_that_the_data_speaks_against():
    shockable = np.arange(200) < 100
    features = np.tile([0.01, 0, 20, 0.01, 0.1, 0.3, 0.05], (200, 1))  # VF, by the paper's rules
    features[:, 1] = np.concatenate([np.linspace(1, 4, 100), np.linspace(5, 10, 100)])
    targets = np.eye(5)[np.where(shockable, VF, PEA)]
    examples = Examples(features.astype(np.float32), targets, np.zeros(200, np.intp))
    fitted = msgspec.structs.asdict(fit_thresholds(examples, seed=0))
    paper = msgspec.structs.asdict(Thresholds())
    assert 4 <= fitted.pop("power_ratio") < 5 < paper.pop("power_ratio")
    assert fitted == pytest.approx(paper, rel=0.05)


def test_the_published_thresholds_are_not_trained():
    with pytest.raises(ResusError, match="train `rules`"):
        train("rules-published", Path("unused"), None, [review()])
