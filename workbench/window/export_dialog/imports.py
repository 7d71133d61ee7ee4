"""The entry that takes a file of labels into the open review."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from engine.formats.labels.reader import LABEL_PATTERNS, read_label_file
from engine.review.importing import plan_import
from workbench.window.export_dialog.waiting import wait_for
from workbench.window.widgets import ask, tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

_KEEP, _REPLACE = "&Keep my decisions", "&Replace them"


def import_labels(window: "MainWindow") -> None:
    folder = window.case.path.parent if window.case.path else Path.home()
    kinds = f"Labels ({' '.join(LABEL_PATTERNS)});;All files (*)"
    name, _ = QFileDialog.getOpenFileName(window, "Import labels", str(folder), kinds)
    path, session = Path(name), window.case.session
    if not (name and (found := wait_for(window, lambda _: read_label_file(path)))):
        return
    recording = session.analysis.recording
    plan = plan_import(path, session.review, recording, found)
    if plan.contested_s:
        answer = ask(window, f"{plan.source} would change {plan.contest}.", [_KEEP, _REPLACE])
        if answer is None:
            return
        # Afresh either way, since new suggestions may have arrived meanwhile.
        plan = plan_import(path, session.review, recording, found, keep_decided=answer == _KEEP)
    before = session.review
    session.import_labels(plan.timeline, plan.details, plan.source)
    said = plan.nothing_new if session.review is before else f"{plan.summary} Undo takes it back."
    if plan.warnings:
        tell(window, "\n\n".join([said, *plan.warnings]), warning=False)
    else:
        window.status.remark(said)
