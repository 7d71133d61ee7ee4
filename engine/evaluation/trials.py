"""Recordings with known rhythms, made from public ECG to put an annotator to the test."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from engine.evaluation.corpus import LabelledRecord, Stretch, real_case_compressions
from engine.evaluation.splits import Split, pure_artefact_of
from engine.labels import Rhythm
from engine.recording import Channel, Recording, Role
from engine.signals.traces import bridged
from engine.simulation import cpr
from engine.simulation.noise import log_uniform, pass_band
from engine.spans import Span, covered
from engine.support.arrays import Floats

ARTEFACT_MV, STRONG_ARTEFACT_MV = (0.08, 0.6), (0.6, 1.5)  # RMS
PADS_MV = (0.3, 2.5)  # from peak to peak
_PAD_BANDS_HZ = ((0.67, 20.0), (1.3, 30.0))
_QUIET_MV, _MOST_GAIN = 0.1, 2.0  # more gain would lift asystole's noise over its limit
_RATE_HZ = 250.0
_STRIPS_PER_RHYTHM = 12  # from one record, so that a long one does not drown the rest


@dataclass(frozen=True, eq=False)
class Trial:
    group: str
    recording: Recording
    stretches: tuple[Stretch, ...]
    series: tuple[Span, ...] | None = None  # the true ones; None leaves it to the detector


@dataclass(frozen=True, eq=False)
class Artefact:
    """A loop of CPR at 250 Hz that starts and ends in a pause, at unit RMS while compressing."""

    ecg: Floats
    depth_mm: Floats
    series: tuple[Span, ...]
    real: bool


def held_out_artefact(data: Path, split: Split) -> Artefact:
    """The split's share of the real artefact, or a simulated one if `data` has none."""
    return artefact_of(data, split.folds)


def artefact_of(data: Path, folds: Sequence[int]) -> Artefact:
    zoll, compressions = real_case_compressions(data, "zoll-x")
    if zoll is None or compressions.depth is None:
        return _simulated_artefact(np.random.default_rng(folds))
    span = pure_artefact_of(folds)
    times_s = np.arange(*span, 1 / _RATE_HZ)
    inward_s = np.minimum(times_s - span.start_s, span.end_s - times_s)
    ecg, depth = (
        np.nan_to_num(np.interp(times_s, channel.times_s(), channel.samples))
        * (inward_s / 0.5).clip(max=1)
        for channel in (zoll.ecg, compressions.depth)
    )
    rms = ecg[covered(times_s, compressions.spans)].std()
    series = tuple(
        Span(max(one.start_s - span.start_s, 0), min(one.end_s, span.end_s) - span.start_s)
        for one in compressions.spans
        if one.overlap_s(span)
    )
    rest = (0, round(2 * _RATE_HZ))
    return Artefact(np.pad(ecg / rms, rest), np.pad(depth, rest), series, real=True)


def _simulated_artefact(rng: Generator) -> Artefact:
    series = [cpr.strokes(rng, start_s, 45, 110) for start_s in (1.0, 31.0)]
    count = round(60 * _RATE_HZ)
    return Artefact(
        cpr.artefact(rng, series, count, _RATE_HZ),
        cpr.depth_trace(series, count, _RATE_HZ),
        tuple(one.span for one in series),
        real=False,
    )


def as_published(record: LabelledRecord) -> Trial:
    recording = Recording(record.name, "WFDB", record.leads[:1])
    return Trial(record.group, recording, record.stretches, series=())


def through_pads(rng: Generator, record: LabelledRecord) -> Trial:
    """With the pass band, the size and the either-way polarity of defibrillator pads."""
    lead = record.leads[0]
    present = np.isfinite(lead.samples)
    band_hz = _PAD_BANDS_HZ[rng.integers(len(_PAD_BANDS_HZ))]
    mv = pass_band(bridged(lead.samples, present), lead.rate_hz, *band_hz)
    # One gain for the whole record, from its larger waves: the labels have no say in it.
    pieces = np.array_split(mv, max(1, int(lead.span.duration_s / 4)))
    size_mv = max(float(np.quantile([np.ptp(piece) for piece in pieces], 0.6)), _QUIET_MV)
    mv *= rng.choice([-1, 1]) * min(log_uniform(rng, *PADS_MV) / size_mv, _MOST_GAIN)
    ecg = replace(lead, samples=np.where(present, mv, np.nan))
    return Trial(record.group, Recording(record.name, "WFDB", (ecg,)), record.stretches, ())


def under_compressions(
    rng: Generator,
    trial: Trial,
    artefact: Artefact,
    pauses: bool = True,
    size_mv: tuple[float, float] = ARTEFACT_MV,
) -> Trial:
    """With the artefact added, at a size that has nothing to do with the rhythm, and its depth."""
    ecg = trial.recording.ecg
    loop_s = len(artefact.ecg) / _RATE_HZ
    played_s = (ecg.times_s() - ecg.start_s) * (pace := rng.uniform(0.9, 1.1))
    if pauses:
        offset_s = rng.uniform(0, loop_s)
    else:
        longest = max(artefact.series, key=lambda span: span.duration_s)
        offset_s = longest.start_s + rng.random() * max(longest.duration_s - played_s[-1], 0)
    positions = (played_s + offset_s) % loop_s * _RATE_HZ
    added, depth = (
        np.interp(positions, np.arange(len(loop)), loop)
        for loop in (artefact.ecg, artefact.depth_mm)
    )
    added *= rng.choice([-1, 1]) * log_uniform(rng, *size_mv)
    series = tuple(
        Span(*(ecg.start_s + (np.array(span) + turn * loop_s - offset_s) / pace))
        for turn in range(int(played_s[-1] / loop_s) + 2)
        for span in artefact.series
    )
    channels = (
        replace(ecg, samples=(ecg.samples + added).astype(np.float32)),
        replace(ecg, name="Depth", role=Role.DEPTH, unit="mm", samples=depth.astype(np.float32)),
    )
    return replace(trial, recording=replace(trial.recording, channels=channels), series=series)


def without_sensor(trial: Trial) -> Trial:
    return replace(trial, recording=replace(trial.recording, channels=(trial.recording.ecg,)))


def strips(rng: Generator, trial: Trial, length_s: float) -> Iterator[Trial]:
    """Short recordings of one rhythm each, with nothing around them."""
    starts: dict[frozenset[Rhythm], list[float]] = {}
    for stretch in trial.stretches:
        fitting = np.arange(stretch.span.start_s, stretch.span.end_s - length_s + 1e-6, length_s)
        starts.setdefault(stretch.rhythms, []).extend(fitting.tolist())
    for rhythms, starts_s in starts.items():
        wanted = 2 if rhythms <= {Rhythm.PR, Rhythm.UNCERTAIN} else _STRIPS_PER_RHYTHM
        for start_s in rng.permutation(starts_s)[:wanted].tolist():
            span = Span(start_s, start_s + length_s)
            channels = tuple(_cut(trial.recording.channels, span))
            recording = replace(trial.recording, channels=channels)
            yield replace(trial, recording=recording, stretches=(Stretch(span, rhythms),))


def _cut(channels: Iterable[Channel], span: Span) -> Iterator[Channel]:
    for channel in channels:
        part = channel.slice_of(*span)
        yield replace(channel, start_s=channel.time_of(part.start), samples=channel.samples[part])
