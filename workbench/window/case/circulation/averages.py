"""A small plot of one signal averaged on the QRS."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from engine.recording import Channel
from engine.signals.qrs_average import OFFSETS_S, QrsAverage
from workbench.window.drawing.lane import set_text_style, write
from workbench.window.drawing.polylines import polyline
from workbench.window.drawing.stack import as_tooltip
from workbench.window.drawing.theme import theme_of

_NAME_PX, _PLOT_PX = 76, 84


class AveragePlot(QWidget):
    """On the scale of a single wave, so that noise, which cancels, comes out flat."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self.channel = channel
        self.setFixedWidth(_NAME_PX + _PLOT_PX)
        self.show_average(None)

    def show_average(self, average: QrsAverage | None) -> None:
        self.average = average
        self.setVisible(average is not None)
        if average:
            text = (
                f"{average.size:.2g} {self.channel.unit} from peak to peak, over {average.beats} "
                "beats. The upright line is the QRS. The two curves are the odd and the even "
                "beats: with a pulse they are tall and alike."
            )
            self.setToolTip(as_tooltip(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, average = theme_of(self.palette()), self.average
        if average is None:
            return
        plot = QRectF(_NAME_PX, 1, _PLOT_PX, self.height() - 2)
        with QPainter(self) as painter:
            set_text_style(painter, theme.muted, 11)
            for row, text in enumerate((self.channel.role.capitalize(), "on the QRS")):
                box = QRectF(0, row * self.height() / 2, _NAME_PX - 5, self.height() / 2)
                write(painter, box, text, Qt.AlignmentFlag.AlignRight)
            painter.fillRect(plot, QColor(theme.paper))
            px_per_s = plot.width() / (OFFSETS_S[-1] - OFFSETS_S[0])
            x = plot.left() + (OFFSETS_S - OFFSETS_S[0]) * px_per_s
            qrs = QRectF(round(plot.left() - OFFSETS_S[0] * px_per_s), 1, 1, plot.height())
            painter.fillRect(qrs, QColor(theme.muted))
            low, high = average.halves.min(), average.halves.max()
            gain = (plot.height() - 4) / max(average.single_size, high - low)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for wave, colour in zip(average.halves, (theme.series, theme.trace), strict=True):
                painter.setPen(QPen(QColor(colour), 1))
                y = plot.center().y() - (wave - (low + high) / 2) * gain
                painter.drawPolyline(polyline(x, y))
