"""Compressions from the ECG alone, each patient read by the network that never saw that patient."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.compressions import detect_compressions
from engine.evaluation import trials
from engine.evaluation.corpus import LabelledRecord, fold_of, real_compressions
from engine.evaluation.markdown import markdown_table
from engine.evaluation.metrics import Figure, mean_share
from engine.evaluation.trials import Trial
from engine.labels import Rhythm
from engine.spans import Span, covered

ALL, LABELLED = "All, noise included", "All labelled"
_RHYTHMS = {
    "AS": {Rhythm.AS},
    "PEA/PR": {Rhythm.PEA, Rhythm.PR},
    "VF": {Rhythm.VF},
    "VT": {Rhythm.VT},
    "VF or VT": {Rhythm.VF, Rhythm.VT},
}
_SIZES_MV = ((0.08, 0.2), (0.2, 0.6), (0.6, 1.5))  # RMS
_EDGE_S = 2.0  # real compressions were marked on plots, so their edges are no surer
_WORST_SHOWN = 5
_SECOND = np.dtype(
    [("group", "U32"), *((name, bool) for name in ("found", "during", "free", LABELLED, *_RHYTHMS))]
)
Seconds = NDArray[np.void]


class Share(msgspec.Struct, frozen=True):
    """Of some time, the per cent that lies in a detected series."""

    minutes: float
    patients: int
    in_series: Figure


class UnderArtefact(msgspec.Struct, frozen=True):
    size_mv: tuple[float, float]  # RMS
    found: dict[str, Share]  # of the time with compressions, by the rhythm under them
    pauses: Share
    worst_patients: dict[str, Share]


class EcgAlone(msgspec.Struct, frozen=True):
    invented: dict[str, Share]  # of the time without compressions, by rhythm
    invented_through_pads: dict[str, Share]
    worst_patients: dict[str, Share]  # the most seconds invented, as recorded
    real_compressions: Share  # those in CUDB and VFDB
    artefact_is_real: bool
    under_artefact: list[UnderArtefact]


def cross_validate(data: Path, records: Sequence[LabelledRecord]) -> EcgAlone:
    """Artefact is laid over the patients with an arrest, from the share of their own fold."""
    rng = np.random.default_rng(0)
    as_recorded = seconds_as_recorded(records)
    padded = [(record, trials.through_pads(rng, record)) for record in records]
    folds = {fold for record in records if (fold := fold_of(record.group)) is not None}
    artefacts = {fold: trials.artefact_of(data, [fold]) for fold in folds}
    under_artefact = []
    for size_mv in _SIZES_MV:
        seconds = _joined(
            _seconds(record, trials.under_compressions(rng, trial, artefacts[fold], True, size_mv))
            for record, trial in padded
            if (fold := fold_of(record.group)) is not None and _has_an_arrest(record)
        )
        seconds = seconds[seconds[LABELLED]]
        during = seconds[seconds["during"]]
        pauses = _share(seconds[seconds["free"]])
        worst = _worst_patients(during, ~during["found"])
        under_artefact.append(UnderArtefact(size_mv, by_rhythm(during), pauses, worst))
    free = as_recorded[as_recorded["free"]]
    through_pads = _joined(_seconds(record, trial) for record, trial in padded)
    return EcgAlone(
        {ALL: _share(free), **by_rhythm(free)},
        by_rhythm(through_pads[through_pads["free"]]),
        _worst_patients(free, free["found"]),
        _share(as_recorded[as_recorded["during"]]),
        all(artefact.real for artefact in artefacts.values()),
        under_artefact,
    )


def seconds_as_recorded(records: Iterable[LabelledRecord]) -> Seconds:
    return _joined(_seconds(record, trials.as_published(record)) for record in records)


def by_rhythm(seconds: Seconds) -> dict[str, Share]:
    names = (LABELLED, *_RHYTHMS)
    return {name: _share(seconds[seconds[name]]) for name in names if seconds[name].any()}


def _has_an_arrest(record: LabelledRecord) -> bool:
    return any(one.rhythms - {Rhythm.PR, Rhythm.UNCERTAIN} for one in record.stretches)


def _seconds(record: LabelledRecord, trial: Trial) -> Seconds:
    recording = replace(trial.recording, channels=(trial.recording.ecg,))
    found = detect_compressions(recording, fold=fold_of(record.group)).spans
    middles_s = np.arange(*recording.ecg.span) + 0.5
    real = [span for span, _ in real_compressions(record.name)]
    near_real = covered(middles_s, [Span(a - _EDGE_S, b + _EDGE_S) for a, b in real])
    seconds = np.zeros(len(middles_s), _SECOND)
    seconds["group"], seconds["found"] = record.group, covered(middles_s, found)
    seconds["during"] = covered(middles_s, trial.series or real)
    seconds["free"] = ~seconds["during"] & ~near_real
    for name, rhythms in {LABELLED: set(Rhythm), **_RHYTHMS}.items():
        spans = [one.span for one in record.stretches if one.rhythms <= rhythms]
        seconds[name] = covered(middles_s, spans)
    return seconds


def _joined(parts: Iterable[Seconds]) -> Seconds:
    return np.concatenate([np.empty(0, _SECOND), *parts])


def _share(seconds: Seconds) -> Share:
    groups, patient = np.unique(seconds["group"], return_inverse=True)
    figure = mean_share(patient, seconds["found"], [np.ones(len(seconds), bool)])
    return Share(round(len(seconds) / 60, 1), len(groups), figure)


def _worst_patients(seconds: Seconds, wrong: NDArray[np.bool_]) -> dict[str, Share]:
    groups, counts = np.unique(seconds["group"][wrong], return_counts=True)
    worst = groups[np.argsort(-counts, kind="stable")[:_WORST_SHOWN]].tolist()
    return {group: _share(seconds[seconds["group"] == group]) for group in worst}


def ecg_alone_report(figures: EcgAlone, heading: str) -> list[str]:
    invented = [
        [
            name,
            f"{share.minutes:.0f}",
            str(share.patients),
            _text(share, 2),
            _text(figures.invented_through_pads.get(name), 2),
        ]
        for name, share in figures.invented.items()
    ]
    sizes = figures.under_artefact
    found = [
        [name, *(_text(one.found.get(name)) for one in sizes)]
        for name in (LABELLED, *_RHYTHMS)
        if any(name in one.found for one in sizes)
    ]
    found.append(["Pauses taken for compressions", *(_text(one.pauses) for one in sizes)])
    kind = "Real" if figures.artefact_is_real else "Simulated"
    real = figures.real_compressions
    return [
        f"{heading} False series from the ECG alone",
        "Per cent of the time in a series, with 95% intervals over patient groups. "
        "Each patient is read by the network that never saw that patient.",
        markdown_table(
            ["ECG without compressions", "Minutes", "Groups", "As recorded", "Through pads"],
            invented,
        ),
        f"Most invented time: {_listed(figures.worst_patients)}.",
        f"{heading} Compressions found from the ECG alone",
        markdown_table(
            [f"{kind} artefact over", *("{}-{} mV RMS".format(*one.size_mv) for one in sizes)],
            found,
        ),
        f"Most time missed under the strongest artefact, with the share found: "
        f"{_listed(sizes[-1].worst_patients)}.",
        f"Real compressions in CUDB and VFDB ({real.minutes:.0f} minutes, {real.patients} groups): "
        f"{_text(real)}.",
    ]


def _listed(patients: dict[str, Share]) -> str:
    each = (f"{name} ({_text(one)}% of {one.minutes:.1f} min)" for name, one in patients.items())
    return ", ".join(each) or "none"


def _text(share: Share | None, decimals: int = 1) -> str:
    if share is None or share.in_series.value is None:
        return "-"
    value, interval = share.in_series.value, share.in_series.interval_95
    bounds = f" ({interval[0]:.{decimals}f}-{interval[1]:.{decimals}f})" if interval else ""
    return f"{value:.{decimals}f}{bounds}"
