"""Picon's comparison of the features that the LSTM learned with the 30 classical ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.evaluation.published import plots
from engine.evaluation.published.findings import Cell, Findings, Table, counted
from engine.evaluation.published.protocol_inputs import Bench
from engine.evaluation.published.scored_segments import Case, clean_cases, truth_of
from engine.evaluation.published.statistics import auc, davies_bouldin, rates
from engine.published import METHODS
from engine.published.features.by_name import CLASSICAL, measure
from engine.published.models import load_model
from engine.published.segments import Table as Rows
from engine.published.segments import segments_of
from engine.support.progress import Progress
from engine.training.published.examples import Examples, draw_examples
from engine.training.published.exploring import best_by_discriminant, mapped, svm_advice
from engine.training.published.labelled_recordings import Corpus
from engine.training.published.recipes import Teaching

_METHOD = METHODS["cnn-lstm"]
_COUNTS = (1, 2, 4, 8, 20)
_REPLICAS = 1000
_ON_A_MAP = 1500


def learned_features(bench: Bench, progress: Progress) -> Findings:
    model, rng = load_model(_METHOD), np.random.default_rng(0)
    clean = clean_cases(bench.records, _METHOD.segment_s)
    samples, rows = _samples(clean)
    truth = truth_of(clean).where(rows)
    samples, truth = samples[truth.curated], truth.where(truth.curated)
    shockable = truth.shockable
    tested = {"Learned": model.run(samples)[1], "Classical": measure(samples, CLASSICAL)}

    progress(0.1, "Mapping the features")
    shown = rng.permutation(len(samples))[:_ON_A_MAP]
    maps = {name: mapped(table[shown]) for name, table in tested.items()}
    plots.maps(bench.out / "learned-features.png", maps, shockable[shown])
    replicas = rng.integers(len(shown), size=(_REPLICAS, len(shown)))
    summary: list[list[Cell]] = []
    ranked = []
    for (name, table), paper in zip(tested.items(), ("1.073", "1.472"), strict=True):
        indices = [davies_bouldin(maps[name][some], shockable[shown][some]) for some in replicas]
        areas = np.array([auc(column, shockable) for column in table.T])
        index = f"{np.mean(indices):.3f} ({np.std(indices):.3f})"
        summary.append(
            [name, len(areas), float(areas.max()), int((areas > 95).sum()), index, paper]
        )
        names = CLASSICAL if name == "Classical" else [f"lstm{n + 1}" for n in range(len(areas))]
        by_area: list[list[Cell]] = [[names[n], float(areas[n])] for n in np.argsort(-areas)]
        ranked.append(Table(f"AUC of the {name.lower()} features", ["Feature", "AUC"], by_area))

    count = Teaching(None, effort=bench.effort).scaled(20_000, 400)
    examples = Examples.joined(
        draw_examples(rng, _METHOD, Corpus(bench.other_records, ()).records, count)
    )
    learned = replace(examples, inputs=model.run(examples.inputs)[1])
    order = best_by_discriminant(learned)
    machines: list[list[Cell]] = []
    for step, used in enumerate(_COUNTS):
        progress(0.4 + 0.5 * step / len(_COUNTS), f"SVM on {used} learned features")
        some = replace(learned, inputs=learned.inputs[:, order[:used]])
        advised = svm_advice(some, tested["Learned"][:, order[:used]])
        machines.append([f"{used} learned", *rates(advised, shockable)[:3]])
    classical = replace(examples, inputs=measure(examples.inputs, CLASSICAL))
    machines.append(
        ["30 classical", *rates(svm_advice(classical, tested["Classical"]), shockable)[:3]]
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
        f"4 s of VFDB and CUDB from the {bench.split} patients: {counted(truth)}.",
        f"The index is of the t-SNE map, over {_REPLICAS} bootstrap replicas. The SVMs learn from "
        f"{len(examples)} segments of the other patients.",
    ]
    svms = Table("An SVM on them", ["Features", "Se", "Sp", "Balanced"], machines)
    return Findings(
        notes, [Table("Learned and classical features", header, summary), svms, *ranked]
    )


def _samples(cases: Sequence[Case]) -> tuple[Rows, np.ndarray]:
    """The segments that have a signal, and which of all the cases' segments they are."""
    samples, found = [], []
    for case in cases:
        ecg, present = case.recording.ecg, np.zeros(len(case.starts_s), dtype=np.bool_)
        for segments in segments_of(ecg, ecg, _METHOD, case.starts_s):
            samples.append(segments.filtered.astype(np.float32))
            present[segments.rows] = True
        found.append(present)
    return np.concatenate(samples), np.concatenate(found)
