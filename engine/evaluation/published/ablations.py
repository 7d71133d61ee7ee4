"""Rad's protocol: the annotator over whole episodes, with and without each of its steps."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from engine.compressions import Compressions, detect_compressions
from engine.evaluation import annotator
from engine.evaluation.corpus import fold_of
from engine.evaluation.metrics import MERGED, Scores, score
from engine.evaluation.published import plots
from engine.evaluation.published.protocol_inputs import CONDITIONS, ProtocolInputs
from engine.evaluation.published.results import Cell, ProtocolResults, ResultTable
from engine.evaluation.tally import Tally, tally
from engine.evaluation.trials import Trial
from engine.filters import apply_filter
from engine.published import rad
from engine.published.models import PublishedModel, load_model
from engine.published.segments import own_filter
from engine.rhythm import Probabilities, decode, estimate
from engine.support.progress import Progress, part_of


def ara_by_step(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """On the very mixtures that `resus evaluate` gives the default annotator."""
    model, tables = load_model(rad.ARA), []
    for column, protocol in enumerate(CONDITIONS):
        part = part_of(progress, 0.25 * column, 0.25 + 0.75 * column)
        tallies: dict[str, list[Tally]] = defaultdict(list)
        for trial in annotator.trials_of(
            protocol, inputs.records, inputs.artefact, inputs.repeats, part
        ):
            compressions = (
                detect_compressions(trial.recording) if protocol.in_series else Compressions()
            )
            for name, read in _readings(trial, compressions, model, protocol.in_series):
                counted = tally(trial, decode(trial.recording, compressions, read), read)
                tallies[name].append(counted.where(counted.in_series == protocol.in_series))
        papers = {name: both[column] for name, both in rad.REPORTED_BY_STEP.items()}
        rows = [
            _row(name, score(Tally.joined(parts)), papers.get(name))
            for name, parts in tallies.items()
        ]
        header = ["Step", *MERGED, "Mean", "Mean, 95%", "Mean of five", "Mean of five, paper"]
        tables.append(ResultTable(protocol.name, header, rows))
    plots.bars(inputs.out / "ara.png", tables[1:], "Mean")
    notes = [
        f"Sensitivity per second on the {inputs.split} patients' whole records. The mean has PEA "
        "and PR as one class; the mean of five, which the paper reports, has them apart.",
        f"{inputs.artefact_note} {inputs.repeats} random draw(s) for each record.",
    ]
    return ProtocolResults(notes, tables)


def _readings(
    trial: Trial, compressions: Compressions, model: PublishedModel, in_series: bool
) -> Iterator[tuple[str, Probabilities]]:
    recording, ecg, series = trial.recording, trial.recording.ecg, compressions.spans
    outputs = rad.committee_outputs(ecg, own_filter(recording, compressions, rad.ARA), model)
    values, readable = rad.probabilities(outputs, series, model.description), outputs.readable
    averaged = rad.averaged(outputs.values, readable).argmax(axis=1)
    steps = {
        "Committee alone": outputs.values.argmax(axis=1),
        "+ 9 s average": averaged,
        "+ 6 s rule (ara)": (as_published := rad.sustained(averaged, readable)),
    }
    if in_series:
        unfiltered = rad.averaged(rad.committee_outputs(ecg, ecg, model).values, readable)
        corrected = rad.sustained(rad.likeliest(outputs, values, series), readable)
        in_context = rad.same_before_and_after(as_published, outputs, series)
        steps |= {
            "The same, with no filter": rad.sustained(unfiltered.argmax(axis=1), readable),
            "The same, with context (ara-context)": in_context,
            "The same, corrected (ara-corrected)": corrected,
        }
    embedding, no_pulse = np.ones((len(values), 1), np.float16), np.zeros(len(values), np.float32)
    for name, labels in steps.items():
        fields = ecg.start_s, values.astype(np.float32), readable, embedding, no_pulse
        yield name, Probabilities(*fields, labels)
    filtered = apply_filter(recording, compressions)
    yield "default", estimate(recording, compressions, filtered, fold=fold_of(trial.group))


def _row(name: str, scores: Scores, paper: float | None) -> list[Cell]:
    mean = scores.merged.mean_sensitivity
    interval = None if mean.interval_95 is None else "{}-{}".format(*mean.interval_95)
    each = (figure.value for figure in scores.merged.sensitivity)
    return [name, *each, mean.value, interval, scores.five.mean_sensitivity.value, paper]
