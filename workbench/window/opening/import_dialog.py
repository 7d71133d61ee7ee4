"""Asks, with a preview, what a file leaves open: a rate, a unit, or which channel is which."""

from collections.abc import Sequence

import msgspec
import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from engine.errors import FileError
from engine.formats import Question, ReadOptions, UnclearInput, remember_answers
from engine.formats.common.limits import MAX_RATE_HZ
from engine.formats.common.options import DEPTH_UNITS, ECG_UNITS, TIME_UNITS
from engine.formats.common.preview import Column, caption, preview_of
from engine.recording import Recording, Role
from workbench.window.common.dialogs import Button, dialog_buttons, run_dialog, tell
from workbench.window.common.widgets import plain_label
from workbench.window.drawing.theme import font, hairline, theme_of

_ROLE_TITLES = {
    Role.ECG: "ECG",
    Role.DEPTH: "Compression depth",
    Role.ACCELERATION: "Acceleration",
    Role.IMPEDANCE: "Impedance",
    Role.CO2: "CO₂",
    Role.PLETH: "Pleth",
    Role.PRESSURE: "Blood pressure",
    Role.DEVICE_FILTERED_ECG: "The device's filtered ECG",
    Role.OTHER: "Something else",
}
_UNIT_QUESTIONS = {
    Question.TIME_UNIT: ("Unit of the &time:", TIME_UNITS),
    Question.ECG_UNIT: ("&Unit of the ECG:", ECG_UNITS),
    Question.DEPTH_UNIT: ("&Unit of the depth:", DEPTH_UNITS),
}
_SAMPLE_NUMBERS = "None: it numbers the samples"
_RAW_COUNTS = "None: these are raw counts"
_UNIT_TITLES = {"us": "µs", "uV": "µV", "h": "hours", "d": "days"}
_VALUES_SHOWN = 6


def ask_how_to_read(parent: QWidget, unclear: UnclearInput) -> ReadOptions | None:
    """Options to read the file with, or None for Cancel. The next try may ask something else."""
    text = f"{unclear.path.name} {unclear.doubt}."
    dialog = ImportDialog(parent, text, unclear.preview, unclear.options, unclear.question)
    if not run_dialog(dialog):
        return None
    options = dialog.options
    if dialog.remember.isChecked():
        try:
            remember_answers(unclear.layout, options)
        except FileError as error:
            tell(parent, f"The answer holds for this time only. {error}")
    return options


def choose_channels(parent: QWidget, case: Recording, options: ReadOptions) -> ReadOptions | None:
    """For a case that is open: which lead to analyse, and what the other channels measure."""
    text = f"Choose the lead of {case.name} that is analysed, and what its channels measure."
    dialog = ImportDialog(parent, text, preview_of(case.channels), options, None)
    return dialog.options if run_dialog(dialog) else None


class ImportDialog(QDialog):
    """Nothing is filled in for the open question, so that Enter cannot give a guess."""

    def __init__(
        self,
        parent: QWidget | None,
        text: str,
        columns: Sequence[Column],
        given: ReadOptions,
        question: Question | None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("How to read this recording")
        self._columns, self._given, self._question = columns, given, question
        self.roles: dict[Column, QComboBox] = {}
        self.table = self._table()
        self.trace = _Preview()
        self.caption = plain_label("")
        self.lead, self.unit = QComboBox(), QComboBox()
        self.rate = QDoubleSpinBox(decimals=3, maximum=MAX_RATE_HZ, suffix=" Hz")
        self.counts = QDoubleSpinBox(decimals=3, maximum=1e9)
        self.remember = QCheckBox("Re&member this for files with the same channels")
        self.remember.setChecked(True)
        self.form = self._form()
        buttons = dialog_buttons(self, Button.Open | Button.Cancel)
        self.open_button = buttons.button(Button.Open)

        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(text, font(13, bold=True)))
        layout.addWidget(self.table, 1)
        layout.addWidget(self.trace, 1)
        layout.addWidget(self.caption)
        layout.addLayout(self.form)
        layout.addWidget(buttons)
        self.resize(760, 520)

        self.table.selectRow(self._row_in_question())
        self.table.itemSelectionChanged.connect(self._refresh)
        self.lead.currentIndexChanged.connect(self._show_lead)
        self.rate.valueChanged.connect(self._refresh)
        self.counts.valueChanged.connect(self._refresh)
        for box in (self.unit, *self.roles.values()):
            box.currentIndexChanged.connect(self._refresh)
        self._refresh()
        next(f for f in (self.rate, self.unit, self.lead) if self.form.isRowVisible(f)).setFocus()
        self.rate.selectAll()
        self.counts.selectAll()

    @property
    def options(self) -> ReadOptions:
        changed = {
            column.name: Role(box.currentData())
            for column, box in self.roles.items()
            if box.currentData() != column.role
        }
        answers: dict[str, object] = {"roles": tuple((dict(self._given.roles) | changed).items())}
        if self._question is Question.ECG or (not self._question and self.lead.currentIndex()):
            answers["ecg"] = self.lead.currentText() or None
        if self._question in _UNIT_QUESTIONS:
            answers[self._question] = self.unit.currentData()
        if self._needs_rate:
            answers["rate_hz"] = self.rate.value() or None
        if self._needs_counts:
            answers["counts_per_mv"] = self.counts.value() or None
        return msgspec.structs.replace(self._given, **answers)

    @property
    def _needs_rate(self) -> bool:
        return self._question is Question.RATE or self.unit.currentText() == _SAMPLE_NUMBERS

    @property
    def _needs_counts(self) -> bool:
        return self.unit.currentText() == _RAW_COUNTS

    def _table(self) -> QTableWidget:
        table = QTableWidget(len(self._columns), 4)
        table.setHorizontalHeaderLabels(["Channel", "Unit", "First values", "Measures"])
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.setWordWrap(False)
        table.verticalHeader().hide()
        for row, column in enumerate(self._columns):
            values = "   ".join(f"{value:.6g}" for value in column.values[:_VALUES_SHOWN])
            for at, text in enumerate((column.name, column.unit, values, "Time")):
                table.setItem(row, at, QTableWidgetItem("" if at == 3 and column.role else text))
            if column.role:
                box = self.roles[column] = QComboBox()
                box.setAccessibleName(f"What {column.name} measures")
                for role, title in _ROLE_TITLES.items():
                    box.addItem(title, role.value)
                box.setCurrentIndex(box.findData(column.role.value))
                table.setCellWidget(row, 3, box)
        for at, width in ((0, 170), (1, 60), (3, 200)):
            table.setColumnWidth(at, width)
        table.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        return table

    def _form(self) -> QFormLayout:
        title, units = _UNIT_QUESTIONS.get(self._question or Question.ECG, ("", ()))
        for unit in units:
            self.unit.addItem(_UNIT_TITLES.get(unit, unit), unit)
        if self._question is Question.TIME_UNIT:
            self.unit.addItem(_SAMPLE_NUMBERS)
        if self._question is Question.ECG_UNIT:
            self.unit.addItem(_RAW_COUNTS)
        self.lead.addItems([column.name for column in self.roles])
        for box in (self.unit, self.lead) if self._question else ():
            box.setPlaceholderText("Choose…")
            box.setCurrentIndex(-1)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.FieldsStayAtSizeHint)
        form.addRow("&ECG to analyse:", self.lead)
        form.addRow(title, self.unit)
        form.addRow("Sampling &rate:", self.rate)
        form.addRow("&Counts per mV:", self.counts)
        form.addRow(self.remember)
        form.setRowVisible(self.lead, self._question in (Question.ECG, None))
        form.setRowVisible(self.unit, bool(units))
        form.setRowVisible(self.remember, self._question is not None)
        return form

    def _row_in_question(self) -> int:
        wanted = Role.DEPTH if self._question is Question.DEPTH_UNIT else Role.ECG
        fitting = [column for column in self.roles if column.role is wanted]
        return self._columns.index(next(iter([*fitting, *self.roles, *self._columns])))

    def _show_lead(self, index: int) -> None:
        self.table.selectRow(self._columns.index(list(self.roles)[index]))
        self._refresh()

    def _refresh(self) -> None:
        options = self.options
        self.form.setRowVisible(self.rate, self._needs_rate)
        self.form.setRowVisible(self.counts, self._needs_counts)
        wanted: str | None = Question.RATE if self._needs_rate else self._question
        wanted = "counts_per_mv" if self._needs_counts else wanted
        # A channel that turns out to measure something else needs no unit.
        reassigned = self._question is not Question.TIME_UNIT and options.roles != self._given.roles
        answered = not wanted or getattr(options, wanted) or (reassigned and not self._needs_rate)
        self.open_button.setEnabled(bool(answered))
        column = self._columns[max(self.table.currentRow(), 0)]
        self.trace.show_column(column)
        self.caption.setText(caption(column, self._columns, options))


class _Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._column: Column | None = None
        self.setMinimumHeight(120)

    def show_column(self, column: Column) -> None:
        self._column = column
        self.setAccessibleName(f"The start of {column.name}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = theme_of(self.palette()), QRectF(self.rect()).adjusted(6, 8, -6, -8)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.paper))
            if self._column is None or not np.isfinite(values := self._column.values).any():
                return
            low, high = np.nanmin(values), np.nanmax(values)
            share = (values - low) / (high - low) if high > low else values * 0 + 0.5
            xs = np.linspace(area.left(), area.right(), len(values))
            ys = area.bottom() - share * area.height()
            lines = np.column_stack([xs[:-1], ys[:-1], xs[1:], ys[1:]])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(hairline(theme.trace))
            painter.drawLines([QLineF(*line) for line in lines[np.isfinite(lines).all(axis=1)]])
