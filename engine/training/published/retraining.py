"""The protocols that train anew for every split of the patients."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.errors import FileError
from engine.evaluation.corpus import LabelledRecord
from engine.evaluation.published import plots, reported, scored_segments
from engine.evaluation.published.findings import (
    RATES,
    Cell,
    Findings,
    Table,
    aha_table,
    counted,
    mcnemar_table,
    rates_table,
)
from engine.evaluation.published.protocol_inputs import Bench
from engine.evaluation.published.scored_segments import Case, Truth, advised_by, truth_of
from engine.evaluation.published.statistics import Rates, rates
from engine.evaluation.splits import FOLDS
from engine.published import METHODS
from engine.support.arrays import Mask
from engine.support.progress import Progress
from engine.training.artefacts import real_strokes
from engine.training.published.labelled_recordings import Corpus, deal
from engine.training.published.networks import isasi
from engine.training.published.recipes import RECIPES, Teaching, examples_for, fit, fit_on

_FOLDS = 10
_FILTERS = {
    "L1": (16, 12, 8, 4),
    "L2": (24, 18, 12, 6),
    "L3": (32, 24, 16, 8),
    "L4": (40, 30, 20, 10),
}
_SHAPES: Mapping[str, Mapping[str, tuple[tuple[int, ...], int]]] = {
    "Blocks": {str(blocks): (_FILTERS["L3"][:blocks], 8) for blocks in (2, 3, 4)},
    "Width": {str(width): (_FILTERS["L3"][:3], width) for width in (4, 8, 16)},
    "Filters": {name: (filters[:3], 8) for name, filters in _FILTERS.items()},
}
"""The filters in each block, and their width. One thing at a time departs from the paper's."""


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

    def tables(self, title: str, paper: Mapping[str, float]) -> list[Table]:
        each: dict[str, list[Rates]] = defaultdict(list)
        for advised, truth in zip(self.advised, self.truths, strict=True):
            for name, shocks in advised.items():
                each[name].append(rates(shocks, truth.shockable))
        return [_spread(title, each, paper), rates_table("Pooled", *self.joined(), paper)]


def cross_validation(bench: Bench, progress: Progress) -> Findings:
    """Isasi's, for manual CPR: every patient is tested once in each repeat."""
    names = ("cnn-manual", "swt-forest", "rules")
    repeats, tests = _Rounds(), []
    for repeat in range(bench.repeats):
        folds = _Rounds()
        for fold, (teaching, held) in enumerate(_folds(bench, _FOLDS, repeat)):
            progress((repeat + fold / _FOLDS) / bench.repeats, f"Fold {fold + 1} of {_FOLDS}")
            if strips := scored_segments.compressed_cases(held, bench.artefact, repeat):
                folds.add(_trained_and_run(names, teaching, strips), truth_of(strips))
        advised, truth = folds.joined()
        repeats.add(advised, truth)
        title = f"McNemar's test, repeat {repeat + 1}"
        tests.append(mcnemar_table(title, advised, truth, [(names[0], name) for name in names[1:]]))
    notes = [
        f"{_FOLDS} folds of all the patients, {bench.repeats} time(s), at an effort of "
        f"{bench.effort:g}: {counted(repeats.truths[0])}.",
        bench.artefact_note,
    ]
    goals = aha_table("AHA goals, repeat 1", repeats.advised[0], repeats.truths[0])
    tables = repeats.tables("Cross-validation", reported.IN_MANUAL_CPR)
    return Findings(notes, [*tables, goals, *tests])


def repeated_splits(bench: Bench, progress: Progress) -> Findings:
    """Picon's split of 80 to 20, repeated. Each five repeats test every patient once."""
    splits = _Rounds()
    for teaching, held in _splits(bench, progress):
        if clean := scored_segments.clean_cases(held, METHODS["svm"].segment_s):
            truth, advised = truth_of(clean), _trained_and_run(("cnn-lstm", "svm"), teaching, clean)
            kept = {name: shocks[truth.curated] for name, shocks in advised.items()}
            splits.add(kept, truth.where(truth.curated))
    if not splits.truths:
        raise FileError(bench.data, "has too few records of vfdb or cudb to test on")
    notes = [
        f"{bench.repeats} split(s) of all the patients at an effort of {bench.effort:g}, tested on "
        f"4 s of VFDB and CUDB without asystole, fine VF or slow VT: {counted(splits.joined()[1])}."
    ]
    return Findings(notes, splits.tables("Repeated splits", reported.ON_CLEAN_ECG))


def band_architectures(bench: Bench, progress: Progress) -> Findings:
    """Isasi's, for the band: repeated splits of 80 to 20, for each shape of the network."""
    method = METHODS["cnn-band"]
    shapes = dict.fromkeys(shape for varied in _SHAPES.values() for shape in varied.values())
    results: dict[tuple[tuple[int, ...], int], list[Rates]] = defaultdict(list)
    for teaching, held in _splits(bench, progress):
        examples, strips = (
            examples_for(method, teaching),
            scored_segments.band_cases(held, teaching.seed),
        )
        for filters, width in shapes:
            recipe = replace(
                RECIPES[method.name], network=partial(isasi, filters=filters, width=width)
            )
            advised = advised_by(method, fit_on(method, recipe, examples, teaching), strips)
            results[filters, width].append(rates(advised, truth_of(strips).shockable))
    tables = [
        _spread(f"cnn-band by {what.lower()}", {k: results[s] for k, s in varied.items()}, {}, what)
        for what, varied in _SHAPES.items()
    ]
    plots.lines(bench.out / "band-architectures.png", tables, ["Balanced"])
    notes = [
        f"{bench.repeats} split(s) of all the patients at an effort of {bench.effort:g}, tested "
        "under a simulated band. L1 to L4 have 16, 24, 32 and 40 filters in the first block."
    ]
    return Findings(notes, tables)


def _folds(
    bench: Bench, count: int, seed: int
) -> Iterator[tuple[Teaching, Sequence[LabelledRecord]]]:
    folds = deal(bench.records + bench.other_records, count, seed)
    strokes = real_strokes(bench.data, FOLDS[1:])
    for index, held in enumerate(folds):
        rest = [record for fold in folds if fold is not held for record in fold]
        own_seed = seed * count + index
        yield Teaching(Corpus(rest, strokes, own_seed), (), bench.effort, own_seed), held


def _splits(
    bench: Bench, progress: Progress
) -> Iterator[tuple[Teaching, Sequence[LabelledRecord]]]:
    splits = (split for seed in range(bench.repeats) for split in _folds(bench, 5, seed))
    for repeat, split in zip(range(bench.repeats), splits, strict=False):
        progress(repeat / bench.repeats, f"Split {repeat + 1} of {bench.repeats}")
        yield split


def _trained_and_run(
    names: Sequence[str], teaching: Teaching, tested: Sequence[Case]
) -> dict[str, Mask]:
    return {name: advised_by(METHODS[name], fit(METHODS[name], teaching), tested) for name in names}


def _spread(
    title: str,
    results: Mapping[str, list[Rates]],
    paper: Mapping[str, float],
    first: str = "Method",
) -> Table:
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
    return Table(title, [first, *RATES, "Balanced, deciles", "Balanced, paper"], rows)
