"""Measures an annotator through the whole path: detection, filter, annotator and decoding."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np
from numpy.random import Generator

from engine.analysis.pipeline import AnalysisSettings, analyse
from engine.evaluation import trials
from engine.evaluation.corpus import (
    REAL_CASES,
    LabelledRecord,
    load_corpus,
    real_case,
    records_listed,
    reference_stretches,
)
from engine.evaluation.metrics import Scores, score
from engine.evaluation.splits import Split
from engine.evaluation.tally import Tally, tally
from engine.evaluation.trials import Artefact, Trial
from engine.rhythm import model_version
from engine.support.progress import Progress, no_progress, part_of

STRIP_S = 8.0
REPEATS = 5


class Evaluation(msgspec.Struct, frozen=True):
    method: str
    model_version: str
    filter: str
    notes: list[str]  # what was measured on
    scores: dict[str, Scores]


@dataclass(frozen=True)
class Protocol:
    name: str
    make: Callable[[Generator, LabelledRecord, Artefact], Iterable[Trial]]
    in_series: bool  # which seconds are scored
    random: bool = True


def _with_pauses(rng: Generator, record: LabelledRecord, artefact: Artefact) -> Iterator[Trial]:
    yield trials.under_compressions(rng, trials.through_pads(rng, record), artefact)


def _clean_strips(rng: Generator, record: LabelledRecord, _: Artefact) -> Iterator[Trial]:
    return trials.strips(rng, trials.through_pads(rng, record), STRIP_S)


def _spoilt_strips(rng: Generator, record: LabelledRecord, artefact: Artefact) -> Iterator[Trial]:
    for strip in _clean_strips(rng, record, artefact):
        yield trials.under_compressions(rng, strip, artefact, pauses=False)


PROTOCOLS = (
    Protocol("No compressions", lambda _, record, __: [trials.as_published(record)], False, False),
    Protocol("Compressions", _with_pauses, True),
    Protocol("8 s strips, no compressions", _clean_strips, False),
    Protocol("8 s strips, compressions", _spoilt_strips, True),
)


def evaluate_on_corpus(
    data: Path,
    settings: AnalysisSettings,
    split: Split = Split.TEST,
    repeats: int = REPEATS,
    progress: Progress = no_progress,
) -> Evaluation:
    """On the split's patients and artefact, and on whichever real resuscitations `data` has."""
    version = model_version(settings.method, settings.model)
    records = load_corpus(data, split, part_of(progress, 0, 0.03))
    artefact = trials.held_out_artefact(data, split)
    scores = {}
    for index, protocol in enumerate(PROTOCOLS):
        part = part_of(progress, 0.05 + 0.22 * index, 0.27 + 0.22 * index)
        counted = tally_all(trials_of(protocol, records, artefact, repeats, part), settings)
        if (chosen := counted.in_series == protocol.in_series).any():
            scores[protocol.name] = score(counted.where(chosen))
    for case in REAL_CASES:
        progress(0.95, f"Real case {case}")
        if (recording := real_case(data, case)) is not None:
            trial = Trial(case, recording, reference_stretches(case))
            if counted := tally_all([trial], settings):
                scores[f"Real case {case}"] = score(counted)
    kind = f"the {split} share of the ZOLL case's real" if artefact.real else "simulated"
    notes = [
        f"The {split} split: {len(records)} of its {records_listed(split.folds)} records, "
        f"from {len({record.group for record in records})} patient groups.",
        f"Compressions are {kind} artefact, added at {trials.ARTEFACT_MV[0]} to "
        f"{trials.ARTEFACT_MV[1]} mV RMS; {repeats} random draw(s) for each record.",
    ]
    return Evaluation(settings.method, version, settings.setup.filter.name, notes, scores)


def trials_of(
    protocol: Protocol,
    records: Sequence[LabelledRecord],
    artefact: Artefact,
    repeats: int,
    progress: Progress = no_progress,
) -> Iterator[Trial]:
    for index, record in enumerate(records):
        progress(index / len(records), protocol.name)
        for repeat in range(repeats if protocol.random else 1):
            rng = np.random.default_rng([repeat, *record.name.encode()])
            yield from protocol.make(rng, record, artefact)


def tally_all(all_trials: Iterable[Trial], settings: AnalysisSettings) -> Tally:
    parts = [Tally.empty()]
    for trial in all_trials:
        analysis = analyse(trial.recording, settings)
        parts.append(tally(trial, analysis.suggestions, analysis.probabilities))
    return Tally.joined(parts)


def by_compressions(counted: Tally) -> dict[str, Scores]:
    """For real episodes, whose pauses and series are scored apart."""
    parts = {"No compressions": ~counted.in_series, "Compressions": counted.in_series}
    return {name: score(counted.where(part)) for name, part in parts.items() if part.any()}
