"""The last look at a review: what is open, what contradicts itself, and the blind check."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from engine.display.clock import duration_text
from engine.display.shares import basis_text
from engine.labels import Basis
from engine.review.blind_check import draw_sample, is_wrong, pooled_result
from engine.review.disputes import disputes_text
from engine.review.findings import Finding, contradictions, open_items, unseen_moments
from engine.spans import Span
from engine.timeline import crop, spans_with, unreviewed
from workbench.window.case.blind_check_dialog import BlindCheckDialog
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import Button, dialog_buttons, run_dialog
from workbench.window.common.widgets import hbox, plain_label, vbox
from workbench.window.drawing.theme import font

_ROWS_SHOWN = 4  # so that all four lists fit on a small laptop


class FindingList(QListWidget):
    """Under its heading; neither shows while there is nothing to list."""

    def __init__(self, case: OpenCase) -> None:
        super().__init__()
        self._clock = case.axis.clock
        self.heading = _heading("")
        self.findings: Sequence[Finding] = ()
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_findings(self, heading: str, findings: Sequence[Finding]) -> None:
        self.findings = findings
        self.heading.setText(heading if findings else "")
        self.setAccessibleName(heading)
        self.clear()
        for finding in findings:
            start, end = map(self._clock.text, finding.span)
            self.addItem(f"{start if start == end else f'{start} to {end}'}    {finding.text}")
        self.setFixedHeight(min(len(findings), _ROWS_SHOWN) * max(self.sizeHintForRow(0), 0) + 8)
        for widget in (self, self.heading):
            widget.setHidden(not findings)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter here must not go on to sign off."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self.currentRow() >= 0:
            self.itemClicked.emit(self.currentItem())


class SignOffDialog(QDialog):
    """Accepted to sign off. Otherwise `wanted` or `goes_on` may say where to go."""

    def __init__(self, parent: QWidget, case: OpenCase) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sign off")
        self._case, self._ecg = case, case.session.analysis.recording.ecg
        self.wanted: Span | None = None
        self.goes_on = False
        review = case.review
        lists = self.still_open, self.unseen, self.contradictions, self.differing = [
            FindingList(case) for _ in range(4)
        ]
        self._result = plain_label("")
        self.check_button = QPushButton("&Blind check…", autoDefault=False)
        self.check_button.clicked.connect(self._run_check)
        is_open = bool(open_items(review))
        buttons = dialog_buttons(self, Button.Cancel)
        role = QDialogButtonBox.ButtonRole
        first = buttons.addButton("&Sign off anyway" if is_open else "&Sign off", role.AcceptRole)
        if is_open:
            first = buttons.addButton("Go on &reviewing", role.ActionRole)
            first.clicked.connect(self._go_on)
        decided = basis_text(review.labels)
        vbox(
            self,
            _heading(self._state(), 14),
            plain_label(f"Of the recording: {decided}." if decided else "Nothing is decided yet."),
            *(widget for one in lists[:-1] for widget in (one.heading, one)),
            hbox(None, self._result, self.check_button, grow=self._result, spacing=16),
            self.differing.heading,
            self.differing,
            plain_label(self._consequences()),
            buttons,
            margins=(16, 14, 16, 12),
            spacing=8,
        )
        self.still_open.show_findings("Open. Click one to go there", open_items(review))
        self.unseen.show_findings("Not seen. Click one to go there", unseen_moments(review))
        self.contradictions.show_findings(
            "Contradictions. Click one to go there", contradictions(review, self._ecg)
        )
        for one in lists:
            one.itemClicked.connect(self._go_to)
        self._show_check()
        self.setMinimumWidth(660)
        self._first = first
        first.setDefault(True)
        first.setFocus()

    def _state(self) -> str:
        review, parts = self._case.review, []
        if left_s := sum(span.duration_s for span in unreviewed(review.timeline)):
            parts.append(f"{duration_text(left_s)} is still unreviewed.")
        if review.details.disputes:
            parts.append(f"The reviewers still dispute {disputes_text(review.details.disputes)}.")
        if bulk_s := sum(span.duration_s for span in spans_with(review.labels, Basis.BULK)):
            parts.append(f"{duration_text(bulk_s)} was decided without being seen.")
        return " ".join(parts) or "Everything is reviewed."

    def _consequences(self) -> str:
        review = self._case.review
        text = f"Signing off as {review.reviewer} locks the review until it is reopened."
        if unreviewed(review.timeline):
            text += " Exports will mark the open time as unreviewed."
        if review.details.disputes:
            text += " What is disputed stays as the recording has it, and exports warn of it."
        return text

    def _show_check(self) -> None:
        review = self._case.review
        self._sample = draw_sample(review, self._ecg, np.random.default_rng())
        self.check_button.setEnabled(bool(self._sample.strips))
        if review.blind_checks:
            self._result.setText(f"Blind check: {pooled_result([review.blind_checks]).text}")
        elif self._sample.strips:
            self._result.setText(
                f"{duration_text(self._sample.unseen_s)} has a label but was not seen. To measure "
                f"how much is wrong, read {len(self._sample.strips)} random strips of it blind."
            )
        else:
            self._result.setText("There is no unseen rhythm to check.")
        differing = [
            Finding(strip.span, f"Labelled {strip.label}, read as {strip.answer}")
            for check in review.blind_checks
            for strip in check.strips
            if is_wrong(strip)
            and any(piece.rhythm is strip.label for piece in crop(review.timeline, strip.span))
        ]
        self.differing.show_findings("Read otherwise. Click one to go there", sorted(differing))

    def _run_check(self) -> None:
        dialog = BlindCheckDialog(self, self._case.session, self._sample)
        run_dialog(dialog)
        self._case.session.add_blind_check(dialog.answered, self._sample.unseen_s)
        self._show_check()
        self.adjustSize()
        self._first.setFocus()

    def _go_to(self, item: QListWidgetItem) -> None:
        findings = item.listWidget()
        assert isinstance(findings, FindingList)
        self.wanted = findings.findings[findings.row(item)].span
        self.reject()

    def _go_on(self) -> None:
        self.goes_on = True
        self.reject()


def _heading(text: str, pixels: int = 12) -> QLabel:
    label = plain_label(text)
    label.setFont(font(pixels, bold=True))
    return label
