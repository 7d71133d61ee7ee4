"""Training strips for the compression network: hearts and artefacts, mixed afresh each time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from engine.compressions.features import INPUT_HZ, STEP, Array, network_input
from engine.evaluation.corpus import LabelledRecord, learnable, real_compressions
from engine.recording import Channel, Role
from engine.signals.traces import moving_mean, trace_of
from engine.simulation import rhythms
from engine.simulation.noise import band_noise, drift, log_uniform, recoloured
from engine.spans import Span, covered
from engine.support.arrays import Floats
from engine.training.artefacts import resuscitation
from engine.training.clean_ecg import rhythm_sequence
from engine.training.episodes import RealSignals
from engine.training.noises import everyday_noise, heavy_noise, recorded
from engine.training.source_ecg import RATE_HZ, Kind, peak_to_peak

_TRACK_S = 160
_COUNT = round(_TRACK_S * RATE_HZ)
_RECORDED_SHARE = 0.35
_FALSE_ALARM_COST = 2.0  # a false series makes the filter take a tachycardia away
_UNLABELLED_COST = 0.3  # such time in an arrest may hold compressions that nobody marked


@dataclass(frozen=True, eq=False)
class Track:
    mv: Array  # at the network's rate
    active: Array  # at each step, 1 during compressions
    cost: Array  # at each step, of a wrong answer
    weight: float = 1.0  # how often it is drawn


@dataclass(frozen=True, eq=False)
class Tracks:
    """All that one set of patients gives."""

    made: list[Track]
    recorded: list[Track]  # as they happened, with their noise
    artefacts: list[Track]  # at unit RMS


def tracks_of(
    rng: Generator, real: RealSignals, records: Iterable[LabelledRecord], count: int
) -> Tracks:
    return Tracks(
        [_heart(rng, real) for _ in range(count)],
        [track for record in learnable(records) for track in _as_recorded(record)],
        [_artefact(rng, real) for _ in range(count // 2)],
    )


class Strips:
    """Draws most often the hearts that were last taken for compressions."""

    def __init__(self, sets: Sequence[Tracks]) -> None:
        made = [track for one in sets for track in one.made]
        self._hearts = made + [track for one in sets for track in one.recorded]
        self._artefacts = [track for one in sets for track in one.artefacts]
        self._lengths = np.array([len(track.mv) for track in self._hearts])
        self._weights = np.array([track.weight for track in self._hearts])
        self._weights[: len(made)] *= (1 - _RECORDED_SHARE) / len(made)
        self._weights[len(made) :] *= _RECORDED_SHARE / max(self._weights[len(made) :].sum(), 1)
        self.trouble = np.full(len(self._hearts), 0.15)

    def batch(self, rng: Generator, count: int, samples: int) -> tuple[list[int], list[Array]]:
        """The hearts drawn; and the ECG, the truth, its cost, and the artefact's share of power."""
        odds = self._weights * (0.08 + self.trouble.clip(max=0.5)) * (self._lengths > samples)
        hearts = rng.choice(len(odds), count, p=odds / odds.sum()).tolist()
        strips = [self._strip(rng, self._hearts[index], samples) for index in hearts]
        return hearts, [np.array(column, np.float32) for column in zip(*strips, strict=True)]

    def note(self, hearts: list[int], false_alarms: Array) -> None:
        """Takes the mean probability that each heart got outside compressions."""
        self.trouble[hearts] += 0.5 * (false_alarms - self.trouble[hearts])

    def _strip(self, rng: Generator, heart: Track, samples: int) -> tuple[Array, ...]:
        slowest = 0.6 if rng.random() < 0.25 and not heart.active.any() else 0.88
        mv, active, cost = _played(rng, heart, samples, log_uniform(rng, slowest, 1.15))
        mv *= log_uniform(rng, 0.5, 1.5)
        if active.any() or rng.random() < 0.5:
            return mv, active, cost, 0.7 * active
        speed = rng.uniform(0.5, 0.75) if rng.random() < 0.04 else log_uniform(rng, 0.94, 1.06)
        artefact = self._artefacts[rng.integers(len(self._artefacts))]
        added, active, _ = _played(rng, artefact, samples, speed)
        size_mv = log_uniform(rng, 0.06, 1.9)
        heart_power = moving_mean((mv**2).reshape(-1, STEP).mean(axis=1), 25)
        # One that hardly shows does little harm, and could be found only by guessing.
        shows = (size_mv / np.sqrt(heart_power + 1e-6) / 0.6).clip(max=1) ** 2
        share = active * size_mv**2 / (size_mv**2 + heart_power)
        return mv + size_mv * added, active, np.where(active, shows, cost), share


def _played(rng: Generator, track: Track, samples: int, speed: float) -> tuple[Array, ...]:
    """A piece of it, at another speed and either way up."""
    last = len(track.mv) - 1
    speed = min(speed, last / samples)
    first = rng.random() * (last - speed * samples)
    positions = first + speed * np.arange(samples)
    steps = (positions[STEP // 2 :: STEP] / STEP).astype(np.intp)
    left = positions.astype(np.intp)
    mv = track.mv[left] + (positions - left) * (track.mv[left + 1] - track.mv[left])
    return mv * (1 if rng.random() < 0.5 else -1), track.active[steps], track.cost[steps]


def _track(ecg: Channel, series: Iterable[Span] = ()) -> Track:
    mv = network_input(trace_of(ecg))
    active = covered(_steps_s(mv), series).astype(np.float32)
    return Track(mv, active, np.where(active, 1, _FALSE_ALARM_COST).astype(np.float32))


def _steps_s(mv: Array) -> Floats:
    return (np.arange(0, len(mv), STEP, dtype=np.float64) + STEP / 2) / INPUT_HZ


def _as_recorded(record: LabelledRecord) -> Iterator[Track]:
    series = [span for span, _ in real_compressions(record.name)]
    arrest = any(stretch.shockable for stretch in record.stretches)
    length = round(_TRACK_S * INPUT_HZ)
    for lead in record.leads[:2]:
        whole = _track(lead, series)
        times_s, cost = _steps_s(whole.mv), whole.cost
        if arrest:
            labelled = covered(times_s, [*series, *(one.span for one in record.stretches)])
            cost[~labelled] = _UNLABELLED_COST
        # Their edges were read off plots, and a second lead may not show them at all.
        near = covered(times_s, [Span(start_s - 2, end_s + 2) for start_s, end_s in series])
        cost[near] *= whole.active[near] * (lead is record.leads[0])
        pieces = -(-len(whole.mv) // length)
        weight = (6 if arrest else 1) * min(lead.span.duration_s / 90, 1)
        weight /= (pieces * len(record.leads[:2])) ** 0.7
        for step in np.linspace(0, max(len(whole.mv) - length, 0) // STEP, pieces).astype(int):
            steps = slice(step, step + length // STEP)
            yield Track(whole.mv[step * STEP :][:length], whole.active[steps], cost[steps], weight)


def _heart(rng: Generator, real: RealSignals) -> Track:
    choice = rng.random()
    if choice < 0.3:
        mv = _like_compressions(rng, real)
    else:
        mv = rhythm_sequence(rng, real.patients, _COUNT).mv
    if choice > 0.88:  # runs of VT have edges, as series do; but they replace the beats
        bursts = drift(rng, _COUNT, log_uniform(rng, 3, 25) * RATE_HZ) > rng.uniform(-0.8, 0.5)
        beating = moving_mean(np.abs(mv), round(4 * RATE_HZ)) > 0.03
        share = moving_mean((bursts & beating).astype(np.float64), round(0.2 * RATE_HZ))
        mv += share * (_like_compressions(rng, real) - mv)
    mv = mv + everyday_noise(rng, mv, real.noise)
    if rng.random() < 0.3:
        mv += _movement(rng, real)
    if rng.random() < 0.08:
        first = rng.integers(_COUNT - round(4 * RATE_HZ))
        part = slice(first, first + round(log_uniform(rng, 3, 40) * RATE_HZ))
        mv[part] += heavy_noise(rng, mv[part])
    return _track(recorded(rng, mv)[0])


def _like_compressions(rng: Generator, real: RealSignals) -> Floats:
    """A wide or slow rhythm at their pace, as that is what gets mistaken."""
    choice, hz, patients = rng.random(), rng.uniform(1.3, 3.1), real.patients
    if choice < 0.35 and patients.has(Kind.VT):
        mv = patients.signal(rng, Kind.VT, _COUNT, lambda own_hz: hz / own_hz)[0]
    elif choice < 0.5 and patients.has(Kind.VF):
        mv = patients.signal(rng, Kind.VF, _COUNT, lambda own_hz: min((hz + 1) / own_hz, 1))[0]
    elif choice < 0.6 and patients.has(Kind.ARRESTED):
        mv = patients.signal(rng, Kind.ARRESTED, _COUNT)[0]
    elif rng.random() < 0.4 and patients.has(Kind.PERFUSING):
        mv = patients.signal(rng, Kind.PERFUSING, _COUNT, lambda _: rng.uniform(0.9, 1.7))[0]
        mv = moving_mean(mv, round(rng.uniform(0.01, 0.12) * RATE_HZ))
    else:
        wide = (rhythms.tachycardia, rhythms.flutter)[rng.integers(2)]
        mv = wide(rng, _COUNT, RATE_HZ, 60 * hz)
        if rng.random() < 0.2:
            mv = rhythms.fibrillation(rng, _COUNT, RATE_HZ, hz + 0.8)
    mv = recoloured(rng, mv, RATE_HZ, rng.uniform(0, 0.6))
    return mv / peak_to_peak(mv) * log_uniform(rng, 0.3, 4)


def _movement(rng: Generator, real: RealSignals) -> Floats:
    """The patient is handled, or driven."""
    if real.noise and rng.random() < 0.5:
        track = real.noise[int(rng.integers(len(real.noise)))]
        noise = np.resize(np.roll(track, rng.integers(len(track))), _COUNT)
    else:
        noise = band_noise(rng, _COUNT, RATE_HZ, 0.3, log_uniform(rng, 0.7, 8))
    bursts = np.maximum(drift(rng, _COUNT, rng.uniform(1, 14) * RATE_HZ) + 0.3, 0) ** 1.5
    movement: Floats = noise * bursts * log_uniform(rng, 0.03, 0.5)
    return movement


def _artefact(rng: Generator, real: RealSignals) -> Track:
    series, mv = resuscitation(rng, real.strokes, _COUNT)
    spans = [one.span for one in series]
    during = covered(np.arange(_COUNT) / RATE_HZ, spans)
    mv = mv * 0.3 / mv[during].std()  # clear of the recorder's steps and rails
    ecg = Channel("ECG", Role.ECG, "mV", RATE_HZ, 0.0, mv.astype(np.float32))
    track = _track(recorded(rng, mv)[0] if rng.random() < 0.7 else ecg, spans)
    size = track.mv[track.active.repeat(STEP)[: len(track.mv)] > 0].std()
    return Track(track.mv / size, track.active, track.cost)
