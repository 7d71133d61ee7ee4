"""What each method learns from, and the way from there to a model folder."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np
import torch
from torch import nn

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.evaluation.corpus import load_folds
from engine.evaluation.published.protocol_inputs import TEST_FOLD
from engine.evaluation.splits import FOLDS
from engine.labels import Timeline
from engine.published import Method, method_named
from engine.published.definition import (
    CommitteeSettings,
    ForestSettings,
    NetworkSettings,
    SvmSettings,
)
from engine.published.features.by_name import CLASSICAL, POOL
from engine.published.models import FORMAT_VERSION, ModelDescription, PublishedModel
from engine.published.rad import ARA
from engine.recording import Recording
from engine.support.files import json_bytes, write_atomically
from engine.support.model_files import DESCRIPTION_FILE, NETWORK_FILE
from engine.support.progress import Progress, no_progress, part_of
from engine.training.published.committee import fit_committee
from engine.training.published.correction import calibrated
from engine.training.published.examples import Examples, draw_examples
from engine.training.published.forest import fit_forest, most_important
from engine.training.published.networks import fit_network
from engine.training.published.svm import fit_svm
from engine.training.published.thresholds import fit_thresholds
from engine.training.published.training_recordings import (
    TrainingCorpus,
    TrainingRecording,
    corpus_without,
    reviewed_recordings,
)
from engine.training.saving import as_onnx

_EPISODES = 1000
_LEAST_SEGMENTS = 10


@dataclass(frozen=True, eq=False)
class TrainingSetup:
    """What a model may learn from, and how hard it tries."""

    corpus: TrainingCorpus | None
    reviewed: Sequence[TrainingRecording] = ()
    effort: float = 1.0  # scales the segments and the steps
    seed: int = 0

    def scaled(self, count: float, least: int) -> int:
        return max(round(count * self.effort), least)


def train(
    method: str,
    out: Path,
    data: Path | None,
    reviewed: Sequence[tuple[Recording, Compressions, Timeline]] = (),
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> str:
    """From the public corpus less the test fold, from reviews, or both. Gives a summary."""
    chosen = method_named(method)
    if not chosen.training_segments:
        raise ResusError(f"{method} is not trained; train `rules` to refit Ayala's thresholds.")
    corpus = None
    if data is not None:
        others = [None, *(fold for fold in FOLDS if fold != TEST_FOLD)]
        records = load_folds(data, others, part_of(progress, 0, 0.05))
        corpus = corpus_without(TEST_FOLD, records, data, seed)
    setup = TrainingSetup(corpus, reviewed_recordings(reviewed), effort, seed)
    model = fit(chosen, setup, part_of(progress, 0.05, 1))
    save(out, model)
    sources = ["the public corpus"] * (corpus is not None)
    sources += [f"{len(reviewed)} reviewed case(s)"] * bool(reviewed)
    return (
        f"Fitted {chosen.name} to {model.description.training['segments']} segments from "
        f"{' and '.join(sources)}.\nTo measure it on other patients, give `resus evaluate` "
        f"--method {method} and --model.\n"
    )


def fit(method: Method, setup: TrainingSetup, progress: Progress = no_progress) -> PublishedModel:
    began_s = time.process_time()
    examples = examples_for(method, setup, progress=part_of(progress, 0, 0.3))
    model = fit_on(method, examples, setup, part_of(progress, 0.3, 1))
    record = {
        "public_corpus": setup.corpus is not None,
        "reviewed_episodes": len(setup.reviewed),
        "segments": len(examples),
        "effort": setup.effort,
        "seed": setup.seed,
        "cpu_s": round(time.process_time() - began_s),
    }
    return replace(model, description=msgspec.structs.replace(model.description, training=record))


def examples_for(
    method: Method, setup: TrainingSetup, progress: Progress = no_progress
) -> Examples:
    """Of clean ECG, unless the method's paper trained in compressions. Reviews give up to half."""
    features, corpus = _candidate_features(method), setup.corpus
    on_clean = method is ARA or not method.for_compressions
    count, episodes = setup.scaled(method.training_segments, 400), setup.scaled(_EPISODES, 20)
    sources: list[tuple[Sequence[TrainingRecording], float]] = [(setup.reviewed, 1.0)]
    progress(0.0, "Mixing episodes")
    if corpus is not None and on_clean:
        sources += [(corpus.records, 0.5), (corpus.clean(episodes // 2), 0.5)]
    elif corpus is not None:
        by_band = method.filter.name == "rls-band"
        sources += [(corpus.records, 0.08), (corpus.compressed(episodes, by_band), 0.92)]
    rng, in_series = np.random.default_rng(setup.seed), False if on_clean else None
    blocks = []
    for index, (recordings, share) in enumerate(sources):
        part = part_of(progress, index / len(sources), (index + 1) / len(sources))
        wanted = round(share * count)
        blocks += draw_examples(rng, method, recordings, wanted, features, in_series, part)
    _check_enough(method, blocks, on_clean)
    return Examples.joined(blocks)


def fit_on(
    method: Method, examples: Examples, setup: TrainingSetup, progress: Progress = no_progress
) -> PublishedModel:
    settings, seed = method.classifier, setup.seed
    if isinstance(settings, CommitteeSettings):
        return _fit_ara(settings, examples, setup, progress)
    if isinstance(settings, NetworkSettings):
        torch.manual_seed(seed)
        network = fit_network(settings, examples, setup.scaled(settings.steps, 30), progress)
        return exported(
            ModelDescription(FORMAT_VERSION, method.name), network, examples.inputs.shape[1]
        )
    if not isinstance(settings, ForestSettings | SvmSettings):
        thresholds = fit_thresholds(examples, seed)
        return PublishedModel(ModelDescription(FORMAT_VERSION, method.name, thresholds=thresholds))
    progress(0.0, "Selecting features")
    columns = most_important(examples.inputs, examples.shockable, settings.features, seed)
    examples = replace(examples, inputs=examples.inputs[:, columns])
    if isinstance(settings, ForestSettings):
        classifier = fit_forest(settings, examples.inputs, examples.shockable, seed)
    else:
        classifier = fit_svm(settings, examples, seed, progress)
    features = tuple(_candidate_features(method)[column] for column in columns)
    return exported(
        ModelDescription(FORMAT_VERSION, method.name, features), classifier, len(features)
    )


def exported(description: ModelDescription, classifier: nn.Module, inputs: int) -> PublishedModel:
    names = ["inputs"], ["answers", "hidden"]
    by_row = {name: {0: "rows"} for group in names for name in group}
    return PublishedModel(
        description, as_onnx(classifier, (torch.zeros(2, inputs),), *names, by_row)
    )


def save(folder: Path, model: PublishedModel) -> None:
    if model.network:
        write_atomically(folder / NETWORK_FILE, model.network)
    write_atomically(folder / DESCRIPTION_FILE, json_bytes(model.description))


def _candidate_features(method: Method) -> tuple[str, ...]:
    return CLASSICAL if isinstance(method.classifier, SvmSettings) else POOL


def _fit_ara(
    full: CommitteeSettings, clean: Examples, setup: TrainingSetup, progress: Progress
) -> PublishedModel:
    iterations = max(round(full.iterations * setup.effort**0.5), 3)
    settings = replace(full, segments=setup.scaled(full.segments, 400), iterations=iterations)
    rng = np.random.default_rng(setup.seed)
    committee, used = fit_committee(rng, settings, clean, part_of(progress, 0, 0.9))
    features = tuple(POOL[column] for column in used)
    model = exported(ModelDescription(FORMAT_VERSION, ARA.name, features), committee, len(features))
    progress(0.9, "Calibrating")
    recordings = list(setup.reviewed)
    if setup.corpus is not None:
        # An artefact is much the same throughout an episode, so many short ones teach the most.
        episodes = setup.corpus.compressed(setup.scaled(0.7 * _EPISODES, 20))
        recordings += [episode.opening(40) for episode in episodes]
    return calibrated(model, recordings)


def _check_enough(method: Method, blocks: Sequence[Examples], on_clean: bool) -> None:
    shockable = sum(int(block.shockable.sum()) for block in blocks)
    other = sum(map(len, blocks)) - shockable
    if min(shockable, other) < _LEAST_SEGMENTS:
        where = " outside compressions" if on_clean else ""
        raise ResusError(
            f"{method.name} needs {_LEAST_SEGMENTS} shockable and {_LEAST_SEGMENTS} other segments "
            f"of {method.segment_s} s{where}, and the reviews give {shockable} and {other}."
        )
