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
from engine.evaluation.corpus import LabelledRecord, Stretch, load_corpus
from engine.evaluation.simulated_reviewer import Score, score_review, sight_of, simulate_review
from engine.evaluation.splits import Split
from engine.labels import Basis, Rhythm
from engine.review.opening import open_review
from engine.signals.traces import cropped
from engine.spans import Span, intersect
from engine.timeline import basis_share

EPISODE_S, SCREENS = 1800.0, 20
_LEAST_LABELLED_S = 900.0
_ORGANISED = frozenset({Rhythm.PEA, Rhythm.PR})


@dataclass(frozen=True)
class Outcome:
    group: str
    score: Score
    screens: int = 0
    corrections: int = 0
    seen_share: float = 0.0


def unseen_records(
    data: Path, settings: AnalysisSettings
) -> Iterator[tuple[LabelledRecord, trials.Artefact, AnalysisSettings]]:
    """Each with an artefact and a model that have nothing to do with its patient."""
    split = Split.TEST
    artefact = trials.held_out_artefact(data, split)
    for record in load_corpus(data, split):
        yield record, artefact, settings


def episodes(
    data: Path, settings: AnalysisSettings, draws: int
) -> Iterator[tuple[str, Analysis, list[Stretch]]]:
    """The last half hour of each long record with an arrest rhythm, under real artefact."""
    for record, artefact, unseen in unseen_records(data, settings):
        lead = record.leads[0]
        span = Span(max(lead.end_s - EPISODE_S, 0), lead.end_s)
        # The compressions are added, so they say nothing about a pulse: PEA and PR count as one.
        truth = [
            Stretch(part, _ORGANISED if stretch.rhythms <= _ORGANISED else stretch.rhythms)
            for stretch in record.stretches
            for part in intersect([stretch.span], [span])
        ]
        labelled_s = sum(stretch.span.duration_s for stretch in truth)
        if labelled_s < _LEAST_LABELLED_S or all(s.rhythms == _ORGANISED for s in truth):
            continue
        cut = replace(record, leads=(cropped(lead, span),))
        for draw in range(draws):
            rng = np.random.default_rng([draw, *record.name.encode()])
            trial = trials.under_compressions(rng, trials.through_pads(rng, cut), artefact)
            yield record.group, analyse(trial.recording, unseen), truth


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
