"""What a simulated reviewer gets right by pauses and transitions, on patients new to the model.

python scripts/benchmark_review.py DATA
"""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.analysis.pipeline import Analysis, AnalysisSettings, analyse
from engine.evaluation import trials
from engine.evaluation.annotator import unseen_folds, unseen_settings
from engine.evaluation.corpus import LabelledRecord, Stretch, load_folds
from engine.evaluation.simulated_reviewer import Score, score_review, sight_of, simulate_review
from engine.labels import SHOCKABLE, Basis, Rhythm
from engine.review.opening import open_review
from engine.signals.traces import cropped
from engine.spans import Span, intersect
from engine.timeline import basis_share

EPISODE_S, SCREENS = 1800.0, 20
_LEAST_LABELLED_S = 900.0
_LONG_SERIES_S, _ARTEFACT_HZ = 120.0, 250
_ORGANISED = frozenset({Rhythm.PEA, Rhythm.PR})
_ARREST = SHOCKABLE | {Rhythm.AS}


@dataclass(frozen=True)
class Outcome:
    group: str
    score: Score
    screens: int = 0
    corrections: int = 0
    seen_share: float = 0.0


def in_long_series(artefact: trials.Artefact) -> trials.Artefact:
    """With the middle of its longest series repeated, from the bottom of one stroke to another."""
    longest = max(artefact.series, key=lambda span: span.duration_s)
    second = _ARTEFACT_HZ
    starts = (round(time_s * second) for time_s in (longest.start_s + 2, longest.end_s - 3))
    first, stop = (at + int(np.argmin(artefact.depth_mm[at : at + second])) for at in starts)
    repeats = round((_LONG_SERIES_S - longest.duration_s) * second / (stop - first))
    ecg, depth_mm = (
        np.insert(samples, stop, np.tile(samples[first:stop], repeats))
        for samples in (artefact.ecg, artefact.depth_mm)
    )
    added_s = repeats * (stop - first) / second
    series = tuple(
        Span(*(time_s + added_s * (time_s >= longest.end_s) for time_s in span))
        for span in artefact.series
    )
    return replace(artefact, ecg=ecg, depth_mm=depth_mm, series=series)


def episodes(
    data: Path, settings: AnalysisSettings, draws: int
) -> Iterator[tuple[str, Analysis, list[Stretch]]]:
    """The last half hour of each long record with an arrest rhythm, under real artefact.

    Neither the patient nor the artefact is known to the part of the model that reads it.
    """
    for fold in unseen_folds(settings):
        artefact = trials.artefact_of(data, [fold])
        for record in load_folds(data, [fold]):
            lead = record.leads[0]
            span = Span(max(lead.end_s - EPISODE_S, 0), lead.end_s)
            truth = truth_in(record, span)
            labelled_s = sum(stretch.span.duration_s for stretch in truth)
            if labelled_s < _LEAST_LABELLED_S or not any(s.rhythms <= _ARREST for s in truth):
                continue
            cut = replace(record, leads=(cropped(lead, span),))
            unseen = unseen_settings(settings, record.group)
            for draw in range(draws):
                rng = np.random.default_rng([draw, *record.name.encode()])
                added = in_long_series(artefact) if draw % 3 else artefact
                trial = trials.under_compressions(rng, trials.through_pads(rng, cut), added)
                yield record.group, analyse(trial.recording, unseen), truth


def truth_in(record: LabelledRecord, span: Span) -> list[Stretch]:
    """The compressions are added, so they say nothing about a pulse: PEA and PR count as one."""
    return [
        Stretch(part, one.rhythms | _ORGANISED if one.rhythms & _ORGANISED else one.rhythms)
        for one in record.stretches
        for part in intersect([one.span], [span])
    ]


def outcomes_of(group: str, analysis: Analysis, truth: list[Stretch]) -> dict[str, Outcome]:
    outcomes = {"Suggestions alone": Outcome(group, score_review(analysis.suggestions, truth))}
    for unreadable in ((), analysis.compressions.spans):
        with tempfile.TemporaryDirectory() as home:
            os.environ["RESUS_HOME"] = home
            session = open_review(analysis, None, "simulated")
            screens = list(simulate_review(session, sight_of(truth, unreadable)))
            session.close()
        ways = {f"Stopped at {SCREENS} screens": screens[:SCREENS], "To the end": screens}
        if unreadable:
            ways = {"To the end, reading no filtered ECG": screens}
        for way, shown in ways.items():
            timeline, corrections = shown[-1].timeline, sum(s.corrections for s in shown)
            score, seen = score_review(timeline, truth), basis_share(timeline, Basis.SEEN)
            outcomes[way] = Outcome(group, score, len(shown), corrections, seen)
    return outcomes


def right_of(outcomes: Sequence[Outcome]) -> float:
    return 1 - sum(o.score.wrong_s for o in outcomes) / sum(o.score.known_s for o in outcomes)


def interval_of(outcomes: Sequence[Outcome]) -> list[float]:
    """95%, by drawing patients again."""
    patients = [[o for o in outcomes if o.group == g] for g in sorted({o.group for o in outcomes})]
    draws = np.random.default_rng(0).integers(len(patients), size=(1000, len(patients)))
    shares = [right_of([o for index in draw for o in patients[index]]) for draw in draws]
    return [float(share) for share in np.quantile(shares, [0.025, 0.975])]


def row_of(way: str, outcomes: Sequence[Outcome]) -> str:
    scores, screens = [o.score for o in outcomes], [o.screens for o in outcomes]
    worst = sorted(outcomes, key=lambda o: o.score.right)[: max(round(len(outcomes) / 10), 1)]
    low, high = interval_of(outcomes)
    cells = (
        way,
        f"{right_of(outcomes):.1%} ({100 * low:.1f} to {100 * high:.1f})",
        f"{right_of(worst):.1%}",
        f"{sum(score.right >= 0.99 for score in scores)} of {len(scores)}",
        f"{sum(s.vf_missed_s for s in scores):.0f} of {sum(s.vf_s for s in scores):.0f} s",
        f"{sum(s.vf_runs_missed for s in scores)} of {sum(s.vf_runs for s in scores)}",
        f"{np.median(screens):.0f}, {max(screens)}",
        f"{np.median([o.corrections for o in outcomes]):.0f}",
        f"{np.mean([o.seen_share for o in outcomes]):.0%}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the public databases")
    parser.add_argument("--draws", type=int, default=3, help="of the artefact, for each record")
    parser.add_argument("--model", type=Path, help="in place of the shipped one")
    arguments = parser.parse_args()
    settings = AnalysisSettings(model=arguments.model)
    results = [outcomes_of(*one) for one in episodes(arguments.data, settings, arguments.draws)]
    ends = [result["To the end"] for result in results]
    print(
        f"{len(ends)} episodes of {len({o.group for o in ends})} patients, with"
        f" {sum(o.score.known_s for o in ends) / 60:.0f} labelled minutes."
        f" {sum(o.screens <= SCREENS for o in ends)} of them end within {SCREENS} screens.\n\n"
        "| Review | Time right (95% interval) | Worst tenth | Episodes at 99% | VF missed"
        " | Runs of VF missed whole | Screens: median, most | Corrections: median | Seen |\n"
        + "|---" * 9
        + "|"
    )
    for way in results[0]:
        print(row_of(way, [result[way] for result in results]))


if __name__ == "__main__":
    main()
