"""The protocols that train anew for every split of the patients."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.errors import FileError
from engine.evaluation.corpus import LabelledRecord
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
from engine.evaluation.published.scored_segments import ScoredEcg, Truth, advised_by, truth_of
from engine.evaluation.published.statistics import Rates, rates
from engine.published import METHODS
from engine.published.definition import NetworkSettings
from engine.published.isasi_band import ARCHITECTURES
from engine.support.arrays import Mask
from engine.support.progress import Progress
from engine.training.artefacts import real_strokes
from engine.training.published.model_fitting import TrainingSetup, examples_for, fit, fit_on
from engine.training.published.training_recordings import TrainingCorpus, patient_folds

_FOLDS = 10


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
    """Isasi's, for manual CPR: every patient is tested once in each repeat."""
    names = ("cnn-manual", "swt-forest", "rules")
    repeats, tests = _Rounds(), []
    for repeat in range(inputs.repeats):
        folds = _Rounds()
        for fold, (setup, held) in enumerate(_folds(inputs, _FOLDS, repeat)):
            progress((repeat + fold / _FOLDS) / inputs.repeats, f"Fold {fold + 1} of {_FOLDS}")
            if strips := scored_segments.compressed_strips(held, inputs.artefact, repeat):
                folds.add(_trained_and_run(names, setup, strips), truth_of(strips))
        advised, truth = folds.joined()
        repeats.add(advised, truth)
        title = f"McNemar's test, repeat {repeat + 1}"
        tests.append(mcnemar_table(title, advised, truth, [(names[0], name) for name in names[1:]]))
    notes = [
        f"{_FOLDS} folds of all the patients, {inputs.repeats} time(s), at an effort of "
        f"{inputs.effort:g}: {counted(repeats.truths[0])}.",
        inputs.artefact_note,
    ]
    goals = aha_table("AHA goals, repeat 1", repeats.advised[0], repeats.truths[0])
    tables = repeats.tables("Cross-validation", reported_with("lms", "rls"))
    return ProtocolResults(notes, [*tables, goals, *tests])


def repeated_splits(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """Picon's split of 80 to 20, repeated. Each five repeats test every patient once."""
    splits = _Rounds()
    for setup, held in _splits(inputs, progress):
        if clean := scored_segments.clean_segments(held, METHODS["svm"].segment_s):
            truth, advised = truth_of(clean), _trained_and_run(("cnn-lstm", "svm"), setup, clean)
            kept = {name: shocks[truth.curated] for name, shocks in advised.items()}
            splits.add(kept, truth.where(truth.curated))
    if not splits.truths:
        raise FileError(inputs.data, "has too few records of vfdb or cudb to test on")
    notes = [
        f"{inputs.repeats} split(s) of all the patients at an effort of {inputs.effort:g}, tested "
        f"on 4 s of VFDB and CUDB, less asystole, fine VF, slow VT: {counted(splits.joined()[1])}."
    ]
    return ProtocolResults(notes, splits.tables("Repeated splits", reported_with("none")))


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
        f"{inputs.repeats} split(s) of all the patients at an effort of {inputs.effort:g}, tested "
        "under a simulated band. L1 to L4 have 16, 24, 32 and 40 filters in the first block."
    ]
    return ProtocolResults(notes, tables)


def _folds(
    inputs: ProtocolInputs, count: int, seed: int
) -> Iterator[tuple[TrainingSetup, Sequence[LabelledRecord]]]:
    folds = patient_folds(inputs.records + inputs.other_records, count, seed)
    strokes = real_strokes(inputs.data, with_validation=True)
    for index, held in enumerate(folds):
        rest = [record for fold in folds if fold is not held for record in fold]
        own_seed = seed * count + index
        yield (
            TrainingSetup(TrainingCorpus(rest, strokes, own_seed), (), inputs.effort, own_seed),
            held,
        )


def _splits(
    inputs: ProtocolInputs, progress: Progress
) -> Iterator[tuple[TrainingSetup, Sequence[LabelledRecord]]]:
    splits = (split for seed in range(inputs.repeats) for split in _folds(inputs, 5, seed))
    for repeat, split in zip(range(inputs.repeats), splits, strict=False):
        progress(repeat / inputs.repeats, f"Split {repeat + 1} of {inputs.repeats}")
        yield split


def _trained_and_run(
    names: Sequence[str], setup: TrainingSetup, tested: Sequence[ScoredEcg]
) -> dict[str, Mask]:
    return {name: advised_by(METHODS[name], fit(METHODS[name], setup), tested) for name in names}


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
