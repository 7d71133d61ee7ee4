"""Two to four filters under the recorded ECG, on one time axis and one mV scale."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QFileDialog, QFrame, QScrollArea, QToolBar, QWidget

from engine.analysis.filter_comparison import (
    DEVICE,
    annotate_stretch,
    filter_stretch,
    nearest_pause,
    offered,
)
from engine.analysis.pipeline import Analysis
from engine.display.clock import Clock, duration_text
from engine.display.legend import NOT_FOR_TREATMENT
from engine.filters import FilterChoice, complete
from engine.signals.traces import cropped
from engine.spans import Span
from workbench.window.common.dialogs import showing_errors, tell
from workbench.window.common.jobs import cancel_jobs
from workbench.window.common.widgets import TextLine, hbox, vbox
from workbench.window.comparison.row import LEAST_LANE_PX, FilterRow
from workbench.window.comparison.spectrum import SpectrumKey
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.theme import font
from workbench.window.drawing.traces import GAINS_MM_PER_MV, STANDARD_GAIN, EcgLane

FEWEST, MOST = 2, 4
LONGEST_VIEW_S = 60.0
_OFFER_ORDER = ("smoother", "lms", DEVICE.name, "rls", "kalman", "multichannel")
_FILE_KINDS = {
    "PDF document (*.pdf)": ".pdf",
    "PNG image (*.png)": ".png",
    "SVG drawing (*.svg)": ".svg",
}
_HINT = "Drag or ← → to move, + − to zoom, Ctrl+↑ ↓ for gain, Esc to close"


class ComparisonWindow(QWidget):
    """`suggests=False` keeps a blind review blind; `editable=False` suits a signed-off one."""

    filter_chosen = Signal(object)  # a FilterChoice, with all its settings

    def __init__(
        self,
        analysis: Analysis,
        view: Span,
        choice: FilterChoice,
        parent: QWidget | None = None,
        *,
        suggests: bool = True,
        editable: bool = True,
        clock: Clock | None = None,
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.analysis, self.chosen = analysis, complete(choice)
        self._suggests, self.editable = suggests, editable
        self._before_pause: Span | None = None
        self._gain: float | None = None  # until the user sets one, it is fitted
        self.rows: list[FilterRow] = []
        self.axis = TimeAxis(analysis.recording.ecg.span)
        self.axis.clock = clock or self.axis.clock
        self.recorded = EcgLane("As recorded", None)
        self.recorded.height = LEAST_LANE_PX + 10
        self.stack = LaneStack(self.axis, [Ruler(), self.recorded])
        self.status = TextLine(font(12))
        self._toolbar = QToolBar()
        self._add_actions()
        self._lay_out()
        self.show_analysis(analysis)
        self.show_span(view)
        self.axis.moved.connect(self._limit_view)
        self.add_row(self.chosen)
        self.add_row()

    def _add_actions(self) -> None:
        self.pause_action = self._action("Nearest pause (P)", self.switch_pause, "P", checked=False)
        self.removed_action = self._action(
            "Artefact removed (A)", self._show_rows, "A", checked=True
        )
        self.add_action = self._action("Add a filter (F)", self.add_row, "F")
        self._action("Save as a figure…", self.ask_to_save, "Ctrl+S")
        self._toolbar.addActions(self.actions())
        for key, views in (("Left", -0.1), ("Right", 0.1), ("PgUp", -0.9), ("PgDown", 0.9)):
            self._action("Move", partial(self.stack.scroll_by, views), key)
        for key, factor in (("+", 0.5), ("=", 0.5), ("-", 2.0)):
            self._action("Zoom", partial(self._zoom, factor), key)
        for key, factor in (("Ctrl+Up", 2.0), ("Ctrl+Down", 0.5)):
            self._action("Gain", partial(self._scale_gain, factor), key)
        for key in ("Esc", "Ctrl+W"):
            self._action("Close", self.close, key)

    def _action(
        self, text: str, run: Callable[[], object], key: str, checked: bool | None = None
    ) -> QAction:
        action = QAction(text, self, checkable=checked is not None, checked=bool(checked))
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: run())
        self.addAction(action)
        return action

    def _lay_out(self) -> None:
        top = hbox(None, self.stack, SpectrumKey(), spacing=3)
        self._rows_layout = vbox(page := QWidget(), spacing=0)
        self._rows_layout.addLayout(top, 2)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(page)
        self.status.setContentsMargins(10, 3, 10, 4)
        self.status.show_text(f"{_HINT}  ·  {NOT_FOR_TREATMENT}", "muted")
        vbox(self, self._toolbar, scroll, self.status, spacing=0)
        self.stack.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.stack.setFocus()
        room = self.screen().availableSize()
        self.resize(min(1500, int(0.96 * room.width())), min(1000, int(0.92 * room.height())))

    def show_analysis(self, analysis: Analysis) -> None:
        """Follows the case when its series or its filter change."""
        self.analysis, recording = analysis, analysis.recording
        self.chosen = complete(analysis.settings.setup.filter) if self.rows else self.chosen
        self.setWindowTitle(
            f"Compare filters: {recording.name}" + " (simulated)" * recording.simulated
        )
        self.recorded.channel, self.recorded.events = recording.ecg, recording.events
        self.recorded.series = analysis.compressions.spans
        self.recorded.ticks_s = analysis.compressions.times_s
        for row in self.rows:
            row.show_analysis(analysis)
        self._show_rows()

    def show_span(self, view: Span) -> None:
        duration_s = min(view.duration_s, LONGEST_VIEW_S)
        self.axis.show((sum(view) - duration_s) / 2, duration_s)

    def add_row(self, choice: FilterChoice | None = None) -> None:
        if choice is None:
            unused = offered(self.analysis.recording).keys() - {
                row.choice.name for row in self.rows
            }
            choice = FilterChoice(next(name for name in _OFFER_ORDER if name in unused))
        row = FilterRow(self.analysis, self.axis, choice, suggests=self._suggests)
        row.changed.connect(self._show_rows)
        row.use_button.clicked.connect(partial(self._use, row))
        row.remove_button.clicked.connect(partial(self._remove, row))
        row.stack.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.rows.append(row)
        self._rows_layout.addWidget(row)
        self._show_rows()

    def _remove(self, row: FilterRow) -> None:
        row.job.cancel()
        self.rows.remove(row)
        self.stack.setFocus()
        row.hide()
        row.deleteLater()
        self._show_rows()

    def _use(self, row: FilterRow) -> None:
        self.chosen = complete(row.choice)
        self.stack.setFocus()
        self._show_rows()
        self.filter_chosen.emit(self.chosen)

    def _show_rows(self) -> None:
        self.add_action.setEnabled(len(self.rows) < MOST)
        with_removed = self.removed_action.isChecked()
        self.recorded.set_gain(self._gain or self._fitting_gain())
        for row in self.rows:
            row.remove_button.setEnabled(len(self.rows) > FEWEST)
            row.show_use(self.chosen, editable=self.editable)
            row.removed.visible = with_removed
            row.stack.updateGeometry()
            for lane in (row.filtered, row.removed):
                lane.set_gain(self.recorded.gain)
            self._rows_layout.setStretchFactor(row, 4 if with_removed else 3)

    def _scale_gain(self, factor: float) -> None:
        if self.recorded.gain * factor in GAINS_MM_PER_MV:
            self._gain = self.recorded.gain * factor
            self._show_rows()

    def _zoom(self, factor: float) -> None:
        view = self.axis.view
        self.axis.zoom_to(min(view.duration_s * factor, LONGEST_VIEW_S), sum(view) / 2)

    def _limit_view(self) -> None:
        if self.axis.view.duration_s > LONGEST_VIEW_S + 1e-3:
            self.show_span(self.axis.view)

    def switch_pause(self) -> None:
        """Goes to the nearest pause, and the next time back again."""
        back, view = self._before_pause, self.axis.view
        pause = None if back else nearest_pause(self.analysis, view)
        self._before_pause = view if pause else None
        self.pause_action.setChecked(pause is not None)
        if pause:
            self.axis.centre_on(sum(pause) / 2)
            away_s = abs(sum(pause) - sum(view)) / 2
            side = "later" if sum(pause) > sum(view) else "earlier"
            self.status.show_text(
                f"The nearest pause, {duration_text(away_s)} {side}. "
                "The rhythm may have changed in between. P goes back."
            )
        elif back:
            self.show_span(back)
            self.status.show_text(f"{_HINT}  ·  {NOT_FOR_TREATMENT}", "muted")
        else:
            self.status.show_text("This recording has no clean pause of 2 s or more.", "doubt")

    def ask_to_save(self) -> None:
        name, kind = QFileDialog.getSaveFileName(
            self, "Save the comparison", "filter-comparison", ";;".join(_FILE_KINDS)
        )
        if not name:
            return
        path = Path(name)
        if path.suffix.lower() not in _FILE_KINDS.values():
            path = path.with_name(path.name + _FILE_KINDS.get(kind, ".pdf"))
            if path.exists():  # the dialog asked only about the name without its ending
                tell(self, f"{path} already exists; type its full name to replace it.")
                return
        with showing_errors(self):
            self.save(path)

    def save(self, path: Path) -> None:
        from workbench.window.comparison.figure import save_figure

        step, view = annotate_stretch if self._suggests else filter_stretch, self.axis.view
        outputs = [
            row.finished_output or step(self.analysis, row.choice, view) for row in self.rows
        ]
        kept = save_figure(
            path, self.analysis, outputs, view, with_removed=self.removed_action.isChecked()
        )
        self.status.show_text(f"Saved {path}")
        if kept:
            tell(self, kept[0], warning=False)

    def _fitting_gain(self) -> float:
        """The standard gain, or a lower one if the artefact would not fit."""
        samples = cropped(self.analysis.recording.ecg, self.axis.view).samples
        samples = samples[np.isfinite(samples)]
        if not len(samples):
            return STANDARD_GAIN
        swing_mv = 2 * float(np.percentile(np.abs(samples - np.median(samples)), 99))
        lanes = 1 + len(self.rows) * (1 + self.removed_action.isChecked())
        height_px = (self.height() - 80 - 60 * len(self.rows)) / lanes
        room_mm = max(height_px, LEAST_LANE_PX) / self.stack.px_per_mm
        fitting = [gain for gain in GAINS_MM_PER_MV if gain * swing_mv <= room_mm]
        return min(max(fitting, default=GAINS_MM_PER_MV[0]), STANDARD_GAIN)

    def closeEvent(self, event: QCloseEvent) -> None:
        cancel_jobs(self)
