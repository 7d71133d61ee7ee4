"""The other forms in which laboratory programs save, beyond the files of test_as_saved."""

import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from engine.errors import FileError
from engine.formats import ReadOptions, UnclearInput, find_recordings, read_recording
from engine.recording import Role
from tests.engine.formats.builders import (
    assert_samples,
    depth_mm,
    ecg_mv,
    edf_bytes,
    labchart_block,
    table_text,
    write_matlab,
    write_workbook,
)

ECG, DEPTH, TIMES = ecg_mv(2), depth_mm(2), np.arange(500) / 250
TWICE = np.r_[ECG, np.full(2000, np.nan), ECG]  # the second time from 10 s


@pytest.fixture
def read(tmp_path):
    def read(content, name="case.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode("cp1252"))
        return read_recording(path, ReadOptions(**options))

    return read


def two_blocks(first=(), **second):
    shared = {key: second[key] for key in second.keys() & {"times", "since"}}
    return labchart_block(2, **shared, **dict(first)) + labchart_block(
        2, 10, comment=(250, "Shock 150 J"), **second
    )


LABCHART = {
    "no times": two_blocks(times=""),
    "decimal commas": two_blocks().replace(".", ","),
    "another range": two_blocks(unit="µV"),
    "from the start of the file": two_blocks(since="StartOfFile", first_s=2),
    "time of day": two_blocks(
        {"first_s": 37800}, since="TimeOfDay", first_s=37810, times="{:.3f}\t"
    ),
    "clock and date": two_blocks(times="0:00:{:06.3f}\t14/3/2024\t"),
    "a selection": two_blocks({"first_s": 1}).replace(
        "4.5365437615740739e+04", "4.53654376273148e+04"
    ),
    "closing tabs": two_blocks(times="").replace("\n", "\t\n"),
    "empty last channel": two_blocks().replace("\t2.5", "\t"),
    "quoted titles": two_blocks().replace("\tECG\tFlow", '\t"ECG"\t"Flow"'),
    "interval in ms": two_blocks(times="").replace("0.004 s", "4 ms"),
    "comment of a channel": two_blocks().replace("#*", "#2"),
    "saved again": two_blocks().replace("\t", ";"),
}


@pytest.mark.parametrize("way", LABCHART)
def test_labchart_text(read, way):
    case = read(LABCHART[way])
    assert (case.ecg.name, case.ecg.rate_hz) == ("ECG", 250)
    assert [warning for warning in case.warnings if "not analysed: “Flow”" not in warning] == []
    assert_samples(case.ecg, TWICE)
    assert case.shocks_s == pytest.approx([case.ecg.start_s + 11])


def test_labchart_blocks_without_dates_or_of_another_rate(read):
    case = read(re.sub("ExcelDateTime.*\n", "", two_blocks(rate_hz=500)))
    assert (case.ecg.rate_hz, case.ecg.gaps) == (500, ((2, 3),))
    assert [word in " ".join(case.warnings) for word in ("stood still", "resampled")] == [True] * 2


def test_labchart_comments_without_its_header(read):
    rows = labchart_block(2, comment=(250, "Shock #1 Adrenaline")).partition("L/min\n")[2]
    case = read(f"time_s\tecg_mv\tflow\n{rows}")
    assert [(event.time_s, event.label) for event in case.events] == [
        (1, "Shock"),
        (1, "Adrenaline"),
    ]
    assert_samples(case.ecg, ECG)


@pytest.mark.parametrize("version", ["4", "5"])
def test_labchart_matlab_with_blocks_an_empty_channel_and_16_bits(tmp_path, version):
    counts = np.rint(ECG * 200) - 7
    export = {
        "data": np.r_[np.arange(250), counts, counts].astype(np.int16),
        "datastart": [[1.0, -1], [251, 751]],
        "dataend": [[250.0, -1], [750, 1250]],
        "samplerate": [[125.0, 0], [250, 250]],
        "scaleunits": [[1.0, 0], [5e-6, 5e-6]],
        "scaleoffset": [[0.0, 0], [7, 7]],
        "titles": np.array(["AoP", "ECG"]),
        "unittext": np.array(["mmHg", "V   "]),
        "unittextmap": [[1.0, -1], [2, 2]],
        "blocktimes": [739325.4375, 739325.4375 + 10 / 86400],
        "tickrate": [250.0, 250],
        "com": [-1.0, 2, 250, 1, 1],
        "comtext": "Shock",
    }
    savemat(tmp_path / "a.mat", export, format=version)
    case = read_recording(tmp_path / "a.mat")
    assert_samples(case.ecg, TWICE)
    assert (case.shocks_s, case.channel(Role.PRESSURE).span) == ((11,), (0, 2))


ACQ = "a.acq\n4 msec/sample\n2 channels\nDepth\nmm\nECG100C\nVolts\n"
ACQ_ROWS = table_text("", TIMES * 1000, DEPTH, ECG / 1000).replace("\n", ",\n")
UNTIMED = table_text("", DEPTH, ECG / 1000, delimiter="\t")
ACQKNOWLEDGE = {
    "commas": f"{ACQ}milliSec,CH1,CH40,\n,500,500,\n{ACQ_ROWS}",
    "student lab": ACQ.replace("\n4", "\nRecording on: 2025-02-21 11:05:38.634\n4")
    + f"ms,CH1,CH40,\n,500 samples,500 samples,\n{ACQ_ROWS}",
    "no counts": f"{ACQ}CH1\tCH40\n{UNTIMED}",
    "decimal commas": f"{ACQ}CH1\tCH40\n500\t500\n{UNTIMED}".replace(".", ","),
    "a slower channel": f"{ACQ}CH1\tCH40\n250\t500\n"
    + table_text("", np.r_[DEPTH[::2], DEPTH[::2] * np.nan], ECG / 1000, delimiter="\t"),
}


@pytest.mark.parametrize("way", ACQKNOWLEDGE)
def test_acqknowledge_text(read, way):
    case = read(ACQKNOWLEDGE[way])
    assert (case.ecg.span, case.channel(Role.DEPTH).span, case.warnings) == ((0, 2), (0, 2), ())
    assert_samples(case.ecg, ECG)
    assert_samples(read(ACQKNOWLEDGE[way], ecg="CH40").ecg, ECG)


def test_opensignals_with_two_boards_and_lost_samples(read):
    board = {"sampling rate": 250, "column": ["nSeq", "DI", "CH1"], "resolution": [16]}
    boards = {"b": board | {"sensor": ["ECG"], "position": 1}, "a": board | {"sensor": ["RAW"]}}
    kept = np.r_[0:100, 103:500]
    counts = np.rint((ECG / 3 + 0.5) * 2**16)[kept]
    rows = table_text(
        "", *[kept % 16, 0 * kept] * 1, kept, kept % 16, 0 * kept, counts, delimiter="\t"
    )
    case = read(
        f"# OpenSignals Text File Format. Version 1\n# {json.dumps(boards)}\n# EndOfHeader\n{rows}"
    )
    assert_samples(case.ecg, np.r_[ECG[:100], [np.nan] * 3, ECG[103:]], 1e-4)


TABLES = {
    "ms in each cell": table_text("t,ecg_mv", [f"{4 * row}ms" for row in range(500)], ECG),
    "hours": table_text("Elapsed time\tII\n(hours)\t(mV)", TIMES / 3600, ECG, delimiter="\t"),
    "steps": table_text("sample interval\tII\n(0.004 sec)\t(mV)", TIMES * 250, ECG, delimiter="\t"),
    "matlab days": table_text("time,ecg_mv", [f"{739325 + t / 86400:.10f}" for t in TIMES], ECG),
    "R's index": table_text('"","ECG"', [f'"{row}"' for row in range(1, 501)], ECG),
    "one column": table_text("ECG, mV", ECG).replace(".", ","),
    "one row of decimal commas": "ECG;" + ";".join(map(str, ECG)).replace(".", ","),
    "a row under its name": "ECG (mV)\n" + " ".join(map(str, ECG)),
    "a row for each channel": "\n".join(
        ",".join([name, *map(str, row)]) for name, row in (("time_s", TIMES), ("ecg_mv", ECG))
    ),
}


@pytest.mark.parametrize("way", TABLES)
def test_other_tables(read, way):
    ecg = read(TABLES[way], rate_hz=250).ecg
    assert ecg.span == (0, 2)
    assert_samples(ecg, ECG)


def test_a_missing_first_sample_does_not_shift_its_row(read):
    rows = ["time_s", *TIMES], ["ecg_mv", "", *ECG[1:]]
    ecg = read("\n".join(",".join(map(str, row)) for row in rows)).ecg
    assert ecg.span.end_s == 2
    np.testing.assert_allclose(ecg.samples[-499:], ECG[1:], atol=1e-4)


def test_opensignals_with_a_counter_that_is_no_number(read):
    board = {"sampling rate": 250, "column": ["nSeq", "A1"], "sensor": ["ECG"], "resolution": 16}
    rows = table_text("", np.r_[np.inf, 1:500], (ECG / 3 + 0.5) * 2**16, delimiter="\t")
    case = read(f"# OpenSignals Text File Format\n# {json.dumps({'a': board})}\n{rows}")
    assert_samples(case.ecg, ECG, 1e-4)


def test_two_columns_of_whole_numbers_stay_two(read):
    counts = np.rint(ECG * 200 + 512)
    case = read(table_text("marker,ecg", TIMES // 1, counts), rate_hz=250, counts_per_mv=200)
    assert_samples(case.ecg, ECG - np.median(ECG))
    assert "measured from its median" in case.warnings[0]


def test_counts_per_mv_scale_every_lead_but_never_a_stated_unit(read):
    case = read(table_text("time_s,I,II", TIMES, ECG * 200, ECG * 400), counts_per_mv=200)
    assert_samples(case.channels[1], 2 * ECG)
    assert_samples(read(table_text("time_s,II_mv", TIMES, ECG), counts_per_mv=200).ecg, ECG)


def test_a_workbook_with_notes_dates_and_a_title(tmp_path):
    moments = [datetime(2024, 3, 14, 10, 30) + timedelta(seconds=time_s) for time_s in TIMES]
    rows = [("Pig 7",), (), ("Time", "ECG (mV)"), *zip(moments, ECG, strict=True)]
    path = write_workbook(tmp_path / "a.xlsx", Notes=[("Weight", 31)], Data=rows, Empty=[])
    write_workbook(tmp_path / "list.xlsx", Pigs=[("name", "kg"), *[("a", 31)] * 500])
    case = read_recording(path)
    assert (case.ecg.span, case.warnings) == (
        (37800, 37802),
        ("Sheets that were not read: “Notes”.",),
    )
    assert_samples(case.ecg, ECG)
    assert find_recordings(tmp_path) == [path]


SLOW = depth_mm(2, 50)
RATES = {
    "by suffix": {"ecgSignal": ECG, "ecgFs": 250, "depthSignal": SLOW, "depthFs": 50},
    "in a struct": {"ecg": ECG, "depth": SLOW, "fs": {"ecg": 250, "depth": 50}},
    "for cells": {
        "data": np.array([SLOW, ECG], object),
        "labels": np.array(["depth", "ECG"], object),
        "fs": [50, 250],
    },
    "for a padded matrix": {
        "data": np.c_[ECG, np.r_[SLOW, np.zeros(400)]],
        "labels": np.array(["ECG", "depth"], object),
        "fs": [250, 50],
    },
}


@pytest.mark.parametrize("version", ["5", "7.3"])
@pytest.mark.parametrize("way", RATES)
def test_matlab_with_a_rate_for_each_channel(tmp_path, way, version):
    case = read_recording(write_matlab(tmp_path / "a.mat", RATES[way], version))
    assert [(one.rate_hz, one.span) for one in case.channels] == [(250, (0, 2)), (50, (0, 2))]


def test_one_rate_for_unequal_vectors_goes_where_it_fits(tmp_path):
    path = write_matlab(tmp_path / "a.mat", {"ecg": ECG, "depth": SLOW, "fs": 50}, "5")
    assert [c.rate_hz for c in read_recording(path, ReadOptions(rate_hz=250)).channels] == [250, 50]
    case = read_recording(path, ReadOptions(rate_hz=50))
    assert (len(case.channels), "“depth” has no rate" in case.warnings[0]) == (1, True)
    write_matlab(path, {"ecg": ECG, "beats": np.arange(0, 500, 10), "fs": 250}, "5")
    assert read_recording(path).ecg.span == (0, 2)


def test_acqknowledge_matlab(tmp_path):
    saved = {"data": ECG, "labels": "ECG", "units": "mV", "isi": 4.0, "isi_units": "ms"}
    assert read_recording(write_matlab(tmp_path / "a.mat", saved, "5")).ecg.span == (0, 2)


def test_a_bare_val_asks_and_an_info_must_fit(tmp_path):
    savemat(path := tmp_path / "am.mat", {"val": np.rint(ECG * 200).astype(np.int16)}, format="4")
    options = ReadOptions(rate_hz=250, ecg="val")
    with pytest.raises(UnclearInput, match="--counts-per-mv"):
        read_recording(path, options)
    info = "Sampling frequency: 250 Hz\nRow\tSignal\tGain\tBase\tUnits\n1\tECG II\t200\t0\tmV\n"
    (tmp_path / "am.INFO").write_text(info)
    assert_samples(read_recording(tmp_path / "am.INFO").ecg, ECG)
    (tmp_path / "am.INFO").rename(tmp_path / "am.info")
    assert_samples(read_recording(tmp_path / "am.info").ecg, ECG)
    (tmp_path / "am.info").write_text(f"{info}2\tV5\t200\t0\tmV\n")
    with pytest.raises(FileError, match=r"does not fit am\.info"):
        read_recording(path)


def test_filling_after_an_edf_is_no_signal(read):
    content = edf_bytes([("ECG", b"uV", 250, ECG * 1000, 1)])
    case = read(content + bytes(3000), "a.edf")
    assert (case.ecg.span, case.warnings) == ((0, 2), ())


def test_d1_is_a_lead_only_outside_an_eeg_cap(read):
    assert read(table_text("time_s,D1,D2,C1", TIMES, ECG, ECG, ECG)).ecg.name == "D1"
    with pytest.raises(UnclearInput, match="--ecg NAME"):
        read(table_text("time_s,D1,D2,D17", TIMES, ECG, ECG, ECG))
