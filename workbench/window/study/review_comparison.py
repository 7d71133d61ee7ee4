"""Setting reviews side by side: their agreement, and a third review that is their consensus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QWidget

from engine.review.document import Review
from engine.review.study.cases import reviewers_in
from engine.review.study.checks import checks_in
from engine.review.study.consensus import open_consensus, reviews_to_reconcile
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import (
    Button,
    dialog_buttons,
    open_with_remedy,
    run_dialog,
    tell,
    wait_for,
)
from workbench.window.common.widgets import plain_label, vbox
from workbench.window.opening.review_settings import ReviewSettings
from workbench.window.study.agreement_dialog import AgreementDialog
from workbench.window.study.reviewer_chooser import ReviewerChooser


class ReviewComparison(QObject):
    consensus_started = Signal(object, object, object)  # session, path, the two reviews

    def __init__(
        self,
        parent: QWidget,
        settings: ReviewSettings,
        copies_of: Callable[[Path], tuple[Path, ...]],
    ) -> None:
        super().__init__(parent)
        self._parent, self._settings, self._copies_of = parent, settings, copies_of
        self.case: OpenCase | None = None
        self.study: Path | None = None

    def show_agreement(self, *, of_study: bool) -> None:
        path = self.study if of_study else self.case.path if self.case else None
        assert path is not None, "the table of actions says when each is needed"
        reviewers = reviewers_in(path, with_consensus=True)
        if len(reviewers) > 1:
            run_dialog(AgreementDialog(self._parent, path, reviewers, self._settings.reviewer))
        else:
            text = f"Agreement needs reviews of {path.name} by two people."
            tell(self._parent, text, warning=False)

    def show_checks(self) -> None:
        study = self.study
        assert study is not None, "the table of actions says when a study is needed"
        if found := wait_for(self._parent, lambda _: checks_in(study)):
            lines = [one.text for one in found.reviewers] or ["No case has been reviewed yet."]
            lines += (f"Left out: {reason}" for reason in found.left_out)
            tell(self._parent, "\n\n".join(lines), warning=False)

    def begin_consensus(self) -> None:
        assert self.case is not None
        assert self.case.path is not None
        analysis, path, who = self.case.session.analysis, self.case.path, self._settings.reviewer
        choices = reviews_to_reconcile(analysis, path, who, self._copies_of(path))
        if reviews := _choose_two(self._parent, choices):
            start = partial(open_consensus, analysis, path, *reviews, who)
            if session := open_with_remedy(self._parent, start):
                self.consensus_started.emit(session, path, list(reviews))


def _choose_two(parent: QWidget, reviews: list[Review]) -> tuple[Review, Review] | None:
    if len(reviews) == 2:
        return reviews[0], reviews[1]
    by_name = {review.reviewer: review for review in reviews}
    dialog, chooser = QDialog(parent), ReviewerChooser(list(by_name))
    dialog.setWindowTitle("Consensus")
    question = plain_label("Whose disagreements do you want to resolve?")
    buttons = dialog_buttons(dialog, Button.Ok | Button.Cancel)
    vbox(dialog, question, chooser, buttons, margins=None)
    if not run_dialog(dialog):
        return None
    first, second = chooser.names
    return by_name[first], by_name[second]
