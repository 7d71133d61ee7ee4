"""The spectrum beside each filter, and the key to its lines."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engine.analysis.filter_comparison import TOP_HZ, Spectra
from workbench.window.drawing.lane import set_text_style, write
from workbench.window.drawing.polylines import polyline
from workbench.window.drawing.theme import Theme, font, theme_of, translucent

_WIDTH = 270
PAUSE_COLOUR = "#009e73"


def _pens(theme: Theme) -> dict[str, QPen]:
    return {
        "Compression harmonics": QPen(translucent(theme.doubt, 0.75), 1, Qt.PenStyle.DotLine),
        "As recorded": QPen(translucent(theme.muted, 0.75), 1.2),
        "Nearest pause": QPen(QColor(PAUSE_COLOUR), 1.2, Qt.PenStyle.DashLine),
        "Filtered": QPen(QColor(theme.filtered_trace), 1.6),
    }


class SpectrumPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.spectra: Spectra | None = None
        self.setFixedWidth(_WIDTH)
        self.setAccessibleName("Spectrum before and after filtering")

    def show_spectra(self, spectra: Spectra | None) -> None:
        self.spectra = spectra
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self.palette())
        plot = QRectF(32, 0, self.width() - 42, self.height() - 20)
        with QPainter(self) as painter:
            painter.fillRect(plot, QColor(theme.paper))
            if self.spectra is not None:
                _draw_axes(painter, plot, theme, self.spectra.limits_db)
                _draw_lines(painter, plot, theme, self.spectra)


def _draw_axes(
    painter: QPainter, plot: QRectF, theme: Theme, limits_db: tuple[float, float]
) -> None:
    set_text_style(painter, theme.muted, 11)
    right, middle = Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignHCenter
    for hz in (0, 5, 10):
        x = plot.left() + hz / TOP_HZ * plot.width()
        write(painter, QRectF(x - 20, plot.bottom() + 2, 40, 14), str(hz), middle)
    write(painter, QRectF(plot.right() - 50, plot.bottom() + 2, 54, 14), f"{TOP_HZ:g} Hz", right)
    low, high = limits_db
    write(painter, QRectF(0, 0, 28, 14), "dB", right)
    for level in (
        range(int(high) - 10, int(low), -10)
        if plot.height() > 100
        else (int(high) - 20, int(high) - 40)
    ):
        y = (high - level) / (high - low) * plot.height()
        painter.fillRect(
            QRectF(plot.left(), round(y), plot.width(), 1), translucent(theme.border, 0.6)
        )
        write(painter, QRectF(0, y - 7, 28, 14), str(level).replace("-", "−"), right)


def _draw_lines(painter: QPainter, plot: QRectF, theme: Theme, spectra: Spectra) -> None:
    low, high = spectra.limits_db
    harmonic, *pens = _pens(theme).values()
    painter.setClipRect(plot)
    painter.setPen(harmonic)
    for x in (plot.left() + spectra.harmonics_hz / TOP_HZ * plot.width()).tolist():
        painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for line, pen in zip((spectra.before, spectra.pause, spectra.after), pens, strict=True):
        if line is not None:
            y = ((high - line.power_db) / (high - low)).clip(-0.1, 1.1) * plot.height()
            painter.setPen(pen)
            painter.drawPolyline(polyline(plot.left() + line.hz / TOP_HZ * plot.width(), y))


class SpectrumKey(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(_WIDTH)
        self.setMinimumHeight(92)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self.palette())
        top = self.height() - 92
        with QPainter(self) as painter:
            set_text_style(painter, theme.text, 12, bold=True)
            write(painter, QRectF(32, top, _WIDTH - 32, 17), "Spectrum of the stretch in view")
            painter.setFont(font(12))
            for row, (name, pen) in enumerate(reversed(_pens(theme).items()), start=1):
                y = top + 17 * row
                painter.setPen(pen)
                painter.drawLine(QLineF(32, y + 9, 58, y + 9))
                painter.setPen(QColor(theme.text))
                write(painter, QRectF(66, y, _WIDTH - 66, 17), name)
