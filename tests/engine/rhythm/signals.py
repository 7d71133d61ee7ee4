"""Small recordings whose rhythm is known by construction."""

import numpy as np

from engine.compressions import Compressions, Series, Source
from engine.events import Event, EventKind
from engine.recording import Channel, Recording, Role
from engine.rhythm import decode, estimate
from engine.simulation import rhythms

RATE_HZ = 250.0


def ecg_of(kind, seconds, seed=0, rate_hz=RATE_HZ):
    rng, count = np.random.default_rng(seed), round(seconds * rate_hz)
    quiet = rhythms.asystole(rng, count, rate_hz)
    if kind == "VF":
        return quiet + rhythms.fibrillation(rng, count, rate_hz)
    if kind == "VT":
        return quiet + rhythms.tachycardia(rng, count, rate_hz)
    rhythms_alone = {
        "PR": rhythms.Heart(80, 0.09, 1.2, p_waves=True),
        "PEA": rhythms.Heart(28, 0.24, 0.8),
    }
    return quiet + (
        rhythms.organised(rng, count, rate_hz, rhythms_alone[kind])[0] if kind != "AS" else 0
    )


def recording_of(mv, *others, rate_hz=RATE_HZ, start_s=0.0, shocks_s=()):
    ecg = Channel("ECG", Role.ECG, "mV", rate_hz, start_s, mv)
    shocks = tuple(Event(time_s, EventKind.SHOCK) for time_s in shocks_s)
    return Recording("case", "test", (ecg, *others), shocks)


def series_at(*spans):
    return Compressions(series=tuple(Series(*span, Source.DEPTH) for span in spans))


def probabilities_of(recording, model=None):
    return estimate(recording, Compressions(), recording.ecg, model=model)


def suggestions_of(recording):
    return decode(recording, Compressions(), probabilities_of(recording))


def rhythms_at(timeline, times_s):
    rows = np.searchsorted([row.start_s for row in timeline], times_s, side="right") - 1
    return [str(timeline[row].rhythm) for row in rows]
