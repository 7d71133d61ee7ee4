"""The filters on real ECG mixed with real artefact, so that the clean ECG is known."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from numpy.random import Generator

from engine.compressions import Compressions, detect_compressions
from engine.errors import FileError
from engine.evaluation.corpus import LabelledRecord, load_corpus, real_case
from engine.evaluation.markdown import markdown_table
from engine.evaluation.splits import Split, pure_artefact_of
from engine.filters import FILTERS, FilterChoice, apply_filter
from engine.labels import Rhythm
from engine.recording import Channel, Recording, Role
from engine.signals.traces import bridged, cropped
from engine.simulation.noise import pass_band
from engine.spans import Span, covered
from engine.support.arrays import Floats
from engine.support.progress import Progress, no_progress

SNRS_DB = (-15, -10, -5, 0, 5, 10)
RHYTHMS = {"PEA/PR": {Rhythm.PEA, Rhythm.PR}, "VF": {Rhythm.VF}, "VT": {Rhythm.VT}}
UNSEEN_ARTEFACT = pure_artefact_of((0, 1))
"""The smoother was tuned on the training part alone."""

_ALL_PURE = Span(150.0, 381.0)
_LENGTH_S = (12.0, 30.0)
_UNSCORED_S = 3.0  # for the causal filters to converge
_PADS_HZ = (0.67, 20.0)


class Mixture(msgspec.Struct, frozen=True):
    filter: str
    rhythm: str
    patient: str
    snr_db: int
    gain_db: float
    correlation: float
    kept: float  # the share of the clean ECG's amplitude that is in the output


class FilterEvaluation(msgspec.Struct, frozen=True):
    split: Split
    mixtures: list[Mixture]
    pure_db: dict[str, tuple[float, float]]  # on all the pure artefact, and on its unseen part


def evaluate_filters(
    data: Path, split: Split = Split.TEST, progress: Progress = no_progress, each: int = 20
) -> FilterEvaluation:
    """`each` mixtures for every rhythm and SNR."""
    zoll = real_case(data, "zoll-x")
    if zoll is None:
        raise FileError(
            data, "has no cpr/zoll-x.json.bz2, whose artefact the filters are tested on"
        )
    compressions, records = detect_compressions(zoll), load_corpus(data, split)
    rng, mixtures = np.random.default_rng(0), []
    cases = [(rhythm, snr_db) for rhythm in RHYTHMS for snr_db in SNRS_DB]
    for done, (rhythm, snr_db) in enumerate(cases):
        progress(done / len(cases), "Measuring the filters")
        for patient, clean in _clean_strips(rng, records, RHYTHMS[rhythm], each):
            for name, *figures in _mixed_and_filtered(rng, zoll, compressions, clean, snr_db):
                mixtures.append(Mixture(name, rhythm, patient, snr_db, *figures))
    return FilterEvaluation(split, mixtures, pure_artefact_db(zoll, compressions))


def _clean_strips(
    rng: Generator, records: Sequence[LabelledRecord], rhythms: set[Rhythm], count: int
) -> Iterator[tuple[str, Floats]]:
    """From each patient in turn, at 250 Hz and through a pad's pass band."""
    by_patient: dict[str, list[tuple[Channel, Span]]] = {}
    for record in records:
        for stretch in record.stretches:
            if stretch.rhythms <= rhythms and stretch.span.duration_s >= _LENGTH_S[0]:
                by_patient.setdefault(record.group, []).append((record.leads[0], stretch.span))
    for patient in np.resize(
        rng.permutation(sorted(by_patient)), count if by_patient else 0
    ).tolist():
        lead, span = by_patient[patient][rng.integers(len(by_patient[patient]))]
        length_s = min(span.duration_s, _LENGTH_S[1])
        start_s = span.start_s + rng.random() * (span.duration_s - length_s)
        part = cropped(lead, Span(start_s, start_s + length_s))
        mv = bridged(part.samples, np.isfinite(part.samples))
        mv = np.interp(np.arange(start_s, part.end_s, 1 / 250), part.times_s(), mv)
        yield patient, pass_band(mv - mv.mean(), 250, *_PADS_HZ)


def _mixed_and_filtered(
    rng: Generator, zoll: Recording, compressions: Compressions, clean: Floats, snr_db: int
) -> Iterator[tuple[str, float, float, float]]:
    """The ZOLL case's own sensors go with its artefact."""
    unseen = [
        one for one in compressions.series if one.span.overlap_s(UNSEEN_ARTEFACT) > _LENGTH_S[1]
    ]
    series, length_s = unseen[rng.integers(len(unseen))], len(clean) / zoll.ecg.rate_hz
    start_s = series.start_s + rng.random() * (series.span.duration_s - length_s)
    series = replace(series, start_s=start_s, end_s=start_s + length_s)
    artefact = cropped(zoll.ecg, series.span)
    clean = np.resize(clean, len(artefact.samples))
    scored = slice(round(_UNSCORED_S * artefact.rate_hz), None)
    noise = bridged(artefact.samples, np.isfinite(artefact.samples))
    noise *= clean[scored].std() / noise[scored].std() * 10 ** (-snr_db / 20)
    ecg = replace(artefact, samples=(clean + noise).astype(np.float32))
    mixed = replace(zoll, channels=(ecg, *zoll.channels), events=())
    for name in FILTERS:
        filtered = apply_filter(mixed, replace(compressions, series=(series,)), FilterChoice(name))
        output, wanted = filtered.samples[scored].astype(np.float64), clean[scored]
        gain_db = 10 * np.log10(noise[scored].var() / (output - wanted).var())
        correlation = float(np.corrcoef(output, wanted)[0, 1])
        yield name, float(gain_db), correlation, float(correlation * output.std() / wanted.std())


def pure_artefact_db(zoll: Recording, compressions: Compressions) -> dict[str, tuple[float, float]]:
    """How far each filter lowers the power during compressions over asystole."""
    outputs = {
        name: apply_filter(zoll, compressions, FilterChoice(name), _ALL_PURE) for name in FILTERS
    }
    if device := zoll.channel(Role.DEVICE_FILTERED_ECG):
        outputs["the device's own"] = device

    def power(channel: Channel, span: Span) -> float:
        part = cropped(channel, span)
        return float(np.nanvar(part.samples[covered(part.times_s(), compressions.spans)]))

    def lowered_db(output: Channel, span: Span) -> float:
        return float(10 * np.log10(power(zoll.ecg, span) / power(output, span)))

    return {
        name: (lowered_db(output, _ALL_PURE), lowered_db(output, UNSEEN_ARTEFACT))
        for name, output in outputs.items()
    }


def filters_report(evaluation: FilterEvaluation, heading: str = "##") -> str:
    mixtures = evaluation.mixtures
    patients = ", ".join(
        f"{len({one.patient for one in mixtures if one.rhythm == rhythm})} with {rhythm}"
        for rhythm in RHYTHMS
    )
    pure = [[name, *(f"{db:.1f}" for db in both)] for name, both in evaluation.pure_db.items()]
    parts = [
        f"{heading} Filters: gain in SNR (dB)",
        f"{len(mixtures) // len(FILTERS)} mixtures of {evaluation.split} patients ({patients})\n"
        "with real artefact that no filter was tuned on. A column in dB is the input's SNR.",
        _table(mixtures, lambda one: one.gain_db, 1),
        f"{heading} Filters: correlation with the clean ECG",
        _table(mixtures, lambda one: one.correlation, 2),
        f"{heading} Filters: share of the ECG's amplitude that is kept",
        _table(mixtures, lambda one: one.kept, 2),
        f"{heading} Filters: pure artefact removed (dB)",
        markdown_table(["", "ZOLL case, 150-381 s", "Its part not tuned on"], pure),
    ]
    return "\n\n".join(parts) + "\n"


def _table(mixtures: Sequence[Mixture], pick: Callable[[Mixture], float], decimals: int) -> str:
    def mean(chosen: Sequence[Mixture]) -> str:
        return f"{np.mean([pick(one) for one in chosen]):z.{decimals}f}" if chosen else "-"

    rows = []
    for name in FILTERS:
        own = [one for one in mixtures if one.filter == name]
        by_snr = ([one for one in own if one.snr_db == snr_db] for snr_db in SNRS_DB)
        by_rhythm = ([one for one in own if one.rhythm == rhythm] for rhythm in RHYTHMS)
        rows.append([name, *map(mean, (own, *by_snr, *by_rhythm))])
    return markdown_table(["", "Mean", *(f"{snr_db:+} dB" for snr_db in SNRS_DB), *RHYTHMS], rows)
