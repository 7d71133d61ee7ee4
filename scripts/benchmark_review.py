"""What the queue and the offers save a simulated reviewer, on patients that the model never saw.

python scripts/benchmark_review.py DATA [--plot docs/images/guided-review.png]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.analysis.pipeline import Analysis, AnalysisSettings, analyse
from engine.evaluation import trials
from engine.evaluation.corpus import Stretch, load_corpus
from engine.evaluation.simulated_reviewer import Course, simulate_review
from engine.evaluation.splits import Split
from engine.labels import Rhythm
from engine.review import history, labelling
from engine.review.document import Action, begin_review
from engine.review.guidance.offers import offer_after_correction
from engine.simulation import simulate_arrest

GOAL = 0.99
WAYS = {
    "Start to end": {"by_queue": False, "with_offers": False},
    "Queue": {"by_queue": True, "with_offers": False},
    "Queue with offers": {"by_queue": True, "with_offers": True},
}
_ORGANISED = frozenset({Rhythm.PEA, Rhythm.PR})


def episodes(
    data: Path, split: Split, draws: int, model: Path | None
) -> Iterator[tuple[Analysis, list[Stretch]]]:
    """Each record that holds an arrest rhythm, under the split's share of the real artefact."""
    artefact = trials.held_out_artefact(data, split)
    for record in load_corpus(data, split):
        if all(stretch.rhythms == {Rhythm.PR} for stretch in record.stretches):
            continue
        # The compressions are added, so they say nothing about a pulse: PEA and PR count as one.
        truth = [
            replace(stretch, rhythms=_ORGANISED) if stretch.rhythms <= _ORGANISED else stretch
            for stretch in record.stretches
        ]
        for draw in range(draws):
            rng = np.random.default_rng([draw, *record.name.encode()])
            trial = trials.under_compressions(rng, trials.through_pads(rng, record), artefact)
            yield analyse(trial.recording, AnalysisSettings(model=model)), truth


def print_table(courses: dict[str, list[Course]]) -> None:
    first = next(iter(courses.values()))
    known_s = sum(course.known_s for course in first)
    right = 1 - sum(course.wrong_s[0] for course in first) / known_s
    print(f"{len(first)} episodes, {known_s / 60:.0f} labelled minutes, {right:.1%} right at first")
    print(f"| Way | Minutes viewed to {GOAL:.0%} | Edits to {GOAL:.0%} |\n|---|---|---|")
    for way, all_courses in courses.items():
        viewed_s, edits = np.sum([course.cost_of(GOAL) for course in all_courses], axis=0)
        print(f"| {way} | {viewed_s / 60:.0f} | {edits:.0f} |")


def plot(courses: dict[str, list[Course]], file: Path) -> None:
    from matplotlib.figure import Figure

    shares = np.linspace(0, 1, 201)
    figure = Figure(figsize=(6.4, 3.6), dpi=120, layout="constrained")
    axes = figure.add_subplot()
    for (way, all_courses), colour in zip(
        courses.items(), ("#777", "#0072b2", "#d55e00"), strict=True
    ):
        wrong_s = np.sum([course.wrong_after(shares) for course in all_courses], axis=0)
        correct = 1 - wrong_s / sum(course.known_s for course in all_courses)
        axes.plot(100 * shares, 100 * correct, color=colour, label=way)
    axes.axhline(100 * GOAL, color="black", linewidth=0.6, linestyle=":")
    axes.set(xlabel="Share of each episode viewed (%)", ylabel="Time labelled right (%)")
    axes.set(xlim=(0, 100), title="Simulated reviewer; unseen patients with added artefact")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(file)


def print_offer_time() -> None:
    analysis = analyse(simulate_arrest().recording)
    review, times_s = begin_review(analysis, "simulated"), []
    for segment in review.timeline:
        other = Rhythm.AS if segment.rhythm is Rhythm.VF else Rhythm.VF
        timeline = labelling.label(review.timeline, segment.span, other)
        corrected = history.record(review, "simulated", Action.LABEL, timeline=timeline)
        started = time.process_time()
        offer_after_correction(corrected, analysis)
        times_s.append(time.process_time() - started)
    print(f"An offer on the demo takes {1000 * max(times_s):.0f} ms at most.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the public databases")
    parser.add_argument("--split", type=Split, choices=list(Split), default=Split.TEST)
    parser.add_argument("--draws", type=int, default=5, help="of the artefact, for each record")
    parser.add_argument("--model", type=Path, help="in place of the shipped one")
    parser.add_argument("--plot", type=Path, help="where to save the curves")
    arguments = parser.parse_args()
    courses: dict[str, list[Course]] = {way: [] for way in WAYS}
    for analysis, truth in episodes(
        arguments.data, arguments.split, arguments.draws, arguments.model
    ):
        for way, how in WAYS.items():
            courses[way].append(simulate_review(analysis, truth, **how))
    print_table(courses)
    print_offer_time()
    if arguments.plot:
        plot(courses, arguments.plot)


if __name__ == "__main__":
    main()
