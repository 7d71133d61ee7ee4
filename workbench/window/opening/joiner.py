"""Joining another device's recording to the open case, and changing its offset later."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.errors import ResusError
from engine.formats import FILE_PATTERNS, NO_OPTIONS, SeveralPatients, UnclearInput, patient_path
from engine.formats.joined.join_file import is_join, parts_of
from engine.joining.plan import JoinPlan, plan_join, save_joined
from workbench.window.common.dialogs import ask, tell, wait_for
from workbench.window.opening.import_dialog import ask_how_to_read
from workbench.window.opening.join_dialog import ask_offset
from workbench.window.opening.opener import Opener
from workbench.window.opening.patient_dialog import ask_which_patient
from workbench.window.opening.review_settings import ReviewSettings


class Joiner(QObject):
    joined = Signal(object)  # the path of the case to open now

    def __init__(
        self,
        parent: QWidget,
        opener: Opener,
        settings: ReviewSettings,
        close_case: Callable[[], bool],
    ) -> None:
        super().__init__(parent)
        self._parent, self._opener, self._settings = parent, opener, settings
        self._close_case = close_case

    @property
    def path(self) -> Path | None:
        return self._opener.case.path if self._opener.case else None

    def is_joined(self) -> bool:
        return self.path is not None and is_join(self.path)

    def choose_recording(self) -> None:
        if self.path:
            kinds = f"Recordings ({' '.join(FILE_PATTERNS)});;All files (*)"
            title, folder = "Join a recording to this case", str(self.path.parent)
            if name := QFileDialog.getOpenFileName(self._parent, title, folder, kinds)[0]:
                self.join(Path(name))

    def change_offset(self) -> None:
        parts = parts_of(self.path)[1:] if self.path else []
        names = [f"{at}: {part.name}".replace("&", "&&") for at, part in enumerate(parts, 2)]
        if len(parts) == 1:
            self.join(parts[0])
        elif parts and (name := ask(self._parent, "The offset of which recording?", names)):
            self.join(parts[names.index(name)])

    def join(self, second: Path) -> None:
        first = self.path
        plan = first and self._plan(first, second)
        if not plan or (offset_s := ask_offset(self._parent, plan)) is None:
            return
        # Closed first, so that its review is on disk and free to be copied.
        if not self._close_case():
            return
        settings, notices = self._settings.analysis, None
        try:
            notices = wait_for(
                self._parent, lambda step: save_joined(plan, offset_s, settings, step)
            )
        except ResusError as error:
            tell(self._parent, str(error))
        if notices:
            tell(self._parent, "\n\n".join(notices), warning=False)
        self.joined.emit(plan.file if plan.file.exists() else first)

    def _plan(self, first: Path, second: Path) -> JoinPlan | None:
        """Asks whatever the second recording leaves open. None for Cancel."""
        options = NO_OPTIONS
        while True:
            try:
                both = self._opener.options, options
                return wait_for(self._parent, partial(plan_join, first, second, both))
            except UnclearInput as unclear:
                answers = ask_how_to_read(self._parent, unclear)
                if answers is None or answers == options:
                    return None
                options = answers
            except SeveralPatients as several:
                patient = ask_which_patient(self._parent, several)
                if not patient or not patient.isdecimal():
                    return None
                second = patient_path(second, patient)
