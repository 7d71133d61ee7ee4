"""The signals of a case that has been read, while its suggestions are still on their way."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.display.clock import Clock
from engine.recording import Recording, Role
from engine.review.document import editable_events
from workbench.window.case.lane_set import signal_lane
from workbench.window.common.preferences import Preferences
from workbench.window.common.widgets import vbox
from workbench.window.drawing.axis import STEPS_IN_VIEW, TimeAxis
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.overview import EventLane, WholeCase
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.traces import EcgLane, TraceLane

NOT_YET = "Labelling begins once the suggestions are ready. Until then you can page and zoom."
_BESIDE_THE_ECG = (Role.DEPTH, Role.ACCELERATION, Role.IMPEDANCE, Role.CO2)


class SignalPreview(QWidget):
    """It has no review, so nothing can be edited here, and nothing counts as seen."""

    remarked = Signal(str)

    def __init__(
        self, recording: Recording, preferences: Preferences, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self.recording, self._actions = recording, actions
        self._speed_mm_per_s = preferences.speed_mm_per_s
        axis = self.axis = TimeAxis(recording.ecg.span)
        axis.setParent(self)
        if preferences.clock_time and recording.clock_zero:
            axis.set_clock(Clock.wall(recording.clock_zero))
        self.ecg, flags = EcgLane("ECG", recording.ecg), EventLane()
        self.ecg.set_gain(preferences.gain_mm_per_mv)
        self.ecg.events = flags.events = editable_events(recording)
        self.ecg.names_events = True
        channels = map(recording.channel, _BESIDE_THE_ECG)
        beside = [signal_lane(channel) for channel in channels if channel]
        self.stack = LaneStack(axis, [self.ecg, *beside, Ruler(24)])
        whole = TraceLane("Episode", recording.ecg, height=44, stretch=0)
        overview = WholeCase(axis, [flags, whole, Ruler(20)])
        overview.axis.set_clock(axis.clock)
        overview.setFixedHeight(overview.minimumSizeHint().height())
        vbox(self, overview, self.stack, grow=self.stack, margins=(0, 2, 0, 0), spacing=5)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def has_moved(self) -> bool:
        """Whether the reviewer has left the start, and so will want to carry on from here."""
        return self.axis.view.start_s > self.axis.limits.start_s

    def resizeEvent(self, event: QResizeEvent) -> None:
        if not self.has_moved:
            self.axis.show(self.axis.view.start_s, self.stack.paper_mm / self._speed_mm_per_s)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Without a case the window's actions are off, so their keys arrive here."""
        pressed = QKeySequence(event.keyCombination())
        typed = QKeySequence(event.text().strip())  # such as "+", which may take Shift
        for name, move in self._moves().items():
            if any(key in (pressed, typed) for key in self._actions[name].shortcuts()):
                move()
                return
        if event.text():
            self.remarked.emit(NOT_YET)

    def _moves(self) -> dict[str, Callable[[], None]]:
        axis, page_s = self.axis, self.axis.view.duration_s
        return {
            "right": lambda: axis.pan(page_s / STEPS_IN_VIEW),
            "left": lambda: axis.pan(-page_s / STEPS_IN_VIEW),
            "page_down": lambda: axis.pan(page_s),
            "page_up": lambda: axis.pan(-page_s),
            "start": lambda: axis.show(axis.limits.start_s),
            "end": lambda: axis.show(axis.limits.end_s),
            "zoom_in": lambda: axis.zoom_to(page_s / 2),
            "zoom_out": lambda: axis.zoom_to(page_s * 2),
        }
