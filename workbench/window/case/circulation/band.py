"""Trends over the whole case, and under them the evidence at the cursor."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from engine.analysis.pipeline import Analysis
from engine.display.device_log import notable_entries
from engine.recording import Role
from engine.review.circulation import can_say_why, organised_spans
from engine.rhythm.pulse_reasons import PulseClues, pulse_clues
from engine.signals.beats import beats_of
from engine.signals.breaths import find_ventilation
from engine.signals.organised import heart_rates
from engine.spans import Span
from workbench.window.case.circulation.evidence import Evidence
from workbench.window.case.circulation.trends import BreathLane, HeartLane, MarkLane
from workbench.window.case.open_case import OpenCase
from workbench.window.common.jobs import WHOLE_SIGNAL_WORK, Job
from workbench.window.common.widgets import vbox
from workbench.window.drawing.overview import WholeCase

_CURSOR_PAUSE_MS = 60  # so that a held key or a drag is not slowed
_TREND_PX, _LOW_TREND_PX = 44, 28


class CirculationBand(QWidget):
    """It computes nothing until it is shown, and the slow part beside the window."""

    def __init__(self, case: OpenCase) -> None:
        super().__init__()
        self._case = case
        self.heart, self.breaths, self.marks = HeartLane(), BreathLane(), MarkLane()
        recording = case.session.analysis.recording
        self.breaths.visible = any(map(recording.channel, (Role.CO2, Role.IMPEDANCE)))
        self.heart.show_pressures(recording.log.pressures)
        self.marks.marks = notable_entries(recording)
        self.marks.visible = bool(self.marks.marks)
        self.trends = WholeCase(case.axis, [self.heart, self.breaths, self.marks])
        self.evidence = Evidence(case.session)
        vbox(self, self.trends, self.evidence, spacing=1)
        self._job = Job(self)
        self._asked_for: tuple[Analysis, bool] | None = None
        self._clues: PulseClues | None = None
        self._organised: tuple[Span, ...] = ()
        self._cursor_pause = QTimer(self, singleShot=True, interval=_CURSOR_PAUSE_MS)
        self._cursor_pause.timeout.connect(self._follow)
        for signal in (case.edits_paused, case.selection_changed, case.axis.cursor_moved):
            signal.connect(self._cursor_pause.start)
        self._fit()

    @property
    def is_working(self) -> bool:
        return self._job.running or self._cursor_pause.isActive()

    def set_low(self, low: bool) -> None:
        """On a small screen the ECG needs the room."""
        self.heart.height = self.breaths.height = _LOW_TREND_PX if low else _TREND_PX
        self._fit()

    def showEvent(self, event: QShowEvent) -> None:
        self._cursor_pause.start()

    def _fit(self) -> None:
        self.trends.setFixedHeight(self.trends.minimumSizeHint().height())

    def _follow(self) -> None:
        session = self._case.session
        wanted = session.analysis, can_say_why(session)
        if not self.isVisible():
            return
        if wanted != self._asked_for:
            self._asked_for, self._clues = wanted, None
            self.evidence.measures.show_text("Finding the beats and breaths…", "muted")
            self._job.start(lambda _: _prepare(*wanted), self._adopt)
        elif not self._job.running:
            self._show()

    def _adopt(self, clues: PulseClues | None) -> None:
        self._clues = clues
        self._follow()

    def _show(self) -> None:
        session, axis = self._case.session, self._case.axis
        recording = session.analysis.recording
        if (organised := organised_spans(session.timeline)) != self._organised:
            self._organised = organised
            self.heart.times_s, self.heart.values = heart_rates(recording.ecg, organised)
        ventilation = session.ventilation
        self.breaths.show_breaths(ventilation)
        self.evidence.show_at(
            axis.cursor_s, axis.clock.text(axis.cursor_s), self._clues, ventilation
        )


def _prepare(analysis: Analysis, with_clues: bool) -> PulseClues | None:
    """The beats and breaths are remembered, so the window's own thread will not wait for them."""
    with WHOLE_SIGNAL_WORK:
        beats_of(analysis.recording.ecg)
        find_ventilation(analysis.recording)
        if not with_clues:
            return None
        return pulse_clues(
            analysis.recording, analysis.compressions, analysis.filtered, analysis.probabilities
        )
