"""Simulated recordings whose rhythm is known."""

import numpy as np

from engine.compressions import Compressions, Series, Source
from engine.recording import Channel, Recording, Role
from engine.simulation import cpr, rhythms

NO_CPR = Compressions()


def recording_of(mv, rate_hz=250.0, start_s=0.0):
    return Recording("case", "test", (Channel("ECG", Role.ECG, "mV", rate_hz, start_s, mv),))


def vf(seconds, rate_hz=250.0, seed=0):
    mv = rhythms.fibrillation(np.random.default_rng(seed), round(seconds * rate_hz), rate_hz, 5.0)
    return 0.3 * mv / mv.std()


def sinus(seconds, rate_hz=250.0, seed=0):
    heart = rhythms.Heart(75, qrs_s=0.08, size_mv=1.2)
    return rhythms.organised(np.random.default_rng(seed), round(seconds * rate_hz), rate_hz, heart)[
        0
    ]


def compressed(mv, per_minute=110, compressor=cpr.Compressor.HANDS, size_mv=0.3):
    """Under one series from start to end, at 250 Hz."""
    rng = np.random.default_rng(3)
    series = cpr.strokes(rng, 0.0, int(len(mv) / 250 * per_minute / 60), per_minute, compressor)
    added = size_mv * cpr.artefact(rng, [series], len(mv), 250.0, compressor, 0.05)
    span = Series(0.0, min(series.span.end_s, len(mv) / 250), Source.DEPTH)
    return recording_of(mv + added), Compressions(series.times_s, series.depths_mm, (span,))
