"""From a path to an open review: analysis in the background, then any question it raises."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from msgspec.structs import replace
from PySide6.QtCore import QObject

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import DEFAULT_SETTINGS, Analysis, analyse, settings_for_method
from engine.errors import FileError, ResusError
from engine.formats import NO_OPTIONS, ReadOptions, Truncated, UnclearInput, find_recordings
from engine.review.opening import open_review
from engine.review.session import ReviewSession
from engine.review.storage.problems import OtherLead, Remedy, ReviewProblem
from engine.support.progress import Progress, part_of
from workbench.window import import_dialog
from workbench.window.case.state import ready_to_draw
from workbench.window.jobs import Job
from workbench.window.widgets import ask, tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

_Result = TypeVar("_Result")


class Opener(QObject):
    """The open case stays until the next one is ready, so a bad file costs nothing."""

    def __init__(self, window: "MainWindow", reviewer: str) -> None:
        super().__init__(window)
        self._window = window
        self.reviewer = reviewer
        self.options = NO_OPTIONS  # those of the open case
        self.settings = DEFAULT_SETTINGS
        self._job: Job | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def open(self, path: Path) -> None:
        """A case, or a folder of cases."""

        def found(cases: list[Path]) -> None:
            if not cases:
                raise FileError(path, "there is no recording in this folder")
            if cases == [path] or not path.is_dir():
                self.open_case(cases[0])
            else:
                self._window.study.open(path)

        path = path.absolute()
        self._start(path, lambda _: find_recordings(path), found)

    def open_case(self, path: Path, options: ReadOptions = NO_OPTIONS) -> None:
        settings = self.settings
        self._start(
            path,
            lambda progress: ready_to_draw(analyse_file(path, options, settings, progress)),
            lambda analysis: self._review(analysis, path, options),
            lambda error: self._ask_how(error, path, options),
        )

    def open_demo(self) -> None:
        settings = self.settings

        def work(progress: Progress) -> Analysis:
            from engine.simulation import simulate_arrest

            progress(0.0, "Simulating an arrest")
            recording = simulate_arrest().recording
            return ready_to_draw(analyse(recording, settings, part_of(progress, 0.2, 1.0)))

        self._start(None, work, lambda analysis: self._review(analysis, None, NO_OPTIONS))

    def open_again(self) -> None:
        """After a change of model or reviewer."""
        self._window.study.list_again()
        if self._window.page is None:
            return
        if path := self._window.case.path:
            self.open_case(path, self.options)
        else:
            self.open_demo()

    def use_model(self, folder: Path | None) -> None:
        self.settings = settings_for_method(self.settings.method, folder and folder.absolute())
        self._window.prefer(model=str(self.settings.model or ""))
        self.open_again()

    def use_method(self, method: str) -> None:
        """For this run only, and with the method's shipped model."""
        self.settings = settings_for_method(method)
        self._window.prefer(model="")
        self.open_again()

    def restore_model(self) -> None:
        """Takes up the model folder of the last run, or says why not."""
        if folder := self._window.preferences.model:
            try:
                self.settings = settings_for_method(self.settings.method, Path(folder))
            except ResusError as error:
                tell(self._window, f"{error} The shipped model is used instead.")
                self._window.prefer(model="")

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def _start(
        self,
        path: Path | None,
        work: Callable[[Progress], _Result],
        then: Callable[[_Result], None],
        otherwise: Callable[[ResusError], None] | None = None,
    ) -> None:
        self.cancel()
        window = self._window
        self._job = Job(work, self, after_dialogs=True)
        self._job.progressed.connect(window.waiting.show_progress)
        self._job.ended.connect(self._end)
        self._job.failed.connect(otherwise or (lambda error: tell(window, str(error))))
        self._job.succeeded.connect(lambda result: window.attempt(lambda: then(result)))
        window.waiting.begin(f"Opening {path.name if path else 'the demo'}")

    def _end(self) -> None:
        self._job = None
        self._window.waiting.end()

    def _ask_how(self, error: ResusError, path: Path, options: ReadOptions) -> None:
        """Tries again if the user can settle what stopped the reading."""
        if isinstance(error, UnclearInput):
            if answers := import_dialog.ask_how_to_read(self._window, error):
                self.open_case(path, answers)
        elif isinstance(error, Truncated):
            if ask(self._window, f"{error.path}: {error.shortfall}.", ["Open what is there"]):
                self.open_case(path, replace(options, partial=True))
        else:
            tell(self._window, str(error))

    def _review(self, analysis: Analysis, path: Path | None, options: ReadOptions) -> None:
        before = self._window.session
        place = before and (before.review.recording.fingerprint, self._window.case.axis.cursor_s)
        # Closed first, or the same case opened again would find its own lock.
        if not self._window.close_case():
            return
        if session := self._session(analysis, path, options):
            self.options = options
            self._window.show_session(session, path)
            if place and place[0] == analysis.recording.fingerprint:  # opened again
                self._window.case.select_at(place[1])
                self._window.case.axis.centre_on(place[1])

    def _session(
        self, analysis: Analysis, path: Path | None, options: ReadOptions
    ) -> ReviewSession | None:
        remedy = None
        while True:
            try:
                return open_review(analysis, path, self.reviewer, remedy)
            except ReviewProblem as problem:
                if isinstance(problem, OtherLead) and path and not options.ecg:
                    self.open_case(path, replace(options, ecg=problem.lead))
                    return None
                kept = "Whichever you choose, that file is not overwritten."
                answer = ask(self._window, str(problem), problem.remedies, kept)
                if answer is None:
                    return None
                remedy = Remedy(answer)
