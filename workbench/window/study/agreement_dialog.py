"""Agreement between two reviewers, for a case or a cohort."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from engine.review.study.agreement import RHYTHMS, Agreement, pooled
from engine.review.study.case_agreement import CaseAgreement, Comparison, agreement_between
from workbench.window.common.dialogs import Button, dialog_buttons
from workbench.window.common.jobs import Job
from workbench.window.common.widgets import plain_label, vbox
from workbench.window.drawing.theme import font, theme_of
from workbench.window.study.reviewer_chooser import ReviewerChooser

_CAUTIONS_SHOWN = 4
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class AgreementDialog(QDialog):
    def __init__(self, parent: QWidget | None, path: Path, reviewers: list[str], who: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Agreement: {path.name}")
        self._path, self._who = path, who
        self._job = Job(self)
        self.reviewers = ReviewerChooser(reviewers)
        self.reviewers.changed.connect(self._compute)
        self.reviewed_only = QCheckBox("Only the time that both have reviewed")
        self.reviewed_only.setChecked(True)
        self.reviewed_only.toggled.connect(self._compute)
        self.headline = plain_label("", font(16, bold=True))
        self.remarks = plain_label("")
        self.matrix = _table([*RHYTHMS], len(RHYTHMS))
        self.matrix.setVerticalHeaderLabels([*RHYTHMS])
        self.matrix.setFixedHeight(24 * (len(RHYTHMS) + 1) + 4)
        self.cases = _table(["Case, least agreed first", "Agreement", "Kappa", "Seconds"], 0)
        self.cases.verticalHeader().hide()
        self.cases.hide()
        above = self.reviewers, self.reviewed_only, self.headline, self.remarks, self.matrix
        buttons = dialog_buttons(self, Button.Close)
        vbox(self, *above, self.cases, buttons, grow=self.cases, margins=None)
        self.setMinimumWidth(700)
        self._compute()

    def _compute(self) -> None:
        path, names, strict = self._path, self.reviewers.names, self.reviewed_only.isChecked()
        who = self._who
        self.headline.setText("Comparing…")
        self._job.start(
            lambda _: agreement_between(path, *names, reviewed_only=strict, asker=who),
            self._show,
            lambda error: self.headline.setText(str(error)),
        )

    def _show(self, result: Comparison) -> None:
        cases = result.cases
        total = pooled(case.agreement for case in cases)
        self.headline.setText(total.headline)
        first, second = self.reviewers.names
        remarks = [f"Seconds of each rhythm: {first} in the rows, {second} in the columns."]
        remarks[:0] = (f"{remark.removesuffix('.')}." for remark in total.remarks)
        if total.unreviewed_s:
            share = total.unreviewed_s / total.compared_s
            remarks.append(f"{share:.0%} of this time is unreviewed on one side or both.")
        cautions = [*result.warnings, *(f"Left out: {reason}" for reason in result.left_out)]
        remarks += cautions[:_CAUTIONS_SHOWN]
        if more := cautions[_CAUTIONS_SHOWN:]:
            remarks.append(f"And {len(more)} more, which the command resus agree lists.")
        self.remarks.setText("\n".join(remarks))
        self._fill_matrix(total)
        self._fill_cases(cases)

    def _fill_matrix(self, total: Agreement) -> None:
        theme = theme_of(self.palette())
        for row, seconds in enumerate(total.confusion_s):
            for column, amount in enumerate(seconds):
                item = _number(f"{amount:.1f}" if amount else "")
                if amount:
                    colour = theme.accent if row == column else theme.doubt
                    item.setBackground(theme.tint(colour, 0.08 + 0.3 * amount / seconds.sum()))
                self.matrix.setItem(row, column, item)

    def _fill_cases(self, cases: list[CaseAgreement]) -> None:
        compared = [case for case in cases if case.agreement.share is not None]
        self.cases.setVisible(len(cases) > 1)
        self.cases.setRowCount(len(compared))
        for row, case in enumerate(sorted(compared, key=lambda c: c.agreement.share or 0.0)):
            figures = case.agreement
            kappa = "undefined" if figures.kappa is None else f"{figures.kappa:.3f}"
            self.cases.setItem(row, 0, QTableWidgetItem(case.name))
            texts = (f"{figures.share:.1%}", kappa, f"{figures.compared_s:.0f}")
            for column, text in enumerate(texts, 1):
                self.cases.setItem(row, column, _number(text))


def _table(titles: list[str], rows: int) -> QTableWidget:
    table = QTableWidget(rows, len(titles))
    table.setHorizontalHeaderLabels(titles)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setTabKeyNavigation(False)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setFixedHeight(24)
    table.verticalHeader().setDefaultSectionSize(24)
    return table


def _number(text: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(_RIGHT)
    return item
