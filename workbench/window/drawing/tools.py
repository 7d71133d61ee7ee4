"""What the mouse can do on a stack of lanes. A tool offers a drag; the stack runs it."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.lane import Frame, Lane

REACH_PX = 6


@dataclass(frozen=True)
class Pointer:
    lane: Lane
    frame: Frame
    x: float
    y: float

    @property
    def time_s(self) -> float:
        return self.frame.time_at(self.x)

    @property
    def reach_s(self) -> float:
        """How near a thing must be for the pointer to be on it."""
        return REACH_PX / self.frame.px_per_s


@dataclass(frozen=True)
class Drag:
    """A press ends in `click` if the mouse never moved, and otherwise in `drop`.

    It ends in `abandon` if something else, such as a dialog, takes the release.
    """

    move: Callable[[Pointer], None] = lambda _: None
    drop: Callable[[Pointer], None] = lambda _: None
    click: Callable[[Pointer], None] = lambda _: None
    abandon: Callable[[], None] = lambda: None


class Tool:
    def press(self, pointer: Pointer, modifiers: Qt.KeyboardModifier) -> Drag | None:
        return None

    def cursor_shape(self, pointer: Pointer) -> Qt.CursorShape | None:
        return None

    def draw_over(self, painter: QPainter, lane: Lane, frame: Frame) -> None:
        """Called for each lane on every repaint."""


class PanTool(Tool):
    """Dragging pulls the paper along; a click places the cursor."""

    def __init__(self, axis: TimeAxis) -> None:
        self._axis = axis

    def press(self, pointer: Pointer, modifiers: Qt.KeyboardModifier) -> Drag:
        return Drag(
            move=lambda now: self._axis.pan(pointer.time_s - now.time_s),
            click=lambda now: self._axis.set_cursor(now.time_s),
        )
