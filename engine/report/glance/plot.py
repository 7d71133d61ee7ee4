"""What a plot is, and the area that it draws in: a page's part, or a figure of its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from engine.display.legend import RHYTHM_COLOURS
from engine.labels import Rhythm
from engine.report.pdf.colours import INK
from engine.support.spreadsheet import one_line

WIDTH = 180.0  # mm: two columns of a journal
MM_PER_INCH = 25.4
TIME_TITLE = "Minutes from the start of resuscitation"

STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.handlelength": 1.2,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.1,
    "text.color": INK,
    "text.parse_math": False,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "resus",
    **{
        f"{axis}tick.major.{key}": value
        for axis in "xy"
        for key, value in (("size", 2.5), ("width", 0.6))
    },
}


@dataclass(frozen=True)
class Area:
    """Places are in mm from its top left."""

    figure: Figure
    left: float = 0.0
    top: float = 0.0

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        (left, bottom), (right, top) = self._place(x, y + height), self._place(x + width, y)
        return self.figure.add_axes((left, bottom, right - left, top - bottom))

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.figure.text(*self._place(x, y), text, va="center", **style)

    def legend(self, x: float, y: float, handles: Iterable[Artist], *, row: bool = True) -> None:
        keys = list(handles)
        self.figure.legend(
            handles=keys,
            loc="upper left",
            bbox_to_anchor=self._place(x, y),
            ncols=len(keys) if row else 1,
            borderpad=0,
            borderaxespad=0,
        )

    def _place(self, x: float, y: float) -> tuple[float, float]:
        width, height = self.figure.get_size_inches() * MM_PER_INCH
        return (self.left + x) / width, 1 - (self.top + y) / height


@dataclass(frozen=True)
class Plot:
    name: str  # of its files
    title: str
    caption: str  # without `draw`, why there is nothing to show
    draw: Callable[[Area], None] | None = None
    height: float = 0.0


def rhythm_name(rhythm: Rhythm) -> str:
    return "Unreadable" if rhythm is Rhythm.UNCERTAIN else rhythm.value


def rhythm_keys(rhythms: Iterable[Rhythm]) -> list[Artist]:
    return [Patch(color=RHYTHM_COLOURS[one], lw=0, label=rhythm_name(one)) for one in rhythms]


def minutes_axis(axes: Axes, end_s: float, ticks: int = 10) -> None:
    axes.set_xlim(0, end_s / 60)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))


def shortened(name: str, letters: int) -> str:
    """Keeps the end too, where names tend to differ."""
    text, half = one_line(name), letters // 2
    return text if len(text) <= letters else f"{text[: half - 1]}…{text[-half:]}"
