"""The recipe of the shipped model, from the public databases."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
import torch
from numpy.random import Generator

from engine.analysis.pipeline import AnalysisSettings
from engine.evaluation.annotator import REPEATS, Evaluation, evaluate_on_corpus
from engine.evaluation.corpus import load_corpus
from engine.evaluation.splits import Split
from engine.rhythm.model import Calibration, Description
from engine.support.progress import Progress, no_progress, part_of
from engine.training.artefacts import real_strokes
from engine.training.calibration import calibrate
from engine.training.card import write_card
from engine.training.episodes import RealSignals, TrainingEpisode, make_episode
from engine.training.fitting import Fitting, Schedule
from engine.training.network import Network
from engine.training.runs import Run, check_destination, finish
from engine.training.saving import save_model
from engine.training.source_ecg import SourceEcg

STEPS = (16_000, 12_000)
"""Of each network. The first sees further through artefact; the second fits its patients less."""

# Patients with VF, VT or asystole are too few to spare, and so is real artefact. So the validation
# split first serves, unseen, to calibrate, and then joins the training. The test split never does.
_CALIBRATED_AT = 0.7
_CALIBRATION_EPISODES = 400
# The ensemble needs this share of its members' temperature: measured on validation patients, with
# networks that had not seen them.
_AVERAGING_SOFTENS = 0.8
# Episodes hold less asystole and VT than other rhythms, which tells where the ECG leaves doubt.
# These even out the sensitivities on the validation split.
_ASYSTOLE_OFFSET, _VT_OFFSET = 0.8, 0.7


def train_on_public(
    data: Path, out: Path, effort: float = 1.0, seed: int = 0, progress: Progress = no_progress
) -> Evaluation:
    """Trains from scratch into `out`, and measures the result on the test patients."""
    check_destination(out)
    train = load_corpus(data, Split.TRAIN, part_of(progress, 0, 0.002))
    validation = load_corpus(data, Split.VALIDATION, part_of(progress, 0.002, 0.003))
    load_corpus(data, Split.TEST)  # if these cannot be read, say so now rather than in an hour
    early = RealSignals(SourceEcg(train), real_strokes(data))
    late = RealSignals(SourceEcg(train + validation), real_strokes(data, with_validation=True))

    def make(rng: Generator, done: float) -> TrainingEpisode:
        # The margin covers episodes that are made ahead of their step.
        return make_episode(rng, late if done > _CALIBRATED_AT + 0.01 else early)

    steps = [max(round(full * effort), 4) for full in STEPS]
    record = {
        "steps": steps,
        "seed": seed,
        "training_records": len(train),
        "validation_records": len(validation),
        "real_artefact": [
            f"{one.case} {one.span.start_s:g}-{one.span.end_s:g} s ({one.compressor}, "
            f"{'as recorded over asystole' if one.pure else 'averaged over strokes'})"
            for one in late.strokes
        ],
    }
    shares = 0.003 + 0.957 * np.cumsum([0, *steps]) / sum(steps)
    networks, temperatures = [], []
    for member, count in enumerate(steps):
        schedule = Schedule(count, len(steps) * seed + member)
        torch.manual_seed(schedule.seed)
        networks.append(Network())
        run = Run(Fitting(networks[-1], schedule, make), out, repr(record), member)
        training = part_of(progress, *shares[member : member + 2])
        run.until(int(_CALIBRATED_AT * count), training)
        if not run.notes:
            unseen = _episodes(RealSignals(SourceEcg(validation)), schedule.seed, effort)
            run.notes = calibrate(networks[-1], unseen)
        run.until(count, training)
        temperatures.append(run.notes)

    softened = {
        key: round(_AVERAGING_SOFTENS * fmean(one[key] for one in temperatures), 3)
        for key in run.notes
    }
    calibration = Calibration(
        **softened, asystole_offset_in_compressions=_ASYSTOLE_OFFSET, vt_offset=_VT_OFFSET
    )
    description = Description(calibration=calibration, training=record)
    save_model(out, networks, description)
    repeats = max(1, round(REPEATS * min(effort, 1)))
    evaluation = evaluate_on_corpus(
        data, AnalysisSettings(model=out), Split.TEST, repeats, part_of(progress, 0.96, 1)
    )
    write_card(out, description, evaluation)
    finish(out)
    return evaluation


def _episodes(real: RealSignals, seed: int, effort: float) -> Sequence[TrainingEpisode]:
    count = max(round(_CALIBRATION_EPISODES * min(effort, 1)), 8)
    return [make_episode(np.random.default_rng([seed, 2, n]), real) for n in range(count)]
