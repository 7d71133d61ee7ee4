"""Series as a reviewer drew them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from engine.compressions.ecg import strokes_in
from engine.compressions.result import Compressions, Series, Source
from engine.compressions.sources import available_sources, read_source
from engine.compressions.strokes import LONGEST_CYCLE_S, SHORTEST_CYCLE_S, Detection
from engine.recording import Channel, Recording
from engine.signals.traces import working_spans
from engine.spans import Span, covered, overlapping, subtract, union
from engine.support.arrays import Floats

_CONTEXT_S = 3.0
_LONGEST_DROPOUT_S = 1.0


def with_series(
    recording: Recording, detected: Compressions, spans: Iterable[Span]
) -> Compressions:
    """Exactly `spans` become the series. In time that was added, compressions are looked for
    with less doubt: in the best sensor that shows any, and else in the ECG. Time with no
    signal at all stays in its series, but gets no compressions.
    """
    read = cache(partial(read_source, recording))
    spans = union(Span(*span) for span in spans if span[1] > span[0])
    kept = covered(detected.times_s, spans)
    times_s, depths_mm = [detected.times_s[kept]], [detected.depths_mm[kept]]
    series, old_spans = [], detected.spans
    with_ecg = _with_ecg(recording.ecg)
    for span in spans:
        under = detected.series[overlapping(old_spans, span)]
        shares = [(old.span.overlap_s(span), old.source) for old in under]
        for added, readable in _parts(span, (old.span for old in under), with_ecg):
            source, found_s, found_mm = _found_in(recording, added, readable, read)
            apart = ~covered(
                found_s,
                [
                    Span(t - SHORTEST_CYCLE_S, t + SHORTEST_CYCLE_S)
                    for t in detected.times_in(span).tolist()
                ],
            )
            times_s.append(found_s[apart])
            depths_mm.append(found_mm[apart])
            shares.append((added.duration_s, source))
        series.append(Series(*span, max(shares)[1]))
    order = np.argsort(np.concatenate(times_s))
    return replace(
        detected,
        times_s=np.concatenate(times_s)[order],
        depths_mm=np.concatenate(depths_mm)[order],
        series=tuple(series),
    )


def _with_ecg(ecg: Channel) -> tuple[Span, ...]:
    """The beat carries on across a moment's saturation, but not across a gap or a flat line."""
    return union(working_spans(ecg, _LONGEST_DROPOUT_S), bridge_s=_LONGEST_DROPOUT_S)


def _parts(
    series: Span, detected: Iterable[Span], with_ecg: tuple[Span, ...]
) -> Iterator[tuple[Span, Span | None]]:
    """The added time in pieces, each with the unbroken ECG of the series around it, if any."""
    added = subtract([series], detected)
    without_ecg = subtract([series], with_ecg)
    for readable in subtract([series], without_ecg):
        for piece in subtract(added, subtract([series], [readable])):
            yield piece, readable
    for piece in subtract(added, with_ecg):
        yield piece, None


def _found_in(
    recording: Recording, added: Span, readable: Span | None, read: Callable[[Source], Detection]
) -> tuple[Source, Floats, Floats]:
    for source in available_sources(recording)[:-1]:
        detection = read(source)
        strokes = detection.candidates[covered(detection.candidates["time_s"], [added])]
        # A short addition that a working sensor finds empty is a hesitation, not a blind spot.
        trusted = added.duration_s < 2 * _CONTEXT_S and not subtract([added], detection.working)
        enough = added.duration_s / LONGEST_CYCLE_S if readable else 1
        if trusted or len(strokes) >= enough:
            return (
                source,
                strokes["time_s"],
                strokes["size"] * (1 if detection.sizes_are_mm else np.nan),
            )
    if readable is None:
        return Source.ECG, np.empty(0), np.empty(0)
    around = Span(
        max(readable.start_s, added.start_s - _CONTEXT_S),
        min(readable.end_s, added.end_s + _CONTEXT_S),
    )
    strokes = strokes_in(recording.ecg, around)
    strokes = strokes[covered(strokes["time_s"], [added])]
    return Source.ECG, strokes["time_s"], strokes["size"]
