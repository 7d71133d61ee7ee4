"""A case on screen: the overview, and under it the lanes or a page of ECG."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QVBoxLayout, QWidget

from engine.display.clock import Clock
from workbench.window.case import mouse
from workbench.window.case.editing import Editor
from workbench.window.case.lane_set import LaneSet
from workbench.window.case.navigation import Navigator
from workbench.window.case.opinions import Opinions
from workbench.window.case.state import Case
from workbench.window.drawing.calipers import Calipers
from workbench.window.drawing.lane import Lane
from workbench.window.drawing.overview import Overview
from workbench.window.drawing.sheet import ROW_S, ROWS, Sheet
from workbench.window.drawing.stack import LaneStack
from workbench.window.preferences import Preferences


class CaseView(QWidget):
    menu_wanted = Signal(QPoint)  # in screen coordinates

    def __init__(self, case: Case, preferences: Preferences) -> None:
        super().__init__()
        self.case, self._preferences = case, preferences
        self.navigator = Navigator(case)
        self.editor = Editor(case, self.navigator)
        self.calipers = Calipers()
        self.lanes = LaneSet(case.session)
        self.overview = Overview(case.axis, shows_doubt=not case.review.blind)
        self.stack = LaneStack(case.axis, self.lanes.in_order())
        self.sheet = Sheet(case.axis)
        self.opinions = Opinions(case)
        self.opinions.lanes_changed.connect(self._arrange_lanes)
        self._extra_lanes: Sequence[Lane] = ()
        self._paper_mm: float | None = None
        self._make_tools()
        self._pages = QStackedLayout()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(6)
        layout.addWidget(self.overview)
        layout.addLayout(self._pages, 1)
        self._pages.addWidget(self.stack)
        self._pages.addWidget(self.sheet)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        case.changed.connect(self._show_review)
        case.settled.connect(self._show_overview)
        for stack in (self.overview, self.stack, self.sheet):
            case.selection_changed.connect(stack.refresh)
            case.offer_changed.connect(stack.refresh)
        self._show_review()
        self._show_overview()
        self.apply_preferences()

    @property
    def shown(self) -> LaneStack:
        return self.sheet if self._pages.currentWidget() is self.sheet else self.stack

    @property
    def speed_mm_per_s(self) -> float:
        return self.shown.paper_mm / self.case.axis.view.duration_s

    @property
    def has_clock(self) -> bool:
        return self.case.session.analysis.recording.clock_zero is not None

    def set_speed(self, mm_per_s: float) -> None:
        self.case.axis.zoom_to(self.shown.paper_mm / mm_per_s)

    def switch_sheet(self) -> None:
        axis, to_sheet = self.case.axis, self.shown is self.stack
        self._pages.setCurrentWidget(self.sheet if to_sheet else self.stack)
        if to_sheet:
            axis.show(axis.view.start_s, ROWS * ROW_S)
        else:
            self.set_speed(self._preferences.speed_mm_per_s)
            axis.centre_on(axis.cursor_s)

    def switch_calipers(self) -> None:
        self.calipers.active = not self.calipers.active
        if self.calipers.active and self.shown is self.sheet:
            self.switch_sheet()
        self.stack.refresh()

    def set_extra_lanes(self, lanes: Sequence[Lane]) -> None:
        """Other labels to read beside the review's, such as another reviewer's."""
        self._extra_lanes = lanes
        self._arrange_lanes()

    def apply_preferences(self) -> None:
        preferences, axis = self._preferences, self.case.axis
        self.editor.snaps = preferences.snap
        for lane, usually in self.lanes.optional.items():
            lane.visible = preferences.lanes.get(lane.title, usually)
        self.lanes.set_gain(preferences.gain_mm_per_mv)
        for row in self.sheet.traces:
            row.set_gain(preferences.gain_mm_per_mv / 2)
        clock_zero = self.case.session.analysis.recording.clock_zero
        by_clock = preferences.clock_time and clock_zero
        axis.set_clock(Clock.wall(by_clock) if by_clock else Clock.elapsed(axis.limits.start_s))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A wider window shows more paper, at the same speed."""
        axis, speed = self.case.axis, self._preferences.speed_mm_per_s
        if self._paper_mm:
            speed = self._paper_mm / axis.view.duration_s
        self._paper_mm = self.overview.paper_mm  # as wide as the lanes, and never hidden
        if self.shown is self.stack:
            axis.show(axis.view.start_s, self._paper_mm / speed)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pointer = self.shown.pointer_at(QPointF(self.shown.mapFrom(self, event.pos())))
        if pointer and pointer.x >= 0 and event.reason() is QContextMenuEvent.Reason.Mouse:
            time_s, series = pointer.time_s, self.lanes.series
            under = [span for span in series.spans if span.start_s <= time_s < span.end_s]
            if pointer.lane is series and under:
                self.case.select(under[0], time_s)
            else:
                self.case.axis.set_cursor(time_s)
        self.menu_wanted.emit(event.globalPos())

    def _arrange_lanes(self) -> None:
        extra = [*self.opinions.lanes.values(), *self._extra_lanes]
        self.stack.set_lanes(self.lanes.in_order(extra))

    def _make_tools(self) -> None:
        case, editor, lanes = self.case, self.editor, self.lanes
        labels = [lanes.reviewed, *self.sheet.labels]
        labelling = [
            mouse.BoundaryTool(case, editor, labels),
            mouse.SelectTool(case, editor, labels),
            mouse.OfferPreview(case, labels),
        ]
        self.sheet.tools[:0] = labelling
        self.stack.tools[:0] = [
            self.calipers,
            mouse.EventTool(case, editor, [lanes.ecg]),
            mouse.SeriesTool(case, editor, [lanes.series]),
            *labelling,
        ]
        self.overview.tools += [
            mouse.OfferPreview(case, [self.overview.rhythms]),
            mouse.SelectionMark(case, self.overview.rhythms),
        ]

    def _show_review(self) -> None:
        self.lanes.show_review(analysing=self.case.is_analysing)
        filtered = self.lanes.filtered
        for row, labels in zip(self.sheet.traces, self.sheet.labels, strict=True):
            row.channel, row.series, row.events = filtered.channel, filtered.series, filtered.events
            labels.timeline = self.case.session.timeline

    def _show_overview(self) -> None:
        self.overview.show_timeline(self.case.session.timeline)
        self.overview.series.spans = self.lanes.series.spans
        self.overview.events.events = self.case.session.events
