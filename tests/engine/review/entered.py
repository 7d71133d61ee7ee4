"""The case of `cases.py` with a capnogram: a breath of 30 mmHg every 6 s, from 16 s on."""

import functools
from dataclasses import replace

import numpy as np

from engine.events import Event, EventKind
from engine.recording import Channel, Role
from tests.engine.review.cases import make_analysis

DETECTED_S = list(range(16, 110, 6))


@functools.cache
def with_co2():
    analysis, times_s = make_analysis(), np.arange(100 * 25) / 25
    co2 = Channel("CO2", Role.CO2, "mmHg", 25.0, 10.0, 30.0 * (times_s % 6 >= 1.5))
    recording = replace(analysis.recording, channels=(analysis.recording.ecg, co2))
    return replace(analysis, recording=recording)


def drug(time_s, name="Adrenaline", dose=1.0, unit="mg", text=""):
    return Event(time_s, EventKind.DRUG, text, dose, name, unit)


def named(kind, time_s, name):
    return Event(time_s, kind, name=name)


def breaths(holder):
    return [round(breath.time_s) for breath in holder.ventilation.breaths]


def breath_near(session, time_s):
    return min((one.time_s for one in session.ventilation.breaths), key=lambda s: abs(s - time_s))


def entered(holder):
    return [(event.time_s, event.label) for event in holder.events if event.kind.traits.entered]
