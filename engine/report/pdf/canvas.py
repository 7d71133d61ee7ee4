"""A4 pages to draw on, in millimetres from the top left. `y` is how far a page is filled."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from engine.report.pdf.colours import INK, MUTED, RULE
from engine.spans import Span
from engine.support.spreadsheet import one_line

WIDTH, HEIGHT = 210.0, 297.0
LEFT, RIGHT, TOP, BOTTOM = 15.0, 195.0, 15.0, 280.0

Align = Literal["left", "center", "right"]

_MM_PER_POINT = 25.4 / 72
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_MOST_VECTOR_DOTS = 20_000


@dataclass(frozen=True)
class TimeScale:
    """Maps `span` onto the page, from `left` to `right` in mm."""

    span: Span
    left: float
    right: float

    @property
    def mm_per_s(self) -> float:
        return (self.right - self.left) / self.span.duration_s

    def x(self, time_s: float) -> float:
        return min(
            max(self.left + (time_s - self.span.start_s) * self.mm_per_s, self.left), self.right
        )

    def bars(self, spans: Iterable[Span]) -> list[tuple[float, float]]:
        return [(self.x(s.start_s), self.x(s.end_s)) for s in spans if s.overlap_s(self.span) > 0]


class Canvas:
    FOOTER = 288.0

    def __init__(self) -> None:
        self.pages: list[Figure] = []
        self.new_page()

    def new_page(self) -> None:
        self.page = Figure(figsize=(WIDTH / 25.4, HEIGHT / 25.4))
        self.pages.append(self.page)
        self.y = TOP

    def need(self, height: float) -> bool:
        """Turns the page unless `height` still fits. Says whether it did."""
        full = self.y + height > BOTTOM
        if full:
            self.new_page()
        return full

    # Text

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 8,
        colour: str = INK,
        *,
        bold: bool = False,
        align: Align = "left",
    ) -> None:
        """`y` is the middle of the capitals. The text is never taken for a formula."""
        baseline = y + 0.365 * size * _MM_PER_POINT
        font = _font(size, bold)
        self._add(
            Text(x, baseline, text, color=colour, fontproperties=font, ha=align, parse_math=False)
        )

    def width(self, text: str, size: float, *, bold: bool = False) -> float:
        return sum(_advance(letter, bold) for letter in text) * size

    def shortened(self, text: str, room: float, size: float, *, bold: bool = False) -> str:
        text = one_line(text)
        if self.width(text, size, bold=bold) <= room:
            return text
        while text and self.width(text + "…", size, bold=bold) > room:
            text = text[:-1]
        return text + "…"

    def heading(self, title: str, remark: str = "", *, keep: float = 20) -> None:
        """`keep` is how much of what follows must fit on the same page."""
        if not self.need(14 + keep) and self.y > TOP:
            self.y += 6
        self.text(LEFT, self.y + 2, title, 11, bold=True)
        self.text(RIGHT, self.y + 2.4, remark, 7, MUTED, align="right")
        self.lines([(LEFT, self.y + 5.2, RIGHT, self.y + 5.2)], RULE, 0.7)
        self.y += 8

    def paragraph(self, text: str, size: float = 8, colour: str = INK, left: float = LEFT) -> None:
        """Wraps, and flows on to new pages: nothing is cut."""
        step = 1.4 * size * _MM_PER_POINT
        for line in self.wrapped(text, RIGHT - left, size):
            self.need(step)
            self.text(left, self.y + step / 2, line, size, colour)
            self.y += step
        self.y += 1.2

    def wrapped(self, text: str, room: float, size: float) -> Iterator[str]:
        for given in text.splitlines():
            line, used = "", 0.0
            for letter in one_line(given):
                line += letter
                used += self.width(letter, size)
                if used > room:
                    full, space, rest = line.rpartition(" ")
                    full, line = (full, rest) if space else (line[:-1], letter)
                    used = self.width(line, size)
                    yield full
            yield line

    def footer(self, text: str) -> None:
        self.lines([(LEFT, self.FOOTER - 3, RIGHT, self.FOOTER - 3)], RULE)
        self.text(LEFT, self.FOOTER, text, 6.5, MUTED)

    # Shapes

    def bars(
        self, edges: Iterable[tuple[float, float]], y: float, height: float, colour: str
    ) -> None:
        low = y + height
        if corners := [[(a, y), (b, y), (b, low), (a, low)] for a, b in edges]:
            self._add(PolyCollection(corners, facecolors=colour, linewidths=0))

    def lines(
        self, ends: Sequence[tuple[float, float, float, float]], colour: str, points: float = 0.4
    ) -> None:
        if ends:
            strokes = [[(x0, y0), (x1, y1)] for x0, y0, x1, y1 in ends]
            self._add(LineCollection(strokes, colors=colour, linewidths=points))

    def trace(self, x: ArrayLike, y: ArrayLike, colour: str, points: float = 0.5) -> None:
        """Broken at each NaN."""
        self._add(Line2D(x, y, color=colour, linewidth=points, solid_capstyle="butt"))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, points: float = 1.1) -> None:
        dots = Line2D(x, y, color=colour, ls="none", marker="o", ms=points, mew=0)
        dots.set_rasterized(np.size(x) > _MOST_VECTOR_DOTS)
        self._add(dots)

    def _add(self, artist: Artist) -> None:
        from_top_left = Affine2D().scale(1 / WIDTH, -1 / HEIGHT).translate(0, 1)
        artist.set_transform(from_top_left + self.page.transFigure)
        artist.set_zorder(1)  # so that things lie in the order in which they were drawn
        self.page.add_artist(artist)


@cache
def _font(size: float, bold: bool) -> FontProperties:
    installed = {font.name for font in fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]
    return FontProperties(family=families, size=size, weight="bold" if bold else "normal")


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    """Millimetres per point of size. Measured between two bars, since a space has no ink."""
    font = _font(100, bold)
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(with_it - without) / 100 * _MM_PER_POINT
