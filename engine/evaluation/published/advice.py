"""Advice over whole episodes, window by window, as `resus advise` gives it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from engine.advice import ADVISERS, advise, adviser_version
from engine.compressions import Compressions, detect_compressions
from engine.evaluation import annotator
from engine.evaluation.corpus import REAL_CASES, real_case, reference_stretches
from engine.evaluation.published.protocol_inputs import CONDITIONS, ProtocolInputs
from engine.evaluation.published.results import RATES, Cell, ProtocolResults, ResultTable
from engine.evaluation.published.statistics import per_cent, rates
from engine.evaluation.splits import Split
from engine.evaluation.tally import allowed_rhythms
from engine.evaluation.trials import Trial
from engine.published import METHODS
from engine.rhythm.probabilities import VF
from engine.signals.seconds import middles_of
from engine.spans import covered
from engine.support.arrays import Mask
from engine.support.progress import Progress, no_progress

DetectedTrial = tuple[Trial, Compressions]


def evaluate_advice(
    method: str,
    model: Path | None,
    data: Path | None,
    trials: Sequence[DetectedTrial] = (),
    split: Split = Split.TEST,
    repeats: int = 1,
    progress: Progress = no_progress,
) -> ProtocolResults:
    """On the public corpus under `data`, or else on reviewed `trials`."""
    notes = [f"Method `{method}`, model `{adviser_version(method, model)}`. Per cent of seconds."]
    if data is None:
        notes.append(f"{len(trials)} reviewed case(s). A model trained on them is flattered.")
        counted = dict.fromkeys(CONDITIONS, _by_second(method, model, trials))
    else:
        inputs = ProtocolInputs(data, Path(), repeats, split=split)
        notes.append(f"The {split} split. {inputs.artefact_note} {repeats} random draw(s).")
        counted = {}
        for protocol in CONDITIONS:
            made = annotator.trials_of(protocol, inputs.records, inputs.artefact, repeats, progress)
            episodes = ((trial, detect_compressions(trial.recording)) for trial in made)
            counted[protocol] = _by_second(method, model, episodes)
    rows: list[list[Cell]] = []
    for protocol, (advised, shockable, in_series) in counted.items():
        if (chosen := in_series == protocol.in_series).any():
            found = rates(advised[chosen], shockable[chosen])
            rows.append([protocol.name, int(chosen.sum()), *found])
    return ProtocolResults(notes, [ResultTable("Shock advice", ["", "Seconds", *RATES], rows)])


def on_real_cases(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    episodes = {
        case: (Trial(case, recording, reference_stretches(case)), detect_compressions(recording))
        for case in REAL_CASES
        if (recording := real_case(inputs.data, case)) is not None
    }
    names = [n for n in ADVISERS if n not in METHODS or METHODS[n].for_compressions]
    names += ["cnn-lstm", "svm"]
    seconds: dict[str, Cell] = {}
    rows: list[list[Cell]] = []
    for index, name in enumerate(names):
        progress(index / len(names), f"Running {name}")
        rows.append([name])
        for case, episode in episodes.items():
            advised, shockable, _ = _by_second(name, None, [episode])
            for measure, kind in (("Se", shockable), ("Sp", ~shockable)):
                if kind.any():
                    seconds[f"{case} {measure}"] = int(kind.sum())
                    rows[-1].append(per_cent((advised == shockable)[kind]))
    notes = [
        "Per cent of the model-labelled seconds of the real resuscitations, pauses included.",
        "Training saw the artefact of zoll-x and lifepak15, but none of their rhythms, and nothing "
        "of csv-case.",
    ]
    rows.insert(0, ["Seconds", *seconds.values()])
    return ProtocolResults(notes, [ResultTable("Real resuscitations", ["Method", *seconds], rows)])


def _by_second(method: str, model: Path | None, episodes: Iterable[DetectedTrial]) -> list[Mask]:
    """For each labelled second: whether a shock was advised, was due, and fell in a series."""
    parts = []
    for trial, compressions in episodes:
        middles_s = middles_of(trial.recording.ecg)
        decided = advise(trial.recording, compressions, method, model)
        advised = decided.shockable[np.searchsorted(decided.starts_s, middles_s) - 1]
        allowed = allowed_rhythms(trial, middles_s)
        shockable, other = allowed[:, VF:].any(axis=1), allowed[:, :VF].any(axis=1)
        in_series = covered(middles_s, compressions.spans if trial.series is None else trial.series)
        parts.append(np.array([advised, shockable, in_series])[:, shockable != other])
    return list(np.hstack(parts))
