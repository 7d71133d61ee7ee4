"""Labelled recordings to learn from: public records, episodes mixed from them, and reviews."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.evaluation.corpus import LabelledRecord, Stretch, fold_of, learnable, seconds_by_group
from engine.evaluation.splits import FOLDS, split_groups
from engine.evaluation.tally import allowed_rhythms
from engine.evaluation.trials import Trial
from engine.labels import CLASSES, Rhythm, Timeline
from engine.published.features.beats import periodicity
from engine.recording import Channel, Recording
from engine.rhythm.probabilities import PEA, PR
from engine.signals.seconds import middles_of, seconds_in
from engine.simulation.cpr import Compressor
from engine.spans import Span
from engine.support.arrays import Floats
from engine.training.artefacts import RealStrokes, real_strokes, resuscitation
from engine.training.clean_ecg import rhythm_sequence
from engine.training.episodes import SECONDS, as_detected
from engine.training.noises import everyday_noise, noise_for_training, recorded
from engine.training.source_ecg import BITS, RATE_HZ, SourceEcg

PARTS = 10
_GROUPS_PER_DATABASE = 400  # thousands of short hand-held strips would drown the arrests
_PULSE_AFTER_ARREST = 0.3  # the chance that stands in where a label says "PEA or PR"


@dataclass(frozen=True, eq=False)
class TrainingRecording:
    recording: Recording
    compressions: Compressions
    targets: Floats  # (second, 5): each row sums to one, or to zero where nothing is known
    parts: NDArray[np.intp]  # (second,): no patient is in two of the `PARTS`, if there are enough
    weight: float = 1.0

    def opening(self, seconds: int) -> "TrainingRecording":
        ecg = self.recording.ecg
        channels = (replace(ecg, samples=ecg.samples[: round(seconds * ecg.rate_hz)]),)
        recording = replace(self.recording, channels=channels)
        return TrainingRecording(
            recording, self.compressions, self.targets[:seconds], self.parts[:seconds]
        )


def patient_folds(
    records: Sequence[LabelledRecord], folds: int, seed: int
) -> list[list[LabelledRecord]]:
    """Folds of whole patient groups, each with its share of every rhythm."""
    seconds = seconds_by_group([(record.group, record.stretches) for record in records])
    assigned = split_groups(seconds, dict.fromkeys(range(folds), 1 / folds), seed)
    return [
        [record for record in records if assigned[record.group] == fold] for fold in range(folds)
    ]


class TrainingCorpus:
    """Recordings from some patients. Episodes are made when first asked for, and kept."""

    def __init__(
        self,
        records: Sequence[LabelledRecord],
        strokes: Sequence[RealStrokes],
        noise: Sequence[Floats],
        seed: int = 0,
    ) -> None:
        self._noise = noise
        self._parts, self._strokes, self._seed = patient_folds(records, PARTS, seed), strokes, seed
        self._episodes: dict[str, list[TrainingRecording]] = {}

    @cached_property
    def records(self) -> list[TrainingRecording]:
        """As they were recorded; and those with an arrest also in each lead, at other speeds."""
        rng = np.random.default_rng(self._seed)
        return [
            replace(_with_targets(trial, Compressions(), part), weight=weight)
            for part, records in enumerate(self._parts)
            for record in records
            for trial, weight in _versions(rng, record)
        ]

    def clean(self, count: int) -> list[TrainingRecording]:
        """Episodes of changing rhythms, real and simulated, as pads would show them."""
        return self._made("clean", count)

    def compressed(self, count: int, by_band: bool = False) -> list[TrainingRecording]:
        """The same under CPR: of every kind, or by a load-distributing band alone."""
        return self._made("band" if by_band else "any", count)

    @cached_property
    def _patients(self) -> list[SourceEcg]:
        return [SourceEcg(records) for records in self._parts]

    def _made(self, cpr: str, count: int) -> list[TrainingRecording]:
        made = self._episodes.setdefault(cpr, [])
        for index in range(len(made), count):
            rng = np.random.default_rng([self._seed, index, *cpr.encode()])
            made.append(self._episode(rng, cpr, index % PARTS))
        return made[:count]

    def _episode(self, rng: Generator, cpr: str, part: int) -> TrainingRecording:
        count = round(SECONDS * RATE_HZ)
        rhythms = rhythm_sequence(rng, self._patients[part], count)
        mv, compressions = rhythms.mv + everyday_noise(rng, rhythms.mv, self._noise), Compressions()
        if cpr != "clean":
            compressor = Compressor.BAND if cpr == "band" else None
            series, artefact = resuscitation(rng, self._strokes, count, compressor)
            mv, compressions = mv + artefact, as_detected(rng, series)
        (ecg,) = recorded(rng, mv)
        middles = ((np.arange(SECONDS) + 0.5) * RATE_HZ).astype(np.intp)
        allowed = rhythms.labels[middles, None] & np.array([BITS[rhythm] for rhythm in CLASSES]) > 0
        pulse = np.nan_to_num(rhythms.pulse[middles], nan=_PULSE_AFTER_ARREST)
        targets = _targets(allowed, pulse)
        return TrainingRecording(
            Recording("", "", (ecg,)), compressions, targets, np.full(SECONDS, part)
        )


def corpus_without(
    fold: int, records: Iterable[LabelledRecord], data: Path, seed: int = 0
) -> TrainingCorpus:
    """Of `records` and the real artefact under `data`, all that is not the fold's."""
    others = [record for record in learnable(records) if fold_of(record.group) != fold]
    rng, kept = np.random.default_rng(seed), set[str]()
    for database in sorted({record.database for record in others}):
        groups = sorted({record.group for record in others if record.database == database})
        kept.update(rng.permutation(groups)[:_GROUPS_PER_DATABASE].tolist())
    return TrainingCorpus(
        [record for record in others if record.group in kept],
        real_strokes(data, [other for other in FOLDS if other != fold]),
        noise_for_training(data),
        seed,
    )


def reviewed_recordings(
    reviewed: Iterable[tuple[Recording, Compressions, Timeline]],
) -> list[TrainingRecording]:
    """Only what a reviewer decided counts. With few cases, the parts are half-minutes in turn."""
    cases = list(reviewed)
    recordings = []
    for index, (recording, compressions, timeline) in enumerate(cases):
        stretches = tuple(
            Stretch(segment.span, frozenset({segment.rhythm}))
            for segment in timeline
            if segment.decided and segment.rhythm is not Rhythm.UNCERTAIN
        )
        part = index % PARTS if len(cases) >= PARTS else None
        recordings.append(_with_targets(Trial("", recording, stretches), compressions, part))
    return recordings


def _versions(rng: Generator, record: LabelledRecord) -> Iterator[tuple[Trial, float]]:
    first = record.leads[0]
    perfusing = all(
        stretch.rhythms <= {Rhythm.PR, Rhythm.UNCERTAIN} for stretch in record.stretches
    )
    yield _played(first, record.stretches, 1.0), 0.5 if perfusing else 1.0
    if perfusing and not record.name.startswith(("vfdb", "cudb")):
        return
    beating = [stretch for stretch in record.stretches if Rhythm.AS not in stretch.rhythms]
    for lead, speed in zip((first, first, *record.leads[1:2]), (0.9, 1.1, 1.0), strict=False):
        yield _played(lead, beating, speed * rng.uniform(0.95, 1.05)), 0.5
    # Few patients show a wide rhythm at an ordinary rate, and that is what VT slowed down is.
    if fast := [one.span for one in record.stretches if one.rhythms == {Rhythm.VT}]:
        longest = first.samples[first.slice_of(*max(fast, key=lambda span: span.duration_s))]
        per_minute = periodicity(np.nan_to_num(longest[None, :2000]).astype(np.float64))[1][0]
        slow = [Stretch(span, frozenset({Rhythm.PEA, Rhythm.PR})) for span in fast]
        yield _played(first, slow, rng.uniform(75, 112) / max(per_minute, 165)), 1.0


def _played(lead: Channel, stretches: Iterable[Stretch], speed: float) -> Trial:
    recording = Recording("", "", (replace(lead, rate_hz=lead.rate_hz * speed),))
    moved = (replace(one, span=Span(*np.divide(one.span, speed))) for one in stretches)
    return Trial("", recording, tuple(moved))


def _with_targets(trial: Trial, compressions: Compressions, part: int | None) -> TrainingRecording:
    seconds = np.arange(seconds_in(trial.recording.ecg))
    allowed = allowed_rhythms(trial, middles_of(trial.recording.ecg))
    parts = seconds // 30 % PARTS if part is None else np.full(len(seconds), part)
    return TrainingRecording(
        trial.recording, compressions, _targets(allowed, _PULSE_AFTER_ARREST), parts
    )


def _targets(allowed: NDArray[np.bool_], pulse: Floats | float) -> Floats:
    targets: Floats = allowed / allowed.sum(axis=1, keepdims=True).clip(min=1)
    either = allowed[:, PEA] & allowed[:, PR]
    targets[:, PR] = np.where(either, pulse, targets[:, PR])
    targets[:, PEA] = np.where(either, 1 - targets[:, PR], targets[:, PEA])
    return targets
