"""The shipped models and the default annotator, on the same segments of the test patients."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.evaluation.annotator import EVERYDAY_DATABASES
from engine.evaluation.published import plots, scored_segments
from engine.evaluation.published.protocol_inputs import ProtocolInputs
from engine.evaluation.published.results import (
    Cell,
    ProtocolResults,
    ResultTable,
    aha_table,
    counted,
    mcnemar_table,
    rates_table,
    reported_with,
)
from engine.evaluation.published.scored_segments import DEFAULT, ScoredEcg, Truth, truth_of
from engine.evaluation.published.statistics import per_cent, rates
from engine.published import METHODS
from engine.published.advising import majority
from engine.published.ayala import REPORTED_BY_STAGE, STAGES
from engine.published.models import load_model
from engine.support.arrays import Mask
from engine.support.progress import Progress, no_progress, part_of

FOR_COMPRESSIONS = tuple(name for name, method in METHODS.items() if method.for_compressions)
_LENGTHS_S = (2, 3, 4, 8)


def in_compressions(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    draws = range(inputs.repeats)
    manual = [
        scored_segments.compressed_strips(inputs.records, inputs.artefact, draw) for draw in draws
    ]
    names = (*FOR_COMPRESSIONS, "cnn-lstm", DEFAULT)
    advised, truth = _on_draws(names, manual, part_of(progress, 0.1, 0.6))
    band = [scored_segments.band_strips(inputs.records, draw) for draw in draws]
    under_band = _on_draws((*FOR_COMPRESSIONS, DEFAULT), band, part_of(progress, 0.6, 1))

    first = np.arange(len(truth.kinds)) < len(manual[0])
    once, truth_once = _where(advised, first), truth.where(first)
    pairs = [("cnn-manual", "swt-forest"), *((DEFAULT, name) for name in FOR_COMPRESSIONS)]
    tables = [
        rates_table("Manual compressions", advised, truth, reported_with("lms", "rls")),
        rates_table("Simulated band", *under_band, reported_with("rls-band")),
        aha_table("AHA goals, manual compressions", once, truth_once),
        mcnemar_table("McNemar's test, manual compressions", once, truth_once, pairs),
    ]
    plots.beside_the_papers(inputs.out / "compressions.png", tables[:2])
    notes = [
        f"Strips of {scored_segments.STRIP_S} s from the {inputs.split} patients: "
        f"{counted(truth_once)}.",
        f"{inputs.artefact_note} Rates pool {inputs.repeats} random draw(s); limits and tests use "
        "the first.",
    ]
    return ProtocolResults(notes, tables)


def on_clean_ecg(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    """Nothing in this is random, so it is not repeated."""
    by_length: list[list[Cell]] = []
    tables, notes = [], []
    for index, length_s in enumerate(_LENGTHS_S):
        clean = scored_segments.clean_segments(inputs.records, length_s)
        names = [n for n, m in METHODS.items() if not m.for_compressions and m.window_s == length_s]
        part = part_of(progress, index / len(_LENGTHS_S), (index + 1) / len(_LENGTHS_S))
        advised, truth = _on_draws([*names, DEFAULT], [clean], part)
        if usual := length_s == METHODS["cnn-lstm"].window_s:
            alone = scored_segments.without_context(clean)
            advised[f"{DEFAULT}, no context"] = scored_segments.advised_by_default(alone)
        kept, curated = _where(advised, truth.curated), truth.where(truth.curated)
        ours, default = (rates(kept[name], curated.shockable) for name in (names[0], DEFAULT))
        paper = METHODS[names[0]].reported
        by_length.append([length_s, *ours[:3], paper, default.balanced])
        if usual:
            pairs = [(names[0], name) for name in names[1:]] + [(DEFAULT, name) for name in names]
            tables = [
                rates_table("Clean ECG, 4 s", kept, curated, reported_with("none")),
                rates_table("With asystole, fine VF and slow VT", advised, truth, {}),
                aha_table("AHA goals", advised, truth),
                mcnemar_table("McNemar's test", kept, curated, pairs),
            ]
            notes = [
                f"VFDB and CUDB as recorded, from the {inputs.split} patients. Asystole, fine VF "
                f"and slow VT are left out unless it says otherwise: at 4 s, {counted(curated)}.",
                "The default annotator reads each whole record, unless its row says otherwise.",
            ]
            others = ("cardially", *EVERYDAY_DATABASES)
            if elsewhere := scored_segments.clean_segments(inputs.records, length_s, others):
                advised, truth = _on_draws([*names, DEFAULT], [elsewhere], no_progress)
                tables.append(rates_table("Other databases", advised, truth, {}))
                notes.append(
                    "The other databases are out-of-hospital VF, and Holter and hand-held ECG: "
                    f"{counted(truth)}."
                )
    header = ["Seconds", "Se", "Sp", "Balanced", "Balanced, paper", "Balanced, default"]
    tables.append(ResultTable("cnn-lstm by segment length", header, by_length))
    plots.beside_the_papers(inputs.out / "clean.png", tables[:1])
    plots.lines(inputs.out / "segment-length.png", [tables[-1]], header[3:])
    return ProtocolResults(notes, tables)


def rules_by_stage(inputs: ProtocolInputs, progress: Progress) -> ProtocolResults:
    strips = [
        one
        for draw in range(inputs.repeats)
        for one in scored_segments.compressed_strips(inputs.records, inputs.artefact, draw)
    ]
    truth = truth_of(strips)
    kinds = np.where(truth.shockable, "Shockable", truth.kinds)
    tables = []
    for index, name in enumerate(("rules-published", "rules")):
        progress(index / 2, name)
        votes = scored_segments.votes_on(METHODS[name], load_model(METHODS[name]), strips)
        outcomes = np.asarray(votes.outcomes)
        rows: list[list[Cell]] = []
        for kind, paper in REPORTED_BY_STAGE.items():
            ours = (per_cent(outcomes[kinds == kind].ravel() == n) for n in range(len(paper)))
            shares = (f"{our:.1f} ({their})" for our, their in zip(ours, paper, strict=True))
            rows.append([kind, *shares, per_cent(majority(votes)[kinds == kind] > 0.5)])
        tables.append(ResultTable(name, ["Rhythm", *STAGES, "shock", "shock, by majority"], rows))
    notes = [
        f"The share of 3 s segments that each stage rules out, with the paper's in brackets. "
        f"{inputs.repeats} draw(s) of strips from the {inputs.split} patients: {counted(truth)}.",
        inputs.artefact_note,
    ]
    return ProtocolResults(notes, tables)


def _on_draws(
    names: Sequence[str], draws: Iterable[Sequence[ScoredEcg]], progress: Progress
) -> tuple[dict[str, Mask], Truth]:
    every = [one for draw in draws for one in draw]
    advised = {}
    for index, name in enumerate(names):
        progress(index / len(names), f"Running {name}")
        advised[name] = _advised_by(name, every)
    return advised, truth_of(every)


def _advised_by(name: str, scored: Sequence[ScoredEcg]) -> Mask:
    if name == DEFAULT:
        return scored_segments.advised_by_default(scored)
    return scored_segments.advised_by(METHODS[name], load_model(METHODS[name]), scored)


def _where(advised: dict[str, Mask], chosen: Mask) -> dict[str, Mask]:
    return {name: shocks[chosen] for name, shocks in advised.items()}
