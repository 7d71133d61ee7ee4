"""Real ECG cut up for training: other rates, sizes and lead axes than its patient had."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.evaluation.corpus import LabelledRecord, learnable, real_compressions
from engine.labels import Rhythm
from engine.signals.traces import band, bridged, shaped
from engine.simulation.noise import log_uniform
from engine.support.arrays import Floats

RATE_HZ = 128.0
"""Of every training signal before it reaches the network's own front end."""

Labels = NDArray[np.uint8]
"""For each sample, a bit for each of the network's classes that would be right; 0 is unknown."""

Speed = Callable[[float], float]
"""How much faster to play a patient's ECG, given its dominant frequency in Hz."""

BITS = {Rhythm.AS: 1, Rhythm.PEA: 2, Rhythm.PR: 2, Rhythm.VF: 4, Rhythm.VT: 8}


class Kind(IntEnum):
    ASYSTOLE = 0
    PERFUSING = 1
    ARRESTED = 2  # organised, in or after an arrest
    VF = 3
    VT = 4
    NOISY = 5  # perfusing, but perhaps too noisy to read


@dataclass(frozen=True, eq=False)
class PatientEcg:
    """One record's stretches of one kind."""

    leads: NDArray[np.float32]  # (lead, sample) for the whole record
    labels: Labels
    rate_hz: float
    parts: NDArray[np.intp]  # (stretch, first and stop)
    dominant_hz: float
    database: str

    @property
    def seconds(self) -> float:
        return float(np.diff(self.parts).sum() / self.rate_hz)


class SourceEcg:
    def __init__(self, records: Iterable[LabelledRecord]) -> None:
        self._patients: dict[Kind, list[PatientEcg]] = {kind: [] for kind in Kind}
        for record in learnable(records):
            for kind, patient in _ecg_by_kind(record).items():
                self._patients[kind].append(patient)
        self._weights = {kind: _weights(patients) for kind, patients in self._patients.items()}

    def has(self, kind: Kind) -> bool:
        return bool(self._patients[kind])

    def signal(
        self, rng: Generator, kind: Kind, count: int, speed: Speed | None = None
    ) -> tuple[Floats, Labels]:
        """One patient's stretches, joined end to end, at about 1 mV from peak to peak.

        Asystole keeps its size. Another patient takes over once the first would repeat too often.
        """
        fade = np.linspace(0, 1, round(0.2 * RATE_HZ))
        signal, labels = np.zeros(count + len(fade)), np.zeros(count + len(fade), dtype=np.uint8)
        with_surroundings = kind in (Kind.VF, Kind.VT) and speed is None and rng.random() < 0.25
        filled, left_s = 0, 0.0
        while filled < count:
            if left_s <= 0:
                weights = self._weights[kind]
                patient = self._patients[kind][rng.choice(len(weights), p=weights / weights.sum())]
                left_s, pace = (
                    3 * patient.seconds,
                    (speed or partial(_speed, rng, kind))(patient.dominant_hz),
                )
                axis = rng.uniform(-1.6, 1.6) if kind and rng.random() < 0.6 else 0.0
                sign = rng.choice([-1, 1])
            room = len(signal) - filled
            piece, piece_labels = _piece(rng, patient, kind, room, pace, axis, with_surroundings)
            piece[: len(fade)] *= fade
            piece[-len(fade) :] *= fade[::-1]
            signal[filled : filled + len(piece)] += sign * piece
            labels[filled : filled + len(piece)] = piece_labels
            filled += len(piece) - len(fade)
            left_s -= len(piece) / RATE_HZ
        return signal[:count], labels[:count]

    def as_it_happened(self, rng: Generator, count: int) -> tuple[Floats, Labels]:
        """Minutes of one record around a shockable rhythm, in mV. It may run short."""
        patients = self._patients[Kind.VF] + self._patients[Kind.VT]
        weights = _weights(patients) * [len(one.labels) > 60 * one.rate_hz for one in patients]
        if not weights.any():
            return np.empty(0), np.empty(0, dtype=np.uint8)
        patient = patients[rng.choice(len(patients), p=weights / weights.sum())]
        step = log_uniform(rng, 0.88, 1.12) * patient.rate_hz / RATE_HZ
        count = min(count, int((len(patient.labels) - 2) / step))
        first = (
            rng.uniform(*patient.parts[rng.integers(len(patient.parts))])
            - rng.random() * count * step
        )
        positions = np.clip(first, 0, len(patient.labels) - 2 - count * step) + step * np.arange(
            count
        )
        return _read(patient, positions)[0], patient.labels[positions.astype(np.intp)]


def _weights(patients: Sequence[PatientEcg]) -> Floats:
    """Ten minutes of VT teach little more than two, and no one database may drown the others."""
    weights = np.array([min(patient.seconds, 400) ** 0.5 for patient in patients])
    _, database = np.unique([patient.database for patient in patients], return_inverse=True)
    balanced: Floats = weights / np.sqrt(np.bincount(database, weights))[database]
    return balanced


def _read(patient: PatientEcg, positions: Floats) -> Floats:
    left = positions.astype(np.intp).clip(max=len(patient.labels) - 2)
    share = positions - left
    leads: Floats = patient.leads[:, left] * (1 - share) + patient.leads[:, left + 1] * share
    return leads


def peak_to_peak(signal: Floats, window_s: float = 3.0) -> float:
    """The usual size of the waves, whatever a few jolts do."""
    width = min(round(window_s * RATE_HZ), len(signal))
    sizes = np.sort(np.ptp(signal[: len(signal) // width * width].reshape(-1, width), axis=1))
    return max(float(sizes[int(0.6 * len(sizes))]), 1e-3)


def _piece(
    rng: Generator,
    patient: PatientEcg,
    kind: Kind,
    room: int,
    pace: float,
    axis: float,
    with_surroundings: bool,
) -> tuple[Floats, Labels]:
    lengths = np.diff(patient.parts)[:, 0]
    first, stop = patient.parts[rng.choice(len(lengths), p=lengths / lengths.sum())].tolist()
    if with_surroundings:  # real onsets, and VT that degenerates
        reach = round(12 * patient.rate_hz)
        first, stop = max(first - reach, 0), min(stop + reach, len(patient.labels))
    step = pace * rng.uniform(0.97, 1.03) * patient.rate_hz / RATE_HZ
    available = int((stop - first - 1) / step)
    count = min(available, max(room, round(4 * RATE_HZ)))
    positions = first + step * (rng.integers(available - count + 1) + np.arange(count))
    if kind in (Kind.ASYSTOLE, Kind.VF) and not with_surroundings and rng.random() < 0.3:
        positions = positions[::-1]
    leads = _read(patient, positions)
    piece = leads[0]
    if kind is not Kind.ASYSTOLE:
        size = peak_to_peak(piece, 5.0 if kind is Kind.ARRESTED else 3.0)
        if axis and len(leads) > 1 and 0.5 < peak_to_peak(leads[1]) / size < 3:
            turned = np.cos(axis) * leads[0] + np.sin(axis) * leads[1]
            if (turned_size := peak_to_peak(turned)) > 0.5 * size:
                piece, size = turned, turned_size
        piece = piece / max(size, 0.1)
    return piece[:room], patient.labels[positions[:room].astype(np.intp)]


def _speed(rng: Generator, kind: Kind, dominant_hz: float) -> float:
    """A change of rate that leaves the label true."""
    if kind is Kind.VT:
        slowest, fastest = min(2.05 / dominant_hz, 0.97), max(4.4 / dominant_hz, 1.03)
        return log_uniform(rng, max(slowest, 0.6), min(fastest, 1.8))
    if kind is Kind.VF:
        fastest = 3.0 if rng.random() < 0.12 else 1.3  # a pig's VF reaches 13 Hz
        if rng.random() < 0.18:  # after many minutes, VF is as slow as a pulse
            return min(rng.uniform(1.5, 2.7) / dominant_hz, 1.0)
        return log_uniform(rng, float(np.clip(2.3 / dominant_hz, 0.6, 1.0)), fastest)
    return log_uniform(rng, 0.75, 1.25)


def _kind_of(rhythms: frozenset[Rhythm]) -> Kind:
    if Rhythm.UNCERTAIN in rhythms:
        return Kind.NOISY
    if Rhythm.PEA in rhythms:
        return Kind.ARRESTED
    if Rhythm.VF in rhythms:
        return Kind.VF
    return {Rhythm.AS: Kind.ASYSTOLE, Rhythm.PR: Kind.PERFUSING, Rhythm.VT: Kind.VT}[min(rhythms)]


def _bits(rhythms: frozenset[Rhythm]) -> int:
    return sum({BITS.get(rhythm, 0) for rhythm in rhythms})


def _ecg_by_kind(record: LabelledRecord) -> dict[Kind, PatientEcg]:
    ecg = record.leads[0]
    response = band(0.45, 45.0, order=3)
    leads = np.array(
        [
            shaped(bridged(lead.samples, np.isfinite(lead.samples)), response, ecg.rate_hz)
            for lead in record.leads[:2]
        ],
        dtype=np.float32,
    )
    labels = np.zeros(len(ecg.samples), dtype=np.uint8)
    parts: dict[Kind, list[tuple[int, int]]] = {}
    for span, rhythms in real_compressions(record.name):
        labels[ecg.slice_of(*span)] = _bits(rhythms)
    for stretch in record.stretches:
        part = ecg.slice_of(*stretch.span)
        labels[part] = _bits(stretch.rhythms)
        if part.stop - part.start >= 3 * ecg.rate_hz:
            parts.setdefault(_kind_of(stretch.rhythms), []).append((part.start, part.stop))
    return {
        kind: PatientEcg(
            leads,
            labels,
            ecg.rate_hz,
            np.array(of),
            _dominant(leads[0], of, ecg.rate_hz),
            record.database,
        )
        for kind, of in parts.items()
    }


def _dominant(lead: NDArray[np.float32], parts: list[tuple[int, int]], rate_hz: float) -> float:
    width = round(3 * rate_hz)
    joined = np.concatenate([lead[first:stop] for first, stop in parts])
    spectra = np.abs(np.fft.rfft(joined[: len(joined) // width * width].reshape(-1, width)))
    return float(np.median(spectra[:, 4:30].argmax(axis=1) + 4) / 3)
