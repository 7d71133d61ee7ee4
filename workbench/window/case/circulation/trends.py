"""Lanes that show a measure over the whole case."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.device_log import CUFF, BloodPressure, LogEntry
from engine.display.device_log import pressure_text
from engine.signals.breaths import IMPEDANCE_CAUTION, BreathSource, Ventilation
from engine.spans import Span, covered
from engine.support.arrays import Floats
from workbench.window.drawing.lane import GUTTER, Frame, Lane, fill_spans, set_text_style, write
from workbench.window.drawing.polylines import polyline
from workbench.window.drawing.tools import REACH_PX

_TICK_PX = 5


class TrendLane(Lane):
    """A dot for each value, on a scale from zero."""

    subtitle_colour = "muted"

    def __init__(self, title: str, unit: str, colour: str, step: float) -> None:
        super().__init__(title, height=32)
        self.unit, self.colour, self.step = unit, colour, step  # colour: a field of Theme
        self.times_s: Floats = np.empty(0)
        self.values: Floats = np.empty(0)

    @property
    def top(self) -> float:
        return top_of_scale(self.values, self.step)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        painter.fillRect(0, frame.height - 1, frame.width, 1, QColor(frame.theme.border))
        middle = round(self._y(np.array(self.top / 2), frame).item())
        painter.fillRect(0, middle, frame.width, 1, frame.theme.tint(frame.theme.border, 0.5))
        if not len(self.values):
            return
        x, y = frame.x(self.times_s), self._y(self.values, frame)
        _, distinct = np.unique(np.rint(x) * 1000 + np.rint(y), return_index=True)
        painter.setPen(QPen(QColor(getattr(frame.theme, self.colour)), 2))
        painter.drawPoints(polyline(np.rint(x[distinct]), np.rint(y[distinct])))

    def draw_gutter(self, painter: QPainter, frame: Frame) -> None:
        names = QRectF(10 - GUTTER, 0, GUTTER - 34, frame.height / 2)
        set_text_style(painter, getattr(frame.theme, self.colour), 11)
        write(painter, names, self.title)
        set_text_style(painter, getattr(frame.theme, self.subtitle_colour), 11)
        write(painter, names.translated(0, frame.height / 2 - 1), self.subtitle)
        if self.has_scale:
            set_text_style(painter, frame.theme.muted, 9)
            for top, value in ((0, self.top), (frame.height - 12, 0)):
                write(painter, QRectF(-28, top, 25, 10), f"{value:g}", Qt.AlignmentFlag.AlignRight)

    @property
    def has_scale(self) -> bool:
        return bool(len(self.values))

    def describe(self, time_s: float, frame: Frame) -> str:
        index = nearest(self.times_s, time_s, frame)
        return "" if index is None else f"{self.title} {self.values[index]:.0f} {self.unit}"

    def _y(self, values: Floats, frame: Frame) -> Floats:
        """What is off the scale runs along its top."""
        y: Floats = 2 + (frame.height - 4) * (1 - values / self.top).clip(0, 1)
        return y


class HeartLane(TrendLane):
    """Heart rate and blood pressure share a scale, as on an anaesthetic chart."""

    subtitle_colour = "error"  # the theme's red, as pressures are drawn

    def __init__(self) -> None:
        super().__init__("Heart rate", "a minute", "filtered_trace", 50)
        self.pressures: Sequence[BloodPressure] = ()

    def show_pressures(self, pressures: Sequence[BloodPressure]) -> None:
        self.pressures = pressures
        if pressures:
            self.subtitle = "Cuff BP" if all(one.site == CUFF for one in pressures) else "BP"

    @property
    def top(self) -> float:
        highest = np.array([_ends(one)[0] for one in self.pressures])
        few = len(highest) < 50  # then none is a spike
        return max(super().top, top_of_scale(np.sort(highest)[-1:] if few else highest, self.step))

    @property
    def has_scale(self) -> bool:
        return super().has_scale or bool(self.pressures)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        super().draw(painter, frame)
        colour = QColor(frame.theme.error)
        levels = np.array([_ends(one) for one in self.pressures])
        for one, (top, bottom) in zip(self.pressures, self._y(levels, frame).round(), strict=True):
            x = round(frame.x(one.time_s))
            painter.fillRect(QRectF(x, top, 1, bottom - top), colour)
            for y in (top, bottom):
                painter.fillRect(QRectF(x - 3, y, 7, 1), colour)

    def describe(self, time_s: float, frame: Frame) -> str:
        lines = [super().describe(time_s, frame)]
        index = nearest(np.array([one.time_s for one in self.pressures]), time_s, frame)
        if index is not None:
            one = self.pressures[index]
            lines.append(f"{frame.clock.text(one.time_s)}  {pressure_text(one)}")
        return "\n".join(filter(None, lines))


class BreathLane(TrendLane):
    """End-tidal CO₂, over a tick for each breath. Time that was not watched is grey."""

    def __init__(self) -> None:
        super().__init__("EtCO₂", "mmHg", "other_trace", 20)
        self.subtitle = "Breaths"
        self.ventilation = Ventilation((), (), ())

    def show_breaths(self, ventilation: Ventilation) -> None:
        if ventilation != self.ventilation:
            measured = [one for one in ventilation.breaths if one.etco2_mmhg is not None]
            self.times_s = np.array([one.time_s for one in measured])
            self.values = np.array([one.etco2_mmhg for one in measured])
            self.ventilation = ventilation
            self.title, self.subtitle = (
                ("EtCO₂", "Breaths") if measured else ("Breaths", "estimated")
            )

    def draw(self, painter: QPainter, frame: Frame) -> None:
        theme = frame.theme
        painter.fillRect(frame.rect, QColor(theme.window))
        fill_spans(painter, frame, self.ventilation.watched, QColor(theme.paper))
        height = _TICK_PX if self.has_scale else frame.height // 2
        for estimated, colour in ((False, theme.series), (True, theme.doubt)):
            ticks = [
                Span(one.time_s, one.time_s + 1e-3)
                for one in self.ventilation.breaths
                if (one.source is BreathSource.IMPEDANCE) == estimated
            ]
            fill_spans(painter, frame, ticks, QColor(colour), frame.height - height, height)
        super().draw(painter, frame)

    def describe(self, time_s: float, frame: Frame) -> str:
        ventilation, minute = self.ventilation, Span(time_s - 30, time_s + 30)
        if not covered(np.array([time_s]), ventilation.watched)[0]:
            return "No signal shows the breaths here"
        near = [one for one in ventilation.breaths if minute.start_s <= one.time_s < minute.end_s]
        watched_s = sum(span.overlap_s(minute) for span in ventilation.watched)
        lines = [super().describe(time_s, frame), f"{len(near)} breaths in these {watched_s:.0f} s"]
        if any(one.source is BreathSource.IMPEDANCE for one in near):
            lines.append(IMPEDANCE_CAUTION)
        return "\n".join(filter(None, lines))


class MarkLane(Lane):
    """A tick for each of the device's events; pointing at it says which."""

    def __init__(self) -> None:
        super().__init__("Device events", height=12)
        self.marks: Sequence[LogEntry] = ()

    def draw(self, painter: QPainter, frame: Frame) -> None:
        for x in {round(frame.x(mark.time_s)) for mark in self.marks}:
            painter.fillRect(x - 1, 2, 2, frame.height - 4, QColor(frame.theme.muted))

    def describe(self, time_s: float, frame: Frame) -> str:
        reach_s = REACH_PX / frame.px_per_s
        near = [mark for mark in self.marks if abs(mark.time_s - time_s) <= reach_s]
        return "\n".join(f"{frame.clock.text(mark.time_s)}  {mark.text}" for mark in near[:12])


def _ends(pressure: BloodPressure) -> tuple[float, float]:
    levels = [level for level in pressure.levels if level is not None]
    return max(levels, default=0), min(levels, default=0)


def top_of_scale(values: Floats, step: float) -> float:
    """A round number above all but the highest few values, so that a spike flattens nothing."""
    high = float(np.quantile(values, 0.98, method="lower")) if len(values) else 0.0
    return step * max(2, math.ceil(high / step))


def nearest(times_s: Floats, time_s: float, frame: Frame) -> int | None:
    away_s = np.abs(times_s - time_s)
    reach_s = max(REACH_PX / frame.px_per_s, 5.0)
    return int(away_s.argmin()) if (away_s <= reach_s).any() else None
