"""Compressions as the device marked them. It also marks jolts, so they are sifted."""

import numpy as np

from engine.compressions.strokes import Detection, Strokes, from_instants, rhythmic
from engine.events import EventKind
from engine.recording import Recording
from engine.spans import Span, union
from engine.support.arrays import Floats

_WORKING_S = 30.0  # around a mark; further off, the device's sensor may not be in place
_SAME_STROKE_S = 0.25


def from_marks(recording: Recording) -> Detection:
    """Runs of even compression events, whose values are depths in mm."""
    marks = marked_strokes(recording)
    sizes = marks["size"][np.isfinite(marks["size"])]
    # Sifting compares sizes, so a mark that has none passes for a usual one.
    sized = marks.copy()
    sized["size"] = np.nan_to_num(marks["size"], nan=np.median(sizes) if len(sizes) else 1.0)
    accepted = marks[np.isin(marks["time_s"], rhythmic(sized, 7)["time_s"])]
    working = union(Span(t - _WORKING_S, t + _WORKING_S) for t in marks["time_s"].tolist())
    return Detection(accepted, marks, working, sizes_are_mm=True)


def marked_strokes(recording: Recording) -> Strokes:
    depths_mm = {
        event.time_s: event.value or np.nan
        for event in recording.events
        if event.kind is EventKind.COMPRESSION
    }
    times_s = sorted(depths_mm)
    return from_instants(np.array(times_s), np.array([depths_mm[t] for t in times_s]))


def device_depths_mm(recording: Recording, times_s: Floats) -> Floats:
    """The device's own figure for each of these compressions, or NaN."""
    marks = marked_strokes(recording)
    if not len(marks):
        return np.full(len(times_s), np.nan)
    nearest = marks[np.searchsorted((marks["time_s"][1:] + marks["time_s"][:-1]) / 2, times_s)]
    return np.where(np.abs(nearest["time_s"] - times_s) < _SAME_STROKE_S, nearest["size"], np.nan)
