"""Lanes that draw a signal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from engine.compressions import Compressions
from engine.events import Event, EventKind
from engine.recording import Channel, Samples
from engine.review.basis import is_readable
from engine.spans import Span, overlapping, runs, subtract
from engine.support.arrays import Mask
from workbench.window.drawing import grid
from workbench.window.drawing.envelope import Outline, outline
from workbench.window.drawing.events import draw_events
from workbench.window.drawing.lane import (
    GUTTER,
    Frame,
    Lane,
    fill_spans,
    set_text_style,
    tag,
    write,
)
from workbench.window.drawing.polylines import polylines
from workbench.window.drawing.theme import font, hairline, translucent

GAINS_MM_PER_MV = (1.25, 2.5, 5.0, 10.0, 20.0, 40.0, 80.0)
STANDARD_GAIN = 10.0
_NOTE_PX = 15
_BAND_PX = 10
_LOST_S = 0.5  # off the scale for longer than any QRS complex
_CELL_S, _LOST_SHARE = 2.0, 0.75  # or for this much of a few beats, in and out again


class TraceLane(Lane):
    """Any channel, scaled to what is in view, and to no less than `limits`."""

    def __init__(
        self, title: str, channel: Channel | None, *, height: int = 56, stretch: int = 2
    ) -> None:
        super().__init__(title, height=height, stretch=stretch)
        self.channel = channel
        self.subtitle = channel.unit if channel else ""
        self.colour = "other_trace"  # a field of Theme
        self.limits: tuple[float, float] | None = None
        self.series: Sequence[Span] = ()
        self.events: Sequence[Event] = ()
        self.names_events = False
        self.ticks_s: NDArray[np.float64] = np.empty(0)
        self.note = ""
        self._range = (-1.0, 1.0)
        self._off_scale: list[Span] = []

    def value_at(self, y: float, frame: Frame) -> float:
        low, high = self._range
        return high - y / frame.height * (high - low)

    def y_of(self, value: float, frame: Frame) -> float:
        low, high = self._range
        return (high - value) / (high - low) * frame.height

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme = frame.theme
        fill_spans(painter, frame, self.series, theme.tint(theme.shade, 0.09))
        if self.channel is not None:
            points = outline(self.channel, frame.view, round(frame.width * frame.pixel_ratio))
            self._range = self.value_range(points.values, frame)
            self.draw_grid(painter, frame)
            self._draw_gaps(painter, frame, self.channel)
            self._draw_trace(painter, frame, points)
        self._draw_ticks(painter, frame)
        events = [e for e in self.events if self.names_events or e.kind is EventKind.SHOCK]
        draw_events(painter, frame, events, named=self.names_events)
        if self.note:
            painter.setFont(font(11))
            self._write_note(painter, frame, 0, self.note)
        self.draw_edge(painter, frame)

    def draw_edge(self, painter: QPainter, frame: Frame) -> None:
        theme = frame.theme
        painter.fillRect(0, frame.height - 4, frame.width, 4, QColor(theme.window))
        painter.fillRect(0, frame.height - 4, frame.width, 1, QColor(theme.border))

    def draw_grid(self, painter: QPainter, frame: Frame) -> None:
        colour = translucent(frame.theme.border, 0.6)
        grid.draw_time_lines(painter, frame, grid.tick_step_s(frame), colour)

    def value_range(self, values: Samples, frame: Frame) -> tuple[float, float]:
        reached = (float(values.min()), float(values.max())) if len(values) else ()
        low, *_, high = sorted((*reached, *(self.limits or ())) or (0.0, 0.0))
        per_px = (high - low or 1.0) / max(frame.height - 16 - _NOTE_PX * bool(self.note), 8)
        top = high + 8 * per_px
        return top - frame.height * per_px, top

    def scale(self, frame: Frame) -> object:
        return self._range

    def draw_gutter(self, painter: QPainter, frame: Frame) -> None:
        super().draw_gutter(painter, frame)
        if self.channel is None:
            return
        low, high = self._range
        step = _round_step((high - low) * max(18, frame.height / 6) / frame.height)
        painter.setFont(font(12, bold=True))
        names_width = max(map(painter.fontMetrics().horizontalAdvance, (self.title, self.subtitle)))
        painter.setFont(font(10))
        metrics = painter.fontMetrics()
        painter.setPen(QColor(frame.theme.muted))
        for number in range(math.ceil(low / step), math.floor(high / step) + 1):
            y = self.y_of(number * step, frame)
            text = f"{number * step:g}".replace("-", "−")
            if 7 < y < frame.height - 8 and (
                y > 42 or names_width + metrics.horizontalAdvance(text) < GUTTER - 20
            ):
                write(painter, QRectF(-60, y - 7, 55, 14), text, Qt.AlignmentFlag.AlignRight)

    def _draw_trace(self, painter: QPainter, frame: Frame, points: Outline) -> None:
        self._off_scale = []
        if not len(points.values):
            return
        low, high = self._range
        y = (high - points.values.astype(np.float64)) * (frame.height / (high - low))
        # What overshoots leaves the lane. Drawn along its edge, it would look like asystole.
        above, below = y < 0, y > frame.height - 4
        if beyond := np.count_nonzero(above | below):
            y = y.clip(-frame.height, 2 * frame.height)
        x, smooth = frame.x(points.times_s), frame.px_per_s > 20
        if not smooth:  # or Qt drops steps of under a pixel, and a flat line looks like a gap
            x = (np.floor(x * frame.pixel_ratio) + 0.5) / frame.pixel_ratio
        lines = polylines(x, y, points.joined)

        def stroke() -> None:
            for line in lines:
                painter.drawPolyline(line)

        colour = QColor(getattr(frame.theme, self.colour))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        painter.setPen(hairline(colour))
        stroke()
        # More hairlines beside it give the weight of a wide pen at little of its cost.
        if smooth and frame.px_per_s * frame.pixel_ratio > 60:
            for shift in ((0.3, 0.3),) if frame.pixel_ratio < 1.5 else ((0.5, 0), (-0.5, 0.5)):
                painter.translate(*shift)
                stroke()
        painter.restore()
        if beyond and frame.px_per_s > 6:  # any closer, and every artefact would be marked
            self._mark_off_scale(painter, frame, points, above, 0)
            self._mark_off_scale(painter, frame, points, below, frame.height - 4 - _BAND_PX)
            self._off_scale += _mostly(points, above | below)
        if beyond > 0.02 * len(y):
            painter.setFont(font(11))
            left = frame.width - painter.fontMetrics().horizontalAdvance("off scale") - 10
            self._write_note(painter, frame, left, "off scale")

    def _mark_off_scale(
        self, painter: QPainter, frame: Frame, points: Outline, beyond: Mask, top: float
    ) -> None:
        """Hatches the edge behind which the trace has gone."""
        hatch = QBrush(QColor(frame.theme.error), Qt.BrushStyle.DiagCrossPattern)
        for first, stop in runs(beyond):
            span = Span(float(points.times_s[first]), float(points.times_s[stop - 1]))
            if span.duration_s >= _LOST_S:
                self._off_scale.append(span)
                painter.fillRect(frame.box(span, top, _BAND_PX), hatch)

    def _write_note(self, painter: QPainter, frame: Frame, left: float, text: str) -> None:
        plate = translucent(frame.theme.paper, 0.8)
        tag(painter, left, frame.height - _NOTE_PX - 3, text, plate, QColor(frame.theme.muted))

    def _draw_gaps(self, painter: QPainter, frame: Frame, channel: Channel) -> None:
        before = Span(frame.view.start_s, channel.start_s)
        after = Span(channel.end_s, frame.view.end_s)
        inside = channel.gaps[overlapping(channel.gaps, frame.view)]
        if not (gaps := [gap for gap in (before, *inside, after) if gap.end_s > gap.start_s]):
            return
        fill_spans(painter, frame, gaps, translucent(frame.theme.window, 0.85))
        set_text_style(painter, frame.theme.muted, 11)
        least_s = 70 / frame.px_per_s
        for gap in gaps:
            if gap.end_s - gap.start_s > least_s and gap.overlap_s(frame.view) > least_s:
                write(painter, frame.box(gap), "no signal", Qt.AlignmentFlag.AlignHCenter)

    def _draw_ticks(self, painter: QPainter, frame: Frame) -> None:
        if len(self.ticks_s) and frame.px_per_s > 6:  # any closer, and they would be one bar
            first, stop = self.ticks_s.searchsorted(frame.view)
            colour = QColor(frame.theme.series)
            for x in frame.x(self.ticks_s[first:stop]).tolist():
                painter.fillRect(round(x) - 1, 0, 2, 7, colour)


class DepthLane(TraceLane):
    """Depth on one scale for every case, over the band that the guidelines ask for."""

    _GUIDELINE_MM = (-50.0, -60.0)

    def __init__(self) -> None:
        super().__init__("Depth", None)

    def show_depth(self, compressions: Compressions) -> None:
        depth = compressions.depth
        self.channel, self.note = depth, compressions.depth_note
        self.subtitle = depth.unit if depth else ""
        self.limits = (-72.0, 5.0) if self.subtitle == "mm" else None

    def draw_grid(self, painter: QPainter, frame: Frame) -> None:
        super().draw_grid(painter, frame)
        if self.limits:
            top, bottom = (self.y_of(depth_mm, frame) for depth_mm in self._GUIDELINE_MM)
            band = QRectF(0, round(top), frame.width, round(bottom - top))
            painter.fillRect(band, translucent(frame.theme.other_trace, 0.1))


class EcgLane(TraceLane):
    """ECG on paper. Its gain never follows the view, so fine VF cannot pass for coarse."""

    def __init__(self, title: str, channel: Channel | None, *, colour: str = "trace") -> None:
        super().__init__(title, channel, height=90, stretch=5)
        self.colour = colour
        self.set_gain(STANDARD_GAIN)

    def set_gain(self, mm_per_mv: float) -> None:
        self.gain = mm_per_mv
        self.subtitle = f"{mm_per_mv:g} mm/mV"

    def readable(self, frame: Frame) -> tuple[Span, ...]:
        """The time whose rhythm can be read from the picture last drawn, which was in `frame`."""
        if self.channel is None or not is_readable(frame.px_per_s, self.gain * frame.px_per_mm):
            return ()
        return subtract([frame.view], self._off_scale)

    def draw_grid(self, painter: QPainter, frame: Frame) -> None:
        grid.draw_paper(painter, frame)

    def value_range(self, values: Samples, frame: Frame) -> tuple[float, float]:
        half_mv = frame.height / 2 / frame.px_per_mm / self.gain
        middle_mv = float(np.sort(some := values[::16])[len(some) // 2]) if len(values) else 0.0
        # An offset baseline is brought back in whole large squares, and only when it must be.
        square_mv = 5 / self.gain
        centre_mv = round(middle_mv / square_mv) * square_mv if abs(middle_mv) > half_mv / 2 else 0
        return centre_mv - half_mv, centre_mv + half_mv


def _mostly(points: Outline, beyond: Mask) -> list[Span]:
    """Where a trace only passes through its lane, as at far too much gain."""
    first_s = float(points.times_s[0])
    cells = ((points.times_s - first_s) // _CELL_S).astype(np.intp)
    lost = np.bincount(cells, beyond) > _LOST_SHARE * np.bincount(cells)
    return [Span(first_s + a * _CELL_S, first_s + b * _CELL_S) for a, b in runs(lost)]


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
