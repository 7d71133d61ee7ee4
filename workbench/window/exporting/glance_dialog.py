"""A study at a glance: its plots with their captions, and the paragraph for its methods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QWidget,
)

from engine.errors import ResusError
from engine.formats import NO_OPTIONS
from engine.measures.definitions import Definitions
from engine.report.glance import output
from engine.report.glance.methods import methods_paragraph
from engine.report.glance.plot import MM_PER_INCH, WIDTH, Plot
from engine.report.glance.study import Study, glance_job
from engine.review.study.cases import reviewers_in
from engine.support.files import Written
from engine.support.progress import Progress, part_of
from workbench.window.common.dialogs import Button, dialog_buttons, showing_errors, tell, wait_for
from workbench.window.common.jobs import Job
from workbench.window.common.widgets import Banner, TextLine, hbox, plain_label, vbox
from workbench.window.drawing.theme import font, theme_of
from workbench.window.exporting.cases import listed, over_cases
from workbench.window.exporting.thresholds import ThresholdsButton

_PLOT_PX = 920
_FIGURE_KINDS = {"SVG (*.svg)": ".svg", "PNG, 600 dpi (*.png)": ".png"}


@dataclass(frozen=True)
class _Drawn:
    study: Study
    plots: list[tuple[Plot, bytes]]  # each with its picture, if it has one


class GlanceDialog(QDialog):
    def __init__(
        self, parent: QWidget, folder: Path, who: str, out: Path, definitions: Definitions
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Study at a glance: {folder.name}")
        self._folder, self._who, self._out = folder, who, out
        self.study: Study | None = None
        self.whose = QComboBox()
        self.whose.setAccessibleName("Whose labels")
        self.whose.addItem("Each case's consensus, or else its only review")
        for name in reviewers_in(folder, with_consensus=True):
            self.whose.addItem(f"Only the reviews by {name}", name)
        self.whose.activated.connect(self._compute)
        self.thresholds = ThresholdsButton(definitions)
        self.thresholds.changed.connect(self._compute)
        self.status = TextLine(font(13))
        self.caution = Banner("doubt", [])
        self.left_out = Banner("doubt", [("Details", self._tell_left_out)])
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self.pages = QScrollArea(widgetResizable=True)
        self.pages.setAccessibleName("Plots")
        buttons = dialog_buttons(self, Button.Close)
        self._actions = [
            _button("Copy the &methods", self._copy_methods),
            _button("Save the &PDF…", self._save_pdf),
            _button("Save &all figures…", self._save_all),
        ]
        top = hbox(None, self.status, self.whose, self.thresholds, grow=self.status)
        bottom = hbox(None, *self._actions, buttons, grow=buttons)
        items = top, self._bar, self.caution, self.left_out, self.pages, bottom
        vbox(self, *items, grow=self.pages, margins=None)
        self.resize(_PLOT_PX + 90, min(900, self.screen().availableSize().height() - 60))
        self._job = Job(self)
        self._job.progressed.connect(self._show_progress)
        self._job.ended.connect(self._bar.hide)
        self.finished.connect(self._job.cancel)
        self._compute()

    def _compute(self) -> None:
        self.study = None
        self.pages.setWidget(QWidget())
        for button in self._actions:
            button.setEnabled(False)
        for banner in (self.caution, self.left_out):
            banner.hide()
        dpi = self.devicePixelRatio() * _PLOT_PX * MM_PER_INCH / WIDTH
        whose, chosen = self.whose.currentData(), self.thresholds.definitions
        work = partial(_draw, self._folder, whose, self._who, chosen, dpi)
        self._job.start(work, self._show, self._show_failure)
        self._bar.show()

    def _show_progress(self, share: float, step: str) -> None:
        self._bar.setValue(round(1000 * share))
        self.status.show_text(step, "muted")

    def _show_failure(self, error: ResusError) -> None:
        self.status.show_text("Nothing to show", "muted")
        self.caution.show_text(str(error))

    def _show(self, drawn: _Drawn) -> None:
        self.study = study = drawn.study
        self.status.show_text(output.outline(study))
        self.caution.show_text(" · ".join(output.cautions(study)))
        self.left_out.show_text(f"Left out: {len(study.left_out)}" * bool(study.left_out))
        page = QWidget()
        items = [item for plot, picture in drawn.plots for item in self._section(plot, picture)]
        methods = plain_label(methods_paragraph(study))
        methods.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        title = plain_label("For a paper's methods", font(15, bold=True))
        vbox(page, *items, title, methods, margins=(16, 12, 16, 16), spacing=6).addStretch()
        self.pages.setWidget(page)
        self.pages.setFocus()
        for button in self._actions:
            button.setEnabled(True)

    def _section(self, plot: Plot, picture: bytes) -> list[QWidget | QLayout]:
        title, caption = plain_label(plot.title, font(15, bold=True)), plain_label(plot.caption)
        caption.setStyleSheet(f"color: {theme_of(self.palette()).muted}; margin-bottom: 14px")
        if not picture:
            return [title, caption]
        pixmap, shown = QPixmap(), QLabel()
        pixmap.loadFromData(picture)
        pixmap.setDevicePixelRatio(pixmap.width() / _PLOT_PX)
        shown.setPixmap(pixmap)
        shown.setAccessibleName(plot.title)
        save = _button("Save…", partial(self._save_figure, plot))
        save.setAccessibleName(f"Save the figure: {plot.title}")
        return [hbox(None, title, save, grow=title), shown, caption]

    def _tell_left_out(self) -> None:
        assert self.study is not None
        tell(self, listed(self.study.left_out), warning=False)

    def _copy_methods(self) -> None:
        assert self.study is not None
        QApplication.clipboard().setText(methods_paragraph(self.study))
        self.status.show_text("The paragraph is on the clipboard.")

    def _save_pdf(self) -> None:
        if file := self._ask_file(output.PDF_NAME, {"PDF (*.pdf)": ".pdf"}):
            self._write(file, lambda study, told: output.write_glance(study, file, False, told))

    def _save_all(self) -> None:
        start = self._out if self._out.is_dir() else self._out.parent
        if name := QFileDialog.getExistingDirectory(self, "A folder for the figures", str(start)):
            folder = self._out = Path(name)
            self._write(folder, lambda study, told: output.write_glance(study, folder, True, told))

    def _save_figure(self, plot: Plot) -> None:
        if file := self._ask_file(plot.name, _FIGURE_KINDS):
            self._write(file, lambda study, _: output.write_figure(study, plot, file))

    def _ask_file(self, suggested: str, kinds: dict[str, str]) -> Path | None:
        folder = self._out if self._out.is_dir() else self._out.parent
        name, kind = QFileDialog.getSaveFileName(
            self, "Save", str(folder / suggested), ";;".join(kinds)
        )
        if not name:
            return None
        if Path(name).suffix.lower() not in kinds.values():
            name += kinds.get(kind) or next(iter(kinds.values()))
        self._out = Path(name).parent
        return Path(name)

    def _write(self, where: Path, write: Callable[[Study, Progress], Written]) -> None:
        assert self.study is not None
        with showing_errors(self):
            if written := wait_for(self, partial(write, self.study)):
                self.status.show_text(f"Written to {where}.")
                if written.kept:
                    tell(self, listed(written.kept), warning=False)


def _draw(
    folder: Path, whose: str | None, who: str, chosen: Definitions, dpi: float, progress: Progress
) -> _Drawn:
    progress(0.0, "Matching the cases")
    job = glance_job(folder, NO_OPTIONS, whose, chosen, who)
    outcome = over_cases(list(job.reviewers), job.run, part_of(progress, 0.0, 0.8))
    study = job.gather(list(outcome.results.values()), outcome.failures)
    plots, drawn = output.plots_of(study), []
    for done, plot in enumerate(plots):
        progress(0.8 + 0.2 * done / len(plots), "Drawing")
        drawn.append((plot, output.figure_bytes(plot, "png", (), dpi) if plot.draw else b""))
    return _Drawn(study, drawn)


def _button(text: str, respond: Callable[[], object]) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.clicked.connect(lambda: respond())
    return button
