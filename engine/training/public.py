"""The recipe of the shipped model, from the public databases.

One network first learns from simulation and from the patients who are in no fold. A copy of it then
learns from all folds but one, for each fold. So the members of the model are also its
cross-validation, and none of the training is spent on measuring alone.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from engine.analysis.pipeline import AnalysisSettings
from engine.evaluation.annotator import Evaluation, evaluate_on_corpus
from engine.evaluation.corpus import LabelledRecord, fold_of, load_folds
from engine.evaluation.splits import FOLDS
from engine.rhythm.model import FORMAT_VERSION, Calibration, Description
from engine.support.progress import Progress, no_progress, part_of
from engine.training.calibration import from_other_folds, temperatures
from engine.training.card import write_card
from engine.training.episodes import make_episode, real_signals, signals_of_folds
from engine.training.fitting import Fitting, Schedule
from engine.training.network import Network
from engine.training.runs import Run, check_destination, finish
from engine.training.saving import save_model

COMMON_STEPS, MEMBER_STEPS = 24_000, 12_000
_MEMBER_RATE = 3e-3
_CALIBRATION_EPISODES = 120
# Missed VF is the worst error, so a close call goes to a shockable rhythm.
_OFFSETS = {"vt_offset": 0.75, "vf_offset": 1.0}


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
    count = max(round(_CALIBRATION_EPISODES * min(effort, 1)), 4)
    record = {"steps": steps, "seed": seed, "records": len(records)}
    description = described(data, records, members, count, record)
    save_model(out, members, description)
    settings = AnalysisSettings(model=out)
    evaluation = evaluate_on_corpus(data, settings, FOLDS, 1, part_of(progress, 0.9, 1))
    write_card(out, description, evaluation)
    finish(out)
    return evaluation


def described(
    data: Path,
    records: Sequence[LabelledRecord],
    members: Sequence[Network],
    episodes: int,
    record: dict[str, Any],
) -> Description:
    """With a calibration from so many `episodes` of each fold, read by the member that lacks it."""
    by_fold = []
    for fold, member in zip(FOLDS, members, strict=True):
        own = [one for one in records if fold_of(one.group) == fold]
        unseen = replace(real_signals(data, own, [fold]), noise=())
        unseen = replace(unseen, strokes=[strokes for strokes in unseen.strokes if strokes.pure])
        generators = (np.random.default_rng([fold, 2, index]) for index in range(episodes))
        by_fold.append(temperatures(member, (make_episode(rng, unseen) for rng in generators)))
    calibrations = tuple(Calibration(**own, **_OFFSETS) for own in from_other_folds(by_fold))
    record = {**record, "real_artefact": bool(unseen.strokes)}
    return Description(FORMAT_VERSION, members=calibrations, training=record)


def train_common(
    data: Path, records: Sequence[LabelledRecord], out: Path, schedule: Schedule, progress: Progress
) -> Network:
    torch.manual_seed(schedule.seed)
    return _trained(Network(), data, records, out, [], len(FOLDS), schedule, progress)


def member_schedule(fold: int, steps: int, seed: int) -> Schedule:
    own_seed = (len(FOLDS) + 1) * seed + fold + 1
    return Schedule(steps, own_seed, _MEMBER_RATE, from_scratch=False)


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
    make = partial(make_episode, real=signals_of_folds(data, records, folds))
    recipe = repr((schedule, len(records)))
    run = Run(Fitting(network, schedule, make), out, recipe, checkpoint)
    run.until(schedule.steps, progress)
    return network
