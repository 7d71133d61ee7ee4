"""The files of an open review: where it is saved, and labels that it takes from another."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from engine.formats.labels.reader import LABEL_PATTERNS, read_label_file
from engine.review.importing import plan_import
from engine.review.storage.paths import SUFFIX
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import ask, showing_errors, tell, wait_for


class ReviewFiles:
    def __init__(self, parent: QWidget, case: OpenCase) -> None:
        self._parent, self._case, self._session = parent, case, case.session

    def save_now(self) -> None:
        self._session.save()
        if not self._session.save_error:
            self._case.remarked.emit(
                self._session.whereabouts or "Saved. Every edit is saved as you make it."
            )

    def save_elsewhere(self) -> None:
        suggested = Path.home() / (self._session.file.name if self._session.file else "")
        name, _ = QFileDialog.getSaveFileName(
            self._parent,
            "Save the review elsewhere",
            str(suggested),
            f"Reviews (*{SUFFIX})",
            options=QFileDialog.Option.DontConfirmOverwrite,  # it never overwrites
        )
        if name:
            self._session.save_as(Path(name))
            self._case.remarked.emit(f"From now on, the review is saved to {name}.")

    def may_leave(self) -> bool:
        """Whether the case can be closed: it is saved, or the reviewer gives up what is not."""
        elsewhere, again, discard = "Save elsewhere…", "Try again", "Discard the unsaved edits"
        while error := self._session.save_error:
            text = "Your last edits are not saved."
            answer = ask(self._parent, text, [elsewhere, again, discard], str(error))
            if answer in (None, discard):
                return answer == discard
            with showing_errors(self._parent):
                (self._session.save if answer == again else self.save_elsewhere)()
        return True

    def import_labels(self) -> None:
        folder = self._case.path.parent if self._case.path else Path.home()
        kinds = f"Labels ({' '.join(LABEL_PATTERNS)});;All files (*)"
        name, _ = QFileDialog.getOpenFileName(self._parent, "Import labels", str(folder), kinds)
        path, session = Path(name), self._session
        if not (name and (found := wait_for(self._parent, lambda _: read_label_file(path)))):
            return
        recording = session.analysis.recording
        plan = plan_import(path, session.review, recording, found)
        if plan.contested_s:
            keep, replace = "&Keep my decisions", "&Replace them"
            answer = ask(
                self._parent, f"{plan.source} would change {plan.contest}.", [keep, replace]
            )
            if answer is None:
                return
            # Afresh either way, since new suggestions may have arrived meanwhile.
            plan = plan_import(path, session.review, recording, found, keep_decided=answer == keep)
        before = session.review
        session.import_labels(plan.timeline, plan.details, plan.source)
        unchanged = session.review is before
        text = plan.nothing_new if unchanged else f"{plan.summary} Undo takes it back."
        if plan.warnings:
            tell(self._parent, "\n\n".join([text, *plan.warnings]), warning=False)
        else:
            self._case.remarked.emit(text)
