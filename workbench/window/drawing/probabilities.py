"""Lanes that show how sure the annotator is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from engine.labels import CLASSES, Segment
from workbench.window.drawing.lane import Frame, Lane, set_text_style, write
from workbench.window.drawing.theme import font, ink_on


class ProbabilityLane(Lane):
    """A row for each rhythm, as deep in colour as that rhythm is likely."""

    def __init__(self, start_s: float, per_second: NDArray[np.floating]) -> None:
        super().__init__("Probability", height=14 * len(CLASSES))
        self.start_s = start_s
        self.per_second = per_second

    def draw(self, painter: QPainter, frame: Frame) -> None:
        row_height = frame.height / len(CLASSES)
        values = self._at(frame.time_at(np.arange(frame.width, dtype=np.float64) + 0.5))
        paper = np.array(_rgb(QColor(frame.theme.paper)))
        for row, rhythm in enumerate(CLASSES):
            ink = np.array(_rgb(frame.theme.rhythm(rhythm)))
            pixels = (paper + values[:, row, None] * (ink - paper)).astype(np.uint8)
            image = QImage(
                pixels.data, frame.width, 1, 3 * frame.width, QImage.Format.Format_RGB888
            )
            box = QRectF(0, row * row_height, frame.width, row_height - 1)
            painter.drawImage(box, image.copy())
        if frame.px_per_s >= 36:
            self._write_figures(painter, frame, row_height)

    def draw_gutter(self, painter: QPainter, frame: Frame) -> None:
        row_height = frame.height / len(CLASSES)
        set_text_style(painter, frame.theme.muted, 10)
        write(painter, QRectF(-98, 0, 68, row_height), self.title)
        for row, rhythm in enumerate(CLASSES):
            write(painter, QRectF(-28, row * row_height, 28, row_height), rhythm.value)

    def describe(self, time_s: float, frame: Frame) -> str:
        values = self._at(np.array([time_s]))[0]
        return "\n".join(f"{name} {value:.0%}" for name, value in zip(CLASSES, values, strict=True))

    def _at(self, times_s: NDArray[np.float64]) -> NDArray[np.floating]:
        seconds = np.floor(times_s - self.start_s).astype(np.int64)
        inside = (seconds >= 0) & (seconds < len(self.per_second))
        values = np.zeros((len(seconds), len(CLASSES)))
        values[inside] = self.per_second[seconds[inside]]
        return np.nan_to_num(values).clip(0, 1)

    def _write_figures(self, painter: QPainter, frame: Frame, row_height: float) -> None:
        painter.setFont(font(10))
        first, last = (int(edge_s - self.start_s) for edge_s in frame.view)
        starts_s = self.start_s + np.arange(first, last + 1, dtype=np.float64)
        values = self._at(starts_s + 0.5)
        for second, row in np.argwhere(values >= 0.05).tolist():
            value = float(values[second, row])
            painter.setPen(ink_on(frame.theme.rhythm(CLASSES[row], value)))
            left = frame.x(float(starts_s[second]) + 0.5) - 12
            write(painter, QRectF(left, row * row_height, 36, row_height), f"{value:.0%}")


class DoubtLane(Lane):
    """A bar for each open suggestion, as tall as it is doubtful."""

    def __init__(self) -> None:
        super().__init__("Doubt", height=16)
        self.timeline: Sequence[Segment] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        rows = [
            (s.start_s, s.end_s, s.confidence) for s in self.timeline if s.confidence is not None
        ]
        if not rows:
            return
        starts_s, ends_s, confidences = np.array(rows).T
        # Even odds fill the lane. A column shows the worst of the segments that share it.
        doubts = np.minimum(2 * (1 - confidences), 1)
        times_s = frame.time_at(np.arange(frame.width, dtype=np.float64) + 0.5)
        under = np.searchsorted(starts_s, times_s, side="right") - 1
        worst = np.where((under >= 0) & (times_s < ends_s[under]), doubts[under], 0)
        columns = frame.x(starts_s).astype(np.int64)
        inside = (columns >= 0) & (columns < frame.width)
        np.maximum.at(worst, columns[inside], doubts[inside])
        levels = np.arange(frame.height, 0, -1)[:, None] - 0.5
        colours = (np.uint32(frame.theme.tint(frame.theme.doubt, ink).rgb()) for ink in (0.6, 0))
        pixels = np.where(levels < worst * frame.height, *colours)
        image = QImage(pixels.data, frame.width, frame.height, QImage.Format.Format_RGB32)
        painter.drawImage(frame.rect, image.copy())


def _rgb(colour: QColor) -> tuple[int, int, int]:
    return colour.red(), colour.green(), colour.blue()
