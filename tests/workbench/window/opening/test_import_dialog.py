import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from engine.formats import NO_OPTIONS, ReadOptions, UnclearInput, read_recording, remembered_answers
from engine.recording import Role
from tests.engine.formats.builders import assert_samples, depth_mm, ecg_mv, write_strip, write_table
from workbench.window.opening.import_dialog import ask_how_to_read, choose_channels


@pytest.fixture
def answering(qtbot):
    """Opens a dialog, lets `act` work in it and presses Enter. If that does nothing, cancels."""
    parent = QWidget()
    qtbot.addWidget(parent)

    def run(show, *arguments, act):
        def respond():
            dialog = QApplication.activeModalWidget()
            try:
                act(dialog)
                dialog.grab()
                qtbot.keyClick(dialog, Qt.Key.Key_Return)
            finally:
                if dialog.isVisible():
                    dialog.reject()

        QTimer.singleShot(0, respond)
        return show(parent, *arguments)

    return run


def unclear(path, options=NO_OPTIONS):
    with pytest.raises(UnclearInput) as caught:
        read_recording(path, options)
    return caught.value


def test_raw_counts_are_given_per_millivolt(tmp_path, qtbot, answering):
    path = write_strip(tmp_path / "a.csv", "time_s,ecg", 200)

    def counts(dialog):
        qtbot.keyClick(dialog.unit, Qt.Key.Key_End)
        assert not dialog.open_button.isEnabled()
        qtbot.keyClicks(dialog.counts, "200")
        assert dialog.caption.text().endswith(f"to {ecg_mv().max():g} mV")

    assert answering(ask_how_to_read, unclear(path), act=counts).counts_per_mv == 200
    assert_samples(read_recording(path).ecg, ecg_mv())


def test_each_answer_shows_in_the_preview_and_is_remembered(tmp_path, qtbot, answering):
    path = write_table(tmp_path / "a.csv", "one,two", ecg_mv() * 1000, depth_mm())

    def rate(dialog):
        qtbot.keyClicks(dialog.focusWidget(), "250")
        assert "8 s at 250 Hz" in dialog.caption.text()

    def lead(dialog):
        dialog.lead.setCurrentText("one")
        dialog.table.cellWidget(1, 3).setCurrentText("Compression depth")

    def unit(dialog):
        dialog.unit.setCurrentText("µV")
        assert dialog.caption.text().endswith(f"to {ecg_mv().max():g} mV")

    options = ReadOptions()
    for act in (rate, lead, unit):
        options = answering(ask_how_to_read, unclear(path, options), act=act)
    for case in (read_recording(path, options), read_recording(path)):
        assert_samples(case.ecg, ecg_mv())
        assert_samples(case.channel(Role.DEPTH), depth_mm())


def test_enter_alone_guesses_nothing_and_names_stay_text(tmp_path, answering):
    def look(dialog):
        labels = [label for label in dialog.findChildren(QLabel) if "<b>" in label.text()]
        assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}

    path = write_strip(tmp_path / "a.csv", "time_s,<b>ECG</b>", 1000)
    assert answering(ask_how_to_read, unclear(path), act=look) is None
    assert remembered_answers() == {}


def test_a_time_column_that_only_numbers_the_samples(tmp_path, answering):
    def act(dialog):
        dialog.unit.setCurrentIndex(dialog.unit.count() - 1)
        assert not dialog.open_button.isEnabled()
        dialog.rate.setValue(500)
        dialog.remember.setChecked(False)

    path = write_table(tmp_path / "a.csv", "time,ecg_mv", np.arange(2000), ecg_mv())
    assert answering(ask_how_to_read, unclear(path), act=act) == ReadOptions(rate_hz=500)
    assert remembered_answers() == {}


def test_choosing_another_lead_of_an_open_case(tmp_path, answering):
    columns = np.arange(2000) / 250, ecg_mv(), -ecg_mv()
    path = write_table(tmp_path / "a.csv", "time_s,I_mv,II_mv", *columns)
    arguments = choose_channels, read_recording(path), ReadOptions()
    assert answering(*arguments, act=lambda dialog: None) == ReadOptions()
    options = answering(*arguments, act=lambda dialog: dialog.lead.setCurrentIndex(1))
    assert_samples(read_recording(path, options).ecg, -ecg_mv())
