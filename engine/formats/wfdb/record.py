"""WFDB records, as PhysioNet publishes them: one segment or many, whole or in part."""

import contextlib
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine.formats.common import limits
from engine.formats.common.channel_names import role_of
from engine.formats.common.grid import Numbers, Piece, Signal, joined_together
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import (
    Unreadable,
    errors_about,
    library_reading,
    truncation_note,
)
from engine.formats.common.streams import read_bytes
from engine.formats.matlab import mat_file, wfdb2mat
from engine.formats.wfdb.header import NO_FILE, SignalLine, WfdbHeader, read_header
from engine.recording import Recording, Role
from engine.support.progress import Progress

_BYTES_PER_SAMPLE = {
    "8": 1,
    "80": 1,
    "16": 2,
    "61": 2,
    "160": 2,
    "24": 3,
    "32": 4,
    "212": 3 / 2,
    "310": 4 / 3,
    "311": 4 / 3,
}

_Key = tuple[str, str, float, int]  # name, unit, rate, and which of its namesakes


def recognises(path: Path, head: bytes) -> bool:
    return path.suffix == ".hea"


def companions(path: Path) -> list[Path]:
    header = read_header(path)
    files = _signal_files(path, header)
    for name, _ in header.segments:
        if (segment := path.with_name(f"{name}.hea")).is_file():
            files.append(segment)
            with contextlib.suppress(Unreadable):
                files += _signal_files(segment, read_header(segment))
    return [file for file in files if file.is_file()]


def _signal_files(path: Path, header: WfdbHeader) -> list[Path]:
    names = dict.fromkeys(signal.file for signal in header.signals if signal.file != NO_FILE)
    return [path.parent / name for name in names]


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    header = read_header(path)
    limits.check_signal(0, header.frame_rate_hz)
    traces: dict[_Key, list[Piece]] = defaultdict(list)
    notes: list[str] = []
    if header.segments:
        _read_segments(path, header, options, traces, notes, progress)
    else:
        for key, samples in _signals(path, header, options, notes):
            traces[key].append(Piece(header.metadata.start_s, samples))
    return Recording(
        "",
        "",
        joined_together(Signal(*key[:3], pieces) for key, pieces in traces.items()),
        header.metadata.events,
        tuple(notes),
        simulated=header.metadata.simulated,
        clock_zero=header.clock_zero,
    )


def _read_segments(
    path: Path,
    header: WfdbHeader,
    options: ReadOptions,
    traces: dict[_Key, list[Piece]],
    notes: list[str],
    progress: Progress,
) -> None:
    first_frame, listed, missing, total = 0, 0, 0, 0
    for index, (name, frames) in enumerate(header.segments):
        progress(index / len(header.segments), "Reading")
        start_s = header.metadata.start_s + first_frame / header.frame_rate_hz
        first_frame += frames
        if name == NO_FILE or not frames:
            continue
        listed += 1
        segment = path.with_name(f"{name}.hea")
        with errors_about(segment):
            own = read_header(segment) if segment.is_file() else None
            if own is None or not any(file.is_file() for file in _signal_files(segment, own)):
                missing += 1
                continue
            for key, samples in _signals(segment, own, options, notes):
                traces[key].append(Piece(start_s, samples))
                total += len(samples)
        limits.check_samples(total)
    if missing and missing == listed:
        raise Unreadable(f"is incomplete: none of its {listed} segments is in its folder")
    if missing:
        notes.append(
            f"{path.name} is incomplete: {missing} of its {listed} segments are missing, "
            "so only the others were read."
        )


def _signals(
    path: Path, header: WfdbHeader, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[_Key, Numbers]]:
    """File by file, so that one missing or short file costs only its own signals."""
    with warnings.catch_warnings(action="ignore"):  # it uses deprecated parts of pandas
        import wfdb

    limits.check_channels(len(header.signals))
    record_name = str(path.absolute().with_suffix(""))
    if "::" in record_name:  # the package would take it for a chain of URLs
        raise Unreadable("cannot be read from a path with “::” in it; rename or move it")
    files = _signal_files(path, header)
    if files and not any(file.is_file() for file in files):
        raise Unreadable(f"is incomplete: its signal file {files[0].name} is missing")
    seen: list[str] = []
    for file in files:
        if not file.is_file():
            notes.append(f"{file.name} is missing, so its signals were left out.")
            continue
        indices = [index for index, line in enumerate(header.signals) if line.file == file.name]
        with library_reading("WFDB record"), warnings.catch_warnings(action="ignore"):
            layout = wfdb.rdheader(record_name)
            if not (signals := _saved_again(file, layout, indices)):
                frames = _frames_to_read(file, layout, indices, options, notes)
                signals = wfdb.rdrecord(
                    record_name, sampto=frames, channels=indices, smooth_frames=False
                ).e_p_signal
        for index, samples in zip(indices, signals, strict=True):
            line = header.signals[index]
            rate_hz = header.frame_rate_hz * (layout.samps_per_frame[index] or 1)
            key = (line.name, _unit(line), rate_hz, seen.count(line.name))
            seen.append(line.name)
            yield key, samples.astype(np.float32)


def _saved_again(file: Path, layout: Any, indices: list[int]) -> list[Numbers]:
    """Once MATLAB has saved wfdb2mat's matrix again, it no longer lies where the header says."""
    if file.suffix != ".mat":
        return []
    first = indices[0]
    width = _BYTES_PER_SAMPLE.get(layout.fmt[first], 0) * len(indices)
    expected = (layout.byte_offset[first] or 0) + width * (layout.sig_len or 0)
    if 0 <= file.stat().st_size - expected < 8:
        return []
    with contextlib.suppress(Unreadable):  # one that was cut short is then reported as such
        val = mat_file.values_in(read_bytes(file)).get("val")
        if isinstance(val, np.ndarray) and len(rows := np.atleast_2d(val)) == len(indices):
            return [
                wfdb2mat.physical(row, layout.adc_gain[index], layout.baseline[index] or 0)
                for row, index in zip(rows, indices, strict=True)
            ]
    return []


def _unit(line: SignalLine) -> str:
    """The format says that a signal without a unit is in mV; that is only true of leads."""
    return line.unit or ("mV" if role_of(line.name) in (Role.ECG, None) else "")


def _frames_to_read(
    file: Path, layout: Any, indices: list[int], options: ReadOptions, notes: list[str]
) -> int | None:
    first = indices[0]
    per_frame = [layout.samps_per_frame[index] or 1 for index in indices]
    size = file.stat().st_size
    limits.check_size(size)
    if width := _BYTES_PER_SAMPLE.get(layout.fmt[first]):
        present = int(max(size - (layout.byte_offset[first] or 0), 0) / width) // sum(per_frame)
    else:
        # It comes with wfdb, which reads FLAC through it.
        import soundfile  # type: ignore[import-untyped]

        present = soundfile.info(file).frames // per_frame[0]
    frames: int = min(layout.sig_len or present, present)
    if not frames:
        raise Unreadable(f"has no samples: its signal file {file.name} is empty")
    skew = max(layout.skew[index] or 0 for index in indices)
    limits.check_signal(frames + skew, layout.fs)
    limits.check_samples((frames + skew) * sum(per_frame))
    if frames < (layout.sig_len or 0):
        notes.append(truncation_note(file, frames / layout.fs, layout.sig_len / layout.fs, options))
        return max(frames - skew, 1)
    return frames if layout.sig_len else None
