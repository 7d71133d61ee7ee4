"""Who reviews, and which method and model make the suggestions."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings, settings_for_method
from engine.errors import ResusError
from engine.review.storage.search import default_reviewer
from workbench.window.common.dialogs import ask_text, tell
from workbench.window.common.preferences import PreferenceStore


class ReviewSettings(QObject):
    changed = Signal()

    def __init__(self, parent: QWidget, preferences: PreferenceStore, reviewer: str | None) -> None:
        super().__init__(parent)
        self._parent, self._preferences = parent, preferences
        self.reviewer = reviewer or preferences.current.reviewer or default_reviewer()
        self.analysis = DEFAULT_SETTINGS

    @property
    def model_folder(self) -> str:
        return self._preferences.current.model

    def change_reviewer(self) -> None:
        question = "Your name. Each reviewer has a review of their own."
        if name := (ask_text(self._parent, question, self.reviewer) or "").strip():
            self.reviewer = name
            self._preferences.change(reviewer=name)
            self.changed.emit()

    def choose_model(self) -> None:
        title = "Choose a folder made by resus train"
        if name := QFileDialog.getExistingDirectory(self._parent, title, self.model_folder):
            self.use_model(Path(name).absolute())

    def use_model(self, folder: Path | None) -> None:
        self._use(settings_for_method(self.analysis.method, folder))

    def use_method(self, method: str) -> None:
        """For this run only, and with the method's shipped model."""
        self._use(settings_for_method(method))

    def restore_model(self) -> None:
        """Takes up the model folder of the last run, or says why not."""
        if self.model_folder:
            try:
                self.analysis = settings_for_method(self.analysis.method, Path(self.model_folder))
            except ResusError as error:
                tell(self._parent, f"{error} The shipped model is used instead.")
                self._preferences.change(model="")

    def _use(self, analysis: AnalysisSettings) -> None:
        self.analysis = analysis
        self._preferences.change(model=str(analysis.model or ""))
        self.changed.emit()
