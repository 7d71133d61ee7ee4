"""The colours and type of everything that is drawn, in light and dark."""

import functools
from dataclasses import dataclass

from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette, QPen, qRgb

from engine.display.legend import RHYTHM_COLOURS
from engine.labels import Rhythm


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    border: str
    text: str
    muted: str
    accent: str
    fine_grid: str
    bold_grid: str
    trace: str
    filtered_trace: str
    other_trace: str
    series: str
    shade: str  # thinned, behind a trace during compressions
    selection: str  # thinned, over a stretch that was drawn; nothing like `shade`
    error: str
    doubt: str

    def rhythm(self, rhythm: Rhythm, strength: float = 1.0) -> QColor:
        return self.tint(RHYTHM_COLOURS[rhythm], strength)

    def tint(self, colour: str, strength: float) -> QColor:
        """`colour` thinned with paper. Opaque, which fills faster than a translucent one."""
        return QColor.fromRgb(_mixed(colour, self.paper, strength))


@functools.lru_cache(maxsize=256)
def _mixed(colour: str, ground: str, strength: float) -> int:
    ink, paper = QColor(colour), QColor(ground)
    return qRgb(
        round(paper.red() + (ink.red() - paper.red()) * strength),
        round(paper.green() + (ink.green() - paper.green()) * strength),
        round(paper.blue() + (ink.blue() - paper.blue()) * strength),
    )


LIGHT = Theme(
    window="#f3f4f6",
    paper="#ffffff",
    border="#d5d9df",
    text="#1b2028",
    muted="#5d6673",
    accent="#1f63d6",
    fine_grid="#14d9534f",
    bold_grid="#42d9534f",
    trace="#14171c",
    filtered_trace="#0b3a8c",
    other_trace="#35606b",
    series="#5b7c99",
    shade="#2f8fe6",
    selection="#ffc400",
    error="#c2185b",
    doubt="#9c5a00",
)

DARK = Theme(
    window="#1e2228",
    paper="#13161a",
    border="#363c45",
    text="#e6e9ee",
    muted="#9ba4b1",
    accent="#6ea8ff",
    fine_grid="#0fe0a0a0",
    bold_grid="#2be0a0a0",
    trace="#f1f3f5",
    filtered_trace="#9fd0ff",
    other_trace="#8fc7c9",
    series="#86a9c8",
    shade="#7db4ec",
    selection="#c9a227",
    error="#ff6fa5",
    doubt="#f0ad3d",
)


def theme_of(palette: QPalette) -> Theme:
    return DARK if palette.window().color().lightness() < 128 else LIGHT


def ink_on(fill: QColor) -> QColor:
    """Black or white, whichever reads better on `fill`."""
    brightness = 0.299 * fill.redF() + 0.587 * fill.greenF() + 0.114 * fill.blueF()
    return QColor("#10141a" if brightness > 0.52 else "#ffffff")


def translucent(colour: str | QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def hairline(colour: str | QColor) -> QPen:
    """One device pixel wide. Qt strokes any wider pen hundreds of times more slowly."""
    return QPen(QColor(colour), 0)


@functools.cache
def font(pixels: int = 12, *, bold: bool = False) -> QFont:
    """Shared, so not to be changed."""
    result = QFont(QGuiApplication.font())
    result.setPixelSize(pixels)
    result.setBold(bold)
    return result
