"""Drugs, reasons and breaths by key and mouse, and what the device noted."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine.device_log import BloodPressure, Delivery, DeviceLog, LogEntry, LogKind
from engine.events import Event, EventKind
from engine.review.storage.codec import load_review
from engine.spans import runs
from tests.workbench.window.cases import known_analysis
from tests.workbench.window.driver import wait_until

CTRL = Qt.KeyboardModifier.ControlModifier


def choose(user, start):
    user.press("E")
    texts = [action.text() for action in QApplication.activePopupWidget().actions()]
    user.press(*["Down"] * [text.startswith(start) for text in texts].index(True), "Return")


def enter(user, choice, *fields):
    def fill(_):
        for index, text in enumerate(fields):
            user.press(*["Tab"] * bool(index))
            user.type(text)
        user.press("Return")

    with user.answering(fill):
        choose(user, choice)


def stored(user):
    events = load_review(user.session.file).details.events
    return [(event.time_s, event.label) for event in events if event.kind.traits.entered]


def told(stack, lane, time_s):
    frame = next(frame for each, _, frame in stack.placed() if each is lane)
    return lane.describe(time_s, frame)


@pytest.mark.parametrize(
    ("choice", "fields", "label"),
    [
        ("Drug", ("adr", "0,5"), "Drug: Adrenaline 0.5 mg"),
        ("Drug", ("Esmolol", "500", "mcg", "<b>bolus"), "Drug: Esmolol 500 mcg, <b>bolus"),
        ("Airway", ("tra",), "Airway: Tracheal tube"),
        ("Access", ("intrao", "tibia"), "Access: Intraosseous, tibia"),
        ("Remark", ("pads moved",), "Remark: pads moved"),
        ("Pause", ("rh",), "Pause: Rhythm or pulse check"),
    ],
)
def test_each_is_entered_by_keys_and_undone(user, choice, fields, label):
    user.go_to("40")
    enter(user, choice, *fields)
    assert stored(user) == [(40, label)]
    user.press("Ctrl+Z")
    assert stored(user) == []


def test_entries_at_one_moment_each_have_a_flag(user):
    for name in ("Adrenaline", "Amiodarone", "Atropine"):
        user.session.enter(Event(40, EventKind.DRUG, name=name))
    user.go_to("40")
    image, x = user.view.stack.grab().toImage(), user.point(user.lanes.ecg, 40).x()
    colour = EventKind.DRUG.colour("")
    assert (
        len(runs(np.array([image.pixelColor(x + 2, y).name() == colour for y in range(90)]))) == 3
    )


def test_a_dose_that_is_no_number_keeps_the_dialog_open(user):
    problems = []

    def fill(dialog):
        user.type("amio")
        user.press("Tab")
        user.type("3oo")
        user.press("Return")
        problems.append(dialog.problem.text())
        user.press("Backspace", "Backspace", "0", "0", "Return")

    with user.answering(fill):
        choose(user, "Drug")
    assert problems == ["“3oo” is not a number."]
    enter(user, "Change", "Amiodarone", "150")
    assert stored(user) == [(0, "Drug: Amiodarone 150 mg")]


def test_a_reason_shows_in_its_pause_and_is_no_flag(user):
    user.go_to("20")
    choose(user, "Pause")
    assert "in compressions" in user.remark
    user.go_to("40")
    enter(user, "Pause", "vent")
    assert told(user.view.stack, user.lanes.series, 35).startswith("pause 20 s: Ventilation")
    choose(user, "Delete the nearest event")
    assert len(stored(user)) == 1
    choose(user, "Delete the reason")
    assert stored(user) == []


def test_a_kind_that_the_study_defines_joins_the_menu(user):
    enter(user, "Kinds", "Lactate & co", "mmol/L")
    enter(user, "Lactate", "9.5")
    assert stored(user) == [(0, "Study event: Lactate & co 9.5 mmol/L")]


def test_breaths_are_corrected_under_the_capnogram(user):
    def breaths_s():
        assert load_review(user.session.file).details == user.session.review.details
        return [one.time_s for one in lane.ventilation.breaths if one.time_s < 10]

    lane = user.lanes.breaths
    assert not lane.visible
    user.choose("lanes", "CO₂")
    first_s, second_s = (one.time_s for one in lane.ventilation.breaths[:2])
    user.click(lane, 1, CTRL)
    user.drag(lane, first_s, 5)
    user.click(lane, second_s, CTRL)
    assert breaths_s() == pytest.approx([1, 5], abs=0.03)
    user.go_to("7")
    choose(user, "Move the nearest breath")
    user.go_to("3")
    choose(user, "Breath")
    user.go_to("1")
    choose(user, "Delete the nearest breath")
    assert breaths_s() == [3, 7]
    # The band follows once the edits have paused.
    wait_until(lambda: user.view.circulation.breaths.ventilation == lane.ventilation, 30)
    user.press(*["Ctrl+Z"] * 6)
    assert breaths_s() == [first_s, second_s]


def test_the_band_shows_the_device_s_pressures_and_events_and_they_make_no_flags(empty, tmp_path):
    log = DeviceLog.of(
        [
            BloodPressure(40, "cuff", 95, 62, 73),
            LogEntry(75, LogKind.CHARGE, "Charging"),
            LogEntry(75, LogKind.STATUS, "Fan on"),
            Delivery(80, 178.8, 89.3),
        ]
    )
    analysis = known_analysis()
    (tmp_path / "made-up.csv").touch()
    recording = replace(analysis.recording, log=log)
    empty.show(replace(analysis, recording=recording), tmp_path / "made-up.csv")
    empty.go_to("60")
    band = empty.view.circulation
    wait_until(lambda: not band.is_working)
    assert "Cuff 95/62 (73) mmHg, 20 s earlier" in band.evidence.measures.text
    assert told(band.trends, band.heart, 40) == "00:40  Cuff 95/62 (73) mmHg"
    assert told(band.trends, band.marks, 75) == "01:15  Charging"
    assert told(band.trends, band.marks, 80) == "01:20  Shock: 178.8 J delivered, 89.3 Ohm"
    assert len(empty.lanes.ecg.events) == 1
