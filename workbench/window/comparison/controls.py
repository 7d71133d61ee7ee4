"""Picks a filter and its settings. Everything in it is built from the table of filters."""

from collections.abc import Mapping
from decimal import Decimal

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLabel, QWidget

from engine.analysis.filter_comparison import DEVICE
from engine.filters import FILTERS, FilterChoice, Setting, complete
from workbench.window.common.widgets import hbox


class SettingBox(QDoubleSpinBox):
    def __init__(self, setting: Setting, value: float) -> None:
        super().__init__()
        self.setKeyboardTracking(False)
        self.setAccelerated(True)
        self.setDecimals(
            max(
                -int(Decimal(str(one)).normalize().as_tuple().exponent)
                for one in (setting.step, value, 1)
            )
        )
        self.setRange(setting.minimum, setting.maximum)
        self.setSingleStep(setting.step)
        self.setValue(value)
        self.setSuffix(f" {setting.unit}".rstrip())
        self.setAccessibleName(setting.label)
        self.setToolTip(f"{setting.help}.\nDefault {setting.default:g}, {setting.range_text}.")

    def event(self, event: QEvent) -> bool:
        # A number holds no letters, so those stay the window's keys.
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and event.text().isalpha()
        ):
            return False
        return super().event(event)


class FilterPicker(QWidget):
    changed = Signal()

    def __init__(self, labels: Mapping[str, str], choice: FilterChoice) -> None:
        super().__init__()
        self.names = QComboBox()
        self.names.setAccessibleName("Filter")
        self.names.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for index, (name, label) in enumerate(labels.items()):
            self.names.addItem(label, name)
            summary = FILTERS[name].summary if name in FILTERS else "As the defibrillator showed it"
            self.names.setItemData(index, summary, Qt.ItemDataRole.ToolTipRole)
        self.names.setCurrentIndex(self.names.findData(choice.name))
        self.boxes: dict[str, SettingBox] = {}
        self._layout = hbox(self, self.names)
        self._settings_widgets: list[QWidget] = []
        self._offer_settings(choice)
        self.names.currentIndexChanged.connect(self._pick)

    @property
    def choice(self) -> FilterChoice:
        values = {name: box.value() for name, box in self.boxes.items()}
        return FilterChoice(self.names.currentData(), values)

    def _pick(self) -> None:
        self._offer_settings(FilterChoice(self.names.currentData()))
        self.changed.emit()

    def _offer_settings(self, choice: FilterChoice) -> None:
        for widget in self._settings_widgets:
            widget.hide()
            widget.deleteLater()
        self.boxes, self._settings_widgets = {}, []
        previous: QWidget = self.names
        for setting in () if choice == DEVICE else FILTERS[choice.name].settings:
            box = SettingBox(setting, complete(choice).settings[setting.name])
            box.valueChanged.connect(self.changed)
            self.boxes[setting.name] = box
            for widget in (QLabel(setting.label, indent=6), box):
                self._settings_widgets.append(widget)
                self._layout.addWidget(widget)
            QWidget.setTabOrder(previous, box)
            previous = box
