"""What speaks for and against a pulse at the cursor."""

from PySide6.QtWidgets import QWidget

from engine.display.device_log import readings_at
from engine.recording import Role
from engine.review.circulation import measures_at, stretch_around, why_suggested
from engine.review.session import ReviewSession
from engine.rhythm.pulse_reasons import PulseClues
from engine.signals.beats import beats_of
from engine.signals.breaths import Ventilation
from engine.signals.qrs_average import average_on_qrs
from workbench.window.case.circulation.averages import AveragePlot
from workbench.window.common.widgets import TextLine, hbox, vbox
from workbench.window.drawing.theme import font

_AVERAGED = (Role.IMPEDANCE, Role.PLETH, Role.PRESSURE)


class Evidence(QWidget):
    def __init__(self, session: ReviewSession) -> None:
        super().__init__()
        self._session = session
        self.why, self.measures = TextLine(font(12)), TextLine(font(11))
        channels = map(session.analysis.recording.channel, _AVERAGED)
        self.plots = [AveragePlot(channel) for channel in channels if channel]
        lines = vbox(None, self.measures, self.why, spacing=0)
        hbox(self, lines, *self.plots, grow=lines, margins=(10, 1, 10, 0), spacing=4)

    def show_at(
        self, time_s: float, clock_text: str, clues: PulseClues | None, ventilation: Ventilation
    ) -> None:
        session, ecg = self._session, self._session.analysis.recording.ecg
        self.why.show_text(why_suggested(session.automatic, clues, time_s) if clues else "")
        parts = measures_at(ecg, session.timeline, ventilation, time_s)
        parts += readings_at(session.analysis.recording.log, time_s)
        parts = parts or ["nothing to measure: that needs PEA or PR without compressions"]
        self.measures.show_text(f"Circulation at {clock_text}:  {'  ·  '.join(parts)}", "muted")
        stretch = stretch_around(session.timeline, time_s, or_blank=True)
        for plot in self.plots:
            average = average_on_qrs(plot.channel, beats_of(ecg), stretch) if stretch else None
            plot.show_average(average)
