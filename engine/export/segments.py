"""A segment set for machine learning, cut as the papers on analysis during CPR cut theirs.

A segment has one rhythm throughout: an interval of unbroken compressions, and the pause that
adjoins it and shows the rhythm clean. Isasi et al. take 15 s and 5 s for manual compressions and
16 s and 6 s for a load-distributing band, either way round; Ayala et al. take 15.5 s of each.
"""

import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import FileError
from engine.events import EventKind
from engine.export.content import Content
from engine.export.reviewed_work import ReviewedWork, work_in_export
from engine.export.signals import on_grid
from engine.labels import Basis, Rhythm, weakest
from engine.recording import Channel, Samples
from engine.spans import Span, subtract
from engine.support.spreadsheet import Cell, csv_bytes
from engine.timeline import crop, series_of, tidy_time

SUFFIX = ".segments.npz"
INDEX_NAME = "segments.csv"
RATE_HZ = 250
VERSION = 1
PUBLISHED_CUTS_S = ((15.0, 5.0), (16.0, 6.0), (15.5, 15.5))  # in compressions, in the pause

_OF_THE_CASE = ("recording", "group", "reviewer", "method", "model", "filter", "simulated")
_OF_A_SEGMENT = ("start_s", "end_s", "rhythm", "pause_first", "reviewed")
INDEX_COLUMNS = ("file", "row", *_OF_A_SEGMENT, *_OF_THE_CASE, "basis")
_MARGIN_S = 0.2  # keeps the resampler's edge effects outside the segment


@dataclass(frozen=True)
class Excerpt:
    span: Span
    rhythm: Rhythm
    pause_first: bool
    basis: Basis | None  # the weakest in it; None unless all of it is reviewed

    @property
    def reviewed(self) -> bool:
        return self.basis is not None


def excerpts_of(content: Content) -> list[Excerpt]:
    """No compression is in two segments. None holds a shock, a gap or uncertain time."""
    excerpts = []
    ecg = content.episode.recording.ecg
    shocks_s = [event.time_s for event in content.events if event.kind is EventKind.SHOCK]
    taken_until_s = -np.inf
    for compressing, span, pause_first in _candidates(content):
        rows = crop(content.labels, span)
        rhythms = {row.rhythm for row in rows}
        if (
            compressing.start_s >= taken_until_s
            and len(rhythms) == 1
            and Rhythm.UNCERTAIN not in rhythms
            and not any(span.start_s <= shock_s <= span.end_s for shock_s in shocks_s)
            and np.isfinite(ecg.samples[ecg.slice_of(*span)]).all()
        ):
            reviewed = all(row.decided for row in rows)
            basis = weakest(row.basis for row in rows) if reviewed else None
            excerpts.append(Excerpt(span, rows[0].rhythm, pause_first, basis))
            taken_until_s = compressing.end_s
    return excerpts


def segments_file(content: Content) -> bytes:
    analysis, provenance = content.episode.analysis, content.provenance
    excerpts = excerpts_of(content)
    compressions_s, pause_s = content.options.segment_s
    length = round((compressions_s + pause_s) * RATE_HZ)

    def table(channel: Channel | None, dtype: type = np.float32) -> NDArray[Any]:
        rows: NDArray[Any] = np.full((len(excerpts), length), np.nan, dtype)
        for row, excerpt in zip(rows, excerpts, strict=True):
            if channel:
                row[:] = _resampled(channel, excerpt.span.start_s, length)
        return rows

    instants = np.zeros((len(excerpts), length), np.bool_)
    for row, excerpt in zip(instants, excerpts, strict=True):
        samples = (analysis.compressions.times_in(excerpt.span) - excerpt.span.start_s) * RATE_HZ
        row[np.minimum(np.rint(samples).astype(np.intp), length - 1)] = True
    arrays: dict[str, Any] = {
        "version": VERSION,
        "ecg": table(analysis.recording.ecg),
        "ecg_filtered": table(analysis.filtered),
        "depth": table(analysis.compressions.depth),
        "compression_instants": instants,
        "start_s": np.array([excerpt.span.start_s for excerpt in excerpts], np.float64),
        "end_s": np.array([excerpt.span.end_s for excerpt in excerpts], np.float64),
        "rhythm": np.array([excerpt.rhythm.value for excerpt in excerpts], np.str_),
        "pause_first": np.array([excerpt.pause_first for excerpt in excerpts], np.bool_),
        "reviewed": np.array([excerpt.reviewed for excerpt in excerpts], np.bool_),
        "basis": np.array([str(excerpt.basis or "") for excerpt in excerpts], np.str_),
        "rate_hz": RATE_HZ,
        "compressions_s": compressions_s,
        "pause_s": pause_s,
        "recording": provenance.recording,
        # By default the ECG itself, so that two copies of a case never land in two splits.
        "group": content.options.groups.get(provenance.recording, provenance.fingerprint[:12]),
        "reviewer": provenance.reviewer or "",
        **provenance.method_columns,
        "simulated": provenance.simulated,
    }
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def warnings_about(content: Content) -> Iterator[str]:
    (compressions_s, pause_s), groups = content.options.segment_s, content.options.groups
    if not excerpts_of(content):
        yield (
            f"It has no {compressions_s:g} s of compressions beside {pause_s:g} s of pause "
            "with one rhythm throughout, so it gives no segment."
        )
    if groups and content.episode.recording.name not in groups:
        yield "The table of groups does not list it, so it is a group of its own."


def work_in_segments(content: Content) -> ReviewedWork:
    reviewed = (excerpt for excerpt in excerpts_of(content) if excerpt.reviewed)
    return work_in_export(content, ((excerpt.rhythm, excerpt.span) for excerpt in reviewed))


def index_file(folder: Path, coming: Mapping[Path, bytes]) -> bytes:
    """A row for each segment in the folder, whichever run put it there, once `coming` is too."""
    there = (file for file in folder.glob(f"*{SUFFIX}") if not file.name.startswith("._"))
    files = sorted({*there, *coming})
    rows = [row for file in files for row in _index_rows(file, coming.get(file))]
    return csv_bytes(INDEX_COLUMNS, rows)


def _index_rows(file: Path, content: bytes | None) -> list[list[Cell]]:
    try:
        with (
            io.BytesIO(content) if content else file.open("rb") as stream,
            np.load(stream, allow_pickle=False) as arrays,
        ):
            case = [arrays[name].item() for name in _OF_THE_CASE]
            segments = zip(*(arrays[name].tolist() for name in _OF_A_SEGMENT), strict=True)
            # The first release wrote no basis.
            bases = arrays.get("basis", np.where(arrays["reviewed"], Basis.UNKNOWN.value, ""))
            rows = enumerate(zip(segments, bases.tolist(), strict=True))
            return [[file.name, row, *segment, *case, basis] for row, (segment, basis) in rows]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise FileError(
            file, f"is not a sound segment file, so {INDEX_NAME} is not up to date"
        ) from error


def _candidates(content: Content) -> Iterator[tuple[Span, Span, bool]]:
    """In order of time: the interval in compressions, the whole, and whether the pause leads."""
    compressions_s, pause_s = content.options.segment_s
    series = series_of(content.labels)
    pauses = [p for p in subtract([content.span], series) if tidy_time(p.duration_s) >= pause_s]
    pause_starts, pause_ends = {p.start_s for p in pauses}, {p.end_s for p in pauses}
    for start_s, end_s in series:
        if tidy_time(end_s - start_s) < compressions_s:
            continue
        if start_s in pause_ends:
            compressing = Span(start_s, tidy_time(start_s + compressions_s))
            yield compressing, Span(tidy_time(start_s - pause_s), compressing.end_s), True
        if end_s in pause_starts:
            compressing = Span(tidy_time(end_s - compressions_s), end_s)
            yield compressing, Span(compressing.start_s, tidy_time(end_s + pause_s)), False


def _resampled(channel: Channel, start_s: float, length: int) -> Samples:
    """At 250 Hz, to within half a sample. Only a depth can have gaps here, and keeps them."""
    end_s = start_s + length / RATE_HZ
    inside = channel.samples[channel.slice_of(start_s, end_s)]
    if len(inside) < (end_s - start_s) * channel.rate_hz - 1.5 or not np.isfinite(inside).all():
        return on_grid(channel, start_s, RATE_HZ, length)
    part = channel.slice_of(start_s - _MARGIN_S, end_s + _MARGIN_S)
    samples = channel.samples[part]
    known = np.flatnonzero(np.isfinite(samples))
    samples = np.interp(np.arange(len(samples)), known, samples[known]).astype(np.float32)
    ratio = Fraction(RATE_HZ / channel.rate_hz).limit_denominator(10_000)
    if ratio != 1:
        from scipy.signal import resample_poly

        samples = resample_poly(samples, ratio.numerator, ratio.denominator, padtype="line")
    first = round((start_s - channel.time_of(part.start)) * RATE_HZ)
    return samples.take(np.arange(first, first + length), mode="clip")
