"""The recipe of the shipped model, from the public databases.

One network first learns from simulation and from the patients who are in no fold. A copy of it then
learns from all folds but one, for each fold. So the members of the model are also its
cross-validation, and none of the training is spent on measuring alone.
"""

import copy
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import torch

from engine.analysis.pipeline import AnalysisSettings
from engine.evaluation.annotator import Evaluation, evaluate_on_corpus
from engine.evaluation.corpus import LabelledRecord, fold_of, load_folds
from engine.evaluation.splits import FOLDS
from engine.rhythm.model import Description
from engine.support.progress import Progress, no_progress, part_of
from engine.training.card import write_card
from engine.training.episodes import make_episode, real_signals
from engine.training.fitting import Fitting, Schedule
from engine.training.network import Network
from engine.training.runs import Run, check_destination, finish
from engine.training.saving import save_model

COMMON_STEPS, MEMBER_STEPS = 12_000, 3_000
_MEMBER_RATE = 2e-3


def train_on_public(
    data: Path, out: Path, effort: float = 1.0, seed: int = 0, progress: Progress = no_progress
) -> Evaluation:
    """Trains from scratch into `out`, and cross-validates the result."""
    check_destination(out)
    records = load_folds(data, [*FOLDS, None], part_of(progress, 0, 0.003))
    steps = [max(round(full * effort), 4) for full in (COMMON_STEPS, MEMBER_STEPS)]
    common = train_common(data, records, out, Schedule(steps[0], seed), part_of(progress, 0, 0.5))
    members = []
    for fold in FOLDS:
        schedule = member_schedule(fold, steps[1], seed)
        part = part_of(progress, 0.5 + 0.08 * fold, 0.58 + 0.08 * fold)
        members.append(train_member(data, records, out, common, fold, schedule, part))
    record = {"steps": steps, "seed": seed, "records": len(records)}
    description = Description(members=len(members), by_fold=True, training=record)
    save_model(out, members, description)
    settings = AnalysisSettings(model=out)
    evaluation = evaluate_on_corpus(data, settings, FOLDS, 1, part_of(progress, 0.9, 1))
    write_card(out, description, evaluation)
    finish(out)
    return evaluation


def train_common(
    data: Path, records: Sequence[LabelledRecord], out: Path, schedule: Schedule, progress: Progress
) -> Network:
    torch.manual_seed(schedule.seed)
    return _trained(Network(), data, records, out, [], len(FOLDS), schedule, progress)


def member_schedule(fold: int, steps: int, seed: int) -> Schedule:
    own_seed = (len(FOLDS) + 1) * seed + fold + 1
    return Schedule(steps, own_seed, _MEMBER_RATE, from_scratch=False, fixed_front=True)


def train_member(
    data: Path,
    records: Sequence[LabelledRecord],
    out: Path,
    common: Network,
    fold: int,
    schedule: Schedule,
    progress: Progress,
) -> Network:
    """It never sees the patients of `fold`, or that fold's share of the real artefact."""
    others = [other for other in FOLDS if other != fold]
    return _trained(copy.deepcopy(common), data, records, out, others, fold, schedule, progress)


def _trained(
    network: Network,
    data: Path,
    records: Sequence[LabelledRecord],
    out: Path,
    folds: Sequence[int],
    checkpoint: int,
    schedule: Schedule,
    progress: Progress,
) -> Network:
    allowed = [record for record in records if fold_of(record.group) in (None, *folds)]
    make = partial(make_episode, real=real_signals(data, allowed, folds))
    run = Run(Fitting(network, schedule, make), out, repr((schedule, len(allowed))), checkpoint)
    run.until(schedule.steps, progress)
    return network
