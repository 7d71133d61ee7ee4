"""Files of every format, built from signals whose every sample is known."""

import contextlib
import json
import sqlite3
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

AS_SAVED = Path(__file__).parent / "samples" / "as-saved"
RATE_HZ = 250
POWER_ON = datetime(2021, 3, 4, 23, 59, 30)


def ecg_mv(seconds=8, rate_hz=RATE_HZ):
    """In steps of 5 µV, which every format here can hold exactly."""
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    return np.round((np.sin(times * 9 + 1) + 0.3 * np.sin(times * 47)) * 200) / 200


def beating_mv(times_s):
    """The ECG of the files in `AS_SAVED`, at 75 beats a minute."""

    def wave(centre_s, width_s):
        return np.exp(-(((times_s % 0.8 - centre_s) / width_s) ** 2))

    beats = 1.1 * wave(0.21, 0.02) - 0.25 * wave(0.25, 0.02) + 0.3 * wave(0.5, 0.06)
    return beats + 0.1 * np.sin(2 * np.pi * 0.23 * times_s)


def depth_mm(seconds=8, rate_hz=RATE_HZ):
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    return np.round(25 * np.cos(times * 11.5) - 25, 1)


def assert_samples(channel, expected, tolerance=1e-5):
    np.testing.assert_allclose(channel.samples, expected, rtol=0, atol=tolerance)


def table_text(header, *columns, delimiter=","):
    rows = (delimiter.join(map(_cell, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows] if header else rows) + "\n"


def _cell(value):
    return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.10g}"


def write_table(path, header, *columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(table_text(header, *columns), encoding="utf-8")
    return path


def write_strip(path, header="time_s,ecg_mv", scale=1):
    return write_table(path, header, np.arange(8 * RATE_HZ) / RATE_HZ, ecg_mv() * scale)


def zoll_header(counter_s, wall_s=None):
    wall = POWER_ON + timedelta(seconds=int(counter_s if wall_s is None else wall_s))
    return {"StdHdr": {"MsecTime": round(counter_s * 1000), "DevDateTime": wall.isoformat()}}


def zoll_wave(code, counts, step_us=4000, status=None):
    counts = np.rint(counts).astype(int).tolist()
    wave = {"WaveType": code, "SampleTime": step_us, "FrameSize": len(counts)}
    if counts:
        wave |= {"UnpackedSamples": counts, "SampleStatus": status or [0] * len(counts)}
    return {"WaveRec": wave}


def zoll_frame(counter_s, *waves, wall_s=None):
    return {"ContinWaveRec": zoll_header(counter_s, wall_s) | {"Waveform": list(waves)}}


def zoll_records(seconds=12):
    """ECG from 1000 s, blanked for a second from 1007 s, where a shock is logged 1.3 s early."""
    records = [{"NewCase": zoll_header(4)}, {"SomethingNew": {"Field": 1}}]
    status = np.zeros(seconds * RATE_HZ, int)
    status[7 * RATE_HZ : 8 * RATE_HZ] = 8
    frames = zip(ecg_mv(seconds).reshape(-1, 750), status.reshape(-1, 750), strict=True)
    for index, (samples, flags) in enumerate(frames):
        waves = [
            zoll_wave(1, samples * 400, status=flags.tolist()),
            zoll_wave(15, [380] * 375, 8000),
        ]
        jitter_s = 0.008 * (index % 2)
        records.append(zoll_frame(1000 + 3 * index + jitter_s, *waves[:: (-1) ** index]))
    sensor = zoll_wave(30, 2815 + np.arange(500), 2_000_000, [2] * 500)
    mark = {"TimeStamp": 1_002_000, "CompDisp": 2000, "CompType": 1}
    return [
        *records,
        {"CprAccelWaveRec": zoll_header(1001) | sensor},
        {"CprCompression": zoll_header(1000.7, 1002) | mark},
        {"DefibFireEvt": zoll_header(1005.65, 1007) | {"EnergySel": 150, "EnergyDel": 1788}},
        {"AnnotationEvt": zoll_header(1003.7, 1005) | {"@EvtName": "Defib Charging"}},
        {"AnnotationEvt": zoll_header(1003, -50_000) | {"@EvtName": "Analyzing"}},
        {"DeviceConfiguration": zoll_header(4) | {"DeviceSerialNumber": "AR12SECRET"}},
        {"CaseSummary": {"ShockCnt": 1, "PatientData": {"LastName": "Secretname"}}},
    ]


def zoll_json(records=None):
    disclosure = [{"FullDisclosureRecord": records or zoll_records()}]
    return json.dumps({"ZOLL": {"@SchemaVersion": 9, "FullDisclosure": disclosure}}).encode()


def zoll_zol():
    parts = (zoll_json(), "<Review/>".encode("utf-16-le"))
    return b"".join(len(part).to_bytes(4, "little") + part for part in parts)


def zoll_xml():
    body = "".join(_xml(tag, value) for record in zoll_records() for tag, value in record.items())
    return f"<?xml version='1.0'?>\n<ZOLL><FullDisclosure>{body}</FullDisclosure></ZOLL>".encode()


def _xml(tag, value):
    if isinstance(value, list) and isinstance(value[0], dict):
        return "".join(_xml(tag, item) for item in value)
    if not isinstance(value, dict):
        text = " ".join(map(str, value)) if isinstance(value, list) else escape(str(value))
        return f"<{tag}>{text}</{tag}>\n"
    attributes = "".join(f' {key[1:]}="{text}"' for key, text in value.items() if key[0] == "@")
    children = "".join(_xml(key, inner) for key, inner in value.items() if key[0] != "@")
    return f"<{tag}{attributes}>{children}</{tag}>"


def write_lifepak(folder, prefix="LP", impedance_runs_through=False, namespace=""):
    """ECG at 10-18 s and 21-29 s, with a shock between, and its third sample missing."""

    def segment(start_s, rate_hz, unit, values):
        return (
            f"<Waveforms><XValues><XOffset>00:00:{start_s:08.5f}</XOffset>"
            f"<SampleRate unit='Hz'>{rate_hz}</SampleRate></XValues><YValues unit='{unit}'>"
            f"<RealValue><Scale>1</Scale><Data>{','.join(map(_cell, values))}</Data></RealValue>"
            "</YValues></Waveforms>"
        )

    ecg, ohm = ecg_mv(8, 125), ecg_mv(8, 61.038)
    ecg[2] = np.nan
    impedance = [(10, np.tile(ohm, 2))] if impedance_runs_through else [(10, ohm), (21, ohm)]
    channels = {
        "CO2": segment(10, 40, "mmHg", [np.nan] * 50),
        "Impedance": "".join(segment(at, "61,038", "Ohm", values) for at, values in impedance),
        "Paddles (Generic)": segment(10, 125, "mV", ecg) + segment(21, 125, "mV", ecg),
    }
    data = "".join(
        f"<RecordData><Channel>{n}</Channel>{s}</RecordData>" for n, s in channels.items()
    )
    energy = "<Values><Value Type='DefibEnergy'>200</Value></Values>"
    files = {
        "_Continuous_Waveform": f"<ECGRecord{namespace}><Record>{data}</Record></ECGRecord>",
        "_Continuous": (
            f"<Report{namespace}><Events><Event Type='Defib'><Label>Schock für</Label>"
            f"<SampleNumber>9000</SampleNumber><SampleRate>500</SampleRate>{energy}</Event>"
            "</Events><TotalShocks>1</TotalShocks></Report>"
        ),
        "_CprEventLog": (
            f"<Report{namespace}><PowerOn>{POWER_ON.isoformat()}</PowerOn><Events>"
            "<Event Type='ChestCompression'><ElapsedTime>PT12.5S</ElapsedTime></Event>"
            f"<Event Type='Defib'><ElapsedTime>PT18S</ElapsedTime>{energy}</Event>"
            "<Event Type='ChestCompression'><ElapsedTime>PT1H2.25S</ElapsedTime></Event>"
            "</Events></Report>"
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for suffix, text in files.items():
        declared = '<?xml version="1.0" encoding="Windows-1252"?>\n' + text
        (folder / f"{prefix}{suffix}.xml").write_bytes(declared.encode("cp1252"))
    return folder / f"{prefix}_Continuous_Waveform.xml"


def write_zoll_e(folder):
    """Runs past midnight. Rows 100-149 are invalid; the compression is in rows 500-502."""
    names = (
        "Start, Serial, DeviceId, RunNumber, Date, Real, Elapsed, X, EcgVal, EcgStatus, CapnoVal, "
        "CapnoStatus, CprDepth, CprFrequency, CprStatus, CprWaveVal, FiltEcgVal, FiltEcgStatus"
    )
    rows = []
    for row, (mv, mm) in enumerate(zip(ecg_mv(), depth_mm(), strict=True)):
        at = POWER_ON + timedelta(seconds=26 + row / RATE_HZ)
        rows.append(
            f"x, 00SECRET, unit 7, 1, {at:%m-%d-%Y}, {at:%H:%M:%S.%f}, 0, {row}, {mv}, "
            f"{int(not 100 <= row < 150)}, 0, 1, {2 * (500 <= row < 503)}, 0, 1, "
            f"{-mm / 25.4:.6f}, {mv * 77}, 1"
        )
    (folder / "run_ecg.txt").write_bytes("\r\n".join([names, *rows, ""]).encode("utf-16"))
    events = "".join(
        f"<Event type='{kind}' second='{second}' ms='250'><Data>{value}</Data></Event>"
        for kind, second, value in ((14, 1, 30), (14, 5, 120), (31, 5, 131), (32, 5, 80), (7, 6, 1))
    )
    log = f"<A><B><Defibrillator><Events>{events}</Events></Defibrillator></B></A>"
    (folder / "run.xml").write_text(log)
    return folder / "run_ecg.txt"


def edf_bytes(signals, onsets_s=None, notes=(), bdf=False):
    """`signals` are (label, unit bytes, rate, digital samples, gain), in records of one second."""
    width, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    records = len(signals[0][3]) // signals[0][2]
    fields = [
        (label.encode(), b"", unit, -top * gain, top * gain, -top, top, b"", rate, b"")
        for label, unit, rate, _, gain in signals
    ]
    if onsets_s is not None:
        fields.append((b"EDF Annotations", b"", b"", -1, 1, -top, top, b"", 600 // width, b""))

    def cell(value, size):
        return (value if isinstance(value, bytes) else f"{value:.7g}".encode()).ljust(size)

    content = (b"\xffBIOSEMI" if bdf else b"0       ") + cell(b"X X X Secretname", 160)
    content += b"04.03.2123.59.30" + cell(256 * (len(fields) + 1), 8)
    content += cell(b"" if onsets_s is None else b"EDF+D", 44)
    content += cell(records, 8) + cell(1, 8) + cell(len(fields), 4)
    for at, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        content += b"".join(cell(field[at], size) for field in fields)
    for record in range(records):
        for _, _, rate, digital, _ in signals:
            words = np.rint(digital[record * rate : (record + 1) * rate]).astype("<i4")
            content += words.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        if onsets_s is not None:
            lists = f"+{onsets_s[record]}\x14\x14\0"
            lists += "".join(f"+{at}\x14{text}\x14\0" for at, text in notes if not record)
            content += lists.encode().ljust(600, b"\0")
    return content


def write_corpuls(folder):
    """A second of padding at each end, a compression at 3 s and a shock at 6.5 s."""
    marks = np.zeros(10 * 50)
    marks[150] = 2000
    signals = [
        ("LT-ECG", b"", RATE_HZ, np.pad(ecg_mv() * 10_000, RATE_HZ), 1),
        ("CO2", b"", 50, np.full(500, 385), 1),
        ("CPR", b"", 50, marks, 1),
        ("IBP_P1", b"mmHg", 50, np.zeros(500), 1),
        ("CPR_DEPTH", b"", 1, np.full(10, 50), 1),
    ]
    (folder / "mission.bdf").write_bytes(edf_bytes(signals, bdf=True))
    (folder / "mission").mkdir()
    with contextlib.closing(sqlite3.connect(folder / "mission" / "events-db.bin")) as log:
        log.execute("CREATE TABLE events (id, sys_module, param1, rtd_ts)")
        rows = [(8192, 0, 1, 100), (5632, 1, 0, 4000), (2564, 1, 0, 10_500), (5632, 1, 0, 12_000)]
        log.executemany("INSERT INTO events VALUES (?, ?, ?, ?)", rows)
        log.commit()
    return folder / "mission.bdf"


def write_wfdb(folder, name="rec", unit="mV", gain=200, promised=2000, comments=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.dat").write_bytes(np.rint(ecg_mv() * 200).astype("<i2").tobytes())
    header = f"{name} 1 250 {promised}\n{name}.dat 16 {gain}/{unit} 16 0 0 0 0 II\n{comments}"
    (folder / f"{name}.hea").write_text(header, encoding="utf-8")
    return folder / f"{name}.hea"


def labchart_block(
    seconds,
    after_s=0,
    *,
    rate_hz=250,
    unit="mV",
    times="{:g}\t",
    since="StartOfBlock",
    first_s=0,
    comment=None,
):
    """An ECG and a flow, recorded `after_s` past half past ten. `comment` is a row and a text."""
    factor = {"V": 1e-3, "mV": 1, "µV": 1e3}[unit]
    rows = [
        f"{times.format(first_s + row / rate_hz)}{value * factor:.6f}\t2.5"
        for row, value in enumerate(ecg_mv(seconds, rate_hz))
    ]
    if comment:
        rows[comment[0]] += f"\t#* {comment[1]} "
    header = [
        f"Interval=\t{1 / rate_hz:g} s",
        f"ExcelDateTime=\t{45365.4375 + after_s / 86400:.16e}\t03/14/24 10:30:00",
        f"TimeFormat=\t{since}",
        "DateFormat=\t",
        "ChannelTitle=\tECG\tFlow",
        f"Range=\t10.000 {unit}\t10.000 V",
        "UnitName=\t*\tL/min",
    ]
    return "\n".join([*header, *rows, ""])


def labchart_simple_block(number, seconds, first_s=0):
    variables = {
        "data": np.array([depth_mm(seconds) + 80, ecg_mv(seconds) / 1000]),
        "ticktimes": first_s + np.arange(round(seconds * RATE_HZ)) / RATE_HZ,
        "titles": np.array(["AoP", "ECG"]),
        "units": np.array(["mmHg", "V   "]),
        "comtick": 51.0,
        "comtext": "Shock",
    }
    return {f"{name}_block{number}": value for name, value in variables.items()}


LUCAS_MODES = (
    (0, "PowerOn"),
    (9, "LucasPauseMode"),
    (20, "LucasContinuousMode"),
    (20, "LucasControlModeChanged"),
    (50, "LucasPauseMode"),
    (60, "LucasContinuousMode"),
    (70, "PowerOff"),
)


def write_lucas(folder, modes=LUCAS_MODES, marks_s=(), deleted_s=()):
    """The report has the modes, and the log has the marks."""
    report = "".join(
        f"<Event Type='{kind}'><Label>ge\xe4ndert</Label>"
        f"<SampleNumber>{time_s * 100}</SampleNumber><SampleRate>100</SampleRate></Event>\n"
        for time_s, kind in modes
    )
    log = "".join(
        f"<Event Type='DeviceCompression'><ElapsedTime>PT{time_s:.2f}S</ElapsedTime><Values>"
        f"<Value Type='DeletedByUser'>{'Yes' if time_s in deleted_s else 'No'}</Value>"
        "</Values></Event>\n"
        for time_s in (*marks_s, *deleted_s)
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "L_Lucas.xml").write_bytes(
        f"<?xml version='1.0' encoding='Windows-1252'?>\n<Report Type='Lucas'><Events>{report}"
        f"</Events><PowerOnDateTime>{POWER_ON.isoformat()}</PowerOnDateTime></Report>".encode(
            "cp1252"
        )
    )
    (folder / "L_CprEventLog.xml").write_text(
        f"<Report Type='CprEventLog'><DeviceType>LUCAS</DeviceType><Events>{log}</Events></Report>"
    )
    return folder / "L_Lucas.xml"


def write_workbook(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def write_matlab(path, variables, version):
    if version == "5":
        from scipy.io import savemat

        savemat(path, variables, do_compression=True)
        return path
    import h5py

    def put(group, name, value):
        if isinstance(value, dict):
            inner = group.create_group(name)
            for field, content in value.items():
                put(inner, field, content)
            return inner
        if isinstance(value, str):
            data, kind = np.array([[ord(letter)] for letter in value], np.uint16), "char"
        elif np.asarray(value).dtype == object:
            cells = group.file.require_group("#refs#")
            references = [[put(cells, str(len(cells)), item).ref] for item in value]
            data, kind = np.array(references, h5py.ref_dtype), "cell"
        else:
            data, kind = np.atleast_2d(value).T, "double"
        group.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
