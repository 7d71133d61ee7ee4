"""Published methods as lanes beside the review, with their disagreements marked."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QColor, QPainter

from engine.labels import Rhythm
from engine.published import ALL_METHODS
from engine.published.diagnoses import Diagnosis, diagnose, disagreements
from engine.rhythm.quality import long_gaps
from engine.spans import Span, overlapping, subtract, union
from engine.timeline import clamp
from workbench.window.case.navigation import Navigator
from workbench.window.case.open_case import OpenCase
from workbench.window.common.jobs import Job
from workbench.window.drawing.labels import caption
from workbench.window.drawing.lane import Frame, Lane, fill_spans, set_text_style, write

_NARROWEST_WINDOW_PX = 24


class MethodLane(Lane):
    def __init__(self, method: str, gaps: Sequence[Span]) -> None:
        super().__init__(method, height=26)
        self._gaps = gaps
        self.diagnoses: Sequence[Diagnosis] = ()
        self.spans: Sequence[Span] = ()  # of the diagnoses
        self.stretches: dict[tuple[str, Rhythm], tuple[Span, ...]] = {}  # by text and colour
        self.disagreements: Sequence[Span] = ()
        self.remark = ""  # in place of diagnoses

    def show_diagnoses(self, diagnoses: Sequence[Diagnosis], remark: str = "") -> None:
        alike: dict[tuple[str, Rhythm], list[Span]] = {}
        for diagnosis in diagnoses:
            colour = diagnosis.rhythm or (Rhythm.VF if diagnosis.shockable else Rhythm.UNCERTAIN)
            alike.setdefault((diagnosis.text, colour), []).append(diagnosis.span)
        self.stretches = {
            kind: subtract(union(spans, 1e-6), self._gaps) for kind, spans in alike.items()
        }
        self.diagnoses, self.remark = diagnoses, remark
        self.spans = [diagnosis.span for diagnosis in diagnoses]

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme, least_s = frame.theme, 8 / frame.px_per_s
        for (text, rhythm), spans in self.stretches.items():
            fill = theme.rhythm(rhythm, 0.34)
            fill_spans(painter, frame, spans, fill, 2, frame.height - 4)
            texts = (text,) if text == rhythm else (text, "")  # only a short name fits on its side
            for span in spans[overlapping(spans, frame.view)]:
                if span.overlap_s(frame.view) > least_s:
                    caption(painter, frame.box(span, 1, frame.height - 4) & frame.rect, fill, texts)
        # Advice holds for a whole window, so the windows' edges explain where it changes.
        shown = self.spans[overlapping(self.spans, frame.view)]
        for span in shown if len(shown) * _NARROWEST_WINDOW_PX < frame.width else ():
            painter.fillRect(round(frame.x(span.start_s)), 2, 1, 4, QColor(theme.muted))
        fill_spans(painter, frame, self.disagreements, QColor(theme.text), frame.height - 5, 3)
        set_text_style(painter, theme.muted, 11)
        write(painter, QRectF(8, 0, frame.width - 8, frame.height), self.remark)

    def describe(self, time_s: float, frame: Frame) -> str:
        instant = Span(time_s, time_s + 1e-6)
        for diagnosis in self.diagnoses[overlapping(self.spans, instant)]:
            start, end = (frame.clock.text(edge_s, 1) for edge_s in diagnosis.span)
            lines = [f"{self.title}: {diagnosis.text}", f"{start} to {end}", diagnosis.note]
            if self.disagreements[overlapping(self.disagreements, instant)]:
                lines.append("Underlined, as it disagrees with the review.")
            return "\n".join(lines)
        return self.remark


class PublishedMethods(QObject):
    lanes_changed = Signal()

    def __init__(self, case: OpenCase, navigator: Navigator) -> None:
        super().__init__(case)
        self._session, self._navigator = case.session, navigator
        self.lanes: dict[str, MethodLane] = {}
        self._jobs = {method: Job(self) for method in ALL_METHODS}
        self._series_read = case.session.analysis.compressions.series
        case.edits_paused.connect(self._follow)

    def switch(self, method: str) -> None:
        if self.lanes.pop(method, None):
            self._jobs[method].cancel()
        else:
            self.lanes[method] = MethodLane(method, long_gaps(self._session.analysis.recording.ecg))
            self._run(method)
        self.lanes_changed.emit()

    def select_disagreement(self, direction: int) -> None:
        """Of any lane. Those of different lanes may overlap."""
        spans = (span for lane in self.lanes.values() for span in lane.disagreements)
        ordered = sorted({clamp(self._session.timeline, span) for span in spans})
        self._navigator.step_among(ordered, "disagreement", direction)

    def _run(self, method: str) -> None:
        lane, analysis = self.lanes[method], self._session.analysis

        def answer(diagnoses: Sequence[Diagnosis]) -> None:
            lane.show_diagnoses(diagnoses)
            lane.disagreements = disagreements(diagnoses, self._session.timeline)

        lane.show_diagnoses((), "Reading the case…")
        lane.disagreements = ()
        work = partial(diagnose, analysis.recording, analysis.compressions, method)
        self._jobs[method].start(work, answer, lambda error: lane.show_diagnoses((), str(error)))

    def _follow(self) -> None:
        before, self._series_read = self._series_read, self._session.analysis.compressions.series
        for method, lane in self.lanes.items():
            if self._series_read != before:
                self._run(method)
            else:
                lane.disagreements = disagreements(lane.diagnoses, self._session.timeline)
