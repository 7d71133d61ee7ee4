"""The menu entries that ask something about the open review."""

from msgspec.structs import replace
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QInputDialog, QSpinBox, QWidget

from engine.display.clock import duration_text
from engine.labels import Timeline
from engine.review.guidance.flow import Flow, Step
from engine.review.labelling import confident
from engine.timeline import span_of, unreviewed
from workbench.window.case.navigation import Navigator
from workbench.window.case.open_case import OpenCase
from workbench.window.case.sign_off_dialog import SignOffDialog
from workbench.window.common.dialogs import ask_text, dialog_buttons, run_dialog, tell
from workbench.window.common.widgets import plain_label, vbox


class BulkAcceptDialog(QDialog):
    def __init__(self, timeline: Timeline, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Accept everything above a confidence")
        self._timeline = timeline
        self.percent = QSpinBox(minimum=0, maximum=100, value=95, suffix=" %")
        self.effect = plain_label("")
        self.effect.setMinimumSize(440, 5 * self.fontMetrics().lineSpacing())
        buttons = dialog_buttons(self)
        self._accept = buttons.addButton("Accept them", QDialogButtonBox.ButtonRole.AcceptRole)
        question = plain_label("Accept every open suggestion with a confidence of at least")
        vbox(self, question, self.percent, self.effect, buttons, margins=None)
        self._accept.setDefault(True)  # only holds once the button is in the dialog
        self.percent.valueChanged.connect(self._show_effect)
        self.percent.setFocus()
        self.percent.selectAll()
        self._show_effect()

    @property
    def threshold(self) -> float:
        return self.percent.value() / 100

    def _show_effect(self) -> None:
        chosen = confident(self._timeline, self.threshold)
        chosen_s = sum(segment.duration_s for segment in chosen)
        open_s = sum(span.duration_s for span in unreviewed(self._timeline))
        self._accept.setEnabled(bool(chosen))
        self.effect.setText(
            f"This accepts {duration_text(chosen_s)}, or"
            f" {chosen_s / span_of(self._timeline).duration_s:.0%} of the recording, and leaves"
            f" {duration_text(max(open_s - chosen_s, 0))} to review.\n\n"
            "It is recorded as a bulk acceptance. One undo takes it back."
            if chosen
            else "No open suggestion is that confident."
        )


class ReviewDialogs:
    def __init__(self, parent: QWidget, case: OpenCase, navigator: Navigator, flow: Flow) -> None:
        self._parent, self._case, self._navigator, self._flow = parent, case, navigator, flow

    def accept_confident(self) -> None:
        session = self._case.session
        dialog = BulkAcceptDialog(session.timeline, self._parent)
        if run_dialog(dialog):
            session.accept_confident(dialog.threshold)

    def sign_off(self) -> None:
        dialog = SignOffDialog(self._parent, self._case)
        if run_dialog(dialog):
            self._case.session.sign_off()
        elif dialog.wanted:
            self._case.show(dialog.wanted)
        elif dialog.goes_on and self._flow.step is Step.TIMELINE:
            self._navigator.next_in_queue()

    def write_note(self) -> None:
        case, cursor_s = self._case, self._case.axis.cursor_s
        here = (n for n in case.session.notes if n.span.start_s <= cursor_s < n.span.end_s)
        note = min(here, key=lambda note: note.span.duration_s, default=None)
        # A stretch drawn inside a longer note asks for a note of its own.
        if note and not case.is_segment and note.span != case.selection:
            note = None
        start, end = map(case.axis.clock.text, note.span if note else case.selection)
        question = f"Note on {start} to {end}" + (". Empty it to delete it." if note else "")
        text = ask_text(self._parent, question, note.text if note else "")
        if text is not None and note:
            case.session.change_note(note, text)
        elif text:
            case.session.add_note(case.selection, text)

    def go_to_time(self) -> None:
        axis = self._case.axis
        first, last = map(axis.clock.text, axis.limits)
        text = ask_text(
            self._parent, f"Go to a time from {first} to {last}", axis.clock.text(axis.cursor_s)
        )
        if text is None:
            return
        time_s = axis.clock.parse(text, axis.limits.start_s)
        if time_s is None:
            self._case.remarked.emit(f"“{text}” is not a time. Write it like {last}.")
        else:
            self._navigator.go_to(time_s)

    def set_series_gap(self) -> None:
        session = self._case.session
        current = session.setup.compressions
        question = (
            "A longer gap than this, in seconds, ends a series.\nThe series are found afresh."
        )
        gap_s, given = QInputDialog.getDouble(
            self._parent, "Series", question, current.max_gap_s, 0.3, 30, 1
        )
        if given:
            session.choose_compressions(replace(current, max_gap_s=gap_s))

    def show_details(self) -> None:
        session = self._case.session
        recording, made = session.analysis.recording, session.review.details.suggested_with
        channels = (
            f"    {c.name}: {c.rate_hz:g} Hz, {c.unit or 'no unit'}" for c in recording.channels
        )
        lines = [
            f"{recording.name}: {recording.format}, {duration_text(recording.ecg.span.duration_s)}",
            *channels,
            "",
            f"Suggested by {made.method}, model {made.model_version},"
            f" filter {made.setup.filter.name}",
            f"Reviewer: {session.review.reviewer}",
            f"Review file: {session.file or 'none, as this is for viewing only'}",
            *(f"\n{warning}" for warning in (*session.notices, *session.analysis.warnings)),
        ]
        tell(self._parent, "\n".join(lines), warning=False)
