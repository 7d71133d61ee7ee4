"""Checks that need no new labels: change what should not matter, and see if the label holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np
from numpy.random import Generator

from engine.analysis.pipeline import AnalysisSettings, analyse
from engine.evaluation.corpus import LabelledRecord, fold_of
from engine.evaluation.metrics import Figure, mean_share
from engine.evaluation.splits import NOISE_FOR_TRAINING_S
from engine.labels import SHOCKABLE, Rhythm
from engine.recording import Channel, Recording
from engine.rhythm.probabilities import AS, PEA, PR, VF, VT
from engine.signals.traces import bridged, cropped
from engine.simulation.noise import band_noise, pass_band, unit_rms
from engine.spans import Span
from engine.support.arrays import Floats
from engine.support.progress import Progress, no_progress

_STRIP_S, _SHORTEST_S = 16.0, 8.0
_ORDINARY_STRIPS = 60  # of PR, which most records show
_NOISE_SHARE = 0.08  # its RMS, against the rhythm from peak to peak
_CLASSES = ((AS,), (PEA, PR), (VF, VT))


class Invariance(msgspec.Struct, frozen=True):
    """The labels are asystole, organised and shockable. All in per cent of strips."""

    strips: int
    held: Figure
    held_or_less_sure: Figure


@dataclass(frozen=True, eq=False)
class Strip:
    group: str
    leads: tuple[Channel, ...]
    rhythms: frozenset[Rhythm]

    @property
    def mv(self) -> Floats:
        samples = self.leads[0].samples
        mv = bridged(samples, np.isfinite(samples))
        return mv - float(np.median(mv))

    def with_samples(self, mv: Floats) -> Channel:
        return replace(self.leads[0], samples=mv.astype(np.float32))


Change = Callable[[Generator, Strip, Sequence[Channel]], Channel | None]
"""Is given real noise. Gives None where the change could make the label untrue."""


def _speed(factor: float) -> Change:
    return lambda _, strip, __: replace(strip.leads[0], rate_hz=strip.leads[0].rate_hz * factor)


def _gain(factor: float) -> Change:
    def change(_: Generator, strip: Strip, __: Sequence[Channel]) -> Channel | None:
        # Size parts asystole from the rest, so neither may be moved across that line.
        stays = (
            abs(factor) <= 1 if Rhythm.AS in strip.rhythms else _size_mv(strip) * abs(factor) > 0.2
        )
        return strip.with_samples(factor * strip.mv) if stays else None

    return change


def _band(low_hz: float, high_hz: float) -> Change:
    return lambda _, strip, __: strip.with_samples(
        pass_band(strip.mv, strip.leads[0].rate_hz, low_hz, high_hz, steep=True)
    )


def _other_lead(_: Generator, strip: Strip, __: Sequence[Channel]) -> Channel | None:
    if len(strip.leads) < 2 or Rhythm.AS in strip.rhythms:
        return None
    return strip.leads[1] if _size_mv(replace(strip, leads=strip.leads[1:])) > 0.2 else None


def _noisy(rng: Generator, strip: Strip, real: Sequence[Channel]) -> Channel:
    ecg = strip.leads[0]
    noise = band_noise(rng, len(ecg.samples), ecg.rate_hz, 1, 30)
    if real:
        track = real[int(rng.integers(len(real)))]
        first_s = rng.uniform(NOISE_FOR_TRAINING_S, track.end_s - _STRIP_S)
        noise = np.interp(first_s + ecg.times_s() - ecg.start_s, track.times_s(), track.samples)
    size_mv = _NOISE_SHARE * _size_mv(strip)
    return strip.with_samples(strip.mv + size_mv * unit_rms(noise - noise.mean()))


CHANGES: Mapping[str, Change] = {
    "10% slower": _speed(0.9),
    "15% faster": _speed(1.15),
    "Half the gain": _gain(0.5),
    "Twice the gain": _gain(2),
    "Polarity": _gain(-1),
    "The second lead": _other_lead,
    "Pass band 0.67-20 Hz": _band(0.67, 20),
    "Pass band 1.3-30 Hz": _band(1.3, 30),
    "Added noise": _noisy,
}


def check_invariance(
    records: Sequence[LabelledRecord],
    noise: Sequence[Channel],
    settings: AnalysisSettings,
    progress: Progress = no_progress,
) -> dict[str, Invariance]:
    """On a strip of each rhythm of each record, read by models that never saw its patient."""
    rng = np.random.default_rng(0)
    strips = list(_strips(rng, records))
    outcomes: dict[str, list[tuple[str, bool, bool]]] = {name: [] for name in CHANGES}
    for done, strip in enumerate(strips):
        progress(done / len(strips), "Changing what should not matter")
        unseen = msgspec.structs.replace(settings, fold=fold_of(strip.group))
        label, confidence = reading_of(strip.leads[0], unseen)
        for name, change in CHANGES.items():
            if (changed := change(rng, strip, noise)) is not None:
                new_label, new_confidence = reading_of(changed, unseen)
                outcomes[name].append(
                    (strip.group, new_label == label, new_confidence < confidence)
                )
    return {name: _summary(rows) for name, rows in outcomes.items() if rows}


def reading_of(ecg: Channel, settings: AnalysisSettings) -> tuple[int, float]:
    """The likeliest of asystole, organised and shockable over a strip, and its mean probability."""
    values = analyse(Recording("", "", (ecg,)), settings).probabilities.values.mean(axis=0)
    shares = [float(values[list(columns)].sum()) for columns in _CLASSES]
    return int(np.argmax(shares)), max(shares)


def _summary(rows: Sequence[tuple[str, bool, bool]]) -> Invariance:
    groups, held, less_sure = map(np.array, zip(*rows, strict=True))
    patient, every = np.unique(groups, return_inverse=True)[1], [np.ones(len(rows), dtype=bool)]
    return Invariance(
        len(rows), mean_share(patient, held, every), mean_share(patient, held | less_sure, every)
    )


def _strips(rng: Generator, records: Sequence[LabelledRecord]) -> Iterator[Strip]:
    ordinary = 0
    for record in (records[index] for index in rng.permutation(len(records))):
        by_length = sorted(record.stretches, key=lambda stretch: stretch.span.duration_s)
        for rhythms, span in {one.rhythms: one.span for one in by_length}.items():
            if span.duration_s < _SHORTEST_S or Rhythm.UNCERTAIN in rhythms:
                continue
            if not rhythms & {*SHOCKABLE, Rhythm.AS, Rhythm.PEA}:
                ordinary += 1
                if ordinary > _ORDINARY_STRIPS:
                    continue
            part = Span(span.start_s, min(span.end_s, span.start_s + _STRIP_S))
            yield Strip(record.group, tuple(cropped(lead, part) for lead in record.leads), rhythms)


def _size_mv(strip: Strip) -> float:
    pieces = np.array_split(strip.mv, max(round(strip.leads[0].span.duration_s / 3), 1))
    return float(np.median([np.ptp(piece) for piece in pieces]))
