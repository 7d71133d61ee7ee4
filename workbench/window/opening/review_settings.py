"""Who reviews, and which method and model make the suggestions."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.analysis.pipeline import DEFAULT_SETTINGS, settings_for_method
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
        return self._saved_model(self.analysis.method)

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
        """Each annotator remembers its own."""
        method, name = self.analysis.method, str(folder or "")
        self.analysis = settings_for_method(method, folder)
        if method == DEFAULT_SETTINGS.method:
            self._preferences.change(model=name)
        else:
            others = self._preferences.current.other_models
            self._preferences.change(other_models={**others, method: name})
        self.changed.emit()

    def use_method(self, method: str) -> None:
        """For this run only."""
        self.analysis = settings_for_method(method)
        self.restore_model()
        self.changed.emit()

    def restore_model(self) -> None:
        """Takes up the saved model folder, or says why not. Its drive may be back next time."""
        if self.model_folder:
            try:
                self.analysis = settings_for_method(self.analysis.method, Path(self.model_folder))
            except ResusError as error:
                forget = "To forget that folder, choose “Use the shipped model” in the menu."
                tell(self._parent, f"{error} The shipped model is used instead. {forget}")

    def _saved_model(self, method: str) -> str:
        saved = self._preferences.current
        return (
            saved.model if method == DEFAULT_SETTINGS.method else saved.other_models.get(method, "")
        )
