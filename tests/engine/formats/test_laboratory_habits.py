"""Further ways in which the same programs save: other settings, languages and conventions."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from engine.errors import FileError
from engine.formats import ReadOptions, UnclearInput, read_recording
from tests.engine.formats.builders import (
    assert_samples,
    beating_mv,
    edf_bytes,
    labchart_block,
    labchart_simple_block,
    table_text,
    write_matlab,
    write_workbook,
)

ROWS = np.arange(1500)
TIMES = ROWS / 250
ECG = np.round(beating_mv(TIMES) * 200) / 200
SLOW = 80 + 20 * np.sin(TIMES[::5] * 8)


def assert_is_the_ecg(case):
    assert case.ecg.rate_hz == 250
    assert_samples(case.ecg, ECG, 0.003)
    assert [one.span.duration_s for one in case.channels] == pytest.approx([6] * len(case.channels))


def stamps(pattern):
    first = datetime(2024, 3, 14, 23, 59, 57)
    return [(first + timedelta(seconds=time_s)).strftime(pattern) for time_s in TIMES]


def commas(header, values, pattern):
    return "\n".join([header, *(f"{value:{pattern}}".replace(".", ",") for value in values)])


def opensignals(resolution):
    board = {"sampling rate": 250, "column": ["nSeq", "A2"], "sensor": ["ECG"]}
    header = json.dumps({"a": board | {"resolution": resolution}})
    rows = table_text("", ROWS % 16, np.rint((ECG / 3 + 0.5) * 1024), delimiter="\t")
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n{rows}"


LABCHART = "Interval=\t0.004 s\nTimeFormat=\tTimeOfDay\nChannelTitle=\tECG\nRange=\t2 mV\n"
TEXTS = {
    "LabChart through midnight": LABCHART
    + table_text("", (86397 + TIMES) % 86400, ECG, delimiter="\t"),
    "LabChart in milliseconds": LABCHART.replace("0.004 s", "4 ms")
    + table_text("", ROWS * 4, ECG, delimiter="\t"),
    "LabChart with a title typed over its times": LABCHART.replace("ECG", "Time\tECG").replace(
        "2 mV", "\t2 mV"
    )
    + table_text("", TIMES, ECG, delimiter="\t"),
    "AcqKnowledge that counts its times": "a.acq\n4 msec/sample\n1 channels\nECG\nmV\n"
    + table_text("sec,CH1\n1500,1500", TIMES, ECG),
    "OpenSignals with one resolution": opensignals(10),
    "OpenSignals as Python prints it": opensignals([4, 10]).replace('"', "'"),
    "rdsamp with a count of days": table_text(
        "Time\tII\n(hh:mm:ss.mmm)\t(mV)", stamps("[%H:%M:%S.%f 1]"), ECG, delimiter="\t"
    ),
    "C's times": table_text("time,ecg_mv", stamps("%a %b %d %H:%M:%S %Y"), ECG),
    "MATLAB's hours": table_text("time,ecg_mv", [f"{t / 3600:.8g} hr" for t in TIMES], ECG),
    "decimal commas in microvolts": commas("EKG, µV", ECG * 1000, ".1f"),
    "decimal commas with exponents": commas("Ableitung II, V", ECG / 1000, ".4E"),
    "pandas, saved twice": table_text(",Unnamed: 0,ECG", ROWS, ROWS + 10, ECG),
    "R's table": table_text('"ECG" "ABP"', ROWS + 1, ECG, 80 + ECG * 20, delimiter=" "),
    "R's table with times": table_text("time_s\tECG", ROWS + 1, TIMES, ECG, delimiter="\t"),
}


@pytest.mark.parametrize("way", TEXTS)
def test_text(tmp_path, way):
    (path := tmp_path / "a.txt").write_bytes(TEXTS[way].replace("\n", "\r\n").encode("cp1252"))
    assert_is_the_ecg(read_recording(path, ReadOptions(rate_hz=250)))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table_text("", [f"{t:.5g}" for t in 97 + TIMES], ECG), {"ecg": "column 2"}),
        (table_text(",0", ROWS, ECG), {"ecg": "0", "rate_hz": 250}),
        (table_text("CH1,CH2\n1500,1500", ROWS % 9, ECG), {"ecg": "CH2", "rate_hz": 250}),
    ],
    ids=["csvwrite", "pandas", "AcqKnowledge's table alone"],
)
def test_columns_without_names(tmp_path, text, options):
    (path := tmp_path / "a.csv").write_text(text)
    assert_is_the_ecg(read_recording(path, ReadOptions(**options)))


def test_a_logger_s_first_sample_is_not_taken_for_a_count(tmp_path):
    counts = np.r_[2048, np.rint(ECG[1:] * 200 + 1000)]
    (path := tmp_path / "a.csv").write_text(table_text("CH1,CH2", counts, counts))
    case = read_recording(path, ReadOptions(ecg="CH1", rate_hz=250, counts_per_mv=200))
    assert len(case.ecg.samples) == len(ECG)


def test_dates_that_a_spreadsheet_has_cut_to_minutes(tmp_path):
    times_s = np.arange(30_000) / 100
    cut = [f"14.03.2024 10:{30 + (time_s + 20) // 60:.0f}" for time_s in times_s]
    (path := tmp_path / "a.csv").write_text(table_text("time,ecg_mv", cut, beating_mv(times_s)))
    ecg = read_recording(path).ecg
    assert (ecg.rate_hz, ecg.start_s // 60) == (100, 10 * 60 + 30)
    assert_samples(ecg, beating_mv(times_s), 0.003)


@pytest.mark.parametrize("row_end", ["\t2.5\t#*", "\t#* Note"], ids=["empty", "short row"])
def test_labchart_comments(tmp_path, row_end):
    text = labchart_block(2, comment=(250, "X")).replace("\t2.5\t#* X", row_end)
    (path := tmp_path / "a.txt").write_text(text.replace("#* \n", "#*\n"))
    assert [event.time_s for event in read_recording(path).events] == [1]


@pytest.mark.parametrize("first_s", [0, 1_710_412_200])
def test_labchart_s_simple_matlab_format(tmp_path, first_s):
    blocks = labchart_simple_block(1, 2, first_s) | labchart_simple_block(2, 2, first_s + 10)
    savemat(path := tmp_path / "a.mat", blocks, format="4")
    case = read_recording(path)
    assert (case.ecg.name, case.ecg.span, case.ecg.gaps) == ("ECG", (0, 12), ((2, 10),))
    assert_samples(
        case.ecg, np.insert(np.tile(blocks["data_block1"][1], 2), 500, [np.nan] * 2000) * 1000
    )
    assert (case.shocks_s, case.warnings) == (pytest.approx((0.2, 10.2)), ())


def struct_array(*elements):
    return np.array([tuple(one.values()) for one in elements], [(k, object) for k in elements[0]])


MATLAB = {
    "fields called v": {"data": {"ppg": {"v": SLOW, "fs": 50}, "ekg": {"v": ECG, "fs": 250}}},
    "rates apart": {
        "signal": {"pleth": {"y": SLOW}, "ecg": {"y": ECG}},
        "param": {"samplingrate": {"pleth": 50, "ecg": 250}},
    },
    "a struct array of channels": {
        "channels": struct_array(
            {"name": "ABP", "units": "mmHg", "samples_per_second": 50, "data": SLOW},
            {"name": "ECG", "units": "mV", "samples_per_second": 250, "data": ECG},
        )
    },
    "Spike2": {
        "pig_Ch1": {"title": "ABP", "interval": 0.02, "units": "mmHg", "values": SLOW},
        "pig_Ch2": {"title": "ECG", "interval": 0.004, "units": "mV", "values": ECG},
    },
    "times for each": {"t_abp": TIMES[::5], "abp": SLOW, "t_ecg": TIMES, "ecg": ECG},
    "hertz": {"abp": SLOW, "ecg": ECG, "abp_hz": 50, "ecg_hz": 250},
    "rates by shorter names": {"abpsig": SLOW, "ECG_II": ECG, "abpfs": 50, "fs_ecg": 250},
    "steps": {"abp": SLOW, "ecg": ECG, "dt_abp": 0.02, "dt_ecg": 0.004},
    "a header": {"sig": {"abp": 80 + ECG * 20, "ecg": ECG}, "info": {"fs": 250}},
    "raw and filtered": {"raw": {"ecg": ECG}, "filtered": {"ecg": ECG / 2}, "fs": 250},
}


@pytest.mark.parametrize("way", MATLAB)
def test_matlab(tmp_path, way):
    case = read_recording(write_matlab(tmp_path / "a.mat", MATLAB[way], "5"))
    assert len(case.channels) == 2
    assert_is_the_ecg(case)


def test_structs_named_after_patients(tmp_path):
    pigs = {"anna": {"ecg": ECG[:900], "fs": 100}, "berta": {"ecg": ECG, "fs": 250}}
    path = write_matlab(tmp_path / "a.mat", pigs, "5")
    with pytest.raises(FileError, match="--patient"):
        read_recording(path)
    assert_is_the_ecg(read_recording(path, ReadOptions(patient="2")))


def test_a_struct_array_that_says_whose_each_signal_is(tmp_path):
    signals = struct_array(*({"patient": n, "data": ECG / n, "fs": 250} for n in (1, 2)))
    with pytest.raises(FileError, match="--patient"):
        read_recording(write_matlab(tmp_path / "a.mat", {"signals": signals}, "5"))


INFO = "Sampling frequency: 250 Hz\nRow\tSignal\tGain\tBase\tUnits\n1\tECG lead 2\t200\t1024\t{}\n"
HEADER = "am 1 250 1500\nam.mat 16+24 200/mV 11 1024 0 0 0 II\n"


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("am.info", INFO.format("mV"), np.int16),
        ("am.info", INFO.format("(null)"), np.int16),
        ("am.hea", HEADER, np.int16),
        ("am.hea", HEADER, float),
    ],
)
def test_wfdb2mat_saved_again_by_matlab(tmp_path, name, text, kind):
    (tmp_path / name).write_text(text)
    savemat(tmp_path / "am.mat", {"val": np.rint(ECG * 200 + 1024).astype(kind)})
    assert_is_the_ecg(read_recording(tmp_path / "am.mat"))


@pytest.mark.parametrize("electrodes", ["D1 D2 D3", "C1 C2 D1", "O1 O2 D1", "B1 B2 V1 V2"])
def test_electrodes_that_are_named_like_leads(tmp_path, electrodes):
    signals = [(name, b"uV", 250, ROWS % 50, 1) for name in electrodes.split()]
    (path := tmp_path / "a.edf").write_bytes(
        edf_bytes([*signals, ("ECG1", b"uV", 250, ECG * 1000, 1)])
    )
    assert_is_the_ecg(read_recording(path))


@pytest.mark.parametrize("electrodes", ["B1 B2 V1 V2", "Fp1-Ref D1", "C3 T3 D1"])
def test_electrodes_alone_are_no_ecg(tmp_path, electrodes):
    signals = [(name, b"uV", 250, ROWS % 50, 1) for name in electrodes.split()]
    (path := tmp_path / "a.edf").write_bytes(edf_bytes(signals))
    with pytest.raises(UnclearInput, match="--ecg NAME"):
        read_recording(path)


def test_a_note_typed_beside_a_sheet_s_table_is_an_event(tmp_path):
    rows = [list(row) for row in zip(TIMES, ECG, strict=True)]
    rows[1000] += [None, "Shock"]
    case = read_recording(write_workbook(tmp_path / "a.xlsx", Data=[("time_s", "ecg_mv"), *rows]))
    assert_is_the_ecg(case)
    assert case.shocks_s == (4,)
