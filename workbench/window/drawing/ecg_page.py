"""Minutes of ECG on one page, in rows, as a Holter report prints it."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from engine.spans import Span
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import GUTTER, Frame, Lane, set_text_style, write
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.tools import Pointer
from workbench.window.drawing.traces import EcgLane

ROWS, ROW_S = 6, 30.0


class _RowTrace(EcgLane):
    def __init__(self) -> None:
        super().__init__("", None, colour="filtered_trace")
        self.height, self.names_events = 30, True

    def draw_edge(self, painter: QPainter, frame: Frame) -> None:
        """None: the row's labels adjoin it."""

    def scale(self, frame: Frame) -> object:
        return frame.clock.text(frame.view.start_s)

    def draw_gutter(self, painter: QPainter, frame: Frame) -> None:
        box = QRectF(10 - GUTTER, 4, GUTTER - 14, 16)
        set_text_style(painter, frame.theme.text, 12, bold=True)
        write(painter, box, frame.clock.text(frame.view.start_s))
        set_text_style(painter, frame.theme.muted, 11)
        write(painter, box.translated(0, 16), self.subtitle)
        write(painter, box.translated(0, 30), self.title)


class _RowLabels(LabelLane):
    """With room below, so that the labels are read with the trace above them."""

    def body(self, frame: Frame) -> Frame:
        return replace(frame, height=frame.height - 7)


class EcgPage(LaneStack):
    """Wraps the axis's view over its rows, so paging, selecting and the overview work as ever."""

    def __init__(self, axis: TimeAxis, count: int = ROWS) -> None:
        self._count = count
        self.traces = [_RowTrace() for _ in range(count)]
        self.labels = [_RowLabels("", height=27) for _ in range(count)]
        rows = zip(self.traces, self.labels, strict=True)
        super().__init__(axis, [lane for row in rows for lane in row])
        self.traces[0].title = "filtered ECG"

    @property
    def paper_mm(self) -> float:
        return self._count * super().paper_mm

    def placed(self) -> list[tuple[Lane, int, Frame]]:
        start_s, row_s = self.axis.view.start_s, self.axis.view.duration_s / self._count
        rows = [Span(start_s + n * row_s, start_s + (n + 1) * row_s) for n in range(self._count)]
        return [
            (lane, top, replace(frame, view=rows[number // 2]))
            for number, (lane, top, frame) in enumerate(super().placed())
        ]

    def pointer_at(self, position: QPointF, within: Lane | None = None) -> Pointer | None:
        """A drag may go on into another row."""
        return super().pointer_at(position) or super().pointer_at(position, within)

    def scroll_by(self, views: float) -> None:
        super().scroll_by(views * 10 / self._count)  # a row for each notch of the wheel
