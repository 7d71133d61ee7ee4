"""The files of an open review: where it is saved, and labels that it takes from another."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from engine.formats.labels.reader import LABEL_PATTERNS, LabelFile
from engine.review.importing import ImportPlan, plan_import
from engine.review.importing_marks import with_marks
from engine.review.placing import labels_for
from engine.review.storage.paths import SUFFIX
from engine.support.progress import Progress
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import ask, showing_errors, wait_for

_IMPORT, _KEEP, _REPLACE = "&Import", "&Keep my decisions", "&Replace them"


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
        recording, case = session.analysis.recording, self._case

        def read(_: Progress) -> LabelFile:
            return labels_for(path, recording, case.path, case.study)

        if not (name and (found := wait_for(self._parent, read))):
            return

        def planned(*, keep_decided: bool = False) -> ImportPlan:
            plan = plan_import(path, session.review, recording, found, keep_decided=keep_decided)
            return with_marks(plan, found, recording)

        if not (answer := self._ask_before(planned())):
            return
        plan = planned(keep_decided=answer == _KEEP)  # new suggestions may have arrived meanwhile
        before = session.review
        session.import_labels(plan.timeline, plan.details, plan.source)
        unchanged = session.review is before
        self._case.remarked.emit(
            plan.nothing_new if unchanged else f"{plan.summary} Undo takes it back."
        )

    def _ask_before(self, plan: ImportPlan) -> str | None:
        """None for Cancel. A file that raises no doubt is taken without a question."""
        doubts = "\n\n".join(plan.warnings)
        if plan.contested_s:
            text = f"{plan.source} would change {plan.contest}."
            return ask(self._parent, text, [_KEEP, _REPLACE], doubts)
        return ask(self._parent, f"Import {plan.source}?", [_IMPORT], doubts) if doubts else _IMPORT
