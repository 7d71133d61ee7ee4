"""A case on screen: the overview, and under it the lanes or a page of ECG."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QWidget

from engine.display.clock import Clock
from workbench.window.case import mouse
from workbench.window.case.circulation.band import CirculationBand
from workbench.window.case.editing import Editor
from workbench.window.case.lane_set import LaneSet
from workbench.window.case.open_case import OpenCase
from workbench.window.case.watching import Watcher
from workbench.window.common.preferences import PreferenceStore
from workbench.window.common.widgets import vbox
from workbench.window.drawing.calipers import Calipers
from workbench.window.drawing.ecg_page import ROW_S, ROWS, EcgPage
from workbench.window.drawing.lane import Lane
from workbench.window.drawing.overview import Overview
from workbench.window.drawing.stack import LaneStack

_CIRCULATION = "Circulation"  # its name among the lanes that the user switched
_LOW_PX, _TALL_PX = 760, 860


class CaseView(QWidget):
    menu_wanted = Signal(QPoint)  # in screen coordinates
    event_menu_wanted = Signal(QPoint)

    def __init__(
        self, case: OpenCase, editor: Editor, lanes: LaneSet, preferences: PreferenceStore
    ) -> None:
        super().__init__()
        self._case, self._editor, self._lanes, self._preferences = case, editor, lanes, preferences
        self.calipers = Calipers()
        self.overview = Overview(case.axis, shows_doubt=not case.review.blind)
        self.stack = LaneStack(case.axis, self._lanes.in_order())
        self.circulation = CirculationBand(case)
        self.circulation.set_low(True)  # or it would stretch a small window before being told
        self._about_pulse = False
        self._band_over_covers: bool | None = None  # until the user says
        self.ecg_page = EcgPage(case.axis)
        self._paper_mm: float | None = None
        self._make_tools()
        timeline, self._covers = QWidget(), QStackedLayout()
        self._pages = QStackedLayout(timeline)
        parts = self.overview, self.circulation, self._covers
        vbox(self, *parts, grow=self._covers, margins=(0, 2, 0, 0), spacing=5)
        self._covers.addWidget(timeline)
        self._pages.addWidget(self.stack)
        self._pages.addWidget(self.ecg_page)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        preferences.changed.connect(self._apply_preferences)
        case.changed.connect(self._show_review)
        case.edits_paused.connect(self._show_overview)
        self.watcher = Watcher(case.session, self)
        for stack in (self.stack, self.ecg_page):
            self.watcher.watch(stack)
        for stack in (self.overview, self.stack, self.ecg_page):
            case.selection_changed.connect(stack.refresh)
            case.offer_changed.connect(stack.refresh)
        self._show_review()
        self._show_overview()
        self._apply_preferences()

    @property
    def shows_ecg_page(self) -> bool:
        return self._pages.currentWidget() is self.ecg_page

    @property
    def shown(self) -> LaneStack:
        return self.ecg_page if self.shows_ecg_page else self.stack

    @property
    def speed_mm_per_s(self) -> float:
        return self.shown.paper_mm / self._case.axis.view.duration_s

    def add_covers(self, *covers: QWidget) -> None:
        """Other views of the review, which take the timeline's place under the overview."""
        for cover in covers:
            self._covers.addWidget(cover)

    def cover(self, cover: QWidget | None, *, about_pulse: bool = False) -> None:
        self._covers.setCurrentIndex(self._covers.indexOf(cover) if cover else 0)
        self._about_pulse = about_pulse
        self._place_band()

    def choose_speed(self, mm_per_s: float) -> None:
        self._case.axis.zoom_to(self.shown.paper_mm / mm_per_s)
        self._preferences.change(speed_mm_per_s=mm_per_s)

    def switch_ecg_page(self) -> None:
        axis, to_page = self._case.axis, self.shown is self.stack
        self._pages.setCurrentWidget(self.ecg_page if to_page else self.stack)
        self._place_band()
        if to_page:
            axis.show(axis.view.start_s, ROWS * ROW_S)
        else:
            axis.zoom_to(self.stack.paper_mm / self._preferences.current.speed_mm_per_s)
            axis.centre_on(axis.cursor_s)

    @property
    def shows_circulation(self) -> bool:
        """Strips and cards give up room for it in a tall window, or where a pulse is at issue."""
        wanted = self._preferences.current.lanes.get(_CIRCULATION, True)
        if not self._is_covered:
            return wanted
        if self._band_over_covers is not None:
            return self._band_over_covers
        return wanted and (self._about_pulse or self.height() >= _TALL_PX)

    def switch_circulation(self) -> None:
        if self._is_covered:
            self._band_over_covers = not self.shows_circulation
            self._place_band()
        else:
            lanes = {**self._preferences.current.lanes, _CIRCULATION: not self.shows_circulation}
            self._preferences.change(lanes=lanes)

    @property
    def _is_covered(self) -> bool:
        return self._covers.currentIndex() > 0

    def _place_band(self) -> None:
        has_room = self._is_covered or not self.shows_ecg_page
        self.circulation.setVisible(has_room and self.shows_circulation)

    def switch_calipers(self) -> None:
        self.calipers.active = not self.calipers.active
        if self.calipers.active and self.shows_ecg_page:
            self.switch_ecg_page()
        self.stack.refresh()

    def set_extra_lanes(self, lanes: Sequence[Lane]) -> None:
        """Other labels to read beside the review's, such as another reviewer's."""
        self.stack.set_lanes(self._lanes.in_order(lanes))

    def ask_for_event(self) -> None:
        """Asks for the menu of events, at the cursor."""
        axis = self._case.axis
        time_s = min(max(axis.cursor_s, axis.view.start_s), axis.view.end_s)
        point = self.stack.point_of(self._lanes.ecg, time_s).toPoint()
        self.event_menu_wanted.emit(self.stack.mapToGlobal(point))

    def _apply_preferences(self) -> None:
        preferences, axis = self._preferences.current, self._case.axis
        self._editor.snaps = preferences.snap
        self._lanes.apply_preferences()
        self._place_band()
        for row in self.ecg_page.traces:
            row.set_gain(preferences.gain_mm_per_mv / 2)
        clock_zero = self._case.session.analysis.recording.clock_zero
        by_clock = preferences.clock_time and clock_zero
        axis.set_clock(Clock.wall(by_clock) if by_clock else Clock.elapsed(axis.limits.start_s))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A wider window shows more paper, at the same speed."""
        axis, speed = self._case.axis, self._preferences.current.speed_mm_per_s
        self.circulation.set_low(self.height() < _LOW_PX)
        self._place_band()
        if self._paper_mm:
            speed = self._paper_mm / axis.view.duration_s
        self._paper_mm = self.overview.paper_mm  # as wide as the lanes, and never hidden
        if self.shown is self.stack:
            axis.show(axis.view.start_s, self._paper_mm / speed)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pointer = self.shown.pointer_at(QPointF(self.shown.mapFrom(self, event.pos())))
        if pointer and pointer.x >= 0 and event.reason() is QContextMenuEvent.Reason.Mouse:
            time_s, series = pointer.time_s, self._lanes.series
            under = [span for span in series.spans if span.start_s <= time_s < span.end_s]
            if pointer.lane is series and under:
                self._case.select(under[0], time_s)
            else:
                self._case.axis.set_cursor(time_s)
        self.menu_wanted.emit(event.globalPos())

    def _make_tools(self) -> None:
        case, editor, lanes = self._case, self._editor, self._lanes
        labels = [lanes.reviewed, *self.ecg_page.labels]
        labelling = [
            mouse.BoundaryTool(case, editor, labels),
            mouse.SelectTool(case, editor, labels),
            mouse.OfferPreview(case, editor, labels),
        ]
        self.ecg_page.tools[:0] = labelling
        self.stack.tools[:0] = [
            self.calipers,
            mouse.EventTool(case, editor, [lanes.ecg]),
            mouse.SeriesTool(case, editor, [lanes.series]),
            mouse.BreathTool(case, editor, [lanes.breaths]),
            *labelling,
        ]
        marks = mouse.OfferPreview, mouse.SelectionMark
        self.overview.tools += [mark(case, editor, [self.overview.rhythms]) for mark in marks]

    def _show_review(self) -> None:
        self._lanes.show_review(analysing=self._case.is_analysing)
        filtered = self._lanes.filtered
        for row, labels in zip(self.ecg_page.traces, self.ecg_page.labels, strict=True):
            row.channel, row.series, row.events = filtered.channel, filtered.series, filtered.events
            labels.timeline, labels.blind = self._case.session.timeline, self._case.review.blind

    def _show_overview(self) -> None:
        self.overview.show_timeline(self._case.session.timeline)
        self.overview.series.spans = self._lanes.series.spans
        self.overview.events.events = self._case.session.events
