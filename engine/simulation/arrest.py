"""One believable resuscitation, from pads on to a return of circulation."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from engine.events import Event, EventKind
from engine.labels import Rhythm, Segment, Timeline
from engine.recording import Channel, Recording, Role
from engine.simulation import cpr, rhythms
from engine.simulation.noise import band_noise, bump, drift, pass_band
from engine.simulation.plans import Plan
from engine.spans import Span, covered
from engine.support.arrays import Floats

RATE_HZ = 250.0
_LENGTH_S = 900.0
_BLANK_S, _SATURATED_S, _UNREADABLE_S = 1.0, 1.2, 4.0
_RAIL_MV = 5.0
_SHOCKS_S = (24.0, 162.0, 574.0)
_ROSC_S = 690.0
_COURSE = (
    (0.0, Rhythm.VF),
    (162.0, Rhythm.AS),
    (296.0, Rhythm.PEA),
    (472.0, Rhythm.VT),
    (574.0, Rhythm.PEA),
    (_ROSC_S, Rhythm.PR),
)
# Two-minute rounds of CPR, with a rhythm check between them.
_ROUNDS = (Span(29, 153), Span(167, 288), Span(300, 424), Span(434, 563), Span(579, _ROSC_S))
_HARD_ROUND, _HARD_SHOCK_S = 1, 295.0
FINE_VF_S = 220.0
SHAKEN = Span(330.0, 350.0)
_FINE_VF = (FINE_VF_S, Rhythm.VF)


@dataclass(frozen=True, eq=False)
class SimulatedArrest:
    recording: Recording
    truth: Timeline
    clean_ecg: Channel  # the recorded ECG less the compression artefact
    compression_times_s: Floats


def simulate_arrest(seed: int = 0, *, hard: bool = False) -> SimulatedArrest:
    """Fifteen minutes: VF, two shocks, asystole, PEA, VT, a third shock, PEA, then a pulse.

    The seed chooses the patient and the rescuers; the course of events is always the same. With
    `hard`, as in the demo, the second round of CPR has no pause, and fine VF comes back in the
    middle of it, until one more shock. Later the patient is shaken, so that PEA looks like VF.
    """
    course = tuple(sorted((*_COURSE, _FINE_VF))) if hard else _COURSE
    shocks_s = tuple(sorted((*_SHOCKS_S, _HARD_SHOCK_S))) if hard else _SHOCKS_S
    unbroken = _HARD_ROUND if hard else None
    plan = Plan(_LENGTH_S, course, shocks_s, _ROUNDS, unbroken, SHAKEN if hard else None)
    return simulate_plan(plan, np.random.default_rng(seed))


def simulate_plan(plan: Plan, rng: Generator) -> SimulatedArrest:
    shocks_s, count = plan.shocks_s, round(plan.length_s * RATE_HZ)
    times_s = np.arange(count) / RATE_HZ
    rounds = [_thirty_to_two(rng, span) for span in plan.rounds]
    if plan.unbroken_round is not None:
        rounds[plan.unbroken_round] = [_without_pause(rng, plan.rounds[plan.unbroken_round])]
    series = [one for one_round in rounds for one in one_round]
    heart, pulses_s = _heart(rng, count, plan)
    if plan.shaken is not None:
        shaking = rhythms.fibrillation(rng.spawn(1)[0], count, RATE_HZ, 5, 0.2)
        heart += shaking * covered(times_s, [plan.shaken])
    artefact = np.zeros(count)
    for one_round in rounds:  # rescuers swap, and the artefact changes with them
        artefact += rng.uniform(0.2, 0.35) * cpr.artefact(rng, one_round, count, RATE_HZ)
    depth = cpr.depth_trace(series, count, RATE_HZ)
    breaths_s = _breaths(rounds, plan)

    def channel(name: str, role: Role, unit: str, samples: Floats, step: int = 1) -> Channel:
        return Channel(name, role, unit, RATE_HZ / step, 0.0, samples[::step].astype(np.float32))

    impedance = 85 + depth / 35 + 0.004 * band_noise(rng, count, RATE_HZ, 0.3, 8)
    impedance += 0.7 * _waves(breaths_s, 0.35, count) + 0.09 * _waves(pulses_s + 0.25, 0.09, count)
    channels = (
        channel("Pads", Role.ECG, "mV", _through_pads(heart + artefact, shocks_s)),
        channel("Depth", Role.DEPTH, "mm", depth + 0.15 * band_noise(rng, count, RATE_HZ, 0.2, 10)),
        channel("Impedance", Role.IMPEDANCE, "Ohm", impedance, 2),
        channel("CO2", Role.CO2, "mmHg", _capnogram(rng, times_s, breaths_s, plan), 2),
    )
    shocks = tuple(Event(time_s, EventKind.SHOCK, "Shock", 200.0) for time_s in shocks_s)
    return SimulatedArrest(
        Recording("simulated-arrest", "simulated", channels, shocks, simulated=True),
        _truth([one.span for one in series], plan),
        channel("Clean ECG", Role.ECG, "mV", _through_pads(heart, shocks_s)),
        np.concatenate([one.times_s for one in series]),
    )


def _thirty_to_two(rng: Generator, span: Span) -> list[cpr.Strokes]:
    per_minute, depth_mm = rng.uniform(102, 122), rng.uniform(46, 58)
    series = []
    start_s = span.start_s
    while (room := int((span.end_s - start_s) * per_minute / 60 * 0.95)) >= 8:
        series.append(cpr.strokes(rng, start_s, min(30, room), per_minute, depth_mm=depth_mm))
        start_s = series[-1].span.end_s + rng.uniform(3.8, 5.5)
    return series


def _without_pause(rng: Generator, span: Span) -> cpr.Strokes:
    return cpr.strokes(rng, span.start_s, int(span.duration_s * 118 / 60 * 0.97), 118)


def _heart(rng: Generator, count: int, plan: Plan) -> tuple[Floats, Floats]:
    """The heart's own ECG, and the beats that give a pulse."""
    ecg = rhythms.asystole(rng, count, RATE_HZ)
    pulses_s = np.empty(0)
    ends_s = [start_s for start_s, _ in plan.course[1:]] + [plan.length_s]
    recovering = rhythms.Heart(rng.uniform(78, 92), 0.11, 1.1, 0.03, 0.02, p_waves=True)
    for (start_s, rhythm), end_s in zip(plan.course, ends_s, strict=True):
        part = slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
        size = part.stop - part.start
        if (start_s, rhythm) == _FINE_VF:
            ecg[part] += rhythms.fibrillation(rng, size, RATE_HZ, 3.8, 0.1)
        elif rhythm is Rhythm.VF:
            coarse = rhythms.fibrillation(rng, size, RATE_HZ, rng.uniform(4, 5.5), 0.28)
            ecg[part] += coarse * np.linspace(1, 0.7, size)
        elif rhythm is Rhythm.VT:
            ecg[part] += rhythms.tachycardia(rng, size, RATE_HZ, rng.uniform(175, 200))
        elif rhythm is Rhythm.PEA and end_s != plan.rosc_s:
            slow = rhythms.Heart(rng.uniform(32, 44), 0.19, 0.9, 0.06)
            ecg[part] += rhythms.organised(rng, size, RATE_HZ, slow)[0]
        elif rhythm is Rhythm.PEA:
            size = count - part.start  # the same complexes go on once they give a pulse
            beats, beats_s = rhythms.organised(rng, size, RATE_HZ, recovering)
            ecg[part.start :] += beats
            pulses_s = start_s + beats_s[start_s + beats_s >= end_s]
    return ecg, pulses_s


def _through_pads(ecg: Floats, shocks_s: tuple[float, ...]) -> Floats:
    """The recorder's pass band; after a shock it is blank, then saturated, then recovers."""
    recorded = pass_band(ecg, RATE_HZ, 0.67, 25.0)
    after_s = np.arange(round(8 * RATE_HZ)) / RATE_HZ
    swing = _RAIL_MV * np.exp(-(after_s - _BLANK_S - _SATURATED_S) / 0.35)
    for shock_s in shocks_s:
        first = round(shock_s * RATE_HZ)
        part = slice(first, first + len(after_s))
        recorded[part] = np.where(after_s < _BLANK_S, 0, recorded[part] + swing)
    return recorded.clip(-_RAIL_MV, _RAIL_MV)


def _breaths(rounds: list[list[cpr.Strokes]], plan: Plan) -> Floats:
    """Two in each short pause, then ten a minute once there is a pulse."""
    in_pauses = [
        before.span.end_s + share * (after.span.start_s - before.span.end_s)
        for one_round in rounds
        for before, after in pairwise(one_round)
        for share in (0.25, 0.72)
    ]
    return np.append(in_pauses, np.arange((plan.rosc_s or plan.length_s) + 3, plan.length_s, 6.0))


def _waves(centres_s: Floats, width_s: float, count: int) -> Floats:
    wave = bump(np.arange(-4 * width_s, 4 * width_s, 1 / RATE_HZ), 0, width_s)
    total = np.zeros(count + 2 * len(wave))
    for first in np.rint(centres_s * RATE_HZ).astype(int):
        total[first : first + len(wave)] += wave
    return total[len(wave) // 2 :][:count]


def _capnogram(rng: Generator, times_s: Floats, breaths_s: Floats, plan: Plan) -> Floats:
    levels = {0.0: 15, 150.0: 17, 300.0: 13, 570.0: 18}
    if rosc_s := plan.rosc_s:
        levels = {at_s: level for at_s, level in levels.items() if at_s < rosc_s - 15}
        levels |= {rosc_s - 15: 21, rosc_s + 25: 46, plan.length_s: 40}
    end_tidal = np.interp(times_s, list(levels), list(levels.values()))
    end_tidal += 0.8 * drift(rng, len(times_s), 15 * RATE_HZ)
    washed_out = (3 * _waves(breaths_s, 0.3, len(times_s))).clip(max=1)
    return np.where(times_s < breaths_s[0], 0, end_tidal * (1 - washed_out))


def _truth(series: list[Span], plan: Plan) -> Timeline:
    course, shocks_s = plan.course, plan.shocks_s
    unreadable = [Span(shock_s, shock_s + _UNREADABLE_S) for shock_s in shocks_s]
    edges = {plan.length_s, *(start_s for start_s, _ in course)}
    edges.update(round(edge, 6) for span in series + unreadable for edge in span)
    segments = []
    for start_s, end_s in pairwise(sorted(edges)):
        middle = np.array([(start_s + end_s) / 2])
        rhythm = [rhythm for from_s, rhythm in course if from_s <= start_s][-1]
        if covered(middle, unreadable)[0]:
            rhythm = Rhythm.UNCERTAIN
        segments.append(Segment(start_s, end_s, rhythm, bool(covered(middle, series)[0]), 1.0))
    return tuple(segments)
