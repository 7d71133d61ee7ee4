import shutil
from dataclasses import replace

import edfio
import msgspec
import numpy as np
import pytest
import wfdb
from hypothesis import example, given, settings
from hypothesis import strategies as st

from engine.episode import Episode, load_episode
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.export.labels import rows_of
from engine.export.signals import on_grid
from engine.formats import find_recordings, read_recording
from engine.formats.labels.reader import read_labels
from engine.labels import Origin, Rhythm
from engine.recording import Channel, Role
from engine.review.document import Note
from engine.spans import Span
from engine.timeline import crop
from tests.engine.export.readback import READERS, assert_same_labels
from tests.engine.report.cases import LEVELS_MV, episode_of, timeline_of

both_formats = pytest.mark.parametrize("kind", READERS)


def exported(episode, kind, folder, **options):
    folder.mkdir(exist_ok=True)
    return export_episode(episode, kind, folder, ExportOptions(**options)).files[-1]


@both_formats
def test_a_late_start_on_a_fraction_of_a_second_shifts_no_label(episode, kind, tmp_path):
    seen = READERS[kind](exported(episode, kind, tmp_path))

    assert seen.rate_hz == 250
    assert list(seen.signals) == ["ECG", "ECG filtered", "Depth"]
    assert [name for _, name in seen.labels] == ["VF", "VF", "UNCERTAIN", "PEA", "PR"]
    assert [at for at, _ in seen.labels] == pytest.approx([0, 2625, 7625, 8375, 12500])
    assert seen.signals["ECG"][12499:12501] == pytest.approx([0.5, 1.0])
    assert seen.signals["ECG filtered"][12499:12501] == pytest.approx([0.25, 0.75])


@both_formats
def test_a_gap_stays_a_gap_and_blanks_nothing_else(episode, kind, tmp_path):
    signals = READERS[kind](exported(episode, kind, tmp_path)).signals

    assert np.flatnonzero(np.isnan(signals["ECG"][:15075])).tolist() == list(range(7625, 8375))
    assert np.isfinite(signals["Depth"][:15075]).all()


@both_formats
def test_a_depth_at_another_rate_and_start_keeps_its_time(episode, kind, tmp_path):
    depth = READERS[kind](exported(episode, kind, tmp_path)).signals["Depth"]

    assert depth[[0, 2501, 15000]] == pytest.approx([0, -1.0004, -6], abs=3e-4)


def test_interpolation_bridges_no_gap_and_invents_no_ends():
    channel = Channel("d", Role.DEPTH, "mm", 1.0, 10.0, [0, 2, np.nan, 6])

    np.testing.assert_equal(
        on_grid(channel, 9.5, 2.0, 10), [np.nan, 0, 1, 2, np.nan, np.nan, np.nan, 6, 6, np.nan]
    )


@both_formats
def test_our_readers_restore_the_clock_the_gaps_and_the_shock(episode, kind, tmp_path):
    again = read_recording(exported(episode, kind, tmp_path))

    assert again.ecg.name == "ECG"
    assert again.fingerprint == episode.recording.fingerprint
    assert again.ecg.span == pytest.approx((39.004, 99.304))
    assert [(e.time_s, e.kind, e.value) for e in again.events] == [
        (pytest.approx(69.5), "shock", 200)
    ]
    assert again.channel(Role.DEPTH).unit == "mm"
    assert not again.simulated


@both_formats
def test_a_simulated_case_is_still_simulated_when_read_again(kind, tmp_path):
    episode = episode_of(timeline_of((8, "VF")), simulated=True)

    assert read_recording(exported(episode, kind, tmp_path)).simulated


@both_formats
@pytest.mark.parametrize("size_mv", [0.004, 3.2, 15.0, 700.0])
def test_amplitudes_come_back_unclipped_in_millivolts(kind, size_mv, tmp_path):
    analysis = episode_of(timeline_of((4, "VF"))).analysis
    wave = size_mv * np.sin(np.arange(1000) * np.pi / 50)
    episode = Episode(replace(analysis, filtered=replace(analysis.filtered, samples=wave)))

    seen = READERS[kind](exported(episode, kind, tmp_path))

    assert seen.signals["ECG filtered"] == pytest.approx(wave, abs=max(size_mv / 1e4, 6e-5))


_ROW = st.tuples(
    st.floats(0.05, 6).map(lambda seconds: round(seconds, 4)),
    st.sampled_from([front + rhythm for rhythm in Rhythm for front in ("", "C")]),
    st.sampled_from(Origin),
)


@both_formats
@settings(max_examples=40)
@example(
    rows=[(5.7663, "AS", "auto"), (1, "PEA", "auto")], start_s=0, rate_hz=61.038, stretch=(0, 1)
)
@given(
    rows=st.lists(_ROW, min_size=1, max_size=8),
    start_s=st.sampled_from([0.0, 0.3337, -12.25, 5821.123456, 1_600_000_000.5]),
    rate_hz=st.sampled_from([250.0, 125.0, 360.0, 61.038, 249.97, 1000 / 3]),
    stretch=st.tuples(st.floats(0, 0.4), st.floats(0.7, 1)),
)
def test_each_label_lies_on_its_own_signal(kind, tmp_path_factory, rows, start_s, rate_hz, stretch):
    timeline = timeline_of((1, "AS"), *rows, start_s=start_s)
    episode = episode_of(timeline, rate_hz=rate_hz)
    length_s = episode.recording.ecg.span.duration_s
    span = Span(*(round(start_s + share * length_s, 3) for share in stretch))
    file = exported(episode, kind, tmp_path_factory.mktemp("out"), **span._asdict())

    seen = READERS[kind](file)

    ecg = seen.signals["ECG"]
    firsts = [int(np.ceil(at - 2e-3)) for at, _ in seen.labels]
    length = int(np.isfinite(ecg).sum())
    assert firsts[0] == 0
    assert length == pytest.approx(span.duration_s * rate_hz, abs=1.5)
    for stop, (at, name) in zip([*firsts[1:], length], seen.labels, strict=True):
        first = int(np.ceil(at + 2e-3))  # rounded times leave a sample on a boundary to either side
        assert ecg[first:stop] == pytest.approx(LEVELS_MV[name], abs=1e-6)
    wanted = rows_of(crop(timeline, span))
    if min(row.duration_s for row in wanted) > 2 / rate_hz:
        assert_same_labels(read_labels(file), wanted, 1 / rate_hz)


@both_formats
def test_labels_that_outnumber_the_data_records_all_survive(kind, tmp_path):
    timeline = timeline_of(*[(0.02, "VF"), (0.02, "CAS")] * 150)

    file = exported(episode_of(timeline), kind, tmp_path)

    assert [name for _, name in READERS[kind](file).labels] == ["VF", "AS"] * 150
    assert_same_labels(read_labels(file), timeline, 1e-6)


@both_formats
def test_a_label_hours_after_the_last_is_in_its_place(kind, tmp_path):
    episode = episode_of(timeline_of((7300, "PR"), (3, "VF")), rate_hz=20.0)

    assert READERS[kind](exported(episode, kind, tmp_path)).labels == [(0, "PR"), (146000, "VF")]


def test_a_long_note_is_not_cut_and_its_line_breaks_lose_nothing(tmp_path):
    text = "Größe\nresus start_s 5\x14" + "long " * 1000 + "end"
    episode = episode_of(timeline_of((4, "VF", "accepted")), notes=[Note(Span(1, 2), text)])
    flat = "e resus start_s 5 " + "long " * 1000 + "end"

    edf, header = (exported(episode, kind, tmp_path / kind) for kind in ("edf", "wfdb"))

    assert (1, 1, f"Note: Größ{flat}") in edfio.read_edf(edf.read_bytes()).annotations
    comments = wfdb.rdheader(str(header.with_suffix(""))).comments
    assert "\n".join(comments).replace("\nresus+ ", "").endswith(flat)
    assert max(map(len, header.read_bytes().splitlines(keepends=True))) <= 255
    assert read_recording(edf).ecg.start_s == read_recording(header).ecg.start_s == 0


def test_plain_readers_can_tell_unreviewed_time(episode, tmp_path):
    annotations = edfio.read_edf(exported(episode, "edf", tmp_path).read_bytes()).annotations
    name = str(exported(episode, "wfdb", tmp_path).with_suffix(""))

    assert [a[:2] for a in annotations if a.text.startswith("Unreviewed")] == [
        (30.5, 3),
        (33.5, 16.5),
    ]
    assert wfdb.rdann(name, "atr").subtype.tolist() == [2, 13, 1, 11, 3]
    assert "resus unreviewed 69.504 89.004" in wfdb.rdheader(name).comments


def test_the_wfdb_header_has_the_right_checksums(episode, tmp_path):
    name = str(exported(episode, "wfdb", tmp_path).with_suffix(""))
    record = wfdb.rdrecord(name, physical=False)

    assert [checksum % 2**16 for checksum in record.checksum] == record.calc_checksum()
    assert record.init_value == record.d_signal[0].tolist()


@pytest.mark.parametrize(
    ("name", "record"), [("zoll-x", "zoll-x"), ("Fall Müller.2", "Fall_Muller_2"), ("病例", "__")]
)
def test_a_name_that_wfdb_would_refuse_is_respelled(name, record, tmp_path):
    header = exported(episode_of(timeline_of((4, "VF")), name=name), "wfdb", tmp_path)

    assert header.name == f"{record}.hea"
    assert READERS["wfdb"](header).labels == [(0, "VF")]


@both_formats
def test_a_case_without_depth_has_two_signals_and_says_so(episode, kind, tmp_path):
    compressions = replace(episode.analysis.compressions, depth=None)
    episode = replace(episode, analysis=replace(episode.analysis, compressions=compressions))

    written = export_episode(episode, kind, tmp_path)

    assert list(READERS[kind](written.files[-1]).signals) == ["ECG", "ECG filtered"]
    assert any("no depth" in warning for warning in written.warnings)


def in_whole_per_cent(rows):
    """As WFDB holds a confidence, so neighbours that differ by less are read as one row."""
    return rows_of(
        msgspec.structs.replace(row, confidence=round(100 * row.confidence) / 100) for row in rows
    )


@pytest.mark.parametrize("case", ["zoll-x.json.bz2", "lifepak15.zip", "csv-case"])
def test_a_real_case_reads_back_with_its_gaps(real_data, case, tmp_path):
    source = real_data / "cpr" / case
    copy = (shutil.copytree if source.is_dir() else shutil.copy)(source, tmp_path / case)
    episode = load_episode(copy)
    ecg, rows = episode.recording.ecg, rows_of(episode.timeline)
    out = tmp_path / "out"

    for kind, read in READERS.items():
        file = exported(episode, kind, out)
        seen = read(file)
        assert [name for _, name in seen.labels] == [row.rhythm for row in rows]
        places = [(row.start_s - ecg.start_s) * ecg.rate_hz for row in rows]
        assert [at for at, _ in seen.labels] == pytest.approx(places, abs=1)
        for name, channel in (("ECG", ecg), ("ECG filtered", episode.analysis.filtered)):
            samples = seen.signals[name][: len(ecg.samples)]
            np.testing.assert_allclose(samples, channel.samples, atol=1.3e-3)
        held = in_whole_per_cent(rows) if kind == "wfdb" else rows
        assert_same_labels(read_labels(file), held, 1 / ecg.rate_hz)
        again = read_recording(file)
        np.testing.assert_allclose(
            [again.ecg.span, *again.ecg.gaps], [ecg.span, *ecg.gaps], 0, 1e-5
        )
    for kind in ("csv", "json", "segments"):
        exported(episode, kind, out)
    assert {read_labels(file) for file in out.glob("*.labels.*")} == {rows}
    assert sorted(file.suffix for file in find_recordings(out)) == [".edf", ".hea"]
