"""Published methods as lanes beside the review, with their disagreements marked."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QColor, QPainter

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.labels import Rhythm
from engine.papers.opinions import Verdict, disagreements, opinion
from engine.spans import Span, union
from workbench.window.case.state import Case
from workbench.window.drawing.labels import caption
from workbench.window.drawing.lane import Frame, Lane, fill_spans, write
from workbench.window.drawing.theme import font
from workbench.window.jobs import Job


class OpinionLane(Lane):
    def __init__(self, method: str) -> None:
        super().__init__(method, height=26)
        self.verdicts: Sequence[Verdict] = ()
        self.stretches: dict[tuple[str, Rhythm], tuple[Span, ...]] = {}  # by text and colour
        self.marked: Sequence[Span] = ()
        self.remark = ""  # in place of verdicts

    def show_verdicts(self, verdicts: Sequence[Verdict], remark: str = "") -> None:
        alike: dict[tuple[str, Rhythm], list[Span]] = {}
        for verdict in verdicts:
            colour = verdict.rhythm or (Rhythm.VF if verdict.shockable else Rhythm.UNCERTAIN)
            alike.setdefault((verdict.text, colour), []).append(verdict.span)
        self.stretches = {kind: union(spans, 1e-6) for kind, spans in alike.items()}
        self.verdicts, self.remark = verdicts, remark

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme, least_s = frame.theme, 8 / frame.px_per_s
        for (text, rhythm), spans in self.stretches.items():
            fill = theme.rhythm(rhythm, 0.34)
            fill_spans(painter, frame, spans, fill, 2, frame.height - 4)
            for span in spans:
                if span.overlap_s(frame.view) > least_s:
                    short = "" if text.startswith("No") else text
                    caption(
                        painter,
                        frame.box(span, 1, frame.height - 4) & frame.rect,
                        fill,
                        (text, short),
                    )
        fill_spans(painter, frame, self.marked, QColor(theme.shock), frame.height - 5, 4)
        painter.setFont(font(11))
        painter.setPen(QColor(theme.muted))
        write(painter, QRectF(8, 0, frame.width - 8, frame.height), self.remark)

    def describe(self, time_s: float, frame: Frame) -> str:
        here = (v for v in self.verdicts if v.span.start_s <= time_s < v.span.end_s)
        differs = any(start_s <= time_s < end_s for start_s, end_s in self.marked)
        remark = "\nUnderlined, as it disagrees with the review." if differs else ""
        return next((f"{self.title}: {v.text}\n{v.note}{remark}" for v in here), self.remark)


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
    def disagreements_s(self) -> list[float]:
        marked = union(span for lane in self.lanes.values() for span in lane.marked)
        return [span.start_s for span in marked]

    def switch(self, method: str) -> None:
        if self.lanes.pop(method, None):
            self._stop(method)
        else:
            self.lanes[method] = OpinionLane(method)
            self._ask(method)
        self.lanes_changed.emit()

    def _ask(self, method: str) -> None:
        lane, analysis = self.lanes[method], self._case.session.analysis

        def answer(verdicts: Sequence[Verdict]) -> None:
            lane.show_verdicts(verdicts)
            lane.marked = disagreements(verdicts, self._case.session.timeline)

        def fail(error: ResusError) -> None:
            lane.show_verdicts((), str(error))

        self._stop(method)
        lane.show_verdicts((), "Reading the case…")
        lane.marked = ()
        job = self._jobs[method] = Job(
            lambda progress: opinion(analysis.recording, analysis.compressions, method, progress),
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
