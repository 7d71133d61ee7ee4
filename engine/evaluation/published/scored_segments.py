"""The segments that advice is scored on. Every method is given the same ones."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions, detect_compressions
from engine.evaluation import trials
from engine.evaluation.annotator import ARREST_DATABASES
from engine.evaluation.corpus import LabelledRecord, fold_of
from engine.evaluation.trials import Artefact
from engine.filters import apply_filter
from engine.labels import SHOCKABLE, Rhythm
from engine.published import METHODS, Method
from engine.published.advising import Votes, majority, vote
from engine.published.features.beats import periodicity
from engine.published.models import PublishedModel
from engine.published.segments import RATE_HZ, own_filter, segments_of
from engine.recording import Channel, Recording
from engine.rhythm import estimate
from engine.simulation import cpr
from engine.support.arrays import Floats, Mask

DEFAULT = "default"
STRIP_S = 16
_DECIDED_BY_S = 12  # the filter settles first: Isasi analyses 3-12 s or 4-12 s of each strip
_FINE_VF_MV, _SLOW_VT_PER_MINUTE = 0.2, 150


@dataclass(frozen=True, eq=False)
class ScoredEcg:
    """A recording, and its segments of one rhythm each."""

    group: str
    recording: Recording
    compressions: Compressions
    starts_s: Floats
    length_s: int
    kinds: tuple[str, ...]  # AS, PEA/PR, PR, VF, VF/VT or VT
    intermediate: Mask  # fine VF or slow VT, which may not call for a shock


@dataclass(frozen=True, eq=False)
class Truth:
    """A row for each segment that is scored."""

    groups: NDArray[np.str_]
    kinds: NDArray[np.str_]
    intermediate: Mask

    @property
    def shockable(self) -> Mask:
        return np.char.startswith(self.kinds, "V")

    @property
    def curated(self) -> Mask:
        """What Picon keeps: no asystole, fine VF or slow VT."""
        curated: Mask = ~self.intermediate & (self.kinds != "AS")
        return curated

    def where(self, chosen: Mask) -> "Truth":
        return Truth(self.groups[chosen], self.kinds[chosen], self.intermediate[chosen])

    @staticmethod
    def joined(parts: Sequence["Truth"]) -> "Truth":
        return Truth(*map(np.concatenate, zip(*map(astuple, parts), strict=True)))


def truth_of(scored: Sequence[ScoredEcg]) -> Truth:
    return Truth(
        np.array([one.group for one in scored for _ in one.kinds]),
        np.array([kind for one in scored for kind in one.kinds]),
        np.concatenate([one.intermediate for one in scored]),
    )


def clean_segments(
    records: Iterable[LabelledRecord], length_s: int, databases: Collection[str] = ("vfdb", "cudb")
) -> list[ScoredEcg]:
    """Picon's: the records as they were recorded, in segments that do not overlap."""
    scored = []
    for record in records:
        labelled = [
            (start_s, _kind(stretch.rhythms))
            for stretch in sorted(record.stretches, key=lambda one: one.span)
            for start_s in np.arange(stretch.span.start_s, stretch.span.end_s - length_s, length_s)
        ]
        if labelled and record.database in databases:
            recording = trials.as_published(record).recording
            starts_s, kinds = np.array([s for s, _ in labelled]), tuple(k for _, k in labelled)
            doubtful = _intermediate(recording.ecg, starts_s, length_s, kinds)
            scored.append(
                ScoredEcg(
                    record.group, recording, Compressions(), starts_s, length_s, kinds, doubtful
                )
            )
    return scored


def compressed_strips(
    records: Iterable[LabelledRecord], artefact: Artefact, draw: int
) -> list[ScoredEcg]:
    """Ayala's and Isasi's: strips of one rhythm as pads show it, under compressions throughout."""
    scored = []
    for record in (one for one in records if one.database in ARREST_DATABASES):
        rng = np.random.default_rng([draw, *record.name.encode()])
        for strip in trials.strips(rng, trials.through_pads(rng, record), STRIP_S):
            starts_s = np.array([strip.recording.ecg.start_s])
            kinds = (_kind(strip.stretches[0].rhythms),)
            doubtful = _intermediate(strip.recording.ecg, starts_s, STRIP_S, kinds)
            recording = trials.under_compressions(rng, strip, artefact, pauses=False).recording
            compressions = detect_compressions(recording)
            scored.append(
                ScoredEcg(record.group, recording, compressions, starts_s, STRIP_S, kinds, doubtful)
            )
    return scored


def band_strips(records: Iterable[LabelledRecord], draw: int) -> list[ScoredEcg]:
    """The same under a simulated band, a new one for each record: no real one is free of ECG."""
    scored, count = [], 40 * RATE_HZ
    for record in (one for one in records if one.database in ARREST_DATABASES):
        rng = np.random.default_rng([1, draw, *record.name.encode()])
        series = [cpr.strokes(rng, 1.0, 50, 80, cpr.Compressor.BAND)]
        added = cpr.artefact(rng, series, count, RATE_HZ, cpr.Compressor.BAND)
        depth_mm = cpr.depth_trace(series, count, RATE_HZ)
        artefact = Artefact(added, depth_mm, (series[0].span,), real=False)
        scored += compressed_strips([record], artefact, draw)
    return scored


def votes_on(method: Method, model: PublishedModel, scored: Sequence[ScoredEcg]) -> Votes:
    """A row for each segment."""
    parts = []
    for one in scored:
        wait_s = max(_DECIDED_BY_S - method.window_s, 0) if one.length_s == STRIP_S else 0
        filtered = own_filter(one.recording, one.compressions, method)
        parts.append(vote(one.recording.ecg, filtered, method, model, one.starts_s + wait_s))
    outcomes = [part.outcomes for part in parts if part.outcomes is not None]
    scores = np.concatenate([part.scores for part in parts])
    return Votes(scores, np.concatenate(outcomes) if outcomes else None)


def advised_by(method: Method, model: PublishedModel, scored: Sequence[ScoredEcg]) -> Mask:
    return majority(votes_on(method, model, scored)) > 0.5


def advised_by_default(scored: Iterable[ScoredEcg]) -> Mask:
    """By the one member of the default model that never saw the patient.

    It reads each whole recording, and its mean over a segment decides.
    """
    scores = []
    for one in scored:
        filtered = apply_filter(one.recording, one.compressions)
        estimated = estimate(one.recording, one.compressions, filtered, fold=fold_of(one.group))
        edges = np.searchsorted(estimated.middles_s, [one.starts_s, one.starts_s + one.length_s])
        scores += [estimated.shockable[first:stop].mean() for first, stop in edges.T]
    return np.array(scores) > 0.5


def without_context(scored: Iterable[ScoredEcg]) -> Iterator[ScoredEcg]:
    """Each clean segment as a recording of its own."""
    for one in scored:
        ecg = one.recording.ecg
        for index, start_s in enumerate(one.starts_s.tolist()):
            samples = ecg.samples[ecg.slice_of(start_s, start_s + one.length_s)]
            channels, own = (replace(ecg, start_s=start_s, samples=samples),), [index]
            yield replace(
                one,
                recording=replace(one.recording, channels=channels),
                starts_s=one.starts_s[own],
                kinds=(one.kinds[index],),
                intermediate=one.intermediate[own],
            )


def _kind(rhythms: frozenset[Rhythm]) -> str:
    if rhythms <= SHOCKABLE or Rhythm.PEA not in rhythms:
        return "/".join(sorted(rhythms))
    return "PEA/PR"


def _intermediate(ecg: Channel, starts_s: Floats, length_s: int, kinds: Sequence[str]) -> Mask:
    """By rule, where Picon's reviewers went by eye."""
    found, named = np.zeros(len(starts_s), dtype=np.bool_), np.array(kinds)
    method = replace(METHODS["svm"], segment_s=length_s)
    for segments in segments_of(ecg, ecg, method, starts_s):
        kind, mv = named[segments.rows], segments.filtered
        fine = np.char.startswith(kind, "VF") & (np.abs(mv).max(axis=1) < _FINE_VF_MV)
        found[segments.rows] = fine | (kind == "VT") & (periodicity(mv)[1] < _SLOW_VT_PER_MINUTE)
    return found
