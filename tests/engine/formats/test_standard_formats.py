"""WFDB, EDF and MATLAB, checked against the field's own libraries where they can write or read."""

import datetime
import shutil
import warnings

import edfio
import numpy as np
import pytest

from engine.errors import FileError
from engine.events import EventKind
from engine.formats import ReadOptions, UnclearInput, read_recording, source_files
from engine.formats.edf.signals import read_annotations
from engine.recording import Role
from tests.engine.formats.builders import (
    assert_samples,
    depth_mm,
    ecg_mv,
    edf_bytes,
    write_matlab,
    write_wfdb,
)

with warnings.catch_warnings(action="ignore"):
    import wfdb

ECG = ecg_mv()


@pytest.mark.parametrize(
    "name",
    [
        *("03700181", "100_3chan", "mixedsignals", "multi-segment/041s/041s", "test01_00s"),
        *("test01_00s_frame", "test01_00s_skew", "test01_00s_skewframe"),
    ],
)
def test_every_wfdb_form_at_each_signals_own_rate(real_data, name):
    path = real_data / "format-samples" / name
    case, truth = read_recording(path), wfdb.rdrecord(path, smooth_frames=False)
    assert [channel.name for channel in case.channels] == truth.sig_name
    for channel, samples in zip(case.channels, truth.e_p_signal, strict=True):
        assert channel.span == pytest.approx((0, truth.sig_len / truth.fs))
        assert_samples(channel, samples)
    assert case.warnings == ()


def test_a_partial_download_gives_what_is_there(real_data):
    folder = real_data / "format-samples" / "multi-segment" / "p000878"
    case = read_recording(folder)
    assert case.ecg.span == (46, 60)  # the segment's own header starts 46 s after the record's
    assert_samples(case.ecg, wfdb.rdrecord(folder / "3269321_0002").p_signal[:, 0])
    assert "30 of its 32 segments are missing" in case.warnings[0]


def test_a_truncated_flac_record_ends_in_a_sentence(real_data, tmp_path):
    for file in source_files(real_data / "format-samples" / "mixedsignals.hea"):
        (tmp_path / file.name).write_bytes(file.read_bytes()[:20_000])
    with pytest.raises(FileError, match="truncated"):
        read_recording(tmp_path / "mixedsignals.hea")


def test_missing_and_empty_segments_stay_gaps(tmp_path):
    write_wfdb(tmp_path, "a")
    (tmp_path / "all.hea").write_text("all/4 1 250 6500\na 2000\n~ 500\nlost 2000\na 2000\n")
    case = read_recording(tmp_path / "all.hea")
    assert_samples(case.ecg, np.r_[ECG, np.full(2500, np.nan), ECG])
    assert "1 of its 3 segments" in case.warnings[0]


@pytest.mark.parametrize("promised", [2001, 10**14])
def test_a_header_that_promises_more_samples_than_exist(tmp_path, promised):
    header = write_wfdb(tmp_path, promised=promised)
    with pytest.raises(FileError, match=r"rec\.dat: is truncated: .*--partial"):
        read_recording(header)
    case = read_recording(header, ReadOptions(partial=True))
    assert_samples(case.ecg, ECG)
    assert case.warnings[0].startswith("rec.dat is truncated: it holds 8 s")


@pytest.mark.parametrize("unit", ["uV", "µV", "μV", "UV"])
def test_wfdb_microvolts_are_not_read_as_volts(tmp_path, unit):
    assert_samples(read_recording(write_wfdb(tmp_path, unit=unit, gain=0.2)).ecg, ECG)


@pytest.mark.parametrize("folder", ["Größe [1] & co", "a b.c"])
def test_wfdb_in_an_awkward_folder_under_another_name(tmp_path, folder):
    header = write_wfdb(tmp_path / folder)
    renamed = shutil.move(header, header.with_name("Fall 1.2.hea"))
    assert_samples(read_recording(renamed).ecg, ECG)


def test_wfdb_opens_from_its_signal_file_and_needs_it(tmp_path):
    header = write_wfdb(tmp_path)
    assert read_recording(tmp_path / "rec.dat").name == "rec"
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(FileError, match=r"rec\.dat is missing"):
        read_recording(header)


def test_a_wfdb_export_returns_to_its_clock(tmp_path):
    stamps = "# resus start_s 136.704\n# resus simulated yes\n# resus event 140.5 shock 200\n"
    case = read_recording(write_wfdb(tmp_path, comments=stamps))
    assert (case.ecg.start_s, case.shocks_s, case.simulated) == (136.704, (140.5,), True)


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_edf_and_bdf_as_edfio_writes_them(tmp_path, kind):
    signal, depth = getattr(edfio, f"{kind}Signal"), depth_mm(8, 50)
    notes = [edfio.EdfAnnotation(at / 10, None, f"{at} " + "long é " * 60) for at in range(70)]
    getattr(edfio, kind)(
        [
            signal(depth / 10, 50, label="Depth", physical_dimension="cm"),
            signal(ECG * 1000, 250, label="ECG II", physical_dimension="uV"),
        ],
        annotations=[*notes, edfio.EdfAnnotation(7.5, None, "Shock 200 J")],
        starttime=datetime.time(10, 0, 0, 250_000),
    ).write(path := tmp_path / f"case.{kind.lower()}")
    case = read_recording(path)
    assert_samples(case.ecg, ECG, 1e-4)
    assert_samples(case.channel(Role.DEPTH), depth, 1e-3)
    assert [channel.span for channel in case.channels] == [(0.25, 8.25)] * 2
    # More notes than data records, none cut, and all as far from the first sample as they were.
    assert [(round(e.time_s - 0.25, 6), e.text) for e in case.events[:-1]] == [
        (note.onset, note.text) for note in notes
    ]
    assert (case.shocks_s, case.events[-1].value) == ((7.75,), 200)


def read_edf(tmp_path, content, **options):
    (tmp_path / "case.edf").write_bytes(content)
    return read_recording(tmp_path / "case.edf", ReadOptions(**options))


def lead(unit=b"uV"):
    return [("ECG", unit, 250, ECG * 1000, 1)]


def test_the_gaps_of_edf_plus_d_stay_open(tmp_path):
    onsets_s = [0, 1, 2, 60.5, 61.5, 62.5, 63.52, 64.52]
    case = read_edf(tmp_path, edf_bytes(lead(), onsets_s, [(61, "ROSC"), (62, "No shock advised")]))
    np.testing.assert_allclose(case.ecg.gaps, [(3, 60.5), (63.5, 63.52)])
    np.testing.assert_allclose(case.ecg.samples[case.ecg.slice_of(60.5, 61.5)], ECG[750:1000])
    assert [(e.time_s, e.kind) for e in case.events] == [
        (61, EventKind.ROSC),
        (62, EventKind.OTHER),
    ]


@pytest.mark.parametrize(
    "unit", [b"\xb5V", b"\xc2\xb5V", b"\xce\xbcV", b"\xe6V", b"\x83\xcaV", b"?V"]
)
def test_a_micro_sign_in_any_code_page(tmp_path, unit):
    assert_samples(read_edf(tmp_path, edf_bytes(lead(unit))).ecg, ECG)


@pytest.mark.parametrize("unit", [b"", b"V", b"mV", b"xyz"])
def test_a_blank_or_wrong_unit_never_puts_the_amplitude_off_by_1000(tmp_path, unit):
    with pytest.raises(UnclearInput, match="--ecg-unit"):
        read_edf(tmp_path, edf_bytes(lead(unit)))
    assert_samples(read_edf(tmp_path, edf_bytes(lead(unit)), ecg_unit="uV").ecg, ECG)


def test_a_truncated_edf_gives_its_whole_records_only_when_asked(tmp_path):
    with pytest.raises(FileError, match=r"case\.edf: is truncated: .*--partial"):
        read_edf(tmp_path, edf_bytes(lead())[:-600])
    case = read_recording(tmp_path / "case.edf", ReadOptions(partial=True))
    assert_samples(case.ecg, ECG[:1500])
    assert "case.edf is truncated: it holds 6 s of the 8 s" in case.warnings[0]


def test_an_edf_export_returns_to_its_clock_rate_and_gaps(tmp_path):
    stamps = [(0, f"resus {fact}") for fact in ("start_s 100.1", "rate_hz 249.5", "samples 1900")]
    notes = [*stamps, ("2\x151", "No signal: ECG"), (4, "Shock"), ("0\x158", "VF")]
    signals = [("ECG filtered", b"uV", 250, ECG * 500, 1), *lead()]
    case = read_edf(tmp_path, edf_bytes(signals, range(8), notes))
    assert (case.ecg.name, case.ecg.start_s, case.ecg.rate_hz) == ("ECG", 100.1, 249.5)
    assert_samples(case.ecg, np.r_[ECG[:500], np.full(250, np.nan), ECG[750:1900]])
    assert [event.time_s for event in case.events] == pytest.approx([case.ecg.time_of(1000)])


def test_the_real_edf_annotations(real_data):
    path = real_data / "format-samples" / "test_edfann.edf"
    assert sorted(read_annotations(path)) == sorted(map(tuple, edfio.read_edf(path).annotations))
    with pytest.raises(FileError, match="has no ECG"):
        read_recording(path)


def cells(*texts):
    return np.array(texts, object)


BOTH = np.c_[ECG, depth_mm()]
VARIABLES = {
    "vectors": {"ecg": ECG, "depth": depth_mm(), "Fs": 250},
    "times": {"depth_mm": depth_mm(), "ecg_uv": ECG * 1000, "t": np.arange(2000) / 250},
    "matrix": {"data": BOTH, "labels": cells("II", "Depth"), "units": cells("mV", "mm"), "fs": 250},
    "rows": {"rec": {"signals": BOTH.T, "channels": cells("EKG mV", "Tiefe mm")}, "srate": 250},
    "structs": {
        "ecg": {"data": ECG / 1000, "fs": 250, "unit": "V"},
        "depth": {"data": depth_mm(8, 100), "fs": 100, "unit": "mm"},
    },
    "two rates": {"s_ecg": ECG, "fs": 250, "depth": depth_mm(8, 100), "fs_depth": 100},
}


@pytest.mark.parametrize("version", ["5", "7.3"])
@pytest.mark.parametrize("layout", VARIABLES)
def test_matlab(tmp_path, layout, version):
    variables = VARIABLES[layout] | {"shocks": np.array([2.5, 6]), "comment": "from the lab"}
    case = read_recording(write_matlab(tmp_path / "case.mat", variables, version))
    assert_samples(case.ecg, ECG)
    depth = case.channel(Role.DEPTH)
    assert_samples(depth, depth_mm(8, depth.rate_hz))
    assert (case.ecg.span, depth.span, case.shocks_s) == ((0, 8), (0, 8), (2.5, 6))


def test_matlab_without_a_rate_asks_for_it(tmp_path):
    path = write_matlab(tmp_path / "case.mat", {"ecg": ECG}, "5")
    with pytest.raises(UnclearInput, match="--rate"):
        read_recording(path)
    assert read_recording(path, ReadOptions(rate_hz=500)).ecg.end_s == 4
