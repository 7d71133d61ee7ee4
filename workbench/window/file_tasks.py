"""The menu entries that ask about files and folders."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from engine.analysis.cache import cache_size_bytes, clear_cache
from engine.analysis.pipeline import software_version
from engine.display.legend import NOT_FOR_TREATMENT
from engine.formats import FILE_PATTERNS, forget_answers
from engine.review.storage.paths import SUFFIX
from workbench.window import import_dialog
from workbench.window.widgets import TITLE, ask, ask_text, tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow


def choose_recording(window: "MainWindow") -> None:
    kinds = f"Recordings ({' '.join(FILE_PATTERNS)});;All files (*)"
    name, _ = QFileDialog.getOpenFileName(window, "Open a recording", _last_folder(window), kinds)
    if name:
        window.opener.open(Path(name))


def choose_folder(window: "MainWindow") -> None:
    title = "Open a case's folder, or a folder of cases"
    if name := QFileDialog.getExistingDirectory(window, title, _last_folder(window)):
        window.opener.open(Path(name))


def choose_model(window: "MainWindow") -> None:
    title = "Choose a folder made by resus train"
    if name := QFileDialog.getExistingDirectory(window, title, window.preferences.model):
        window.opener.use_model(Path(name))


def choose_channels(window: "MainWindow") -> None:
    case = window.case
    recording = case.session.analysis.recording
    options = import_dialog.choose_channels(window, recording, window.opener.options)
    if options is not None and case.path:
        window.opener.open_case(case.path, options)


def forget_layouts(window: "MainWindow") -> None:
    window.status.remark(f"File layouts forgotten: {forget_answers()}.")


def save_now(window: "MainWindow") -> None:
    session = window.case.session
    session.save()
    if not session.save_error:
        window.status.remark("Saved. Every edit is saved as you make it.")


def save_elsewhere(window: "MainWindow") -> None:
    session = window.case.session
    suggested = Path.home() / (session.file.name if session.file else "")
    name, _ = QFileDialog.getSaveFileName(
        window,
        "Save the review elsewhere",
        str(suggested),
        f"Reviews (*{SUFFIX})",
        options=QFileDialog.Option.DontConfirmOverwrite,  # it never overwrites
    )
    if name:
        session.save_as(Path(name))
        window.status.remark(f"From now on, the review is saved to {name}.")


def may_leave(window: "MainWindow") -> bool:
    """Whether the open case can be closed: it is saved, or the reviewer gives up what is not."""
    session = window.case.session
    elsewhere, again, discard = "Save elsewhere…", "Try again", "Discard the unsaved edits"
    while session.save_error:
        text = "Your last edits are not saved."
        answer = ask(window, text, [elsewhere, again, discard], str(session.save_error))
        if answer in (None, discard):
            return answer == discard
        window.attempt(session.save if answer == again else lambda: save_elsewhere(window))
    return True


def change_reviewer(window: "MainWindow") -> None:
    question = "Your name. Each reviewer has a review of their own."
    name = (ask_text(window, question, window.opener.reviewer) or "").strip()
    if name:
        window.opener.reviewer = name
        window.prefer(reviewer=name)
        window.opener.open_again()


def clear_the_cache(window: "MainWindow") -> None:
    size = f"{cache_size_bytes() / 1e6:.0f} MB"
    detail = "Recordings and reviews are not touched. Each case is analysed again when it opens."
    if ask(window, f"The cache holds {size} of analysed patient signals.", ["Clear it"], detail):
        clear_cache()
        window.status.remark("The cache is empty.")


def about(window: "MainWindow") -> None:
    text = f"{TITLE} {software_version()}\n\n{NOT_FOR_TREATMENT} No data leaves this computer."
    tell(window, text, warning=False)


def _last_folder(window: "MainWindow") -> str:
    recent = window.preferences.recent
    return str(Path(recent[0]).parent) if recent else ""
