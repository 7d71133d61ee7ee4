"""However a table was saved, it gives the samples of the clean one."""

import re
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import FileError
from engine.events import EventKind
from engine.formats import ReadOptions, read_recording
from engine.recording import Role
from tests.engine.formats.builders import (
    POWER_ON,
    assert_samples,
    depth_mm,
    ecg_mv,
    table_text,
    write_table,
)

ECG, DEPTH = ecg_mv(), depth_mm()
TIMES = 998 + np.arange(len(ECG)) / 250
HEADER = "time_s,ecg_mv,depth_mm"
CLEAN = table_text(HEADER, TIMES, ECG, DEPTH)
ROWS = CLEAN.partition("\n")[2]
GERMAN = ROWS.replace(",", ";").replace(".", ",")
MICRO = table_text("Zeit (ms),EKG (µV),Drucktiefe (cm)", TIMES * 1000, ECG * 1000, -DEPTH / 10)


def each_row(change):
    rows = (change(at, row.split(",")) for at, row in enumerate(ROWS.splitlines()))
    return "".join(f"{row}\n" for row in rows)


def read(tmp_path, content, **options):
    path = tmp_path / "case.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(path, ReadOptions(**options))


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": "time_s;ecg_mv;depth_mm\n" + GERMAN,
    "tabs and decimal commas": ("time_s;ecg_mv;depth_mm\n" + GERMAN).replace(";", "\t"),
    "semicolons and points": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", " | "),
    "blanks": "# Time (s) ECG (mV) Depth (mm)\n" + ROWS.replace(",", "   "),
    "quoted decimal commas": HEADER
    + "\n"
    + re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "grouped thousands": HEADER.replace(",", ";") + "\n" + re.sub(r"(?m)^1", "1.", GERMAN),
    **{
        name: MICRO.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "mangled micro": MICRO.replace("µ", "Âµ"),
    "lost micro": MICRO.replace("µ", "?"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "title": "Case 17, exported 04.03.2021\nAge,64\n\n" + CLEAN,
    "padded title": "Export;;\nFilter: 0,5-30 Hz;;\n;;\ntime_s;ecg_mv;depth_mm\n" + GERMAN,
    "excel separator line": "sep=;\ntime_s;ecg_mv;depth_mm\n" + GERMAN,
    "row of units": "Time,ECG,Depth\n[s],[mV],[mm]\n" + ROWS,
    "empty rows": "\n\n" + CLEAN.replace("5\n", "5\n\n,,\n") + "\n\n",
    "header repeated": CLEAN.replace("\n1000,", f"\n{HEADER}\n1000,"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "no last line feed": CLEAN.rstrip(),
    "typographic minus": CLEAN.replace("-", "−"),
    "index column": f",{HEADER}\n" + each_row(lambda at, row: ",".join([str(at), *row])),
    "other order": "depth_mm,ecg_mv,time_s\n" + each_row(lambda _, row: ",".join(row[::-1])),
    "notes": f"{HEADER},note\n" + each_row(lambda _, row: ",".join([*row, '"one, two\nthree"'])),
    "latest first": "\n".join([HEADER, *ROWS.splitlines()[::-1]]),
    "volts and inches": table_text("t [s],ECG [V],depth (in)", TIMES, ECG / 1000, DEPTH / -25.4),
    "spanish": "Tiempo (s),Derivación II (mV),Profundidad (mm)\n" + ROWS,
    "french": "Temps en s,Électrocardiogramme en mV,Profondeur en mm\n" + ROWS,
    "slashes": "Time / s,Pads / mV,Compression depth / mm\n" + ROWS,
    "camel case": "TimeSec,EcgMv,CprDepthMm\n" + ROWS,
    "elapsed clock": table_text(
        "time,ecg_mv,depth_mm", [f"00:{t // 60:02.0f}:{t % 60:06.3f}" for t in TIMES], ECG, DEPTH
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_samples(tmp_path, way):
    case = read(tmp_path, SAVED[way])
    assert [(c.role, c.unit, c.rate_hz, round(c.start_s, 9)) for c in case.channels] == [
        (Role.ECG, "mV", 250, 998),
        (Role.DEPTH, "mm", 250, 998),
    ]
    assert_samples(case.ecg, ECG)
    assert_samples(case.channels[1], DEPTH, 1e-4)
    assert case.warnings == ()


@pytest.mark.parametrize(
    "pattern",
    ["%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%Y %H:%M:%S.%f", "%m/%d/%y %I:%M:%S.%f %p"],
)
def test_clock_times_run_on_past_midnight(tmp_path, pattern):
    moments = [POWER_ON + timedelta(seconds=26 + row / 250) for row in range(len(ECG))]
    ecg = read(tmp_path, table_text("Uhrzeit,EKG mV", [f"{m:{pattern}}" for m in moments], ECG)).ecg
    assert (ecg.start_s, ecg.rate_hz) == (86396, 250)
    assert_samples(ecg, ECG)


@pytest.mark.parametrize(
    "top",
    [
        "Sampling rate: 500 Hz\nECG (mV)",
        "# fs=500\n# band-pass 0.5-40 Hz\necg_mv",
        "Abtastrate (Hz);500\nEinheit;mV\nEKG",
        "Frecuencia de muestreo: 0,5 kHz\nECG (mV)",
        "ECG mV 500 Hz",
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_a_stated_rate_stands_in_for_times(tmp_path, top, mark):
    case = read(tmp_path, f"{top}\n{table_text('', ECG).replace('.', mark)}")
    assert (case.ecg.start_s, case.ecg.rate_hz, case.warnings) == (0, 500, ())
    assert_samples(case.ecg, ECG)


@pytest.mark.parametrize(("missing", "ending"), [("NA", "\n"), ('""', "\n"), ("NaN", ",\n")])
def test_without_times_a_missing_first_sample_keeps_its_place(tmp_path, missing, ending):
    text = table_text("ecg_mv", [missing, *ECG[1:]]).replace("\n", ending)
    assert_samples(read(tmp_path, text, rate_hz=250).ecg, np.r_[np.nan, ECG[1:]])


def test_no_header_at_all(tmp_path):
    ecg = read(tmp_path, table_text("", TIMES, ECG), ecg="column 2").ecg
    assert (ecg.start_s, ecg.rate_hz) == (998, 250)
    assert_samples(ecg, ECG)


@settings(max_examples=30)
@given(
    rate_hz=st.sampled_from([62.5, 125, 128, 250, 256, 360, 500, 1000]),
    start_s=st.integers(-5000, 90_000_000).map(lambda ms: ms / 1000),
    hole=st.tuples(st.integers(5, 900), st.integers(2, 1000)),
    digits=st.sampled_from([4, 6, 12]),
)
def test_rounded_times_with_a_hole_shift_no_sample(tmp_path, rate_hz, start_s, hole, digits):
    expected = ecg_mv(4000 / rate_hz, rate_hz)
    expected[hole[0] : sum(hole)] = np.nan
    kept = np.flatnonzero(np.isfinite(expected))
    times = [f"{start_s + row / rate_hz:.{digits}f}" for row in kept]
    ecg = read(tmp_path, table_text("time_s,ecg_mv", times, expected[kept])).ecg
    assert (ecg.start_s, ecg.rate_hz) == (pytest.approx(start_s), rate_hz)
    assert_samples(ecg, expected)


@pytest.mark.parametrize(("rate_hz", "digits"), [(360, 3), (800, 3), (250, 2), (250, 0)])
def test_times_coarser_than_the_step(tmp_path, rate_hz, digits):
    samples = ecg_mv(60, rate_hz)
    times = np.floor(np.arange(len(samples)) / rate_hz * 10**digits + 1e-9) / 10**digits
    ecg = read(tmp_path, table_text("time_s,ecg_mv", times, samples)).ecg
    assert ecg.rate_hz == rate_hz
    assert_samples(ecg, samples)


@pytest.mark.parametrize("share", [0.02, 0.2])
def test_many_dropped_rows_stay_gaps(tmp_path, share):
    dropped = np.pad(np.random.default_rng(0).random(1998) < share, 1)
    expected = np.where(dropped, np.nan, ECG)
    kept = np.isfinite(expected)
    assert_samples(
        read(tmp_path, table_text(HEADER, TIMES[kept], ECG[kept], DEPTH[kept])).ecg, expected
    )


def test_uneven_times_are_resampled_with_a_warning(tmp_path):
    times = np.cumsum(np.repeat([0.0036, 0.0044], 1000))
    case = read(tmp_path, table_text("time_s,ecg_mv", times, np.sin(times * 5)))
    assert_samples(case.ecg, np.sin(case.ecg.times_s() * 5), 0.01)
    assert "resampled" in case.warnings[0]


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "#N/A", "-", "inf"])
def test_a_missing_cell_is_one_missing_sample(tmp_path, missing):
    cells = [*ECG[:700], missing, *ECG[701:]]
    ecg = read(tmp_path, table_text(HEADER, TIMES, cells, DEPTH)).ecg
    assert_samples(ecg, np.r_[ECG[:700], np.nan, ECG[701:]])


def test_a_slower_column_keeps_its_own_rate(tmp_path):
    sparse = np.where(np.arange(2000) % 5 == 2, DEPTH, np.nan)
    depth = read(tmp_path, table_text(HEADER, TIMES, ECG, sparse)).channel(Role.DEPTH)
    assert (depth.start_s, depth.rate_hz) == (998.008, 50)
    assert_samples(depth, DEPTH[2::5])


def test_each_signal_takes_the_time_column_to_its_left(tmp_path):
    slow = np.where(np.arange(2000) < 800, 1000 + np.arange(2000) / 100, np.nan)
    text = table_text("time_s,ecg_mv,time2_s,depth_mm", TIMES, ECG, slow, DEPTH + 0 * slow)
    case = read(tmp_path, text)
    assert [(c.rate_hz, c.span) for c in case.channels] == [(250, (998, 1006)), (100, (1000, 1008))]
    assert case.warnings == ()


def test_a_table_longer_than_one_block(tmp_path):
    samples = ecg_mv(400)
    samples[90_000] = np.nan
    text = table_text("time_s,ecg_mv", np.arange(len(samples)) / 250, samples)
    assert_samples(read(tmp_path, text.replace("\n100,", "\n\n100,")).ecg, samples)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("\n1000,", "\n1000,oops"), "“oops.* on line 502"),
        (CLEAN.replace("\n998,", "\nabout 998,"), "“about 998” on line 2"),
        (CLEAN.replace("\n1000,", "\n1000,1,"), "more values on line 502"),
        (HEADER + "\n" + ROWS.replace("\n", " mm\n"), "“0 mm” on line 2"),
        (CLEAN + ROWS, "runs backwards, from 1005.996 to 998 s"),
        (table_text("time_s,ecg_mv", TIMES * 10, ECG), "25 Hz, too slow"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_right_is_refused_with_its_place(tmp_path, text, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("ending", "warning"), [("1006,0.", "may be truncated"), ("End of export\n", "from line 2002")]
)
def test_a_cut_row_or_a_footer_is_left_out_with_a_warning(tmp_path, ending, warning):
    case = read(tmp_path, CLEAN + ending)
    assert_samples(case.ecg, ECG)
    assert warning in case.warnings[0]


def test_a_case_folder(tmp_path):
    write_table(tmp_path / "ShockElectrodes.csv", "Time / s,Pads", TIMES, ECG)
    write_table(tmp_path / "Accelerometer.csv", "Time / s,CPR Acceleration", TIMES + 1, DEPTH)
    write_table(tmp_path / "Capnography.csv", 'Time / s,"CO2 mmHg, Waveform"', TIMES[::2], ECG[::2])
    (tmp_path / "Defibrillations.csv").write_text(
        ",timestamp,Nr,DefaultEnergy,DeliveredEnergy,Impedance\n0,1001.5,1,120,140.2,88\n"
    )
    (tmp_path / "PhysioStatus.csv").write_text(
        ",ROSC / Termination,Arrest\n0,1002,998\n1,1005,1003"
    )
    (tmp_path / "Ann_CC-periods.csv").write_text(",CC-period-start,CC-period-stop\n0,999,1000\n")
    case = read_recording(tmp_path)
    assert [(c.role, c.unit, c.start_s, c.rate_hz) for c in case.channels] == [
        (Role.ECG, "mV", 998, 250),
        (Role.ACCELERATION, "counts", 999, 250),
        (Role.CO2, "mmHg", 998, 125),
    ]
    assert [(event.time_s, event.kind, event.value) for event in case.events] == [
        (998, EventKind.ARREST, None),
        (1001.5, EventKind.SHOCK, 120),
        (1002, EventKind.ROSC, None),
        (1003, EventKind.ARREST, None),
        (1005, EventKind.END, None),
    ]
    assert case.warnings == ()


def test_in_a_case_folder_the_file_names_tell_the_channels(tmp_path):
    write_table(tmp_path / "ecg.csv", "time_s,value (mV)", TIMES, ECG)
    write_table(tmp_path / "depth.csv", "time_s,value (mm)", TIMES, DEPTH)
    (tmp_path / "shocks.csv").write_text("Zeit (ms)\n1000500\n")
    case = read_recording(tmp_path)
    assert [(c.name, c.role) for c in case.channels] == [("ecg", Role.ECG), ("depth", Role.DEPTH)]
    assert case.shocks_s == (1000.5,)


def test_a_shock_file_is_understood_or_refused_but_never_ignored(tmp_path):
    write_table(tmp_path / "ShockElectrodes.csv", "Time / s,Pads", TIMES, ECG)
    (tmp_path / "Defibrillations.csv").write_text("Zeit;Energie\nms;J\n1.000.500,0;200\n")
    assert [(e.time_s, e.value) for e in read_recording(tmp_path).events] == [(1000.5, 200)]
    (tmp_path / "Defibrillations.csv").write_text("1000.5,200\n")
    with pytest.raises(FileError, match=r"Defibrillations\.csv: has no column of times"):
        read_recording(tmp_path)


def test_the_real_case_folder(real_data):
    folder = real_data / "cpr" / "csv-case"
    case = read_recording(folder)
    times_s, mv = np.loadtxt(folder / "ShockElectrodes.csv", delimiter=",", skiprows=1).T
    present = np.isfinite(case.ecg.samples)
    np.testing.assert_allclose(case.ecg.times_s()[present], times_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(case.ecg.samples[present], mv, rtol=0, atol=1e-6)
    assert (case.shocks_s, case.warnings) == ((), ())
