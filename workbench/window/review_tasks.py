"""The menu entries that ask something about the open review."""

from typing import TYPE_CHECKING

from msgspec.structs import replace
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QInputDialog,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from engine.display.clock import duration_text
from engine.labels import Timeline
from engine.review.labelling import confident
from engine.timeline import span_of, unreviewed
from workbench.window.widgets import ask, ask_text, plain_label, run_dialog, tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

_LISTED = 8


class BulkAcceptDialog(QDialog):
    def __init__(self, timeline: Timeline, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Accept everything above a confidence")
        self._timeline = timeline
        self.percent = QSpinBox(minimum=0, maximum=100, value=95, suffix=" %")
        self.effect = plain_label("")
        self.effect.setMinimumSize(440, 5 * self.fontMetrics().lineSpacing())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._accept = buttons.addButton("Accept them", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label("Accept every open suggestion with a confidence of at least"))
        for widget in (self.percent, self.effect, buttons):
            layout.addWidget(widget)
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


def accept_confident(window: "MainWindow") -> None:
    session = window.case.session
    dialog = BulkAcceptDialog(session.timeline, window)
    if run_dialog(dialog):
        session.accept_confident(dialog.threshold)


def sign_off(window: "MainWindow") -> None:
    case = window.case
    clock, left = case.axis.clock, unreviewed(case.session.timeline)
    locks = f"Signing off as {case.review.reviewer} locks the review until it is reopened."
    if not left:
        if ask(window, "Everything is reviewed.", ["Sign off"], locks):
            case.session.sign_off()
        return
    lines = [f"{duration_text(sum(span.duration_s for span in left))} is still unreviewed:"]
    lines += [
        f"    {clock.text(start_s)} to {clock.text(end_s)}" for start_s, end_s in left[:_LISTED]
    ]
    if len(left) > _LISTED:
        lines.append(f"    and {len(left) - _LISTED} more")
    go_on, anyway = "Go on &reviewing", "&Sign off anyway"
    detail = f"{locks} Exports will mark that time as unreviewed."
    answer = ask(window, "\n".join(lines), [go_on, anyway], detail)
    if answer == anyway:
        case.session.sign_off()
    elif answer == go_on:
        window.view.navigator.next_in_queue()


def write_note(window: "MainWindow") -> None:
    case, note = window.case, window.view.editor.note_at_cursor
    # A stretch drawn inside a longer note asks for a note of its own.
    if note and not case.is_segment and note.span != case.selection:
        note = None
    start, end = map(case.axis.clock.text, note.span if note else case.selection)
    question = f"Note on {start} to {end}" + (". Empty it to delete it." if note else "")
    text = ask_text(window, question, note.text if note else "")
    if text is not None and note:
        case.session.change_note(note, text)
    elif text:
        case.session.add_note(case.selection, text)


def go_to_time(window: "MainWindow") -> None:
    axis = window.case.axis
    first, last = map(axis.clock.text, axis.limits)
    text = ask_text(window, f"Go to a time from {first} to {last}", axis.clock.text(axis.cursor_s))
    if text is None:
        return
    time_s = axis.clock.parse(text, axis.limits.start_s)
    if time_s is None:
        window.status.remark(f"“{text}” is not a time. Write it like {last}.")
    else:
        window.view.navigator.go_to(time_s)


def set_series_gap(window: "MainWindow") -> None:
    session = window.case.session
    current = session.setup.compressions
    question = "A longer gap than this, in seconds, ends a series.\nThe series are found afresh."
    gap_s, given = QInputDialog.getDouble(window, "Series", question, current.max_gap_s, 0.3, 30, 1)
    if given:
        session.choose_compressions(replace(current, max_gap_s=gap_s))


def show_details(window: "MainWindow") -> None:
    session = window.case.session
    recording, made = session.analysis.recording, session.review.details.suggested_with
    channels = (
        f"    {c.name}: {c.rate_hz:g} Hz, {c.unit or 'no unit'}" for c in recording.channels
    )
    lines = [
        f"{recording.name}: {recording.format}, {duration_text(recording.ecg.span.duration_s)}",
        *channels,
        "",
        f"Suggested by {made.method}, model {made.model_version}, filter {made.setup.filter.name}",
        f"Reviewer: {session.review.reviewer}",
        f"Review file: {session.file or 'none, as this is for viewing only'}",
        *(f"\n{warning}" for warning in (*session.notices, *session.analysis.warnings)),
    ]
    tell(window, "\n".join(lines), warning=False)
