"""Shows the proposed offset of two recordings' clocks, to be confirmed or changed."""

from PySide6.QtWidgets import QComboBox, QDialog, QDoubleSpinBox, QLabel, QPushButton, QWidget

from engine.formats import format_title
from engine.formats.common.limits import MAX_CLOCK_S
from engine.joining.plan import JoinPlan
from engine.joining.proposal import Choice
from engine.support.spreadsheet import number_text
from workbench.window.common.dialogs import Button, dialog_buttons, run_dialog
from workbench.window.common.widgets import Banner, hbox, plain_label, vbox
from workbench.window.drawing.theme import font
from workbench.window.opening.join_preview import JoinPreview

_CLOSE_UP_S = 30.0
_HOW = (
    "Blue is compressions, and a pink line is a shock. They should lie one above the other. "
    "Zoom with the wheel, drag the upper row to scroll, and drag the lower row to move it."
)


def ask_offset(parent: QWidget, plan: JoinPlan) -> float | None:
    """None for Cancel."""
    dialog = JoinDialog(parent, plan)
    return dialog.offset_s if run_dialog(dialog) else None


class JoinDialog(QDialog):
    def __init__(self, parent: QWidget, plan: JoinPlan) -> None:
        super().__init__(parent)
        self.setWindowTitle("Join recordings")
        proposal, saved_s = plan.proposal, plan.saved_offset_s
        self._choices = list(proposal.choices)
        if saved_s is not None:
            self._choices.append(Choice(saved_s, "the saved offset"))
        self.offset_s = proposal.offset_s if saved_s is None else saved_s
        self.preview = JoinPreview(plan)
        self.offset = QDoubleSpinBox(decimals=3, suffix=" s", singleStep=0.1)
        self.offset.setKeyboardTracking(False)
        self.offset.setRange(1 - MAX_CLOCK_S, MAX_CLOCK_S - 1)
        self.offset.setAccessibleName("Offset in seconds")
        self.choices = QComboBox(placeholderText="Your own offset", minimumContentsLength=30)
        self.choices.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.choices.setAccessibleName("Offsets that were found")
        self.choices.addItems([f"{number_text(c.offset_s)} s: {c.basis}" for c in self._choices])
        self._lay_out(plan)
        self.offset.valueChanged.connect(self._show)
        self.preview.dragged.connect(self.offset.setValue)
        self.choices.activated.connect(self._choose)
        self.offset.setValue(self.offset_s)
        self._show(self.offset_s)
        self.preview.show_all()
        self.offset.setFocus()
        self.offset.selectAll()

    def _lay_out(self, plan: JoinPlan) -> None:
        proposal = plan.proposal
        verdict = Banner("accent" if proposal.sure else "doubt", [])
        proposed = f"Proposed offset: {number_text(proposal.offset_s)} s. {proposal.verdict}"
        verdict.show_text("\n".join((proposed, *proposal.remarks, *plan.joining.warnings[:3])))
        close_up, everything = QPushButton("&Close up"), QPushButton("&Everything")
        close_up.clicked.connect(lambda: self.preview.show_overlap(_CLOSE_UP_S))
        everything.clicked.connect(self.preview.show_all)
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel)
        buttons.button(Button.Ok).setText("Join")
        for button in (close_up, everything):
            button.setAutoDefault(False)
        name = QLabel("&Offset to add to the lower row's times")
        name.setBuddy(self.offset)
        row = hbox(None, name, self.offset, self.choices, close_up, everything, grow=self.choices)
        joining = f"“{plan.joining.name}” ({format_title(plan.joining.format)})"
        title = plain_label(f"Join {joining} to this case", font(13, bold=True))
        kept = plain_label(
            f"{_HOW}\nThe join is saved as {plan.file.name}. Reviews are copied into it."
        )
        vbox(
            self, title, verdict, self.preview, row, kept, buttons, grow=self.preview, margins=None
        )
        self.resize(1000, 560)

    def _show(self, offset_s: float) -> None:
        self.offset_s = offset_s
        self.preview.show_offset(offset_s)
        same = (at for at, one in enumerate(self._choices) if abs(one.offset_s - offset_s) < 5e-4)
        self.choices.setCurrentIndex(next(same, -1))

    def _choose(self, index: int) -> None:
        self.offset.setValue(self._choices[index].offset_s)
        self.preview.show_all()
