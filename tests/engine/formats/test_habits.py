"""Layouts that come of how people and their scripts name things."""

import h5py
import numpy as np
import pytest

from engine.events import EventKind
from engine.formats import read_recording
from engine.formats.common.events import noted_event
from engine.recording import Role
from tests.engine.formats.builders import (
    assert_samples,
    depth_mm,
    ecg_mv,
    table_text,
    write_matlab,
    write_table,
)

ECG, DEPTH = ecg_mv(), depth_mm()
TIMES = np.arange(len(ECG)) / 250
AXES = (DEPTH / 500, DEPTH / 400, DEPTH / 50)


@pytest.mark.parametrize("header", ["time_s,x,y,z", "time_s,X (m/s2),Y (m/s2),Z (m/s2)"])
def test_the_z_of_an_accelerometer_file_is_an_axis(tmp_path, header):
    write_table(tmp_path / "ECG.csv", "time_s,ecg_mv", TIMES, ECG)
    write_table(tmp_path / "Accelerometer.csv", header, TIMES, *AXES)
    case = read_recording(tmp_path)
    assert case.channel(Role.IMPEDANCE) is None
    assert_samples(case.channel(Role.ACCELERATION), AXES[2])


@pytest.mark.parametrize("names", ["x (m/s2),y (m/s2),z (m/s2)", "ax,ay,az"])
def test_the_axes_of_one_table(tmp_path, names):
    write_table(tmp_path / "case.csv", f"time_s,ecg_mv,{names}", TIMES, ECG, *AXES)
    case = read_recording(tmp_path / "case.csv")
    assert case.channel(Role.IMPEDANCE) is None
    assert_samples(case.channel(Role.ACCELERATION), AXES[2])


@pytest.mark.parametrize(("names", "role"), [("a,b,Z", Role.IMPEDANCE), ("x,y,z", Role.OTHER)])
def test_z_is_an_impedance_only_without_x_and_y(tmp_path, names, role):
    write_table(tmp_path / "case.csv", f"time_s,ecg_mv,{names}", TIMES, ECG, *AXES)
    assert read_recording(tmp_path / "case.csv").channels[-1].role is role


def test_a_heading_that_is_only_a_unit(tmp_path):
    write_table(tmp_path / "ECG.csv", "time_s,uV", TIMES, ECG * 1000)
    write_table(tmp_path / "Depth.csv", "time_s,[cm]", TIMES, DEPTH / 10)
    case = read_recording(tmp_path)
    assert_samples(case.ecg, ECG)
    assert_samples(case.channel(Role.DEPTH), DEPTH, 1e-3)
    assert case.warnings == ()


@pytest.mark.parametrize("name", ["Shock", "Defibrillation", "shock_times", "Schocks", "descargas"])
def test_the_names_of_a_shock_file(tmp_path, name):
    write_table(tmp_path / "ShockElectrodes.csv", "Time / s,Pads", TIMES, ECG)
    (tmp_path / f"{name}.csv").write_text("time_s\n3.5\n")
    assert read_recording(tmp_path).shocks_s == (3.5,)


@pytest.mark.parametrize(
    ("title", "decimal", "rate_hz"),
    [
        ("Abtastrate;250,000", ",", 250),
        ("Abtastrate: 1.000 Hz", ",", 1000),
        ("Abtastrate: 250.000 Hz", ",", 250),
        ("Sampling rate: 1,000 Hz", ".", 1000),
        ("Sampling rate: 249.97 Hz", ",", 249.97),
        ("Samples per second: 500", ".", 500),
        ("Sampling interval: 4 ms", ".", 250),
        ("Abtastintervall: 0,008 s", ",", 125),
    ],
)
def test_a_rate_in_the_title(tmp_path, title, decimal, rate_hz):
    rows = table_text("ECG (mV);Depth (mm)", ECG, DEPTH, delimiter=";").replace(".", decimal)
    (tmp_path / "case.csv").write_text(f"{title}\n{rows}")
    ecg = read_recording(tmp_path / "case.csv").ecg
    assert ecg.rate_hz == rate_hz
    assert_samples(ecg, ECG)


@pytest.mark.parametrize("rate", ["f_s", "Abtastrate", "frecuencia_muestreo"])
def test_matlab_names_for_the_rate_and_the_shocks(tmp_path, rate):
    variables = {"ecg": ECG, rate: 250.0, "t_shock": 3.5}
    case = read_recording(write_matlab(tmp_path / "case.mat", variables, "5"))
    assert (case.ecg.rate_hz, case.shocks_s) == (250, (3.5,))


@pytest.mark.parametrize("userblock_size", [0, 512])
def test_a_mat_file_straight_from_h5py(tmp_path, userblock_size):
    with h5py.File(tmp_path / "case.mat", "w", userblock_size=userblock_size) as file:
        file["ecg"], file["fs"] = ECG, 250.0
    ecg = read_recording(tmp_path / "case.mat").ecg
    assert ecg.rate_hz == 250
    assert_samples(ecg, ECG)


@pytest.mark.parametrize(
    ("text", "kind", "energy_j"),
    [
        ("Defibrillation 200 Joules", EventKind.SHOCK, 200),
        ("Schock abgegeben", EventKind.SHOCK, None),
        ("Choc délivré 150 J", EventKind.SHOCK, 150),
        ("Schock empfohlen", EventKind.OTHER, None),
    ],
)
def test_a_shock_in_a_note(text, kind, energy_j):
    event = noted_event(1.0, text)
    assert (event.kind, event.value) == (kind, energy_j)
