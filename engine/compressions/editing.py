"""Series as a reviewer drew them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from engine.compressions.ecg import strokes_in
from engine.compressions.result import Compressions, Series, Source
from engine.compressions.sources import available_sources, read_source
from engine.compressions.strokes import LONGEST_CYCLE_S, SHORTEST_CYCLE_S, Detection
from engine.recording import Recording
from engine.spans import Span, covered, overlapping, subtract, union
from engine.support.arrays import Floats

_CONTEXT_S = 3.0


def with_series(
    recording: Recording, detected: Compressions, spans: Iterable[Span]
) -> Compressions:
    """Exactly `spans` become the series. In time that was added, compressions are looked for
    with less doubt: in the best sensor that shows any, and else in the ECG.
    """
    read = cache(partial(read_source, recording))
    spans = union(Span(*span) for span in spans if span[1] > span[0])
    kept = covered(detected.times_s, spans)
    times_s, depths_mm = [detected.times_s[kept]], [detected.depths_mm[kept]]
    series, old_spans = [], detected.spans
    for span in spans:
        under = detected.series[overlapping(old_spans, span)]
        shares = [(old.span.overlap_s(span), old.source) for old in under]
        for added in subtract([span], (old.span for old in under)):
            source, found_s, found_mm = _found_in(recording, added, span, read)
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


def _found_in(
    recording: Recording, added: Span, series: Span, read: Callable[[Source], Detection]
) -> tuple[Source, Floats, Floats]:
    for source in available_sources(recording)[:-1]:
        detection = read(source)
        strokes = detection.candidates[covered(detection.candidates["time_s"], [added])]
        # A short addition that a working sensor finds empty is a hesitation, not a blind spot.
        trusted = added.duration_s < 2 * _CONTEXT_S and not subtract([added], detection.working)
        if trusted or len(strokes) >= added.duration_s / LONGEST_CYCLE_S:
            return (
                source,
                strokes["time_s"],
                strokes["size"] * (1 if detection.sizes_are_mm else np.nan),
            )
    around = Span(
        max(series.start_s, added.start_s - _CONTEXT_S), min(series.end_s, added.end_s + _CONTEXT_S)
    )
    strokes = strokes_in(recording.ecg, around)
    strokes = strokes[covered(strokes["time_s"], [added])]
    return Source.ECG, strokes["time_s"], strokes["size"]
