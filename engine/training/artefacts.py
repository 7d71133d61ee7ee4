"""Compressions for a training episode, with real and simulated artefact."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.evaluation.corpus import real_case_compressions
from engine.evaluation.splits import PURE_ARTEFACT
from engine.recording import Channel
from engine.simulation import cpr
from engine.simulation.cpr import Compressor, Strokes
from engine.simulation.noise import band_noise, bump, drift, log_uniform, recoloured, unit_rms
from engine.spans import Span, union
from engine.support.arrays import Floats
from engine.training.source_ecg import RATE_HZ

_POINTS = 96
_AVERAGED = 21
# Here the heart's own ECG lies under the artefact, so only an average over strokes is taken.
_OVER_A_RHYTHM = (
    ("zoll-x", Span(385, 1387), Compressor.HANDS),
    ("zoll-x", Span(2206, 2693), Compressor.BAND),
    ("lifepak15", Span(7560, 8364), Compressor.PISTON),
)


@dataclass(frozen=True, eq=False)
class RealStrokes:
    """Real artefact, cut at each compression, so that it can be played at any pace."""

    case: str
    spans: tuple[Span, ...]
    compressor: Compressor
    pure: bool  # recorded over asystole, with all that is not locked to the strokes
    rows: NDArray[np.float64]  # (stroke, point)


def real_strokes(data: Path, folds: Collection[int]) -> list[RealStrokes]:
    """The real artefact under `data`, if any. Of the pure artefact, only the shares of `folds`."""
    pure = [PURE_ARTEFACT[fold] for fold in folds]
    wanted = [("zoll-x", union(pure), Compressor.HANDS, True)]
    wanted += [(case, (span,), compressor, False) for case, span, compressor in _OVER_A_RHYTHM]
    found = []
    for case, spans, compressor, is_pure in wanted:
        recording, compressions = real_case_compressions(data, case)
        if recording is None:
            continue
        rows = np.array([row for span in spans for row in _cut(recording.ecg, compressions, span)])
        if len(rows) < 2 * _AVERAGED:
            continue
        if not is_pure:
            totals = np.cumsum(rows, axis=0)
            rows = (totals[_AVERAGED:] - totals[:-_AVERAGED]) / _AVERAGED
        found.append(RealStrokes(case, spans, compressor, is_pure, rows))
    return found


def _cut(ecg: Channel, compressions: Compressions, span: Span) -> list[Floats]:
    part, times_s = ecg.slice_of(*span), compressions.times_in(span)
    periods_s = np.diff(times_s)
    if not len(periods_s):
        return []
    regular = np.abs(periods_s / np.median(periods_s) - 1) < 0.3
    grid_s = times_s[:-1, None] + periods_s[:, None] * np.arange(_POINTS) / _POINTS
    rows = np.interp(grid_s[regular], ecg.times_s(part), ecg.samples[part])
    return [row for row in rows if np.isfinite(row).all()]


def resuscitation(
    rng: Generator, real: Sequence[RealStrokes], count: int, compressor: Compressor | None = None
) -> tuple[list[Strokes], Floats]:
    """The series of one episode, and their artefact in mV, sized without regard to the rhythm."""
    compressor = compressor or list(Compressor)[rng.choice(3, p=[0.66, 0.23, 0.11])]
    series = _series(rng, compressor, count / RATE_HZ)
    swap = len(series) if rng.random() < 0.7 else int(rng.integers(len(series) + 1))
    size_mv = 0.04 * 45 ** rng.beta(1.6, 1.35)
    total = np.zeros(count)
    for by_one_rescuer in (series[:swap], series[swap:]):
        if by_one_rescuer:
            artefact = _artefact(rng, real, by_one_rescuer, compressor, count)
            if rng.random() < 0.5:
                artefact += log_uniform(rng, 0.08, 0.7) * _jolts(rng, by_one_rescuer, count)
            artefact = _unsteady(rng, artefact, 1.0 if compressor is Compressor.HANDS else 0.4)
            total += size_mv * log_uniform(rng, 0.75, 1.33) * artefact
    total *= np.exp(rng.uniform(0, 0.3) * drift(rng, count, 12 * RATE_HZ))
    if rng.random() < 0.75:
        total += size_mv * log_uniform(rng, 0.3, 2.5) * _lurches(rng, series, count)
    if rng.random() < 0.6:
        total += size_mv * log_uniform(rng, 0.015, 0.2) * _handling(rng, series, count)
    return series, total


def _unsteady(rng: Generator, artefact: Floats, strength: float) -> Floats:
    """No two strokes alike. Without this, a network learns the real strokes by heart."""
    count = len(artefact)
    samples = np.arange(count)
    early_s = log_uniform(rng, 0.002, 0.02) * drift(rng, count, rng.uniform(0.15, 0.8) * RATE_HZ)
    warped = np.interp(samples + strength * early_s * RATE_HZ, samples, artefact)
    unsteady = warped
    for seconds in (rng.uniform(0.2, 0.8), rng.uniform(1.5, 8)):
        share = drift(rng, count, seconds * RATE_HZ)
        share *= np.abs(share) ** rng.uniform(0, 1.2)  # now and then, one stroke stands out
        other_shape = recoloured(rng, warped, RATE_HZ, rng.uniform(0.3, 1.2))
        unsteady = unsteady + strength * log_uniform(rng, 0.02, 0.25) * share * other_shape
    return unsteady


def _jolts(rng: Generator, series: list[Strokes], count: int) -> Floats:
    """A pad that slips at one point of the stroke: spikes that pass for a QRS, or bursts for VF."""
    gates = np.zeros(count)
    phases, width = rng.random(rng.integers(1, 3)), log_uniform(rng, 0.03, 0.16)
    for one in series:
        part, done = one.sampled(count, RATE_HZ)
        strokes, bouts = len(one.depths_mm), rng.uniform(3, 25)
        for phase in phases:
            sizes = np.exp(rng.uniform(0.1, 0.7) * rng.standard_normal(strokes + 2))
            sizes *= np.exp(rng.uniform(0.1, 0.8) * drift(rng, strokes + 2, bouts))
            stroke, within = np.divmod(done - phase + 1.5, 1)
            gates[part] += sizes[stroke.astype(np.intp)] * bump(within, 0.5, width)
    if rng.random() < 0.45:
        return recoloured(rng, rng.choice([-1, 1]) * gates, RATE_HZ, rng.uniform(0, 1))
    low_hz = log_uniform(rng, 1.5, 8)
    return gates * band_noise(rng, count, RATE_HZ, low_hz, low_hz * rng.uniform(1.5, 4))


def _handling(rng: Generator, series: list[Strokes], count: int) -> Floats:
    """Pads that compressions disturb are also disturbed in a pause, most at its two ends."""
    times_s = np.arange(count) / RATE_HZ
    edges_s = np.concatenate([[-np.inf], np.ravel([one.span for one in series]), [np.inf]])
    after = np.searchsorted(edges_s, times_s)
    away_s = np.minimum(times_s - edges_s[after - 1], edges_s[after] - times_s)
    near_an_edge = np.exp(-away_s / log_uniform(rng, 0.5, 4)) + rng.uniform(0, 0.3)
    bursts = np.exp(rng.uniform(0.3, 0.9) * drift(rng, count, rng.uniform(0.5, 4) * RATE_HZ))
    low_hz = log_uniform(rng, 0.3, 2)
    noise = band_noise(rng, count, RATE_HZ, low_hz, low_hz * rng.uniform(1.5, 5), order=1)
    handling: Floats = noise * bursts * near_an_edge
    return handling


def _lurches(rng: Generator, series: list[Strokes], count: int) -> Floats:
    """The pads swing as hands land, lift or slip, and the swing runs on into the pause."""
    total = np.zeros(count)
    edges_s = np.ravel([one.span for one in series])
    slips_s = rng.uniform(0, count / RATE_HZ, rng.poisson(2))
    let_go_s = edges_s[1::2][rng.random(len(series)) < 0.3]
    let_go_s = let_go_s + rng.uniform(0.5, 2.5, len(let_go_s))  # the hands leave only later
    for time_s in np.concatenate([edges_s + rng.normal(0, 0.3, len(edges_s)), slips_s, let_go_s]):
        first, stop = np.clip(np.array([time_s - 1, time_s + 4]) * RATE_HZ, 0, count).astype(int)
        after_s = np.arange(first, stop) / RATE_HZ - time_s
        rise_s, fall_s = log_uniform(rng, 0.03, 0.2), log_uniform(rng, 0.1, 0.6)
        swing = np.where(after_s < 0, bump(after_s, 0, rise_s), np.exp(-np.abs(after_s) / fall_s))
        total[first:stop] += rng.standard_normal() * swing * np.cos(rng.uniform(0, 6) * after_s)
    return total


def _series(rng: Generator, compressor: Compressor, length_s: float) -> list[Strokes]:
    per_minute = {
        Compressor.HANDS: float(np.clip(rng.normal(114, 14), 75, 165)),
        Compressor.PISTON: rng.uniform(78, 122) if rng.random() < 0.3 else rng.uniform(98, 112),
        Compressor.BAND: rng.uniform(78, 82),
    }[compressor]
    if compressor is Compressor.HANDS and rng.random() < 0.1:  # as was taught until the 1980s
        per_minute = rng.uniform(45, 80)
    usual = rng.choice([18, 30, 70, 220, 600], p=[0.08, 0.3, 0.23, 0.24, 0.15])
    series = []
    start_s = rng.uniform(-25, 12)
    while start_s < length_s - 3:
        strokes = 30 if usual == 30 else max(round(usual * log_uniform(rng, 0.2, 1.8)), 13)
        pace = per_minute * (rng.uniform(0.96, 1.04) if compressor is Compressor.HANDS else 1)
        strokes = min(strokes, int((length_s - start_s) * pace / 60) + 3)
        one = cpr.strokes(rng, start_s, strokes, pace, compressor)
        if one.span.end_s > 2:
            series.append(one)
        start_s = one.span.end_s + (
            rng.uniform(1.6, 6) if rng.random() < 0.8 else rng.uniform(6, 25)
        )
    return series


def _artefact(
    rng: Generator,
    real: Sequence[RealStrokes],
    series: list[Strokes],
    compressor: Compressor,
    count: int,
) -> Floats:
    pure = [source for source in real if source.pure]
    averaged = [source for source in real if not source.pure and source.compressor is compressor]
    loose_share = log_uniform(rng, 0.015, 0.4)
    choice = rng.random()
    if choice < 0.15 and pure:
        artefact = _played(rng, pure[0], series, count)
    elif choice < 0.3 and pure:
        share = rng.uniform(0.2, 0.7)
        artefact = np.sqrt(share) * _played(rng, pure[0], series, count)
        artefact += np.sqrt(1 - share) * cpr.artefact(rng, series, count, RATE_HZ, compressor, 0.03)
    elif choice < 0.3 * bool(pure) + 0.13 and averaged:
        artefact = np.sqrt(1 - loose_share) * _played(rng, averaged[0], series, count)
        artefact += np.sqrt(loose_share) * cpr.artefact(
            rng, series, count, RATE_HZ, compressor, 0.7
        )
    else:
        artefact = cpr.artefact(rng, series, count, RATE_HZ, compressor, loose_share)
    return recoloured(rng, artefact, RATE_HZ, rng.uniform(0, 0.8))


def _remixed(rng: Generator, rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Strokes that never happened, but that vary about their mean just as the real ones do."""
    mean = rows.mean(axis=0)
    weights = rng.standard_normal(rng.integers(2, 5))
    weights *= log_uniform(rng, 0.6, 1.4) / np.linalg.norm(weights)
    shifted = (np.roll(rows - mean, rng.integers(len(rows)), axis=0) for _ in weights)
    remixed: NDArray[np.float64] = mean + np.tensordot(weights, list(shifted), 1)
    return remixed


def _played(rng: Generator, source: RealStrokes, series: list[Strokes], count: int) -> Floats:
    """The real strokes in their order, or backwards, following the simulated timing."""
    rows = _remixed(rng, source.rows) if source.pure else source.rows
    tape = rows.ravel()[:: rng.choice([1, -1], p=[0.7, 0.3])]
    tape = rng.choice([-1, 1]) * (tape - tape.mean())
    played = np.zeros(count)
    position = rng.uniform(0, len(source.rows))
    for one in series:
        part, done = one.sampled(count, RATE_HZ)
        if len(done) < 4:
            continue
        points = (position + done) * _POINTS % (len(tape) - 1)
        fade = np.minimum(done, len(one.depths_mm) - done).clip(max=0.2) * 5
        played[part] = unit_rms(np.interp(points, np.arange(len(tape)), tape)) * fade
        position += len(one.depths_mm)
    return played
