"""A continuous EDF+ file. EDF has no missing value, so a gap is zeros under an annotation."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from engine.export.content import Content
from engine.export.metadata import entry_lines, metadata_line, metadata_lines
from engine.export.signals import FULL_SCALE, MISSING, digital, signals_of
from engine.formats.common.label_spelling import (
    BASIS,
    COMPRESSIONS,
    CONFIDENCE,
    NO_SIGNAL,
    NOTE,
    ORIGIN_TEXTS,
)
from engine.labels import Segment
from engine.recording import Channel
from engine.spans import Span, runs
from engine.support.spreadsheet import number_text, one_line
from engine.timeline import series_of, tidy_time

if TYPE_CHECKING:
    from edfio import EdfAnnotation, EdfSignal

_EDF_YEARS = range(1985, 2085)
_LONGEST_RECORD_S = 10
_TICKS = 64  # a 64th of a second is exact both in binary and in the header's eight characters


def edf_file(content: Content) -> bytes:
    import edfio

    signals = signals_of(content)
    ecg = signals[0]
    record_s, per_record = _data_record(ecg)
    file_rate_hz = per_record / record_s
    count = math.ceil(len(ecg.samples) / per_record) * per_record

    def annotation(span: Span, text: str) -> "EdfAnnotation":
        # By way of samples, so that a label stays on its signal even if the header's rate is off.
        onset, end = (
            tidy_time(max(edge - tidy_time(ecg.start_s), 0.0) * (ecg.rate_hz / file_rate_hz))
            for edge in span
        )
        return edfio.EdfAnnotation(onset, tidy_time(end - onset) or None, text)

    notes = [*_texts(content, ecg)]
    edf_signals = []
    for signal in signals:
        edf_signal, gaps = _padded(signal, count, file_rate_hz)
        edf_signals.append(edf_signal)
        notes += [(gap, NO_SIGNAL + signal.name) for gap in gaps]
    started = _started(content, ecg)
    edf = edfio.Edf(
        edf_signals,
        recording=edfio.Recording(
            startdate=started.date() if started else None, equipment_code="Resus_Workbench"
        ),
        starttime=started.time() if started else None,
        data_record_duration=record_s,
        annotations=[annotation(span, text) for span, text in notes],
    )
    return edf.to_bytes()


def _data_record(ecg: Channel) -> tuple[float, int]:
    """A duration that holds as near a whole number of samples as can be, and that number."""
    # Every record is as wide as the one with most annotations, so a long file has fewer.
    shortest_s = min(1 + int(ecg.span.duration_s // 3600), _LONGEST_RECORD_S)
    whole = range(shortest_s, _LONGEST_RECORD_S + 1)
    ticked = (ticks / _TICKS for ticks in range(_TICKS, _LONGEST_RECORD_S * _TICKS))

    def samples(record_s: float) -> int:
        return max(round(ecg.rate_hz * record_s), 1)

    best = min([*whole, *ticked], key=lambda s: round(abs(samples(s) / s - ecg.rate_hz), 9))
    return best, samples(best)


def _padded(signal: Channel, count: int, rate_hz: float) -> tuple["EdfSignal", list[Span]]:
    from edfio import EdfSignal

    column = digital(signal.samples)
    counts = np.pad(column.counts, (0, count - len(column.counts)), constant_values=MISSING)
    missing = counts == MISSING
    counts[missing] = 0
    limit = round(FULL_SCALE / column.gain, 1)
    edf_signal = EdfSignal.from_digital(
        counts,
        rate_hz,
        label=signal.name,
        physical_dimension=signal.unit,
        physical_range=(-limit, limit),
        digital_range=(-FULL_SCALE, FULL_SCALE),
    )
    return edf_signal, [Span(signal.time_of(a), signal.time_of(b)) for a, b in runs(missing)]


def _texts(content: Content, ecg: Channel) -> Iterator[tuple[Span, str]]:
    depth_note = content.episode.analysis.compressions.depth_note
    for line in metadata_lines(content.provenance, ecg, depth_note):
        yield Span(ecg.start_s, ecg.start_s), line
    for row in content.labels:
        if row.end_s > ecg.start_s:
            yield row.span, row.rhythm.value
            yield row.span, _origin_text(row)
            if row.basis:
                yield row.span, metadata_line(BASIS, row.basis)
    yield from ((span, COMPRESSIONS) for span in series_of(content.labels))
    for event in content.events:
        if content.span.start_s <= event.time_s <= content.span.end_s:
            yield Span(event.time_s, event.time_s), event.label
    yield from ((Span(time_s, time_s), line) for time_s, line in entry_lines(content))
    # Readers lose an annotation that holds a line break.
    yield from ((note.span, NOTE + one_line(note.text)) for note in content.notes)


def _origin_text(row: Segment) -> str:
    confidence = "" if row.confidence is None else CONFIDENCE + number_text(row.confidence)
    return ORIGIN_TEXTS[row.origin] + confidence


def _started(content: Content, ecg: Channel) -> datetime | None:
    """To the second: some readers add a fraction of one to every onset, and others do not."""
    identity = content.provenance.identity
    started = identity.wall_time(ecg.start_s) if identity else None
    return started.replace(microsecond=0) if started and started.year in _EDF_YEARS else None
