"""Picon's comparison of the features that the LSTM learned with the 30 classical ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.manifold import TSNE
from sklearn.metrics import davies_bouldin_score, log_loss, roc_auc_score

from engine.evaluation.published import plots
from engine.evaluation.published.protocol_inputs import TEST_FOLD, ProtocolInputs
from engine.evaluation.published.results import Cell, ProtocolResults, ResultTable, counted
from engine.evaluation.published.scored_segments import ScoredEcg, clean_segments, truth_of
from engine.evaluation.published.statistics import rates
from engine.published import METHODS
from engine.published.definition import SvmSettings
from engine.published.features.by_name import CLASSICAL, measure
from engine.published.models import load_model
from engine.published.picon import REPORTED_DAVIES_BOULDIN
from engine.published.segments import InputRows, segments_of
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress
from engine.training.published.examples import Examples, balancing, draw_examples
from engine.training.published.model_fitting import TrainingSetup
from engine.training.published.scaling import Scaler
from engine.training.published.svm import fit_svm
from engine.training.published.training_recordings import corpus_without

_METHOD = METHODS["cnn-lstm"]
_COUNTS = (1, 2, 4, 8, 20)
_REPLICAS = 1000
_ON_A_MAP = 1500


def learned_features(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    model, rng = load_model(_METHOD), np.random.default_rng(0)
    clean = clean_segments(inputs.records, _METHOD.segment_s)
    samples, rows = _samples(clean)
    truth = truth_of(clean).where(rows)
    samples, truth = samples[truth.curated], truth.where(truth.curated)
    shockable = truth.shockable
    tested = {"Learned": model.run(samples)[1], "Classical": measure(samples, CLASSICAL)}

    progress(0.1, "Mapping the features")
    shown = rng.permutation(len(samples))[:_ON_A_MAP]
    maps = {name: _tsne_map(table[shown]) for name, table in tested.items()}
    plots.maps(inputs.out / "learned-features.png", maps, shockable[shown])
    replicas = rng.integers(len(shown), size=(_REPLICAS, len(shown)))
    summary: list[list[Cell]] = []
    ranked = []
    for name, table in tested.items():
        indices = [davies_bouldin_score(maps[name][r], shockable[shown][r]) for r in replicas]
        areas = 100 * np.array([roc_auc_score(shockable, column) for column in table.T])
        areas = np.maximum(areas, 100 - areas)  # whichever way a feature points
        paper = str(REPORTED_DAVIES_BOULDIN[name])
        index = f"{np.mean(indices):.3f} ({np.std(indices):.3f})"
        summary.append(
            [name, len(areas), float(areas.max()), int((areas > 95).sum()), index, paper]
        )
        names = CLASSICAL if name == "Classical" else [f"lstm{n + 1}" for n in range(len(areas))]
        by_area: list[list[Cell]] = [[names[n], float(areas[n])] for n in np.argsort(-areas)]
        ranked.append(
            ResultTable(f"AUC of the {name.lower()} features", ["Feature", "AUC"], by_area)
        )

    count = TrainingSetup(None, effort=inputs.effort).scaled(20_000, 400)
    others = corpus_without(TEST_FOLD, inputs.all_records, inputs.data).records
    examples = Examples.joined(draw_examples(rng, _METHOD, others, count))
    learned = replace(examples, inputs=model.run(examples.inputs)[1])
    order = _best_by_discriminant(learned)
    machines: list[list[Cell]] = []
    for step, used in enumerate(_COUNTS):
        progress(0.4 + 0.5 * step / len(_COUNTS), f"SVM on {used} learned features")
        some = replace(learned, inputs=learned.inputs[:, order[:used]])
        advised = _svm_advice(some, tested["Learned"][:, order[:used]])
        machines.append([f"{used} learned", *rates(advised, shockable)[:3]])
    classical = replace(examples, inputs=measure(examples.inputs, CLASSICAL))
    machines.append(
        ["30 classical", *rates(_svm_advice(classical, tested["Classical"]), shockable)[:3]]
    )

    header = [
        "Features",
        "Count",
        "Best AUC",
        "AUC over 95",
        "Davies-Bouldin (SD)",
        "The same, paper",
    ]
    notes = [
        f"4 s of VFDB and CUDB from the {inputs.split} patients: {counted(truth)}.",
        f"The index is of the t-SNE map, over {_REPLICAS} bootstrap replicas. The SVMs learn from "
        f"{len(examples)} segments of the other patients.",
    ]
    svms = ResultTable("An SVM on them", ["Features", "Se", "Sp", "Balanced"], machines)
    return ProtocolResults(
        notes, [ResultTable("Learned and classical features", header, summary), svms, *ranked]
    )


def _samples(scored: Sequence[ScoredEcg]) -> tuple[InputRows, np.ndarray]:
    """The segments that have a signal, and which of all the scored segments they are."""
    samples, found = [], []
    for one in scored:
        ecg, present = one.recording.ecg, np.zeros(len(one.starts_s), dtype=np.bool_)
        for segments in segments_of(ecg, ecg, _METHOD, one.starts_s):
            samples.append(segments.filtered.astype(np.float32))
            present[segments.rows] = True
        found.append(present)
    return np.concatenate(samples), np.concatenate(found)


def _tsne_map(table: InputRows) -> Floats:
    """A t-SNE map in two dimensions."""
    embedding = TSNE(perplexity=min(30, len(table) - 1), max_iter=500, random_state=0)
    return np.asarray(embedding.fit_transform(Scaler(table).scaled(table)), np.float64)


def _best_by_discriminant(examples: Examples) -> list[int]:
    """The columns in the order a linear discriminant would add them. Picon tries every subset."""
    weights, order = balancing(examples.shockable), list[int]()

    def loss(column: int) -> float:
        table = examples.inputs[:, [*order, column]].astype(np.float64)
        fitted = LinearDiscriminantAnalysis("lsqr", 1e-4, (0.5, 0.5)).fit(table, examples.shockable)
        return float(
            log_loss(examples.shockable, fitted.predict_proba(table), sample_weight=weights)
        )

    while rest := sorted(set(range(examples.inputs.shape[1])) - set(order)):
        order.append(min(rest, key=loss))
    return order


def _svm_advice(examples: Examples, tested: InputRows) -> Mask:
    """From an SVM that is tuned and fitted as the baseline is."""
    machine = fit_svm(SvmSettings(tested.shape[1]), examples, seed=0)
    advised: Mask = machine(torch.from_numpy(tested))[0].numpy() > 0.5
    return advised
