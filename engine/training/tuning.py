"""Fine-tunes the default annotator on a team's own reviewed episodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from engine.analysis.pipeline import AnalysisSettings
from engine.errors import ResusError
from engine.evaluation.annotator import Evaluation
from engine.evaluation.corpus import load_folds, seconds_by_group
from engine.evaluation.metrics import Scores
from engine.evaluation.reviewed import ReviewedCase, evaluate_on_reviewed
from engine.evaluation.splits import FOLDS, Split, split_groups
from engine.filters import apply_filter
from engine.labels import Basis, Rhythm
from engine.rhythm.inputs import network_inputs
from engine.rhythm.model import SHIPPED, load_model
from engine.rhythm.quality import blind_spans
from engine.signals.seconds import seconds_in
from engine.spans import covered
from engine.support.progress import Progress, no_progress, part_of
from engine.training.card import write_tuned_card
from engine.training.episodes import (
    SECONDS,
    RealSignals,
    TrainingEpisode,
    make_episode,
    signals_of_folds,
)
from engine.training.fitting import Fitting, Schedule
from engine.training.runs import Run, check_destination, finish
from engine.training.saving import load_networks, save_model
from engine.training.source_ecg import BITS, SourceEcg

_SHARES = {Split.TRAIN: 0.75, Split.TEST: 0.25}
_PULSE = {Rhythm.PEA: 0.0, Rhythm.PR: 1.0}
_RATE = 1e-4  # faster, and a few cases pull it away from all other patients
_SECONDS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS = 30, 200, 3000


@dataclass(frozen=True)
class Tuning:
    learned_from: tuple[str, ...]  # names of cases
    held_out: tuple[str, ...]
    before: Evaluation  # on the cases held out
    after: Evaluation

    @property
    def got_worse(self) -> bool:
        return _seconds_right(self.after) < _seconds_right(self.before)


def fine_tune(
    cases: Sequence[ReviewedCase],
    out: Path,
    data: Path | None = None,
    base: Path | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Tuning:
    """Starts from `base`, or the shipped model.

    Half of every batch is made as for the shipped model, so that rhythms which the team's cases
    lack are not forgotten: from the public databases under `data`, or else purely simulated.
    """
    check_destination(out)
    described = load_model(base).description
    networks = load_networks(base or SHIPPED)
    learning, held_out = hold_out(cases, seed)
    before = evaluate_on_reviewed(
        held_out, AnalysisSettings(model=base), part_of(progress, 0, 0.05)
    )
    episodes: list[TrainingEpisode] = []
    for done, case in enumerate(learning):
        progress(0.05 + 0.05 * done / len(learning), "Preparing the reviewed episodes")
        episodes += episodes_of(case)
    records = [] if data is None else load_folds(data, [*FOLDS, None])

    seconds = round(sum(one.span.duration_s for case in learning for one in case.stretches))
    steps = np.clip(seconds / _SECONDS_PER_STEP, _FEWEST_STEPS, _MOST_STEPS)
    schedule = Schedule(
        max(round(steps * effort), 2),
        seed,
        _RATE,
        from_scratch=False,
        fixed_front=bool(described.members),
    )
    record = {
        "steps": schedule.steps,
        "seed": seed,
        "from_model": before.model_version,
        "cases_learned_from": len(learning),
        "cases_held_out": len(held_out),
        "reviewed_seconds": seconds,
        "with_public_data": data is not None,
    }
    for member, network in enumerate(networks):
        # No member may learn the fold that it is measured on. Format 1 has only the test fold.
        folds = [fold for fold in FOLDS if fold != (member if described.members else 0)]
        real = (
            RealSignals(SourceEcg([])) if data is None else signals_of_folds(data, records, folds)
        )
        fitting = Fitting(network, schedule, partial(make_episode, real=real), episodes)
        shares = 0.1 + 0.85 * np.array([member, member + 1]) / len(networks)
        Run(fitting, out, repr(record), member).until(schedule.steps, part_of(progress, *shares))

    description = replace(described, training=record)
    save_model(out, networks, description)
    after = evaluate_on_reviewed(held_out, AnalysisSettings(model=out), part_of(progress, 0.95, 1))
    write_tuned_card(out, description, before, after)
    finish(out)
    return Tuning(_names(learning), _names(held_out), before, after)


def hold_out(
    cases: Sequence[ReviewedCase], seed: int
) -> tuple[list[ReviewedCase], list[ReviewedCase]]:
    """The cases to learn from, and about a quarter to measure on, with each rhythm if it can be."""
    if len(cases) < 2:
        raise ResusError("Fine-tuning needs two reviewed cases or more, as one must be held out.")
    labelled = ((case.recording.fingerprint, case.stretches) for case in cases)
    assigned = split_groups(seconds_by_group(labelled), _SHARES, seed)
    learning = [case for case in cases if assigned[case.recording.fingerprint] is Split.TRAIN]
    held_out = [case for case in cases if assigned[case.recording.fingerprint] is Split.TEST]
    if not held_out:  # no two cases share a rhythm
        held_out.append(learning.pop())
    return learning, [_without_inferred(case) for case in held_out]


def _without_inferred(case: ReviewedCase) -> ReviewedCase:
    """Inferred labels are the old model's own, so a score on them could only favour it."""
    kept = tuple(segment for segment in case.decided if segment.basis is not Basis.INFERRED)
    trimmed = ReviewedCase(case.recording, case.setup, kept)
    return trimmed if trimmed.stretches else case


def episodes_of(case: ReviewedCase) -> Iterator[TrainingEpisode]:
    """Undecided time is context for the network, and asks nothing of it."""
    recording, compressions = case.recording, case.compressions()
    ecg, blind = recording.ecg, blind_spans(recording)
    filtered = apply_filter(recording, compressions, case.setup.filter)
    last = max(seconds_in(ecg) - SECONDS, 0)
    for first in sorted({*range(0, last, SECONDS), last}):
        middles_s = ecg.start_s + first + 0.5 + np.arange(SECONDS, dtype=np.float64)
        labels = np.zeros(SECONDS, dtype=np.uint8)
        pulse, noise = np.full((2, SECONDS), np.nan, dtype=np.float32)
        for segment in case.decided:
            part = slice(*np.searchsorted(middles_s, segment.span))
            labels[part] = BITS.get(segment.rhythm, 0)
            pulse[part] = _PULSE.get(segment.rhythm, np.nan)
            noise[part] = segment.rhythm is Rhythm.UNCERTAIN
        hidden = covered(middles_s, blind)
        labels[hidden], pulse[hidden], noise[hidden] = 0, np.nan, np.nan
        if not np.isnan(noise).all():
            inputs = network_inputs(ecg, filtered, compressions, blind, first, SECONDS)
            yield TrainingEpisode.of(inputs, labels, pulse, noise)


def _names(cases: Sequence[ReviewedCase]) -> tuple[str, ...]:
    return tuple(case.recording.name for case in cases)


def _seconds_right(evaluation: Evaluation) -> float:
    def right(scores: Scores) -> float:
        return scores.seconds * (scores.five.right.value or 0)

    return sum(map(right, evaluation.scores.values()))
