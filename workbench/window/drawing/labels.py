"""A whole timeline as one lane: blocks when they fit, one pixel column each when they do not."""

import bisect
import itertools
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from engine.display.clock import duration_text
from engine.display.legend import BASIS_NAMES, RHYTHM_NAMES
from engine.labels import SHOCKABLE, Basis, Origin, Rhythm, Segment
from workbench.window.drawing.lane import Frame, Lane, set_text_style
from workbench.window.drawing.theme import Theme, font, ink_on, translucent

_RHYTHMS = tuple(Rhythm)
_CODES = {rhythm: code for code, rhythm in enumerate(_RHYTHMS)}
_START, _END, _RHYTHM = attrgetter("start_s"), attrgetter("end_s"), attrgetter("rhythm")
_ORIGINS = {
    Origin.AUTO: "suggested",
    Origin.ACCEPTED: "accepted by the reviewer",
    Origin.REVIEWER: "set by the reviewer",
}
_NOT_SEEN: dict[Basis | None, str] = {Basis.INFERRED: " · inferred", Basis.BULK: " · in bulk"}


def short_name(rhythm: Rhythm) -> str:
    return "?" if rhythm is Rhythm.UNCERTAIN else rhythm.value


def confidence_text(confidence: float) -> str:
    """Rounding must not turn a suggestion into a certainty."""
    return f"{min(confidence, 0.99):.0%}" if confidence < 1 else "100%"


class LabelLane(Lane):
    """Decided time is solid and ticked; suggestions are pale. The timeline may have holes."""

    def __init__(self, title: str, timeline: Sequence[Segment] = (), *, height: int = 32) -> None:
        super().__init__(title, height=height)
        self.timeline = timeline
        self.pale = 0.34  # how strongly undecided time is coloured
        self.awaits_review = False  # True shows undecided time as work to do
        self.blocks = True  # False joins neighbours of one rhythm, as an overview wants
        self.blind = False  # True leaves suggestions out, so nothing is a correction of one

    def draw(self, painter: QPainter, frame: Frame) -> None:
        first = bisect.bisect_right(self.timeline, frame.view.start_s, key=_END)
        stop = bisect.bisect_left(self.timeline, frame.view.end_s, key=_START)
        shown = self.timeline[first:stop]
        if self.blocks and len(shown) <= frame.width / 45:
            for segment in shown:
                self._draw_block(painter, frame, segment)
        elif shown:
            self._draw_columns(painter, frame, shown)

    def describe(self, time_s: float, frame: Frame) -> str:
        index = bisect.bisect_right(self.timeline, time_s, key=_START) - 1
        if index < 0 or time_s > (segment := self.timeline[index]).end_s or self._hides(segment):
            return ""
        during = ", during compressions" if segment.compressions else ""
        confidence = segment.confidence
        sure = "" if confidence is None else f", confidence {confidence_text(confidence)}"
        sure += f"; {BASIS_NAMES[segment.basis]}" if segment.basis else ""
        return (
            f"{segment.display_label}: {RHYTHM_NAMES[segment.rhythm]}{during}\n"
            f"{frame.clock.text(segment.start_s, 1)} to {frame.clock.text(segment.end_s, 1)}"
            f" ({duration_text(segment.duration_s)})\n{_ORIGINS[segment.origin].capitalize()}{sure}"
        )

    def _hides(self, segment: Segment) -> bool:
        return segment.blank or (self.blind and not segment.decided)

    def _code(self, segment: Segment) -> int:
        return -1 if self._hides(segment) else 2 * _CODES[segment.rhythm] + segment.decided

    def _fill(self, theme: Theme, rhythm: Rhythm, decided: bool) -> QColor:
        return theme.rhythm(rhythm, 1.0 if decided else self.pale)

    def _draw_block(self, painter: QPainter, frame: Frame, segment: Segment) -> None:
        box = frame.box(segment.span, 2, frame.height - 4)
        if box.width() > 3:
            box.adjust(1, 0, -1, 0)
        fill = self._fill(frame.theme, segment.rhythm, segment.decided)
        if self._hides(segment):
            fill = QColor(frame.theme.window)
            painter.fillRect(box, fill)
            caption(painter, box & frame.rect, fill, ("not labelled", ""), bold=False)
            return
        painter.fillRect(box, fill)
        if segment.rhythm is Rhythm.UNCERTAIN:
            hatch = QBrush(translucent(frame.theme.paper, 0.55), Qt.BrushStyle.BDiagPattern)
            painter.fillRect(box, hatch)
        if not segment.decided:
            edge = QRectF(box.left(), box.bottom() - 3, box.width(), 3)
            painter.fillRect(edge, frame.theme.rhythm(segment.rhythm))
        name, detail = segment.display_label, ""
        if segment.decided:
            detail = "  ✓" if self.blind or segment.origin is Origin.ACCEPTED else "  ✓ corrected"
            detail += _NOT_SEEN.get(segment.basis, "")
        elif self.awaits_review:
            detail = "  to review"
        elif segment.confidence is not None:
            detail = f"  {confidence_text(segment.confidence)}"
        texts = (
            name + detail,
            name + detail[:3] * segment.decided,
            name,
            short_name(segment.rhythm),
        )
        caption(
            painter, box & frame.rect, fill, texts, bold=segment.decided or not self.awaits_review
        )

    def _draw_columns(self, painter: QPainter, frame: Frame, shown: Sequence[Segment]) -> None:
        times_s = frame.time_at(np.arange(frame.width, dtype=np.float64) + 0.5)
        starts_s = np.fromiter(map(_START, shown), np.float64, len(shown))
        used, columns = np.unique(
            np.searchsorted(starts_s, times_s, "right") - 1, return_inverse=True
        )
        under = [shown[index] for index in used.tolist()]
        codes = np.array([self._code(segment) for segment in under])
        ends_s = np.fromiter(map(_END, under), np.float64, len(under))
        codes = np.where((used[columns] < 0) | (times_s > ends_s[columns]), -1, codes[columns])
        # Seconds of VF in a day's recording are what a reader looks for, so they keep a pixel.
        lefts = frame.x(starts_s).astype(np.int64).clip(0, frame.width - 1)
        rhythms = np.array(list(map(_RHYTHM, shown)), dtype=object)
        shockable = np.logical_or.reduce([rhythms == rhythm for rhythm in SHOCKABLE])
        brief = np.flatnonzero(shockable[:-1] & (np.diff(starts_s) * frame.px_per_s < 1))
        for index in brief[np.unique(lefts[brief], return_index=True)[1]].tolist():
            if not self._hides(shown[index]):
                codes[lefts[index]] = self._code(shown[index])
        fills = [self._fill(frame.theme, r, decided) for r in _RHYTHMS for decided in (False, True)]
        fills.append(QColor(frame.theme.paper))
        pixels = np.array([fill.rgb() for fill in fills], np.uint32)[codes]
        image = QImage(pixels.data, frame.width, 1, QImage.Format.Format_RGB32)
        painter.drawImage(QRectF(0, 2, frame.width, frame.height - 4), image.copy())
        self._name_columns(painter, frame, codes, fills)

    def _name_columns(
        self, painter: QPainter, frame: Frame, codes: NDArray[np.int64], fills: list[QColor]
    ) -> None:
        """Names each run of one rhythm, and each crowd of slivers by the rhythms in it."""
        lefts = np.flatnonzero(np.diff(codes // 2, prepend=-2))
        widths = np.diff(lefts, append=len(codes))
        runs = np.column_stack([codes[lefts] // 2, lefts, widths]).tolist()
        for wide, group in itertools.groupby(runs, key=lambda run: run[2] >= 10):
            members = [run for run in group if run[0] >= 0]
            if wide:
                for code, left, width in members:
                    box = QRectF(left, 2, width, frame.height - 4)
                    fill = fills[codes[left + width // 2]]
                    caption(painter, box, fill, (short_name(_RHYTHMS[code]),), centred=True)
            elif members:
                text = "/".join(short_name(_RHYTHMS[c]) for c in sorted({m[0] for m in members}))
                left, right = members[0][1], members[-1][1] + members[-1][2]
                painter.setFont(font(10))
                width = painter.fontMetrics().horizontalAdvance(text) + 6
                if width < right - left:
                    box = QRectF((left + right - width) / 2, frame.height / 2 - 7, width, 14)
                    painter.fillRect(box, translucent(frame.theme.paper, 0.85))
                    painter.setPen(QColor(frame.theme.text))
                    painter.drawText(box, int(Qt.AlignmentFlag.AlignCenter), text)


def caption(
    painter: QPainter,
    box: QRectF,
    fill: QColor,
    texts: Sequence[str],
    *,
    bold: bool = True,
    centred: bool = False,
) -> None:
    """The first of `texts` that fits; failing that, the last one on its side."""
    set_text_style(painter, ink_on(fill), 12 if box.height() > 24 else 11, bold=bold)
    metrics, middle = painter.fontMetrics(), int(Qt.AlignmentFlag.AlignCenter)
    for text in texts:
        spare = box.width() - metrics.horizontalAdvance(text)
        if spare >= 3:
            indent = spare / 2 if centred else min(spare / 2, 8)
            painter.drawText(box.adjusted(indent, 0, indent - spare, 0), middle | _UNCLIPPED, text)
            return
    if box.width() >= 8:
        painter.save()
        painter.setFont(font(9, bold=bold))
        painter.translate(box.center())
        painter.rotate(-90)
        painter.drawText(QRectF(-20, -8, 40, 16), middle, texts[-1])
        painter.restore()


_UNCLIPPED = int(Qt.TextFlag.TextDontClip)
