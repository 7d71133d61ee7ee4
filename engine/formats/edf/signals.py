"""EDF, EDF+ and BDF.

Not read through edfio, which offers no onsets of data records and so closes up the gaps of an
EDF+D file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.encodings import decode
from engine.formats.common.events import noted_event, shifted
from engine.formats.common.export_metadata import PREFIX, ExportMetadata
from engine.formats.common.grid import Piece, Times, joined
from engine.formats.common.label_spelling import COMPRESSIONS, NO_SIGNAL, NOTE, ORIGIN_TEXTS
from engine.formats.common.options import ReadOptions
from engine.formats.common.problems import Unreadable, errors_about, truncation_note
from engine.formats.common.streams import open_bytes, read_rest
from engine.formats.edf.header import BDF_MARK, EDF_MARK, EdfHeader, SignalHeader, read_header
from engine.labels import Rhythm
from engine.recording import Channel, Recording, Samples
from engine.support.progress import Progress, no_progress

# Labels, and what our exports say about them, are imported as a review instead.
_NOT_AN_EVENT = re.compile(
    "|".join((PREFIX, NO_SIGNAL, NOTE, COMPRESSIONS, *ORIGIN_TEXTS.values()))
    + rf"|\(?C?(?:{'|'.join(Rhythm)})$"
)
_TIMED_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")


class Annotation(NamedTuple):
    start_s: float
    duration_s: float | None
    text: str


def recognises(path: Path, head: bytes) -> bool:
    dated = re.fullmatch(rb"(?:[ \d]{2}\D){2}\w\w(?:[ \d]{2}\D){2}[ \d]{2}", head[168:184])
    named = ".edf" in path.name.lower()
    return head.startswith(BDF_MARK) or (head.startswith(EDF_MARK) and bool(dated or named))


def read_annotations(path: Path) -> list[Annotation]:
    """Every annotation, on the same clock as the recording that `read` gives."""
    with errors_about(path):
        return _load(path, no_progress).annotations


def read(path: Path, options: ReadOptions, progress: Progress) -> Recording:
    file = _load(path, progress)
    header = file.header
    signals = [s for s in header.signals if s.samples_per_record and not s.holds_annotations]
    if not signals:
        raise Unreadable("has no ECG: it holds only annotations")
    if header.record_s <= 0:
        raise Unreadable("is damaged: its data records have no duration")
    limits.check_samples(len(file.records) * sum(s.samples_per_record for s in signals))
    warnings = []
    if len(file.records) < header.records:
        held_s, promised_s = len(file.records) * header.record_s, header.records * header.record_s
        warnings.append(truncation_note(path, held_s, promised_s, options))
    if 0 < header.records < len(file.records):
        warnings.append(
            f"{path.name} holds {len(file.records)} data records, though its header says "
            f"{header.records}; all were read."
        )
    notes = (note for note in file.annotations if not _NOT_AN_EVENT.match(note.text))
    anonymous = not header.patient.strip("X ")
    return Recording(
        "",
        "",
        tuple(file.channel(signal) for signal in signals),
        tuple(noted_event(note.start_s, note.text) for note in notes),
        tuple(warnings),
        simulated=file.metadata.simulated,
        clock_zero=shifted(header.began, -file.metadata.start_s),
        identifiers={} if anonymous else {"patient": header.patient},
    )


@dataclass(frozen=True, eq=False)
class _File:
    header: EdfHeader
    records: NDArray[np.uint8]  # one row each
    onsets_s: Times  # of the records, from the start time in the header
    notes: list[Annotation]  # likewise

    @cached_property
    def metadata(self) -> ExportMetadata:
        return ExportMetadata.of(note.text for note in self.notes)

    @cached_property
    def stretch(self) -> float:
        """True seconds per second of the file, where the header could not hold the true rate."""
        true_hz, count = self.metadata.rate_hz, self.header.signals[0].samples_per_record
        ratio = count / self.header.record_s / true_hz if true_hz and self.header.record_s else 1
        return ratio if 0.9 < ratio < 1.1 else 1.0

    @cached_property
    def annotations(self) -> list[Annotation]:
        stretch = self.stretch
        return sorted(
            (
                Annotation(self.metadata.start_s + start_s * stretch, span and span * stretch, text)
                for start_s, span, text in self.notes
            ),
            key=lambda note: note.start_s,
        )

    def channel(self, signal: SignalHeader) -> Channel:
        per_record = signal.samples_per_record
        rate_hz = round(per_record / self.header.record_s / self.stretch, 9)
        samples = _physical(self.records[:, signal.columns], signal, self.header.sample_bytes)
        # Against the first record, not the one before, so that small gaps cannot add up unseen.
        lag_s = self.onsets_s - np.arange(len(self.onsets_s)) * self.header.record_s
        jumps = np.flatnonzero(np.diff(np.rint((lag_s - lag_s[0]) * rate_hz))) + 1
        pieces = [
            Piece(
                self.metadata.start_s + float(self.onsets_s[first]) * self.stretch,
                samples[: self.metadata.samples][first * per_record : stop * per_record],
            )
            for first, stop in pairwise([0, *jumps.tolist(), len(self.onsets_s)])
        ]
        unit = signal.unit if signal.gain else "counts"
        among = sum(not one.holds_annotations for one in self.header.signals)
        channel = joined(signal.label, unit, rate_hz, pieces, among=among)
        return self._with_noted_gaps(channel)

    def _with_noted_gaps(self, channel: Channel) -> Channel:
        gaps = [note for note in self.annotations if note.text == NO_SIGNAL + channel.name]
        if not gaps:
            return channel
        samples = channel.samples.copy()
        early_s = 0.5 / channel.rate_hz  # so that a rounded onset finds its own sample
        for start_s, duration_s, _ in gaps:
            gap = channel.slice_of(start_s - early_s, start_s + (duration_s or 0) - early_s)
            samples[gap] = np.nan
        return replace(channel, samples=samples)


def _load(path: Path, progress: Progress) -> _File:
    with open_bytes(path, progress) as stream:
        header = read_header(stream)
        content = np.frombuffer(read_rest(stream), np.uint8)
    count = len(content) // header.record_bytes
    if not count:
        raise Unreadable("is truncated: it ends before its first data record does")
    records = content[: count * header.record_bytes].reshape(count, -1)
    while 0 < header.records < count and _is_padding(records[count - 1], header):
        count -= 1
    records = records[:count]
    onsets_s = np.arange(count, dtype=np.float64) * header.record_s
    notes = []
    for index, signal in enumerate(s for s in header.signals if s.holds_annotations):
        for row, record in enumerate(records[:, signal.columns]):
            lists = list(_timed_lists(record.tobytes()))
            if index == 0 and lists and not lists[0][0].text:  # the record's own onset
                onsets_s[row] = lists[0][0].start_s
            elif index == 0 and row:
                onsets_s[row] = onsets_s[row - 1] + header.record_s
            notes += [note for timed in lists for note in timed if note.text]
    if (np.diff(onsets_s) < header.record_s / 2).any():
        raise Unreadable("is damaged: its data records overlap in time")
    return _File(header, records, onsets_s, notes)


def _is_padding(record: NDArray[np.uint8], header: EdfHeader) -> bool:
    """Beyond the stated end lies either more of a recording that was not closed, or filling."""
    notes = [record[s.columns].tobytes() for s in header.signals if s.holds_annotations]
    return not _TIMED_LIST.match(notes[0]) if notes else bool((record == record[0]).all())


def _timed_lists(content: bytes) -> Iterator[list[Annotation]]:
    for onset, duration, texts in _TIMED_LIST.findall(content):
        span_s = float(duration) if duration else None
        yield [Annotation(float(onset), span_s, decode(text)) for text in texts.split(b"\x14")]


def _physical(content: NDArray[np.uint8], signal: SignalHeader, sample_bytes: int) -> Samples:
    samples = np.empty((len(content), signal.samples_per_record), np.float32)
    step = max(2**20 // signal.samples_per_record, 1)
    for first in range(0, len(content), step):
        block = content[first : first + step].reshape(-1, sample_bytes)
        padded = np.zeros((len(block), 4), np.uint8)
        padded[:, 4 - sample_bytes :] = block  # at the top, so that the shift keeps the sign
        digital = padded.view("<i4") >> 8 * (4 - sample_bytes)
        physical = digital * (signal.gain or 1.0) + signal.offset
        samples[first : first + step] = physical.reshape(-1, signal.samples_per_record)
    return samples.ravel()
