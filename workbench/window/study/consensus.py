"""Starting a consensus: two reviews to show beside the third that settles them."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.labels import Timeline
from engine.review.document import Review
from engine.review.session import ReviewSession
from engine.review.storage.problems import Remedy, ReviewProblem
from engine.review.study.consensus import open_consensus, reviews_to_reconcile
from workbench.window.study.pair import PairChooser
from workbench.window.widgets import ask, plain_label, run_dialog, tell


@dataclass(frozen=True)
class Consensus:
    session: ReviewSession  # its queue begins with the disagreements
    timelines: dict[str, Timeline]  # by reviewer, to draw as lanes


def start_consensus(parent: QWidget, analysis: Analysis, path: Path, who: str) -> Consensus | None:
    """None if it cannot begin, which the user has been told, or if they cancelled."""
    remedy: Remedy | None = None
    try:
        pair = _choose_two(parent, reviews_to_reconcile(analysis, path, who))
        while pair:
            try:
                session = open_consensus(analysis, path, *pair, who, remedy)
            except ReviewProblem as problem:
                if not (answer := ask(parent, str(problem), problem.remedies)):
                    return None
                remedy = Remedy(answer)
            else:
                return Consensus(session, {review.reviewer: review.timeline for review in pair})
    except ResusError as error:
        tell(parent, str(error))
    return None


def _choose_two(parent: QWidget, reviews: list[Review]) -> tuple[Review, Review] | None:
    if len(reviews) == 2:
        return reviews[0], reviews[1]
    by_name = {review.reviewer: review for review in reviews}
    dialog, chooser = QDialog(parent), PairChooser(list(by_name))
    dialog.setWindowTitle("Consensus")
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    for widget in (plain_label("Whose disagreements do you want to settle?"), chooser, buttons):
        layout.addWidget(widget)
    if not run_dialog(dialog):
        return None
    first, second = chooser.names
    return by_name[first], by_name[second]
