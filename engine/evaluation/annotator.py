"""Measures an annotator through the whole path: detection, filter, annotator and decoding."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import msgspec
import numpy as np
from numpy.random import Generator

from engine.analysis.pipeline import AnalysisSettings, analyse
from engine.errors import FileError
from engine.evaluation import trials
from engine.evaluation.corpus import (
    REAL_CASES,
    LabelledRecord,
    Stretch,
    fold_of,
    load_folds,
    real_case,
    real_compressions,
    real_noise,
    records_listed,
    reference_stretches,
)
from engine.evaluation.invariance import Invariance, check_invariance
from engine.evaluation.metrics import Scores, score
from engine.evaluation.splits import FOLDS, Split
from engine.evaluation.tally import Tally, tally
from engine.evaluation.trials import ARTEFACT_MV, STRONG_ARTEFACT_MV, Artefact, Trial
from engine.rhythm import model_version
from engine.rhythm.model import load_model
from engine.support.progress import Progress, no_progress, part_of

STRIP_S = 8.0
REPEATS = 5
ARREST_DATABASES = ("vfdb", "cudb", "challenge-2015", "cardially")
EVERYDAY_DATABASES = ("mitdb", "challenge-2017")


class Evaluation(msgspec.Struct, frozen=True):
    method: str
    model_version: str
    filter: str
    notes: list[str]  # what was measured on
    scores: dict[str, Scores]
    invariance: dict[str, Invariance] = {}


@dataclass(frozen=True)
class Protocol:
    name: str
    make: Callable[[Generator, LabelledRecord, Artefact], Iterable[Trial]]
    in_series: bool  # which seconds are scored
    random: bool = True
    databases: tuple[str, ...] = ARREST_DATABASES


def _as_published(_: Generator, record: LabelledRecord, __: Artefact) -> Iterator[Trial]:
    yield trials.as_published(record)


def _with_pauses(
    size_mv: tuple[float, float],
    sensor: bool,
    rng: Generator,
    record: LabelledRecord,
    artefact: Artefact,
) -> Iterator[Trial]:
    pads = trials.through_pads(rng, record)
    trial = trials.under_compressions(rng, pads, artefact, size_mv=size_mv)
    yield trial if sensor else trials.without_sensor(trial)


def _clean_strips(rng: Generator, record: LabelledRecord, _: Artefact) -> Iterator[Trial]:
    return trials.strips(rng, trials.through_pads(rng, record), STRIP_S)


def _spoilt_strips(rng: Generator, record: LabelledRecord, artefact: Artefact) -> Iterator[Trial]:
    for strip in _clean_strips(rng, record, artefact):
        yield trials.under_compressions(rng, strip, artefact, pauses=False)


def _really_compressed(_: Generator, record: LabelledRecord, __: Artefact) -> Iterator[Trial]:
    if known := tuple(Stretch(*row) for row in real_compressions(record.name) if row[1]):
        series = tuple(stretch.span for stretch in known)
        yield replace(trials.as_published(record), stretches=known, series=series)


PROTOCOLS = (
    Protocol("No compressions", _as_published, False, False),
    Protocol("Compressions", partial(_with_pauses, ARTEFACT_MV, True), True),
    Protocol("Compressions, ECG alone", partial(_with_pauses, ARTEFACT_MV, False), True),
    Protocol("Strong artefact", partial(_with_pauses, STRONG_ARTEFACT_MV, True), True),
    Protocol("Strong artefact, ECG alone", partial(_with_pauses, STRONG_ARTEFACT_MV, False), True),
    Protocol("Out-of-hospital VF", _as_published, False, False, ("cardially",)),
    Protocol("Holter and hand-held", _as_published, False, False, EVERYDAY_DATABASES),
    Protocol("Real compressions in the databases", _really_compressed, True, False),
    Protocol("8 s strips, no compressions", _clean_strips, False),
    Protocol("8 s strips, compressions", _spoilt_strips, True),
)


def unseen_settings(settings: AnalysisSettings, group: str) -> AnalysisSettings:
    """With only those members of the cross-validated models that never saw this patient group."""
    return msgspec.structs.replace(settings, fold=fold_of(group))


def unseen_folds(settings: AnalysisSettings) -> Sequence[int]:
    """All, for a model with a member for each. Any other has learned from all but the test fold."""
    by_fold = settings.method == "default" and load_model(settings.model).description.members
    return FOLDS if by_fold else Split.TEST.folds


def evaluate_on_corpus(
    data: Path,
    settings: AnalysisSettings,
    folds: Sequence[int],
    repeats: int = REPEATS,
    progress: Progress = no_progress,
) -> Evaluation:
    """On the folds' patients, each under its own fold's artefact, and on the real cases."""
    version = model_version(settings.method, settings.model)
    records = load_folds(data, folds, part_of(progress, 0, 0.02))
    if not records:
        raise FileError(data, "holds no records of the patients to measure on")
    artefacts = {fold: trials.artefact_of(data, [fold]) for fold in folds}
    scores = {}
    for index, protocol in enumerate(PROTOCOLS):
        part = part_of(progress, *(0.03 + 0.85 * np.array([index, index + 1]) / len(PROTOCOLS)))
        counted = tally_protocol(protocol, records, artefacts, settings, repeats, part)
        if len(counted):
            scores[protocol.name] = score(counted)
    for case in REAL_CASES:
        progress(0.88, f"Real case {case}")
        if (recording := real_case(data, case)) is not None:
            trial = Trial(case, recording, reference_stretches(case))
            if counted := tally_all([trial], settings):
                scores[f"Real case {case}"] = score(counted)
    invariance = check_invariance(records, real_noise(data), settings, part_of(progress, 0.9, 1))
    notes = _notes(records, artefacts, settings, repeats)
    filter_name = settings.setup.filter.name
    return Evaluation(settings.method, version, filter_name, notes, scores, invariance)


def _notes(
    records: Sequence[LabelledRecord],
    artefacts: dict[int, Artefact],
    settings: AnalysisSettings,
    repeats: int,
) -> list[str]:
    folds = list(artefacts)
    real = all(artefact.real for artefact in artefacts.values())
    kind = "each fold's share of the ZOLL case's real" if real else "simulated"
    unseen = unseen_folds(settings)
    if len(unseen) > 1:
        seen = "Each patient is read by the one member that never saw that fold or its artefact."
    elif set(folds) <= set(unseen):
        seen = "The model never saw these patients or this artefact."
    else:
        seen = "The model has learned from some of these patients, which flatters it."
    if real:
        seen += " The real cases are read by the whole model, which may have seen their artefact."
    return [
        f"Fold(s) {', '.join(map(str, folds))}: {len(records)} of their {records_listed(folds)} "
        f"records, from {len({record.group for record in records})} patient groups.",
        f"Compressions are {kind} artefact, added at {ARTEFACT_MV[0]} to {ARTEFACT_MV[1]} mV RMS, "
        f"or up to {STRONG_ARTEFACT_MV[1]} where strong; {repeats} random draw(s) for each record.",
        seen,
    ]


def tally_protocol(
    protocol: Protocol,
    records: Sequence[LabelledRecord],
    artefacts: dict[int, Artefact],
    settings: AnalysisSettings,
    repeats: int,
    progress: Progress = no_progress,
) -> Tally:
    """The seconds that the protocol scores, each read by models that never saw its fold."""
    parts = [Tally.empty()]
    for index, (fold, artefact) in enumerate(artefacts.items()):
        own = [record for record in records if fold_of(record.group) == fold]
        part = part_of(progress, index / len(artefacts), (index + 1) / len(artefacts))
        made = trials_of(protocol, own, artefact, repeats, part)
        parts.append(tally_all(made, msgspec.structs.replace(settings, fold=fold)))
    counted = Tally.joined(parts)
    return counted.where(counted.in_series == protocol.in_series)


def trials_of(
    protocol: Protocol,
    records: Sequence[LabelledRecord],
    artefact: Artefact,
    repeats: int,
    progress: Progress = no_progress,
) -> Iterator[Trial]:
    for index, record in enumerate(records):
        progress(index / len(records), protocol.name)
        if record.database in protocol.databases:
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
