"""The lanes of a case, kept in step with its review."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.recording import Channel, Role
from engine.spans import Span
from workbench.window.case import mouse
from workbench.window.case.editing import Editor
from workbench.window.case.lanes import NoteLane, SeriesLane
from workbench.window.case.navigation import Navigator
from workbench.window.case.state import Case
from workbench.window.drawing.calipers import Calipers
from workbench.window.drawing.clock import Clock
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import Lane
from workbench.window.drawing.overview import Overview
from workbench.window.drawing.probabilities import ProbabilityLane
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.traces import DepthLane, EcgLane, TraceLane
from workbench.window.preferences import Preferences

_ON_DEMAND = {
    Role.DEVICE_FILTERED_ECG: "Device filter",
    Role.IMPEDANCE: "Impedance",
    Role.CO2: "CO₂",
    Role.ACCELERATION: "Acceleration",
    Role.PLETH: "Pleth",
    Role.PRESSURE: "Pressure",
}


class CaseView(QWidget):
    menu_wanted = Signal(QPoint)  # in screen coordinates

    def __init__(self, case: Case, preferences: Preferences) -> None:
        super().__init__()
        self.case, self._preferences = case, preferences
        self.navigator = Navigator(case)
        self.editor = Editor(case, self.navigator)
        self.calipers = Calipers()
        self.overview = Overview(case.axis)
        self.stack = LaneStack(case.axis)
        self._width_mm: float | None = None
        self._make_lanes()
        self._make_tools()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(6)
        layout.addWidget(self.overview)
        layout.addWidget(self.stack, 1)
        self.stack.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFocusProxy(self.stack)
        self.stack.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.stack.customContextMenuRequested.connect(self._on_right_click)
        case.changed.connect(self._show_review)
        case.settled.connect(self._show_overview)
        case.selection_changed.connect(self.stack.refresh)
        case.offer_changed.connect(self.stack.refresh)
        case.offer_changed.connect(self.overview.refresh)
        self._show_review()
        self._show_overview()
        self.apply_preferences()

    @property
    def leads(self) -> list[Channel]:
        return [c for c in self.case.session.analysis.recording.channels if c.role is Role.ECG]

    @property
    def speed_mm_per_s(self) -> float:
        return self.stack.plot_width / self.stack.px_per_mm / self.case.axis.view.duration_s

    @property
    def has_clock(self) -> bool:
        return self.case.session.analysis.recording.clock_zero is not None

    def switch_calipers(self) -> None:
        self.calipers.active = not self.calipers.active
        self.stack.refresh()
        if self.calipers.active:
            self.case.said.emit("Drag between two points of a trace. Esc puts the calipers away.")

    def set_speed(self, mm_per_s: float) -> None:
        self.case.axis.zoom_to(self.stack.plot_width / self.stack.px_per_mm / mm_per_s)

    def show_lead(self, lead: Channel) -> None:
        self.ecg.channel = lead
        other = "" if lead is self.leads[0] else f"; the labels are from {self.leads[0].name}"
        self.ecg.note = lead.name + other if len(self.leads) > 1 else ""

    def set_extra_lanes(self, lanes: Sequence[Lane]) -> None:
        """Other labels to read beside the review's: another method's, another reviewer's."""
        self.stack.set_lanes([*self._above, *lanes, *self._below])

    def apply_preferences(self) -> None:
        preferences, recording = self._preferences, self.case.session.analysis.recording
        self.editor.snaps = preferences.snap
        for lane, usually in self.optional.items():
            lane.visible = preferences.lanes.get(lane.title, usually)
        for each in self.stack.lanes:
            if isinstance(each, EcgLane):
                each.set_gain(preferences.gain_mm_per_mv)
        if preferences.clock_time and recording.clock_zero:
            self.case.axis.set_clock(Clock.wall(recording.clock_zero))
        else:
            self.case.axis.set_clock(Clock.elapsed(self.case.axis.limits.start_s))
        self.stack.updateGeometry()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A wider window shows more paper, at the same speed."""
        axis, width_mm = self.case.axis, self.stack.plot_width / self.stack.px_per_mm
        speed = self._preferences.speed_mm_per_s
        if self._width_mm:
            speed = self._width_mm / axis.view.duration_s
        self._width_mm = width_mm
        axis.show(axis.view.start_s, width_mm / speed)

    def _make_lanes(self) -> None:
        analysis, blind = self.case.session.analysis, self.case.review.blind
        recording, probabilities = analysis.recording, analysis.probabilities
        self.ecg = EcgLane("ECG", None)
        self.ecg.names_events = True
        self.show_lead(recording.ecg)
        self.filtered = EcgLane("Filtered ECG", None, colour="filtered_trace")
        self.depth_trace = DepthLane()
        self.series, self.notes = SeriesLane(), NoteLane()
        self.automatic, self.reviewed = (
            LabelLane("Automatic", height=28),
            LabelLane("Reviewed", height=36),
        )
        self.automatic.visible = not blind
        self.reviewed.pale, self.reviewed.awaits_review = 0.08, True
        self.overview.doubt.visible = not blind
        self.optional: dict[Lane, bool] = {self.filtered: True}  # and whether usually shown
        if analysis.compressions.depth is not None:
            self.optional[self.depth_trace] = True
        for role, title in _ON_DEMAND.items():
            if channel := recording.channel(role):
                kind = EcgLane if role is Role.DEVICE_FILTERED_ECG else TraceLane
                # Without a depth trace, impedance is what shows the compressions.
                usually = role is Role.IMPEDANCE and self.depth_trace not in self.optional
                self.optional[kind(title, channel)] = usually
        self._above: list[Lane] = [self.ecg, *self.optional, self.series]
        self.probabilities = ProbabilityLane(probabilities.start_s, probabilities.values)
        if not blind:
            self.optional[self.probabilities] = False
            self._above.append(self.probabilities)
        self._above.append(self.automatic)
        self._below = [self.reviewed, self.notes, Ruler(24)]
        self.set_extra_lanes(())

    def _make_tools(self) -> None:
        case, editor = self.case, self.editor
        self.stack.tools[:0] = [
            self.calipers,
            mouse.EventTool(case, editor, [self.ecg]),
            mouse.SeriesTool(case, editor, [self.series]),
            mouse.BoundaryTool(case, editor, [self.reviewed]),
            mouse.SelectTool(case, editor, [self.reviewed]),
            mouse.OfferPreview(case, self.reviewed),
        ]
        self.overview.tools.append(mouse.OfferPreview(case, self.overview.rhythms))

    def _show_review(self) -> None:
        session = self.case.session
        analysis, compressions = session.analysis, session.analysis.compressions
        series: Sequence[Span] = session.series
        if series == self.series.spans:
            series = self.series.spans  # the same object, so the traces keep their pictures
        for lane in self.stack.lanes:
            if isinstance(lane, TraceLane):
                lane.series, lane.events = series, session.events
        self.series.spans, self.series.compressions = series, compressions
        self.filtered.channel = analysis.filtered
        self.filtered.note = "Filtering again…" if self.case.is_analysing else ""
        self.depth_trace.show_depth(compressions)
        ticked = self.depth_trace if self.depth_trace in self.optional else self.ecg
        ticked.ticks_s = compressions.times_s
        self.probabilities.per_second = analysis.probabilities.values
        if self.automatic.visible:
            self.automatic.timeline = session.automatic
        self.reviewed.timeline = session.timeline
        self.notes.notes, self.notes.visible = session.notes, bool(session.notes)

    def _show_overview(self) -> None:
        self.overview.show_timeline(self.case.session.timeline)
        self.overview.series.spans = self.series.spans
        self.overview.events.events = self.case.session.events

    def _on_right_click(self, position: QPoint) -> None:
        pointer = self.stack.pointer_at(QPointF(position))
        if pointer is None or pointer.x < 0:
            return
        under = [span for span in self.series.spans if span.start_s <= pointer.time_s < span.end_s]
        if pointer.lane is self.series and under:
            self.case.select(under[0], pointer.time_s)
        else:
            self.case.axis.set_cursor(pointer.time_s)
        self.menu_wanted.emit(self.stack.mapToGlobal(position))
