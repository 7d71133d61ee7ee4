"""Several patients in one file are never the leads of one."""

import pickle

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

import resus
from engine.formats import SeveralPatients, find_recordings, read_recording
from tests.engine.formats.builders import (
    assert_samples,
    depth_mm,
    ecg_mv,
    write_matlab,
    write_table,
    write_workbook,
)
from workbench.cli import main

ECG, TIMES = ecg_mv(2), np.arange(500) / 250
TWO = np.array([ECG[:400], -ECG], object)


def structs(*rows, fields):
    return np.array(list(rows), [(field, object) for field in fields])


def matlab(variables, version="5"):
    return lambda folder: write_matlab(folder / "all.mat", variables, version)


def struct_array_in_hdf5(folder):
    path = write_matlab(folder / "all.mat", {"p": {"ecg": TWO}, "fs": 250}, "7.3")
    with h5py.File(path, "r+") as file:
        del file["p/ecg"].attrs["MATLAB_class"]
    return path


FILES = {
    "struct array": matlab({"p": structs((ECG, 500), (-ECG, 250), fields=("ecg", "fs"))}),
    "unnamed signals": matlab(
        {"p": structs((ECG, "II"), (-ECG, "II"), fields=("x", "lead_name")), "fs": 250}
    ),
    "struct array 7.3": struct_array_in_hdf5,
    "cells": matlab({"ecg": TWO, "fs": [200, 250]}),
    "numbered structs": matlab({"a1": {"ecg": ECG}, "a2": {"ecg": -ECG}, "fs": 250}, "7.3"),
    "numbered vectors": matlab({"ecg_pig1": ECG, "ecg_pig2": -ECG, "fs": 250}),
    "a column": lambda folder: write_table(
        folder / "all.csv",
        "patient_id,time_s,ecg_mv",
        ["A"] * 500 + ["B"] * 500,
        [*TIMES] * 2,
        [*ECG, *-ECG],
    ),
    "sheets": lambda folder: write_workbook(
        folder / "all.xlsx",
        **{
            name: [("time_s", "ecg_mv"), *zip(TIMES, ecg, strict=True)]
            for name, ecg in (("A", ECG), ("B", -ECG))
        },
    ),
}


@pytest.mark.parametrize("way", FILES)
def test_one_must_be_chosen(tmp_path, way):
    path = FILES[way](tmp_path)
    with pytest.raises(SeveralPatients, match=r"\(1, 2\).*--patient") as caught:
        resus.read(path)
    assert pickle.loads(pickle.dumps(caught.value)).patients == caught.value.patients
    second = find_recordings(f"{path}#all")[1]
    for case in (resus.read(path, resus.ReadOptions(patient="2")), resus.read(second)):
        assert (case.name, len(case.channels), case.ecg.span) == ("all#2", 1, (0, 2))
        assert_samples(case.ecg, -ECG)


@pytest.mark.parametrize(
    "variables",
    [
        {"s": structs((ECG, "II"), (depth_mm(2), "Depth"), fields=("data", "label"))},
        {"s": structs((ECG, "I"), (-ECG, "II"), fields=("data", "name"))},
        {"raw": {"ecg": ECG}, "filtered": {"ecg": -ECG}},
        {"ecg1": {"data": ECG}, "ecg2": {"data": -ECG}},
    ],
)
def test_the_channels_of_one_case_are_no_patients(tmp_path, variables):
    case = read_recording(matlab(variables | {"fs": 250})(tmp_path))
    assert (case.name, len(case.channels)) == ("all", 2)


def test_on_the_command_line(tmp_path):
    path, out = FILES["a column"](tmp_path), tmp_path / "out"

    def run(*words):
        return CliRunner().invoke(main, [str(word) for word in words])

    assert "no patient 3" in run("info", path, "--patient", 3).output
    assert "all#2" in run("info", path, "--patient", 2).output
    assert run("annotate", path, "--out", out).exit_code == 1
    assert run("annotate", path, "--out", out, "--patient", "all", "--jobs", 1).exit_code == 0
    assert sorted(file.name for file in out.iterdir()) == ["all#1.labels.csv", "all#2.labels.csv"]
