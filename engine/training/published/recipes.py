"""What each method learns from and for how long, and the way from there to a model folder."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec
import numpy as np
import torch
from torch import nn

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.evaluation.corpus import LabelledRecord, load_corpus
from engine.evaluation.splits import FOLDS, Split
from engine.labels import Timeline
from engine.published.features.by_name import CLASSICAL, POOL
from engine.published.methods import ARA, Method, Reads, method_named
from engine.published.models import FORMAT_VERSION, Description, Model
from engine.published.rules import Thresholds
from engine.recording import Recording
from engine.support.files import json_bytes, write_atomically
from engine.support.model_files import DESCRIPTION_FILE, NETWORK_FILE
from engine.support.progress import Progress, no_progress, part_of
from engine.training.artefacts import real_strokes
from engine.training.published import networks
from engine.training.published.committee import fit_committee
from engine.training.published.correction import calibrated
from engine.training.published.descent import fit_network
from engine.training.published.examples import Examples, draw_examples
from engine.training.published.forest import fit_forest, most_important
from engine.training.published.labelled_recordings import Corpus, Lesson, reviewed_lessons
from engine.training.published.svm import fit_svm
from engine.training.published.thresholds import fit_thresholds
from engine.training.saving import as_onnx

_EPISODES = 1000
_ROWS_FOR_A_MEMBER = 4000
_LEAST_SEGMENTS = 10


@dataclass(frozen=True)
class Recipe:
    """At an effort of one."""

    segments: int
    features: tuple[str, ...] = ()  # to select from
    selected: int = 0  # how many; 0 keeps all
    network: Callable[[int], nn.Module] | None = None  # given the samples in a segment
    steps: int = 0
    rate: float = 4e-3


_CNN_LSTM = Recipe(80_000, network=lambda _: networks.CnnLstm(), steps=2000, rate=8e-3)
RECIPES = {
    "ara": Recipe(24_000, POOL, steps=22),
    "rules": Recipe(20_000),
    "cnn-manual": Recipe(140_000, network=networks.cnn_manual, steps=8000, rate=6e-3),
    "swt-forest": Recipe(16_000, POOL, selected=25),
    "cnn-band": Recipe(70_000, network=networks.cnn_band, steps=4000, rate=6e-3),
    "cnn-lstm": replace(_CNN_LSTM, steps=5000),
    "cnn-lstm-2s": _CNN_LSTM,
    "cnn-lstm-3s": _CNN_LSTM,
    "cnn-lstm-8s": _CNN_LSTM,
    "svm": Recipe(20_000, CLASSICAL),
    "svm-8": Recipe(20_000, CLASSICAL, selected=8),
    "kiranyaz": Recipe(80_000, network=networks.kiranyaz, steps=2000, rate=6e-3),
    "zubair": Recipe(80_000, network=networks.zubair, steps=2000, rate=6e-3),
    "acharya": Recipe(80_000, network=networks.acharya, steps=2000, rate=8e-3),
}


@dataclass(frozen=True, eq=False)
class Teaching:
    """What a model may learn from, and how hard it tries."""

    corpus: Corpus | None
    reviewed: Sequence[Lesson] = field(default_factory=tuple)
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
    """From the public corpus less its test patients, from reviews, or both. Gives a summary."""
    chosen = method_named(method)
    if chosen.name not in RECIPES:
        raise ResusError(f"{method} keeps the paper's thresholds; train `rules` to refit them.")
    corpus = None
    if data is not None:
        records = development_records(data, part_of(progress, 0, 0.05))
        corpus = Corpus(records, real_strokes(data, FOLDS[1:]), seed)
    teaching = Teaching(corpus, reviewed_lessons(reviewed), effort, seed)
    model = fit(chosen, teaching, part_of(progress, 0.05, 1))
    save(out, model)
    sources = ["the public corpus"] * (corpus is not None)
    sources += [f"{len(reviewed)} reviewed case(s)"] * bool(reviewed)
    return (
        f"Fitted {chosen.name} to {model.description.training['segments']} segments from "
        f"{' and '.join(sources)}.\nTo measure it on other patients, give `resus evaluate` "
        f"--method {method} and --model.\n"
    )


def development_records(data: Path, progress: Progress = no_progress) -> list[LabelledRecord]:
    """The papers train on 80% of the patients, which is all but the test split."""
    return load_corpus(data, Split.TRAIN, progress) + load_corpus(data, Split.VALIDATION)


def fit(method: Method, teaching: Teaching, progress: Progress = no_progress) -> Model:
    if method.name not in RECIPES:
        return Model(Description(FORMAT_VERSION, method.name, thresholds=Thresholds()))
    began_s = time.process_time()
    examples = examples_for(method, teaching, progress=part_of(progress, 0, 0.3))
    model = fit_on(method, RECIPES[method.name], examples, teaching, part_of(progress, 0.3, 1))
    record = {
        "public_corpus": teaching.corpus is not None,
        "reviewed_episodes": len(teaching.reviewed),
        "segments": len(examples),
        "effort": teaching.effort,
        "seed": teaching.seed,
        "cpu_s": round(time.process_time() - began_s),
    }
    return replace(model, description=msgspec.structs.replace(model.description, training=record))


def examples_for(method: Method, teaching: Teaching, progress: Progress = no_progress) -> Examples:
    """Of clean ECG, unless the method's paper trained in compressions. Reviews give up to half."""
    recipe, corpus = RECIPES[method.name], teaching.corpus
    on_clean = method is ARA or not method.for_compressions
    count, episodes = teaching.scaled(recipe.segments, 400), teaching.scaled(_EPISODES, 20)
    sources: list[tuple[Sequence[Lesson], float]] = [(teaching.reviewed, 1.0)]
    progress(0.0, "Mixing episodes")
    if corpus is not None and on_clean:
        sources += [(corpus.records, 0.5), (corpus.clean(episodes // 2), 0.5)]
    elif corpus is not None:
        by_band = method.filter == "rls-band"
        sources += [(corpus.records, 0.08), (corpus.compressed(episodes, by_band), 0.92)]
    rng, in_series = np.random.default_rng(teaching.seed), False if on_clean else None
    blocks = []
    for index, (lessons, share) in enumerate(sources):
        part = part_of(progress, index / len(sources), (index + 1) / len(sources))
        wanted = round(share * count)
        blocks += draw_examples(rng, method, lessons, wanted, recipe.features, in_series, part)
    _check_enough(method, blocks, on_clean)
    return Examples.joined(blocks)


def fit_on(
    method: Method,
    recipe: Recipe,
    examples: Examples,
    teaching: Teaching,
    progress: Progress = no_progress,
) -> Model:
    described, seed = Description(FORMAT_VERSION, method.name), teaching.seed
    if method.reads is Reads.RULE_FEATURES:
        thresholds = fit_thresholds(examples, seed)
        return Model(msgspec.structs.replace(described, thresholds=thresholds))
    if method is ARA:
        return _fit_ara(recipe, examples, teaching, progress)
    if recipe.network is not None:
        torch.manual_seed(seed)
        samples, steps = examples.inputs.shape[1], teaching.scaled(recipe.steps, 30)
        network = fit_network(recipe.network(samples), examples, steps, recipe.rate, progress)
        return exported(described, network, samples)
    progress(0.0, "Selecting features")
    columns = np.arange(len(recipe.features))
    if recipe.selected:
        columns = most_important(examples.inputs, examples.shockable, recipe.selected, seed)
    examples = replace(examples, inputs=examples.inputs[:, columns])
    if method.for_compressions:
        classifier = fit_forest(examples.inputs, examples.shockable, seed)
    else:
        classifier = fit_svm(examples, seed, progress)
    features = tuple(recipe.features[column] for column in columns)
    return exported(
        msgspec.structs.replace(described, features=features), classifier, len(features)
    )


def exported(description: Description, classifier: nn.Module, inputs: int) -> Model:
    names = ["inputs"], ["answers", "hidden"]
    by_row = {name: {0: "rows"} for group in names for name in group}
    return Model(description, as_onnx(classifier, (torch.zeros(2, inputs),), *names, by_row))


def save(folder: Path, model: Model) -> None:
    if model.network:
        write_atomically(folder / NETWORK_FILE, model.network)
    write_atomically(folder / DESCRIPTION_FILE, json_bytes(model.description))


def _fit_ara(recipe: Recipe, clean: Examples, teaching: Teaching, progress: Progress) -> Model:
    rng = np.random.default_rng(teaching.seed)
    rows = teaching.scaled(_ROWS_FOR_A_MEMBER, 400)
    iterations = max(round(recipe.steps * teaching.effort**0.5), 3)
    committee, used = fit_committee(rng, clean, rows, iterations, part_of(progress, 0, 0.9))
    features = tuple(POOL[column] for column in used)
    model = exported(Description(FORMAT_VERSION, ARA.name, features), committee, len(features))
    progress(0.9, "Calibrating")
    lessons = list(teaching.reviewed)
    if teaching.corpus is not None:
        # An artefact is much the same throughout an episode, so many short ones teach the most.
        episodes = teaching.corpus.compressed(teaching.scaled(0.7 * _EPISODES, 20))
        lessons += [episode.opening(40) for episode in episodes]
    return calibrated(model, lessons)


def _check_enough(method: Method, blocks: Sequence[Examples], on_clean: bool) -> None:
    shockable = sum(int(block.shockable.sum()) for block in blocks)
    other = sum(map(len, blocks)) - shockable
    if min(shockable, other) < _LEAST_SEGMENTS:
        where = " outside compressions" if on_clean else ""
        raise ResusError(
            f"{method.name} needs {_LEAST_SEGMENTS} shockable and {_LEAST_SEGMENTS} other segments "
            f"of {method.segment_s} s{where}, and the reviews give {shockable} and {other}."
        )
