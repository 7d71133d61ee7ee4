"""Published methods as lanes beside the review, with their disagreements marked."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.published.diagnoses import Diagnosis, diagnose, disagreements
from engine.rhythm.quality import long_gaps
from engine.spans import Span
from engine.timeline import clamp
from workbench.window.case.opinion_lane import OpinionLane
from workbench.window.case.state import Case
from workbench.window.jobs import Job


class Opinions(QObject):
    lanes_changed = Signal()

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._case = case
        self.lanes: dict[str, OpinionLane] = {}
        self._jobs: dict[str, Job] = {}
        self._based_on: Compressions = case.session.analysis.compressions
        case.settled.connect(self._follow)

    @property
    def is_working(self) -> bool:
        return bool(self._jobs)

    @property
    def marked(self) -> list[Span]:
        """Every lane's disagreements, by their start. Those of different lanes may overlap."""
        spans = (span for lane in self.lanes.values() for span in lane.marked)
        return sorted({clamp(self._case.session.timeline, span) for span in spans})

    def switch(self, method: str) -> None:
        if self.lanes.pop(method, None):
            self._stop(method)
        else:
            gaps = long_gaps(self._case.session.analysis.recording.ecg)
            self.lanes[method] = OpinionLane(method, gaps)
            self._ask(method)
        self.lanes_changed.emit()

    def _ask(self, method: str) -> None:
        lane, analysis = self.lanes[method], self._case.session.analysis

        def answer(verdicts: Sequence[Diagnosis]) -> None:
            lane.show_verdicts(verdicts)
            lane.marked = disagreements(verdicts, self._case.session.timeline)

        def fail(error: ResusError) -> None:
            lane.show_verdicts((), str(error))

        self._stop(method)
        lane.show_verdicts((), "Reading the case…")
        lane.marked = ()
        job = self._jobs[method] = Job(
            lambda progress: diagnose(analysis.recording, analysis.compressions, method, progress),
            self,
        )
        job.ended.connect(lambda: self._jobs.pop(method))
        job.succeeded.connect(answer)
        job.failed.connect(fail)

    def _stop(self, method: str) -> None:
        if method in self._jobs:
            self._jobs[method].cancel()

    def _follow(self) -> None:
        session = self._case.session
        outdated = session.analysis.compressions.series != self._based_on.series
        self._based_on = session.analysis.compressions
        for method, lane in self.lanes.items():
            if outdated:
                self._ask(method)
            else:
                lane.marked = disagreements(lane.verdicts, session.timeline)
