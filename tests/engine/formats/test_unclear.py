"""Roles and units: what is taken from names, what is assumed aloud, and what is asked."""

import pickle
import shutil

import numpy as np
import pytest

from engine.errors import FileError
from engine.formats import (
    Question,
    ReadOptions,
    UnclearInput,
    forget_answers,
    read_recording,
    remember_answers,
    rests_on_remembered_answers,
)
from engine.formats.common.channel_names import role_of
from engine.recording import Role
from tests.cases import SAMPLES
from tests.engine.formats.builders import assert_samples, depth_mm, ecg_mv, write_strip, write_table

ECG, DEPTH, ROWS = ecg_mv(), depth_mm(), np.arange(2000)
TIMES = ROWS / 250
NAMES = {
    Role.ECG: "ECG|ecg1|EKG|MLII|aVF|V5|II (mV)|Lead II|Paddles (Generic)|Dérivation DII|ecg_mv",
    Role.DEPTH: "depth_mm|CPR Depth|Kompressionstiefe|Profundidad (cm)|Profondeur|CD",
    Role.ACCELERATION: "CPR Acceleration|accel_z|acc|Beschleunigung|Aceleración|Accélération",
    Role.IMPEDANCE: "Pads Impedance|TTI|Thoraximpedanz|Impedancia|Impédance|imp_ohm",
    Role.CO2: "CO2 mmHg, Waveform|etCO2|CO₂|Capnography|Kapnographie",
    Role.PLETH: "PLETH|SpO2|ppg",
    Role.PRESSURE: "ABP|ART|IBP_P1|Blutdruck|Presión arterial",
    Role.OTHER: "ECG status|Heart rate|RESP|EEG F4-A1|compression rate",
    None: "value|ch1|signal",
}


@pytest.mark.parametrize("role", NAMES)
def test_usual_names(role):
    assert {name: role_of(name) for name in NAMES[role].split("|")} == dict.fromkeys(
        NAMES[role].split("|"), role
    )


def read(tmp_path, header, *columns, **options):
    return read_recording(write_table(tmp_path / "a.csv", header, *columns), ReadOptions(**options))


@pytest.mark.parametrize(
    ("header", "times", "said"),
    [
        ("Time / s,Pads", TIMES, "read in mV"),
        ("time,ecg_mv", TIMES, "read in s,"),
        ("time,ecg_mv", TIMES * 1000, "read in ms,"),
        ("time_s,signal (mV)", TIMES, "read as the ECG"),
    ],
)
def test_what_leaves_no_doubt_is_assumed_aloud(tmp_path, header, times, said):
    case = read(tmp_path, header, times, ECG)
    assert case.ecg.span == (0, 8)
    assert_samples(case.ecg, ECG)
    assert [said in warning for warning in case.warnings] == [True]


@pytest.mark.parametrize(
    ("header", "columns", "flag", "answer"),
    [
        ("ecg_mv", [ECG], "--rate", {"rate_hz": 250}),
        ("sample,ecg_mv", [ROWS + 1, ECG], "--rate", {"rate_hz": 250}),
        ("time,ecg_mv", [ROWS, ECG], "--rate", {"rate_hz": 250}),
        ("time_s,ecg_mv", [ROWS * 4, ECG], "--time-unit", {"time_unit": "ms"}),
        ("time_s,ecg", [TIMES, ECG * 1000], "--ecg-unit", {"ecg_unit": "uV"}),
        ("time_s,ecg", [TIMES, ECG / 1000], "--ecg-unit", {"ecg_unit": "V"}),
        ("time_s,ecg_v", [TIMES, ECG], "--ecg-unit", {"ecg_unit": "mV"}),
        ("time_s,a,b", [TIMES, DEPTH, ECG], "--ecg NAME", {"ecg": "B"}),
        ("time_s,a,b", [TIMES, DEPTH, ECG], "--ecg NAME", {"roles": (("b", Role.ECG),)}),
        ("time_s,ecg_mv,depth", [TIMES, ECG, DEPTH / 25.4], "--depth-unit", {"depth_unit": "in"}),
    ],
)
def test_what_is_in_doubt_names_the_flag_that_settles_it(tmp_path, header, columns, flag, answer):
    with pytest.raises(UnclearInput, match=flag):
        read(tmp_path, header, *columns)
    case = read(tmp_path, header, *columns, **answer)
    assert case.ecg.span == (0, 8)
    assert_samples(case.ecg, ECG)
    if depth := case.channel(Role.DEPTH):
        assert_samples(depth, DEPTH, 1e-4)


def test_options_never_override_what_a_file_believably_states(tmp_path):
    options = {"rate_hz": 500, "time_unit": "ms", "ecg_unit": "uV"}
    case = read(tmp_path, "time_s,ecg_mv", TIMES, ECG, **options)
    assert case.ecg.rate_hz == 250
    assert_samples(case.ecg, ECG)
    assert "as the file says" in case.warnings[0]


def test_volts_labelled_as_millivolts_are_pointed_out(tmp_path):
    assert "--ecg-unit" in read(tmp_path, "time_s,ecg_mv", TIMES, ECG / 1000).warnings[0]
    assert_samples(read(tmp_path, "time_s,ecg_mv", TIMES, ECG / 1000, ecg_unit="V").ecg, ECG)


def test_pads_are_analysed_unless_another_lead_is_chosen(tmp_path):
    table = ("time_s,II_mv,pads_mv", TIMES, -ECG, ECG)
    assert_samples(read(tmp_path, *table).ecg, ECG)
    assert_samples(read(tmp_path, *table, ecg="ii").ecg, -ECG)
    with pytest.raises(UnclearInput, match="no channel “V1”, only “II_mv”, “pads_mv”"):
        read(tmp_path, *table, ecg="V1")


def test_a_column_that_may_show_compressions_is_not_ignored_in_silence(tmp_path):
    table = ("time_s,ecg_mv,sensor", TIMES, ECG, -DEPTH)
    assert "--channel NAME=ROLE" in read(tmp_path, *table).warnings[0]
    assert_samples(read(tmp_path, *table, roles=(("sensor", Role.DEPTH),)).channels[1], DEPTH)
    assert read(tmp_path, "time_s,ecg_mv,cpr_mm", TIMES, ECG, DEPTH).channel(Role.DEPTH)


def test_other_signals_are_converted(tmp_path):
    case = read(tmp_path, "time_s,ecg_mv,acc (g),TTI (mOhm),CO2 (kPa)", TIMES, *[ECG] * 4)
    expected = {"m/s²": 9.80665, "Ohm": 0.001, "mmHg": 7.50062}
    assert [channel.unit for channel in case.channels[1:]] == list(expected)
    for channel in case.channels[1:]:
        assert_samples(channel, ECG * expected[channel.unit])


@pytest.mark.parametrize("position", [lambda mm: 210 + mm, lambda mm: 400 - mm])
def test_a_position_is_measured_from_where_the_chest_rests(tmp_path, position):
    depth = np.where(ROWS < 1200, DEPTH, 0)
    case = read(tmp_path, "time_s,ecg_mv,depth_mm", TIMES, ECG, position(depth))
    assert_samples(case.channel(Role.DEPTH), depth, 1e-3)
    assert "never returns to zero" in case.warnings[0]


def test_of_three_axes_the_one_along_the_compressions_is_used(tmp_path):
    case = read(tmp_path, "time_s,ecg_mv,acc_x,acc_y,acc_z", TIMES, ECG, ECG, ECG, DEPTH)
    assert case.channel(Role.ACCELERATION).name == "acc_z"


def question(path):
    with pytest.raises(UnclearInput) as caught:
        read_recording(path)
    return caught.value


def test_an_answer_holds_for_its_layout_until_forgotten(tmp_path):
    first, second = (write_strip(tmp_path / f"{n}.csv", "time_s,ecg", 1000) for n in "ab")
    remember_answers(question(first).layout, ReadOptions(ecg_unit="uV"))
    case = read_recording(second)
    assert_samples(case.ecg, ECG)
    assert "ECG in uV" in case.warnings[0]
    assert rests_on_remembered_answers(case)
    assert question(write_strip(tmp_path / "c.csv", "time_s,pads", 1000))
    assert forget_answers() == 1
    assert question(second).question is Question.ECG_UNIT


def test_answers_saved_by_the_first_release_still_apply(tmp_path, resus_home):
    (resus_home / "settings").mkdir()
    sample = SAMPLES / "v1.layouts.json"
    shutil.copy(sample, resus_home / "settings" / "layouts.json")
    case = read(tmp_path, "a,b", ECG * 1000, DEPTH)
    assert (case.ecg.rate_hz, case.channels[1].role) == (250, Role.DEPTH)
    assert_samples(case.ecg, ECG)


def test_answers_of_a_later_release_are_not_overwritten(resus_home):
    (resus_home / "settings").mkdir()
    (resus_home / "settings" / "layouts.json").write_text('{"version": 99, "layouts": [1]}')
    with pytest.raises(FileError, match="later release"):
        remember_answers("key", ReadOptions(rate_hz=1))


def test_a_question_reaches_another_process_whole(tmp_path):
    asked = question(write_strip(tmp_path / "a.csv", "time_s,ecg", 1000))
    received = pickle.loads(pickle.dumps(asked))
    assert (str(received), received.layout) == (str(asked), asked.layout)
    np.testing.assert_allclose(received.preview[0].values, ECG * 1000)
