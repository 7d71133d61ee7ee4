"""Training episodes: a clean course of rhythms, spoilt as a resuscitation spoils it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.compressions import Compressions, Series, Source
from engine.compressions.ecg import strokes_in
from engine.evaluation.corpus import LabelledRecord, fold_of
from engine.filters import FilterChoice, apply_filter
from engine.labels import Rhythm
from engine.recording import Channel, Recording
from engine.rhythm.inputs import Inputs, network_inputs
from engine.signals.traces import moving_mean
from engine.simulation.cpr import Strokes
from engine.simulation.noise import log_uniform
from engine.spans import Span, covered
from engine.support.arrays import Floats
from engine.training.artefacts import RealStrokes, real_strokes, resuscitation
from engine.training.clean_ecg import CleanEcg, rhythm_sequence
from engine.training.noises import everyday_noise, heavy_noise, noise_for_training, recorded
from engine.training.source_ecg import BITS, RATE_HZ, Labels, SourceEcg

SECONDS = 192
_STILL_SHOWS = 25  # a rhythm, under an artefact of so many times its power


@dataclass(frozen=True, eq=False)
class TrainingEpisode:
    """The network's inputs, and what it should say about each second. NaN asks nothing."""

    waves: NDArray[np.float16]
    autocorrelations: NDArray[np.float16]
    labels: Labels
    pulse: NDArray[np.float32]
    noise: NDArray[np.float32]

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        labels: Labels,
        pulse: NDArray[np.floating],
        noise: NDArray[np.floating],
    ) -> "TrainingEpisode":
        waves, autocorrelations = (
            inputs.waves.astype(np.float16),
            inputs.autocorrelations.astype(np.float16),
        )
        return cls(
            waves, autocorrelations, labels, pulse.astype(np.float32), noise.astype(np.float32)
        )


@dataclass(frozen=True, eq=False)
class RealSignals:
    """The real signals that episodes are made from. With none, all is simulated."""

    patients: SourceEcg
    strokes: Sequence[RealStrokes] = ()
    noise: Sequence[Floats] = ()


def real_signals(
    data: Path, records: Iterable[LabelledRecord], folds: Collection[int]
) -> RealSignals:
    """Of `records`, with the real noise and the artefact of `folds`."""
    return RealSignals(SourceEcg(records), real_strokes(data, folds), noise_for_training(data))


def signals_of_folds(
    data: Path, records: Iterable[LabelledRecord], folds: Collection[int]
) -> RealSignals:
    """Only the patients and artefact of `folds`, and the patients that are in no fold."""
    allowed = [record for record in records if fold_of(record.group) in (None, *folds)]
    return real_signals(data, allowed, folds)


def make_episode(rng: Generator, real: RealSignals) -> TrainingEpisode:
    count = round(SECONDS * RATE_HZ)
    middles_s = np.arange(SECONDS, dtype=np.float64) + 0.5
    middles = (middles_s * RATE_HZ).astype(np.intp)
    clean = rhythm_sequence(rng, real.patients, count)
    series, artefact = resuscitation(rng, real.strokes, count)
    mv = clean.mv + everyday_noise(rng, clean.mv, real.noise)
    kind = rng.random()
    with_cpr, without_sensor = kind < 0.72, rng.random() < 0.3
    if with_cpr:
        mv += artefact
    elif kind < 0.8:  # the series are false: a detector took the heart for compressions
        series = [one for one in series if _holds_a_rhythm(clean, one.span) and rng.random() < 0.6]
        without_sensor = kind < 0.785
    else:
        series = []
    compressions = as_detected(rng, series, without_sensor and with_cpr)

    noise = np.zeros(SECONDS, dtype=np.float32)
    for _ in range(rng.poisson(0.3)):
        span = _somewhere(rng, log_uniform(rng, 3, 50))
        part = slice(round(span.start_s * RATE_HZ), round(span.end_s * RATE_HZ))
        mv[part] += heavy_noise(rng, mv[part])
        noise[covered(middles_s, [span])] = 1
    blind = [*clean.shocks]
    blind += [_somewhere(rng, log_uniform(rng, 0.5, 15)) for _ in range(rng.poisson(0.6))]

    (ecg,) = recorded(rng, mv)
    if without_sensor:
        compressions = _timed_from(ecg, compressions)
    filtered = apply_filter(Recording("", "", (ecg,)), compressions, _some_filter(rng))
    inputs = network_inputs(ecg, filtered, compressions, blind, 0, SECONDS)
    hidden = covered(middles_s, blind)
    readable = ~hidden & (noise == 0)
    noise[hidden] = np.nan
    labels = clean.labels[middles]
    if with_cpr:
        labels = _still_readable(labels, clean, artefact, series, compressions)
    pulse = np.where(readable & (labels > 0), clean.pulse[middles], np.nan)
    return TrainingEpisode.of(inputs, labels * readable, pulse, noise)


def _holds_a_rhythm(clean: CleanEcg, span: Span) -> bool:
    first, stop = (max(round(edge_s * RATE_HZ), 0) for edge_s in span)
    return not (clean.labels[first:stop] == BITS[Rhythm.AS]).any()


def _still_readable(
    labels: Labels,
    clean: CleanEcg,
    artefact: Floats,
    series: list[Strokes],
    compressions: Compressions,
) -> Labels:
    """Under a series that was missed, asystole is only asked not to be called shockable.

    Asked for more, a network learns to call wide, regular beats asystole.
    """
    middles_s = np.arange(SECONDS, dtype=np.float64) + 0.5
    missed = covered(middles_s, [one.span for one in series])
    missed &= ~covered(middles_s, compressions.spans)
    heart, added = (
        moving_mean((mv**2).reshape(SECONDS, -1).mean(axis=1), 5) for mv in (clean.mv, artefact)
    )
    asystole = (labels & BITS[Rhythm.AS]) > 0
    readable = np.where(missed & ~asystole & (added > _STILL_SHOWS * heart), 0, labels)
    readable[missed & asystole] |= BITS[Rhythm.PEA]
    return readable.astype(np.uint8)


def _timed_from(ecg: Channel, compressions: Compressions) -> Compressions:
    """As without a sensor, when the timing can follow the heart in place of the artefact."""
    times_s = np.concatenate(
        [np.empty(0), *(strokes_in(ecg, span)["time_s"] for span in compressions.spans)]
    )
    series = tuple(replace(one, source=Source.ECG) for one in compressions.series)
    return Compressions(times_s, np.full(len(times_s), np.nan), series)


def _somewhere(rng: Generator, length_s: float) -> Span:
    start_s = rng.uniform(0, SECONDS - length_s)
    return Span(start_s, start_s + length_s)


def as_detected(
    rng: Generator, series: list[Strokes], without_sensor: bool = False
) -> Compressions:
    """With a detector's faults: jitter, lost strokes, ragged edges and whole series missed."""
    jitter_s = log_uniform(rng, 0.002, 0.03)
    lost_share = 0.05 if rng.random() < 0.1 else 0.0
    missed_share = rng.choice(
        [0, 0.3, 1], p=[0.75, 0.13, 0.12] if without_sensor else [0.96, 0.04, 0]
    )
    if without_sensor and series and np.diff(series[0].edges_s).mean() > 0.8:
        missed_share = max(missed_share, 0.7)  # slow ones are seldom found
    times_s, found = [np.empty(0)], []
    for one in series:
        kept_s = one.times_s[rng.random(len(one.times_s)) >= lost_share]
        start_s, end_s = np.add(one.span, rng.normal(0, 0.15, 2))
        if rng.random() < 0.1:
            start_s, end_s = start_s + rng.uniform(0, 2), end_s - rng.uniform(0, 2)
        start_s, end_s = max(start_s, 0), min(end_s, SECONDS)
        kept_s = kept_s + rng.normal(0, jitter_s, len(kept_s))
        kept_s = np.sort(kept_s[(kept_s > start_s) & (kept_s < end_s)])
        if len(kept_s) >= 3 and rng.random() >= missed_share:
            times_s.append(kept_s)
            found.append(Series(float(start_s), float(end_s), Source.DEPTH))
    joined_s = np.concatenate(times_s)
    return Compressions(joined_s, np.full(len(joined_s), np.nan), tuple(found))


def _some_filter(rng: Generator) -> FilterChoice:
    choice = rng.random()
    if choice < 0.1:
        return FilterChoice(str(rng.choice(["none", "none", "lms", "rls", "kalman"])))
    if choice < 0.24:
        settings = {
            "harmonics": float(rng.choice([5, 10, 30])),
            "window_s": log_uniform(rng, 2, 20),
            "strength": max(rng.uniform(-0.3, 0.8), 0),
        }
        return FilterChoice("smoother", settings)
    return FilterChoice()
