"""One filter's row: its settings, its output, what it removed, and the rhythm read on it."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QToolButton, QWidget

from engine.analysis.filter_comparison import (
    DEVICE,
    Output,
    annotate_stretch,
    filter_stretch,
    offered,
    spectra,
)
from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.filters import FilterChoice
from engine.spans import Span
from workbench.window.common.jobs import Job
from workbench.window.common.widgets import TextLine, hbox
from workbench.window.comparison.controls import FilterPicker
from workbench.window.comparison.spectrum import SpectrumPlot
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.stack import LaneStack
from workbench.window.drawing.theme import font
from workbench.window.drawing.traces import EcgLane

LEAST_LANE_PX = 64
_MARGIN_S = 10.0  # filtered beyond the view, so that a short scroll needs no new work

Step = Callable[[Analysis, FilterChoice, Span], Output]


class FilterRow(QWidget):
    """Works on one thing at a time: first the trace, which is quick, and then the rhythm."""

    changed = Signal()

    def __init__(
        self, analysis: Analysis, axis: TimeAxis, choice: FilterChoice, *, suggests: bool
    ) -> None:
        super().__init__()
        self.analysis, self.axis, self._suggests = analysis, axis, suggests
        self.output: Output | None = None
        self.job = Job(self)
        self._step: Step = filter_stretch
        self.picker = FilterPicker(offered(analysis.recording), choice)
        self.summary = TextLine(font(12))
        self.use_button = QPushButton()
        self.use_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.use_button.setFixedWidth(
            self.fontMetrics().horizontalAdvance("✓ Used for this case") + 28
        )
        self.remove_button = QToolButton(autoRaise=True)
        self.remove_button.setText("×")
        self.remove_button.setToolTip("Take this filter out of the comparison")
        self.remove_button.setAccessibleName("Remove")
        self.filtered = EcgLane("Filtered", None, colour="filtered_trace")
        self.removed = EcgLane("Removed", None, colour="doubt")
        self.filtered.height = self.removed.height = LEAST_LANE_PX
        self.rhythm = LabelLane("Suggested", height=24)
        self.rhythm.visible = suggests
        self.stack = LaneStack(axis, [self.filtered, self.rhythm, self.removed])
        self.spectrum = SpectrumPlot()
        self._lay_out()
        self.picker.changed.connect(self._change)
        axis.moved.connect(self._follow_view)
        self.show_analysis(analysis)

    def _lay_out(self) -> None:
        controls = self.picker, self.summary, self.use_button, self.remove_button
        bar = hbox(None, *controls, grow=self.summary, margins=(8, 0, 6, 0), spacing=8)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 6, 0, 0)
        grid.setSpacing(3)
        grid.addLayout(bar, 0, 0, 1, 2)
        grid.addWidget(self.stack, 1, 0)
        grid.addWidget(self.spectrum, 1, 1)
        grid.setRowStretch(1, 1)

    @property
    def choice(self) -> FilterChoice:
        return self.picker.choice

    @property
    def finished_output(self) -> Output | None:
        """What is on screen, once it is complete and up to date."""
        return self.output if self._next_step() is None else None

    def show_analysis(self, analysis: Analysis) -> None:
        self.analysis, self.output = analysis, None
        for lane in (self.filtered, self.removed):
            lane.series = analysis.compressions.spans
        self.summary.show_text("Filtering…", "muted")
        self.filtered.events = analysis.recording.events
        self.job.cancel()
        self._work()

    def show_use(self, chosen: FilterChoice, *, editable: bool) -> None:
        used = self.choice == chosen
        self.use_button.setText("✓ Used for this case" if used else "Use for this case")
        self.use_button.setEnabled(editable and not used and self.choice != DEVICE)

    def _change(self) -> None:
        self.rhythm.timeline = ()
        self.changed.emit()
        self._work()

    def _follow_view(self) -> None:
        self._measure()
        self._work()

    def _next_step(self) -> Step | None:
        output, view = self.output, self.axis.view
        if (
            not output
            or output.choice != self.choice
            or output.span.overlap_s(view) < view.duration_s
        ):
            return filter_stretch
        return annotate_stretch if self._suggests and output.suggestions is None else None

    def _work(self) -> None:
        step, view = self._next_step(), self.axis.view
        if step is None:
            return
        if self.job.running and (self._step is filter_stretch or step is annotate_stretch):
            return  # it looks again when that is done
        analysis, choice = self.analysis, self.choice
        span = Span(view.start_s - _MARGIN_S, view.end_s + _MARGIN_S)
        self._step = step
        self.job.start(lambda _: step(analysis, choice, span), self._show, self._fail)

    def _show(self, output: Output) -> None:
        self.output = output
        self.filtered.channel, self.removed.channel = output.filtered, output.removed
        self.rhythm.timeline = output.suggestions or ()
        self._measure()
        self._work()

    def _fail(self, error: ResusError) -> None:
        self.summary.show_text(str(error), "error")

    def _measure(self) -> None:
        if self.output is None:
            return
        measured = spectra(self.analysis, self.output, self.axis.view)
        self.spectrum.show_spectra(measured)
        if self.output.warnings:
            self.summary.show_text(self.output.warnings[0], "doubt")
        elif measured.reduction_db is None:
            self.summary.show_text("Nothing is filtered in this stretch", "muted")
        else:
            self.summary.show_text(measured.power_text, "muted")
