"""The dialog that asks what to write, of what, and where."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import permutations
from pathlib import Path

from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QWidget,
)

from engine.export.segments import PUBLISHED_CUTS_S
from engine.measures.definitions import Definitions
from workbench.window.common.dialogs import ask, dialog_buttons
from workbench.window.common.widgets import hbox, plain_label, vbox
from workbench.window.drawing.theme import theme_of
from workbench.window.exporting.thresholds import ThresholdsButton

_KEPT = "If it holds work that the new file lacks, it will be kept under a numbered name."


class Scope(Enum):
    CASE = auto()
    SELECTION = auto()
    STUDY = auto()


@dataclass(frozen=True)
class FileFormat:
    label: str
    summary: str
    case_file: str | None  # the name to suggest; None where it fills a folder
    study_file: str | None = None
    is_report: bool = False  # of whole cases, and with thresholds


@dataclass(frozen=True)
class ScopeOption:
    """One of the things that can be written out."""

    text: str
    caution: str = ""


@dataclass(frozen=True)
class ExportRequest:
    """The form, filled in."""

    kind: str
    scope: Scope
    folder: Path
    file: Path | None  # None where the folder is filled
    identifiers: bool
    own_reviews: bool
    consensus: bool
    segment_s: tuple[float, float]


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        verb: str,
        kinds: Mapping[str, FileFormat],
        scopes: Mapping[Scope, ScopeOption],
        folder: Path,
        definitions: Definitions,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(verb)
        self._kinds, self._scopes = kinds, scopes
        self.formats = QComboBox(maxVisibleItems=len(kinds))
        for name, kind in kinds.items():
            self.formats.addItem(kind.label, name)
        self._summary = plain_label("")
        self._summary.setStyleSheet(f"color: {theme_of(self.palette()).muted}")
        self.segment_lengths = QComboBox()
        for busy_s, pause_s in PUBLISHED_CUTS_S:
            self.segment_lengths.addItem(f"{busy_s:g} s in compressions, {pause_s:g} s of pause")
        self.thresholds = ThresholdsButton(definitions)
        self.scopes = {scope: QRadioButton(option.text) for scope, option in scopes.items()}
        self._scope_group = QButtonGroup(self)  # without it, a lone button can be switched off
        for button in self.scopes.values():
            self._scope_group.addButton(button)
        self._scope_group.buttons()[0].setChecked(True)
        self.own_reviews = QCheckBox("Take only &my reviews (needed where a case has several)")
        self.consensus = QCheckBox("Take only the c&onsensus reviews")
        for one, other in permutations((self.own_reviews, self.consensus)):
            one.clicked.connect(partial(_untick, other))
        self.identifiers = QCheckBox("Include patient &names, serial numbers and dates")
        self.destination = QLineEdit(str(folder))
        self.caution = plain_label("")
        self.caution.setStyleSheet(f"color: {theme_of(self.palette()).doubt}")
        self._buttons = dialog_buttons(self)
        self._go = self._buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out()
        self._go.setDefault(True)

        self.formats.currentIndexChanged.connect(self._follow)
        self.destination.textChanged.connect(lambda text: self._go.setEnabled(bool(text.strip())))
        self._scope_group.buttonToggled.connect(self._follow)
        self._suggested: str | None = None
        self._follow()

    @property
    def request(self) -> ExportRequest:
        # A bare name goes into the home folder, as the working one means nothing in a window.
        parts = Path(self.destination.text().strip()).parts
        out = Path.home().joinpath(*(parts[1:] if parts[:1] == ("~",) else parts))
        folder, file = out, None
        if self._suggested:
            file = out / self._suggested if os.path.isdir(out) else out  # noqa: PTH112 (never raises)
            folder = file.parent
        return ExportRequest(
            self.formats.currentData(),
            next(scope for scope, button in self.scopes.items() if button.isChecked()),
            folder,
            file,
            self.identifiers.isChecked(),
            self.own_reviews.isChecked(),
            self.consensus.isChecked(),
            PUBLISHED_CUTS_S[self.segment_lengths.currentIndex()],
        )

    def accept(self) -> None:
        file = self.request.file
        taken = file is not None and os.path.lexists(file)
        if not taken or ask(self, f"{file} already exists. {_KEPT}", ["&Replace it"]):
            super().accept()

    def _lay_out(self) -> None:
        browse = QPushButton("&Browse…", autoDefault=False)
        browse.clicked.connect(self._browse)
        destination = hbox(None, self.destination, browse, grow=self.destination, spacing=6)
        self._form = QFormLayout()
        self._form.setHorizontalSpacing(12)
        self._form.setVerticalSpacing(8)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        formats = hbox(None, self.formats, self.thresholds, grow=self.formats, spacing=6)
        title = QLabel("&Format")
        title.setBuddy(self.formats)
        self._form.addRow(title, formats)
        self._form.addRow("", self._summary)
        self._form.addRow("&Segments", self.segment_lengths)
        for row, button in enumerate(self.scopes.values()):
            self._form.addRow("" if row else "What", button)
        self._form.addRow("", self.own_reviews)
        self._form.addRow("", self.consensus)
        self._form.addRow("To", destination)
        self._form.addRow("", self.identifiers)
        self._form.addRow("", self.caution)
        layout = vbox(self, self._form, margins=(16, 16, 16, 12))
        layout.addStretch()
        layout.addWidget(self._buttons)
        self.setMinimumWidth(680)

    def _follow(self) -> None:
        is_report = self._kinds[self.formats.currentData()].is_report
        self.thresholds.setVisible(is_report)
        if selection := self.scopes.get(Scope.SELECTION):
            selection.setEnabled(not is_report)
            if selection.isChecked() and not selection.isEnabled():
                self.scopes[Scope.CASE].setChecked(True)
        request = self.request
        kind, scope = self._kinds[request.kind], request.scope
        self._summary.setText(kind.summary)
        self._form.setRowVisible(self.segment_lengths, request.kind == "segments")
        for box in (self.own_reviews, self.consensus):
            self._form.setRowVisible(box, scope is Scope.STUDY)
        self.caution.setText(self._scopes[scope].caution)
        suggested = kind.study_file if scope is Scope.STUDY else kind.case_file
        if suggested != self._suggested:  # otherwise a name that was typed stays
            self.destination.setText(str(request.folder / (suggested or "")))
            self._suggested = suggested
        self.destination.setAccessibleName(
            "The file to write" if suggested else "The folder to fill"
        )

    def _browse(self) -> None:
        request = self.request
        if request.file is None:
            name = QFileDialog.getExistingDirectory(self, self.windowTitle(), str(request.folder))
        else:
            name, _ = QFileDialog.getSaveFileName(
                self,
                self.windowTitle(),
                str(request.file),
                options=QFileDialog.Option.DontConfirmOverwrite,  # asked once, on writing
            )
        if name:
            self.destination.setText(name)


def _untick(box: QCheckBox, *_: object) -> None:
    box.setChecked(False)
