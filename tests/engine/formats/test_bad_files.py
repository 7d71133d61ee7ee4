"""Bad, hostile and oversized input ends in one sentence that names the file."""

import bz2
import gzip
import io
import random
import tarfile
import zipfile

import h5py
import numpy as np
import pytest

from engine.errors import FileError
from engine.formats import read_recording
from engine.formats.common import limits
from tests.engine.formats import damage
from tests.engine.formats.builders import (
    AS_SAVED,
    depth_mm,
    ecg_mv,
    edf_bytes,
    table_text,
    write_matlab,
    write_strip,
    zoll_json,
    zoll_xml,
    zoll_zol,
)

TIMES = np.arange(2000) / 250
STRIP = table_text("time_s,ecg_mv", TIMES, ecg_mv()).encode()
NOISE = random.Random(0).randbytes(5000)
EDF = edf_bytes([("ECG", b"uV", 250, ecg_mv() * 1000, 1)])
LAUGHS = "<!DOCTYPE a [<!ENTITY a 'ha'><!ENTITY b '&a;&a;&a;'>]><ECGRecord>&b;</ECGRecord>"
PEEKING = "<!DOCTYPE a [<!ENTITY a SYSTEM 'secret.txt'>]><ZOLL><StdHdr>&a;</StdHdr></ZOLL>"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


BAD = {
    "missing.csv": (None, "does not exist"),
    **{f"empty.{kind}": (b"", "is empty") for kind in ("csv", "json.bz2", "hea", "edf", "zip")},
    **{
        f"noise.{kind}": (NOISE, "not a")
        for kind in ("csv", "json", "hea", "edf", "mat", "zip", "x")
    },
    "letter.txt": (b"Dear colleague,\nhere are 3 cases.\n", "no rows of samples"),
    "header.csv": (b"time_s,ecg_mv\n", "no rows of samples"),
    "other.json": (b'{"patients": [1, 2]}', "not ZOLL"),
    "book.xlsx": (zipped({"xl/workbook.xml": "<a/>"}), "not a valid Excel workbook"),
    "book.xls": (b"\xd0\xcf\x11\xe0" + NOISE, "save it as CSV or .xlsx"),
    "locked.xlsx": (b"\xd0\xcf\x11\xe0" + NOISE, "password"),
    "laughs.xlsx": (zipped({"xl/workbook.xml": LAUGHS}), "DOCTYPE"),
    "jump.csv": (STRIP + b"518400,0.5\n", "jumps by 6 days at 8 s"),
    "cut.mat": ((AS_SAVED / "labchart_export.mat").read_bytes()[:9000], "truncated"),
    "blocks.txt": (b"Interval=\t4 ms\nChannelTitle=\tECG\n1\n" * 5001, "limit of 5000 blocks"),
    "fast.txt": (b"Interval=\t1 us\nChannelTitle=\tECG\n1\n2\n", "up to 50000 Hz"),
    "wide.txt": (b"a.acq\n4 msec/sample\n600 channels\nECG\n", "over the limit of 512"),
    "open.txt": (b"# OpenSignals Text File Format\n# {\n1\t2\n", "header cannot be read"),
    "x.labels.csv": (b"start_s,end_s,rhythm\n0,5,VF\n5,9,AS\n", "labels, not a recording"),
    "depth.csv": (table_text("time_s,depth_mm", TIMES, depth_mm()).encode(), "has no ECG"),
    "blank.csv": (table_text("time_s,ecg_mv", TIMES, TIMES * np.nan).encode(), "has no ECG"),
    "cut.json": (zoll_json()[:9000], "truncated"),
    "cut.json.bz2": (bz2.compress(zoll_json())[:900], "truncated"),
    "cut.csv.gz": (gzip.compress(STRIP)[:3000], "truncated"),
    "cut.xml": (zoll_xml()[:9000], "truncated"),
    "cut.zol": (zoll_zol()[:9000], "truncated"),
    "cut.edf": (EDF[:400], "truncated"),
    "cut.zip": (zipped({"a.csv": STRIP})[:2000], "truncated"),
    "inner.zip": (zipped({"a/b.json": zoll_json()[:9000]}), "a/b.json is truncated"),
    "two.zip": (zipped({"a.csv": STRIP, "b.csv": STRIP}), "holds 2 recordings"),
    "none.zip": (zipped({"readme.md": "hello"}), "holds no recording"),
    "nested.zip": (zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": STRIP})})}), "nested"),
    "laughs.xml": (LAUGHS.encode(), "DOCTYPE"),
    "laughs-16.xml": (LAUGHS.encode("utf-16"), "DOCTYPE"),
    "peeking.xml": (PEEKING.encode(), "DOCTYPE"),
    "deep.xml": (b"<ECGRecord>" + b"<a>" * 100_000, "nested deeper"),
    "deep.json": (b'{"ZOLL": {"a": ' + b"[" * 100_000, "nested too deeply"),
    "years.csv": (STRIP + b"99999999,0.5\n", "over the limit of 7"),
    "hollow.csv": (
        table_text("time_s" + ",ecg_mv" * 50, [*TIMES[:99], 5e5], *[TIMES[:100]] * 50).encode(),
        "jumps by 5.79 days",
    ),
    "fast.csv": (table_text("time_s,ecg_mv", TIMES / 1e4, ecg_mv()).encode(), "up to 50000 Hz"),
    "wide.csv": (b"\n".join([b",".join([b"1.5"] * 600)] * 5), "over the limit of 512"),
    "away.hea": (b"away 1 250 10\n../rec.dat 16 200/mV\n", "outside its own folder"),
}


def refusal(path):
    with pytest.raises(FileError) as caught:
        read_recording(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)
    return caught.value.cause


@pytest.mark.parametrize("name", BAD)
def test_one_sentence_names_the_file_and_the_cause(tmp_path, name):
    content, cause = BAD[name]
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert cause in refusal(tmp_path / name)


@pytest.fixture
def scratch(resus_home):
    """Where archives are unpacked."""
    (folder := resus_home / "data" / "temporary").mkdir(parents=True)
    return folder


@pytest.mark.parametrize("name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "{}/out.csv"])
def test_an_archive_cannot_write_outside_its_folder(tmp_path, scratch, name):
    (tmp_path / "a.zip").write_bytes(zipped({"ok.csv": STRIP, name.format(scratch): STRIP}))
    assert "points outside" in refusal(tmp_path / "a.zip")
    assert list(scratch.iterdir()) == []


def test_links_in_a_tar_are_not_followed_and_nothing_is_left_behind(tmp_path, scratch):
    link = tarfile.TarInfo("case")
    link.type, link.linkname = tarfile.SYMTYPE, str(scratch)
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.addfile(link)
        archive.add(write_strip(tmp_path / "strip.csv"), "case/strip.csv")
    case = read_recording(tmp_path / "a.tar.gz")
    assert (case.name, case.ecg.end_s, list(scratch.iterdir())) == ("a", 8, [])


def test_what_unpacks_out_of_all_proportion_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 2**20)
    padded = zoll_json() + b" " * 30_000_000
    (tmp_path / "a.json.gz").write_bytes(gzip.compress(padded, 6))
    (tmp_path / "a.zip").write_bytes(zipped({"a.json": padded}))
    write_matlab(tmp_path / "a.mat", {"ecg": np.zeros(2_000_000)}, "5")
    for name in ("a.json.gz", "a.zip", "a.mat"):
        assert "200 times its own size" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_BYTES", "larger than the limit"), ("MAX_SAMPLES", "samples, over")]
)
@pytest.mark.parametrize("seed", ["csv", "zoll-zol", *damage.LABORATORY_SEEDS])
def test_limits_on_size(tmp_path, monkeypatch, limit, cause, seed):
    case = damage.SEEDS[seed](tmp_path)
    monkeypatch.setattr(limits, limit, 100)
    assert cause in refusal(case)


@pytest.mark.parametrize("trick", ["huge", "external"])
def test_a_matlab_file_can_neither_claim_terabytes_nor_read_other_files(tmp_path, trick):
    path = write_matlab(tmp_path / "a.mat", {"fs": 250}, "7.3")
    (tmp_path / "secret").write_bytes(ecg_mv().tobytes())
    with h5py.File(path, "r+") as file:
        if trick == "huge":
            file.create_dataset("ecg", (1, 10**12), "f8", chunks=(1, 1000))
        else:
            file.create_dataset("ecg", (1, 2000), "f8", external=str(tmp_path / "secret"))
    assert {"huge": "limit", "external": "other files"}[trick] in refusal(path)


def test_a_matlab_file_with_an_unknown_data_type(tmp_path):
    """SciPy's reader crashes the process on this one."""
    path = damage.SEEDS["matlab-5-plain"](tmp_path)
    doubles = (9).to_bytes(4, "little") + (400).to_bytes(4, "little")
    path.write_bytes(path.read_bytes().replace(doubles, b"\xee" + doubles[1:]))
    assert "damaged" in refusal(path)


@pytest.mark.parametrize("seed", damage.SEEDS)
def test_damage_at_random_gives_a_sound_recording_or_a_sentence(tmp_path, seed):
    case = damage.SEEDS[seed](tmp_path)
    assert read_recording(case).ecg.rate_hz >= 100
    outcomes = {damage.read_damaged(case, random.Random(number)) for number in range(10)}
    assert "refused" in outcomes
