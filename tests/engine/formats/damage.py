"""Damaging files of every format at random, for the tests and for scripts/fuzz_readers.py."""

import gzip
import re
import shutil

import numpy as np

from engine.errors import FileError
from engine.formats import find_recordings, read_recording, source_files
from engine.formats.joined.join_file import Join, JoinedRecording, save_join
from engine.recording import Role
from tests.engine.formats import builders

# Mostly counts, rates and times, not the samples in a list.
_SINGLE_NUMBER = re.compile(rb"(?<=[>'/ \n])(?<!\d, )[\d.]+(?!(?:\d* -?\d{2,3}){6})")
_ODD_VALUES = (
    *(b"", b"0", b"-1", b"1e308", b"1e-308", b"nan", b"inf", b"99999999", b"9" * 30, b"0.0000001"),
    *(b"null", b'"', b"[]", b"{}", b"\0", b"\xff", b"\n", b",", b";", b"<", b"../x", b"\xc2\xb2"),
)


def _saved(name, content):
    def build(folder):
        (folder / name).write_bytes(content())
        return folder / name

    return build


def _table(header="time_s,ecg_mv,depth_mm"):
    columns = np.arange(250) / 250, builders.ecg_mv(1), builders.depth_mm(1)
    return builders.table_text(header, *columns).encode()


def _german_table():
    times = [f"04.03.2021 10:00:00.{ms:03}" for ms in range(0, 1000, 4)]
    text = builders.table_text("Zeit;EKG\n;mV", times, builders.ecg_mv(1), delimiter=";")
    return ("Fall 7, 250 Hz\n" + re.sub(r"\.(?=\d{1,3}\b[;\n])", ",", text)).encode("cp1252")


def _edf():
    notes = [(0, "resus start_s 5"), (0, "resus rate_hz 250.01"), (1, "Shock 200 J")]
    signal = ("ECG", b"uV", 250, builders.ecg_mv(3) * 1000, 1)
    return builders.edf_bytes([signal], [0, 1, 5], notes)


def _case_folder(folder):
    builders.write_strip(folder / "case" / "ShockElectrodes.csv", "Time / s,Pads")
    (folder / "case" / "Defibrillations.csv").write_text(",timestamp,DefaultEnergy\n0,3.5,120\n")
    (folder / "case" / "PhysioStatus.csv").write_text(",ROSC / Termination,Arrest\n0,7,1\n")
    return folder / "case"


def _segments(folder):
    builders.write_wfdb(folder, "one")
    (folder / "all.hea").write_text("all/3 1 250 4500 10:00:00\none 2000\n~ 500\none 2000\n")
    return folder / "all.hea"


def _matlab(version):
    labels = np.array(["ECG", "depth_mm"], object)
    data = np.c_[builders.ecg_mv(1), builders.depth_mm(1)]
    variables = {"case": {"data": data, "labels": labels, "fs": 250.0}}
    return lambda folder: builders.write_matlab(folder / "case.mat", variables, version)


def _plain_matlab(folder):
    from scipy.io import savemat

    case = {"ecg": builders.ecg_mv(0.2), "fs": 250, "units": "mV"}
    savemat(folder / "case.mat", {"case": case, "notes": np.array(["a", 1], object)})
    return folder / "case.mat"


def _archive(kind):
    def build(folder):
        builders.write_lifepak(folder / "inner")
        name = shutil.make_archive(folder / "case", kind, folder / "inner")
        shutil.rmtree(folder / "inner")
        return folder / name

    return build


def _as_saved(*names, lines=None):
    def build(folder):
        for name in names:
            content = (builders.AS_SAVED / name).read_bytes()
            (folder / name).write_bytes(b"".join(content.splitlines(keepends=True)[:lines]))
        return folder / names[0]

    return build


def _labchart():
    return (
        builders.labchart_block(0.4, comment=(9, "Shock")) + builders.labchart_block(0.4, 9)
    ).encode()


def _labchart_simple(folder):
    from scipy.io import savemat

    savemat(folder / "case.mat", builders.labchart_simple_block(1, 0.4), format="4")
    return folder / "case.mat"


def _workbook(folder):
    rows = zip(np.arange(150) / 250, builders.ecg_mv(0.6), strict=True)
    return builders.write_workbook(folder / "case.xlsx", ECG=[("time_s", "ecg_mv"), *rows])


def _join(folder):
    """Of a strip, a second one that follows it, and a LUCAS."""
    builders.write_strip(folder / "a.csv")
    builders.write_strip(folder / "b.csv")
    builders.write_lucas(folder, marks_s=np.arange(60.5, 70, 0.6))
    parts = ("a.csv", 0), ("b.csv", 6.5), ("L_Lucas.xml", -55)
    save_join(folder / "a.join.json", Join(recordings=tuple(JoinedRecording(*p) for p in parts)))
    return folder / "a.join.json"


LABORATORY_SEEDS = {
    "labchart": _saved("case.txt", _labchart),
    "labchart-mat": _as_saved("labchart_export.mat"),
    "labchart-mat-simple": _labchart_simple,
    "acqknowledge": _as_saved("acqknowledge_minutes.txt", lines=60),
    "opensignals": _as_saved("opensignals.txt", lines=60),
    "wfdb2mat": _as_saved("wfdb2mat_v4m.mat", "wfdb2mat_v4m.info"),
    "csv-rows": _saved("case.csv", lambda: b"fs=250\necg_mv" + b",0.5,-0.25" * 200),
    "csv-packets": _as_saved("time_per_packet.csv", lines=600),
    "excel": _workbook,
}
SEEDS = {
    **LABORATORY_SEEDS,
    "csv": _saved("case.csv", _table),
    "csv-german": _saved("case.csv", _german_table),
    "csv-gzip": _saved("case.csv.gz", lambda: gzip.compress(_table(), mtime=0)),
    "case-folder": _case_folder,
    "zoll-json": _saved("case.json", builders.zoll_json),
    "zoll-xml": _saved("case.xml", builders.zoll_xml),
    "zoll-zol": _saved("case.zol", builders.zoll_zol),
    "zoll-e": builders.write_zoll_e,
    "lifepak": builders.write_lifepak,
    "join": _join,
    "corpuls": builders.write_corpuls,
    "edf": _saved("case.edf", _edf),
    "wfdb": lambda folder: builders.write_wfdb(folder, comments="# resus event 3 shock 200\n"),
    "wfdb-segments": _segments,
    "matlab-5": _matlab("5"),
    "matlab-5-plain": _plain_matlab,
    "matlab-7.3": _matlab("7.3"),
    "zip": _archive("zip"),
    "tar": _archive("gztar"),
}


def damaged(content, random):
    for _ in range(random.choice((1, 1, 2, 5))):
        reach = min(len(content), random.choice((300, 1500, len(content))))
        at, value = random.randrange(reach + 1), random.choice(_ODD_VALUES)
        numbers = list(_SINGLE_NUMBER.finditer(content))
        match random.randrange(7):
            case 0:
                content = content[:at]
            case 1:
                content = content[:at] + random.randbytes(1) + content[at + 1 :]
            case 2:
                content = content[:at] + content[at + random.randrange(1, 200) :]
            case 3:
                content = content[:at] + value + content[at:]
            case 4:
                content = content[:at] + content[max(at - 200, 0) :]
            case way if numbers:
                first, stop = random.choice(numbers[: random.choice((30, len(numbers)))]).span()
                stop = stop if way == 5 else first + len(value)  # fixed-width fields keep place
                content = content[:first] + value + content[stop:]
    return content


def read_damaged(case, random):
    """Damages one of the case's files, and checks for a sound recording or a plain refusal."""
    victim = random.choice(source_files(case))
    original = victim.read_bytes()
    victim.write_bytes(damaged(original, random))
    outcome = _outcome(case)
    victim.write_bytes(original)  # not after a failure, so that the file can be looked at
    return outcome


def _outcome(case):
    find_recordings(case.parent)
    source_files(case)
    try:
        recording = read_recording(case)
    except FileError as error:
        message = str(error)
    else:
        assert (recording.ecg.role, recording.ecg.unit) == (Role.ECG, "mV")
        assert all(not np.isinf(channel.samples).any() for channel in recording.channels)
        assert all(np.isfinite([c.start_s, c.end_s]).all() for c in recording.channels)
        assert all(np.isfinite([e.time_s, e.value or 0]).all() for e in recording.events)
        return "read"
    assert str(case.parent) in message
    assert "\n" not in message
    assert len(message) < 900
    return "refused"
