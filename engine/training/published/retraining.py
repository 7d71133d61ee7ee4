"""The protocols that train anew for every split of the patients."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from engine.errors import FileError
from engine.evaluation.corpus import LabelledRecord, fold_of
from engine.evaluation.published import plots, scored_segments
from engine.evaluation.published.protocol_inputs import ProtocolInputs
from engine.evaluation.published.results import (
    RATES,
    Cell,
    ProtocolResults,
    ResultTable,
    aha_table,
    counted,
    mcnemar_table,
    rates_table,
    reported_with,
)
from engine.evaluation.published.scored_segments import (
    DEFAULT,
    ScoredEcg,
    Truth,
    advised_by,
    truth_of,
)
from engine.evaluation.published.statistics import Rates, rates
from engine.evaluation.splits import FOLDS
from engine.evaluation.trials import artefact_of
from engine.published import METHODS
from engine.published.definition import NetworkSettings
from engine.published.isasi_band import ARCHITECTURES
from engine.support.arrays import Mask
from engine.support.progress import Progress
from engine.training.published.model_fitting import TrainingSetup, examples_for, fit, fit_on
from engine.training.published.training_recordings import corpus_without


class _Rounds:
    """What each method advised in each round of a protocol, and what was due."""

    def __init__(self) -> None:
        self.advised: list[dict[str, Mask]] = []
        self.truths: list[Truth] = []

    def add(self, advised: dict[str, Mask], truth: Truth) -> None:
        self.advised.append(advised)
        self.truths.append(truth)

    def joined(self) -> tuple[dict[str, Mask], Truth]:
        names = self.advised[0]
        advised = {name: np.concatenate([one[name] for one in self.advised]) for name in names}
        return advised, Truth.joined(self.truths)

    def tables(self, title: str, paper: Mapping[str, float]) -> list[ResultTable]:
        each: dict[str, list[Rates]] = defaultdict(list)
        for advised, truth in zip(self.advised, self.truths, strict=True):
            for name, shocks in advised.items():
                each[name].append(rates(shocks, truth.shockable))
        return [_spread(title, each, paper), rates_table("Pooled", *self.joined(), paper)]


def cross_validation(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """Isasi's, for manual CPR, on the project's folds: each repeat tests every patient once."""
    names = ("cnn-manual", "swt-forest", "rules")
    pairs = [(names[0], name) for name in names[1:]] + [(DEFAULT, name) for name in names]
    repeats, tests = _Rounds(), []
    for repeat in range(inputs.repeats):
        folds = _Rounds()
        for fold in FOLDS:
            progress((repeat + fold / len(FOLDS)) / inputs.repeats, f"Fold {fold}")
            setup, held = _split(inputs, fold, repeat)
            artefact = artefact_of(inputs.data, [fold])
            if strips := scored_segments.compressed_strips(held, artefact, repeat):
                folds.add(_trained_and_run(names, setup, strips), truth_of(strips))
        repeats.add(*folds.joined())
        tests.append(mcnemar_table(f"McNemar's test, repeat {repeat + 1}", *folds.joined(), pairs))
    notes = [
        f"{len(FOLDS)} folds, {inputs.repeats} time(s), at an effort of {inputs.effort:g}: "
        f"{counted(repeats.truths[0])}.",
        inputs.artefact_note,
    ]
    goals = aha_table("AHA goals, repeat 1", repeats.advised[0], repeats.truths[0])
    tables = repeats.tables("Cross-validation", reported_with("lms", "rls"))
    return ProtocolResults(notes, [*tables, goals, *tests])


def repeated_splits(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """Picon's split of 80 to 20, with each fold in turn. Five repeats test every patient once."""
    names, splits = ("cnn-lstm", "svm"), _Rounds()
    for setup, held in _splits(inputs, progress):
        if clean := scored_segments.clean_segments(held, METHODS["svm"].segment_s):
            truth, advised = truth_of(clean), _trained_and_run(names, setup, clean)
            kept = {name: shocks[truth.curated] for name, shocks in advised.items()}
            splits.add(kept, truth.where(truth.curated))
    if not splits.truths:
        raise FileError(inputs.data, "has too few records of vfdb or cudb to test on")
    pooled, truth = splits.joined()
    notes = [
        f"{inputs.repeats} split(s) at an effort of {inputs.effort:g}, tested on 4 s of VFDB and "
        f"CUDB without asystole, fine VF or slow VT: {counted(truth)}."
    ]
    tests = mcnemar_table("McNemar's test", pooled, truth, [names, *product([DEFAULT], names)])
    return ProtocolResults(notes, [*splits.tables("Repeated splits", reported_with("none")), tests])


def band_architectures(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """Isasi's, for the band: repeated splits of 80 to 20, for each shape of the network."""
    method = METHODS["cnn-band"]
    shapes = dict.fromkeys(shape for varied in ARCHITECTURES.values() for shape in varied.values())
    results: dict[NetworkSettings, list[Rates]] = defaultdict(list)
    for setup, held in _splits(inputs, progress):
        examples = examples_for(method, setup)
        strips = scored_segments.band_strips(held, setup.seed)
        for shape in shapes:
            model = fit_on(replace(method, classifier=shape), examples, setup)
            advised = advised_by(method, model, strips)
            results[shape].append(rates(advised, truth_of(strips).shockable))
    tables = [
        _spread(f"cnn-band by {what.lower()}", {k: results[s] for k, s in varied.items()}, {}, what)
        for what, varied in ARCHITECTURES.items()
    ]
    plots.lines(inputs.out / "band-architectures.png", tables, ["Balanced"])
    notes = [
        f"{inputs.repeats} split(s) at an effort of {inputs.effort:g}, tested "
        "under a simulated band. L1 to L4 have 16, 24, 32 and 40 filters in the first block."
    ]
    return ProtocolResults(notes, tables)


def _split(
    inputs: ProtocolInputs, fold: int, seed: int
) -> tuple[TrainingSetup, Sequence[LabelledRecord]]:
    """What to learn from, and the fold's records to test on."""
    corpus = corpus_without(fold, inputs.all_records, inputs.data, seed)
    held = [record for record in inputs.all_records if fold_of(record.group) == fold]
    return TrainingSetup(corpus, (), inputs.effort, seed), held


def _splits(
    inputs: ProtocolInputs, progress: Progress
) -> Iterator[tuple[TrainingSetup, Sequence[LabelledRecord]]]:
    for repeat in range(inputs.repeats):
        progress(repeat / inputs.repeats, f"Split {repeat + 1} of {inputs.repeats}")
        seed, fold = divmod(repeat, len(FOLDS))
        yield _split(inputs, fold, seed)


def _trained_and_run(
    names: Sequence[str], setup: TrainingSetup, tested: Sequence[ScoredEcg]
) -> dict[str, Mask]:
    """The default is not trained anew: it has a member for each fold."""
    advised = {name: advised_by(METHODS[name], fit(METHODS[name], setup), tested) for name in names}
    return advised | {DEFAULT: scored_segments.advised_by_default(tested)}


def _spread(
    title: str,
    results: Mapping[str, list[Rates]],
    paper: Mapping[str, float],
    first: str = "Method",
) -> ResultTable:
    """Medians over the repeats, and the first to the ninth decile, as Isasi reports."""
    rows: list[list[Cell]] = []
    for name, repeats in results.items():
        known = [column[np.isfinite(column)] for column in np.transpose(repeats)]
        medians = [float(np.median(column)) if len(column) else None for column in known]
        balanced = known[RATES.index("Balanced")]
        deciles = None
        if len(balanced) > 1:
            deciles = "{:.1f}-{:.1f}".format(*np.percentile(balanced, (10, 90)))
        rows.append([name, *medians, deciles, paper.get(name)])
    return ResultTable(title, [first, *RATES, "Balanced, deciles", "Balanced, paper"], rows)
