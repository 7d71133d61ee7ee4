"""The recipe of the shipped model, from the public databases."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from engine.analysis import AnalysisSettings
from engine.evaluation.annotator import REPEATS, Evaluation, evaluate_on_corpus
from engine.evaluation.corpus import load_corpus
from engine.evaluation.splits import Split
from engine.progress import Progress, no_progress, part_of
from engine.rhythm.model import Calibration, Description
from engine.training.artefacts import real_strokes
from engine.training.calibration import calibrate
from engine.training.card import write_card
from engine.training.donors import Donors
from engine.training.episodes import Episode, Material, make_episode
from engine.training.fitting import Fitting, Schedule
from engine.training.network import Network
from engine.training.runs import Run, check_destination
from engine.training.saving import save_model

STEPS = 20_000
# Patients with VF, VT or asystole are too few to spare. So the validation patients first serve,
# unseen, to calibrate, and then join the training. The test patients never do.
_CALIBRATED_AT = 0.7
_CALIBRATION_EPISODES = 400


def train_on_public(
    data: Path, out: Path, effort: float = 1.0, seed: int = 0, progress: Progress = no_progress
) -> Evaluation:
    """Trains from scratch into `out`, and measures the result on the test patients."""
    check_destination(out)
    train = load_corpus(data, Split.TRAIN, part_of(progress, 0, 0.002))
    validation = load_corpus(data, Split.VALIDATION, part_of(progress, 0.002, 0.003))
    load_corpus(data, Split.TEST)  # if these cannot be read, say so now rather than in an hour
    strokes = real_strokes(data)
    early, late = (Material(Donors(records), strokes) for records in (train, train + validation))

    def make(rng: Generator, done: float) -> Episode:
        # The margin covers episodes that are made ahead of their step.
        return make_episode(rng, late if done > _CALIBRATED_AT + 0.01 else early)

    schedule = Schedule(max(round(STEPS * effort), 4), seed)
    record = {
        "steps": schedule.steps,
        "seed": seed,
        "training_records": len(train),
        "validation_records": len(validation),
        "real_artefact": [
            f"{one.case} {one.span.start_s:g}-{one.span.end_s:g} s ({one.compressor}, "
            f"{'as recorded over asystole' if one.pure else 'averaged over strokes'})"
            for one in strokes
        ],
    }
    torch.manual_seed(seed)
    network = Network()
    run = Run(Fitting(network, schedule, make), out, repr(record))
    training = part_of(progress, 0.003, 0.96)
    run.until(int(_CALIBRATED_AT * schedule.steps), training)
    if not run.notes:
        unseen = _episodes(Material(Donors(validation)), seed, effort)
        run.notes = calibrate(network, unseen)
    run.until(schedule.steps, training)

    description = Description(calibration=Calibration(**run.notes), training=record)
    save_model(out, network, description)
    repeats = max(1, round(REPEATS * min(effort, 1)))
    evaluation = evaluate_on_corpus(
        data, AnalysisSettings(model=out), Split.TEST, repeats, part_of(progress, 0.96, 1)
    )
    write_card(out, description, evaluation)
    run.finish()
    return evaluation


def _episodes(material: Material, seed: int, effort: float) -> Sequence[Episode]:
    count = max(round(_CALIBRATION_EPISODES * min(effort, 1)), 8)
    return [make_episode(np.random.default_rng([seed, 2, n]), material) for n in range(count)]
