"""From a path to an open review: analysis in the background, then any question it raises."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import monotonic

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.analysis.cache import analyse_file, cache_size_bytes, clear_cache
from engine.analysis.pipeline import Analysis, analyse
from engine.errors import FileError, ResusError
from engine.formats import (
    ALL_PATIENTS,
    FILE_PATTERNS,
    NO_OPTIONS,
    ReadOptions,
    SeveralPatients,
    Truncated,
    UnclearInput,
    find_recordings,
    forget_answers,
    is_study,
    patient_path,
)
from engine.recording import Recording
from engine.review.opening import open_review
from engine.review.session import ReviewSession
from engine.review.storage.problems import OtherLead, Remedy
from engine.support.progress import Progress, part_of
from workbench.window.case.open_case import OpenCase, prepare_signals, ready_to_draw
from workbench.window.common.dialogs import ask, open_with_remedy, tell
from workbench.window.common.jobs import Job, in_dialog
from workbench.window.common.preferences import PreferenceStore
from workbench.window.opening import import_dialog
from workbench.window.opening.patient_dialog import ask_which_patient
from workbench.window.opening.review_settings import ReviewSettings

_QUICK_ANALYSIS_S = 0.1  # the signals alone would only flash up


class Opener(QObject):
    """The open case stays until the next one has been read, so a bad file costs nothing."""

    began = Signal(str)  # the name of what `job` is opening
    study_found = Signal(object)  # its folder
    read = Signal(object)  # a recording whose analysis is taking a while
    analysed = Signal(object, object, object)  # the arguments of `open_review`
    remarked = Signal(str)

    def __init__(
        self, parent: QWidget, preferences: PreferenceStore, settings: ReviewSettings
    ) -> None:
        super().__init__(parent)
        self._parent, self._preferences, self._settings = parent, preferences, settings
        self.case: OpenCase | None = None
        self.options = NO_OPTIONS  # those of the open case
        self.job = Job(self, after_dialogs=True)
        self._just_read: list[tuple[Recording, float]] = []  # by the job, and when
        self.job.progressed.connect(self._announce_what_is_read)
        self.job.ended.connect(self._forget_what_is_read)

    @property
    def recent(self) -> list[str]:
        return self._preferences.current.recent

    def choose_recording(self) -> None:
        kinds = f"Recordings ({' '.join(FILE_PATTERNS)});;All files (*)"
        name, _ = QFileDialog.getOpenFileName(
            self._parent, "Open a recording", self._folder(), kinds
        )
        if name:
            self.open(Path(name))

    def choose_folder(self) -> None:
        title = "Open a case's folder, or a folder of cases"
        if name := QFileDialog.getExistingDirectory(self._parent, title, self._folder()):
            self.open(Path(name))

    def choose_channels(self) -> None:
        if self.case and (path := self.case.path):
            recording = self.case.session.analysis.recording
            if options := import_dialog.choose_channels(self._parent, recording, self.options):
                self.open_case(path, options)

    def open(self, path: Path) -> None:
        """A case, or a folder of cases."""

        def found(cases: list[Path]) -> None:
            if not cases:
                self._tell(FileError(path, "there is no recording in this folder"))
            elif cases == [path] or not is_study(path):
                self.open_case(cases[0])
            else:
                self.study_found.emit(path)

        path = path.absolute()
        self.job.start(lambda _: find_recordings(path), found, self._tell)
        self.began.emit(path.name)

    def open_case(self, path: Path, options: ReadOptions = NO_OPTIONS) -> None:
        self._analyse(
            path,
            options,
            lambda analysis: self.analysed.emit(analysis, path, options),
            partial(self._ask_how, path, options),
        )

    def open_first(self, paths: Sequence[Path], passed: tuple[ResusError, ...] = ()) -> None:
        """The first of a study's cases that can be read, so that a broken one stops nothing."""
        path = paths[0]

        def show(analysis: Analysis) -> None:
            self.analysed.emit(analysis, path, NO_OPTIONS)
            if passed:
                more = f" And {len(passed) - 1} more." * (len(passed) > 1)
                self.remarked.emit(f"Passed over: {passed[0]}{more}")

        def go_on(error: ResusError) -> None:
            if isinstance(error, UnclearInput) or len(paths) == 1:
                self._ask_how(path, NO_OPTIONS, error)
            else:
                self.open_first(paths[1:], (*passed, error))

        self._analyse(path, NO_OPTIONS, show, go_on)

    def open_demo(self) -> None:
        settings = self._settings.analysis

        def work(progress: Progress) -> Analysis:
            from engine.simulation import simulate_arrest

            progress(0.0, "Simulating an arrest")
            recording = simulate_arrest(hard=True).recording
            return ready_to_draw(analyse(recording, settings, part_of(progress, 0.2, 1.0)))

        self.job.start(work, lambda done: self.analysed.emit(done, None, NO_OPTIONS), self._tell)
        self.began.emit("the demo")

    def open_again(self) -> None:
        """After a change of model or reviewer."""
        if self.case and self.case.path:
            self.open_case(self.case.path, self.options)
        elif self.case:
            self.open_demo()

    def open_review(
        self, analysis: Analysis, path: Path | None, options: ReadOptions
    ) -> ReviewSession | None:
        """None if the user cancels, or if the case is first read again on the review's lead."""

        def open_it(remedy: Remedy | None) -> ReviewSession | None:
            try:
                return open_review(analysis, path, self._settings.reviewer, remedy)
            except OtherLead as problem:
                if path is None or options.ecg:
                    raise
                self.open_case(path, replace(options, ecg=problem.lead))
                return None

        self.options = options
        kept = "Whichever you choose, that file is not overwritten."
        return open_with_remedy(self._parent, open_it, kept)

    def forget_recent(self) -> None:
        self._preferences.change(recent=[])

    def forget_layouts(self) -> None:
        self.remarked.emit(f"File layouts forgotten: {forget_answers()}.")

    def clear_cache(self) -> None:
        text = f"The cache holds {cache_size_bytes() / 1e6:.0f} MB of analysed patient signals."
        kept = "Recordings and reviews are not touched. Each case is analysed again when it opens."
        if ask(self._parent, text, ["Clear it"], kept):
            clear_cache()
            self.remarked.emit("The cache is empty.")

    def _analyse(
        self,
        path: Path,
        options: ReadOptions,
        then: Callable[[Analysis], object],
        otherwise: Callable[[ResusError], object],
    ) -> None:
        settings = self._settings.analysis
        just_read: list[tuple[Recording, float]] = []  # its own: a cancelled job may still add one

        def note(recording: Recording) -> None:
            prepare_signals(recording)
            just_read.append((recording, monotonic()))

        def work(progress: Progress) -> Analysis:
            return ready_to_draw(analyse_file(path, options, settings, progress, on_read=note))

        self.job.start(work, then, otherwise)
        self._just_read = just_read
        self.began.emit(path.name)

    def _announce_what_is_read(self) -> None:
        is_due = self._just_read and monotonic() - self._just_read[0][1] > _QUICK_ANALYSIS_S
        if is_due and not in_dialog():
            self.read.emit(self._just_read.pop()[0])

    def _forget_what_is_read(self) -> None:
        self._just_read = []

    def _ask_how(self, path: Path, options: ReadOptions, error: ResusError) -> None:
        """Tries again if the user can answer what stopped the reading."""
        if isinstance(error, UnclearInput):
            if answers := import_dialog.ask_how_to_read(self._parent, error):
                self.open_case(path, answers)
        elif isinstance(error, SeveralPatients):
            patient = ask_which_patient(self._parent, error)
            if patient == ALL_PATIENTS:
                self.study_found.emit(patient_path(path, patient))
            elif patient:
                self.open_case(patient_path(path, patient), options)
        elif isinstance(error, Truncated):
            if ask(self._parent, f"{error.path}: {error.shortfall}.", ["Open what is there"]):
                self.open_case(path, replace(options, partial=True))
        else:
            self._tell(error)

    def _tell(self, error: ResusError) -> None:
        tell(self._parent, str(error))

    def _folder(self) -> str:
        return str(Path(self.recent[0]).parent) if self.recent else ""
