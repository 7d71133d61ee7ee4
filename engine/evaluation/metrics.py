"""Figures from a tally, in per cent, with intervals by bootstrap over patients.

UNCERTAIN is a miss wherever the rhythm is known, and counts as "no shock".
"""

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.evaluation.tally import Tally
from engine.labels import CLASSES
from engine.rhythm.probabilities import AS, VF, VT

MERGED = ("AS", "PEA/PR", "VF", "VT")
_TO_MERGED = np.array([0, 1, 1, 2, 3, 4])
_CONFIDENCE_EDGES = (0.0, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0)
_RESAMPLES = 1000
_SURE = 0.9
_WORST_SHOWN = 5


class Figure(msgspec.Struct, frozen=True):
    """None where there is nothing to measure. With one patient there is no interval."""

    value: float | None
    interval_95: tuple[float, float] | None = None


class Classes(msgspec.Struct, frozen=True):
    names: tuple[str, ...]
    confusion: list[list[int]]  # seconds; a row is the truth, the last column is UNCERTAIN
    patients: list[int]
    sensitivity: list[Figure]
    mean_sensitivity: Figure  # over the rhythms that occur
    right: Figure


class ConfidenceBin(msgspec.Struct, frozen=True):
    up_to: float
    seconds: int
    confidence: float
    right: float


class Patient(msgspec.Struct, frozen=True):
    """One patient group's seconds of one rhythm."""

    group: str
    rhythm: str
    seconds: int
    right: float
    mistaken_for: str  # most often


class Scores(msgspec.Struct, frozen=True):
    seconds: int
    merged: Classes  # PEA and PR as one class
    five: Classes
    shock_sensitivity: Figure
    shock_specificity: Figure
    calibration: list[ConfidenceBin]  # with PEA and PR as one class
    calibration_error: float
    errors_in_doubtful_fifth: float | None  # the same
    errors_in_doubtful_fifth_of_rows: float | None  # ranked by the rows' own five-class confidence
    wrong_when_sure: Figure  # among the seconds with a merged confidence of 0.9 or more
    live_as_asystole_s_in_6_h: float | None
    organised_as_asystole_or_shockable: Figure
    invented_compressions: Figure  # of the time without any
    worst_patients: list[Patient]


def score(tally: Tally) -> Scores:
    _, patient = np.unique(tally.group, return_inverse=True)
    merged_allowed = np.column_stack(
        [tally.allowed[:, _TO_MERGED[:-1] == index].any(axis=1) for index in range(len(MERGED))]
    )
    merged_suggested = _TO_MERGED[tally.suggested]
    right = _right(merged_allowed, merged_suggested)
    advised = np.isin(tally.suggested, (VF, VT))
    may_shock, may_not = (
        part.sum(axis=1) > 0 for part in (tally.allowed[:, VF:], tally.allowed[:, :VF])
    )
    live = ~tally.allowed[:, AS]
    bins = calibration(tally.merged_confidence, right)
    return Scores(
        len(tally),
        _classes(MERGED, merged_allowed, merged_suggested, patient),
        _classes(tuple(map(str, CLASSES)), tally.allowed, tally.suggested, patient),
        mean_share(patient, advised, [may_shock & ~may_not]),
        mean_share(patient, ~advised, [may_not & ~may_shock]),
        bins,
        round(sum(one.seconds * abs(one.confidence - one.right) for one in bins) / len(tally), 2),
        errors_in_least_confident(tally.merged_confidence, right),
        errors_in_least_confident(tally.confidence, right),
        mean_share(patient, ~right, [tally.merged_confidence >= _SURE]),
        round(6 * 3600 * float((tally.suggested[live] == AS).mean()), 1) if live.any() else None,
        mean_share(
            patient, advised | (tally.suggested == AS), [merged_allowed[:, 1] & live & ~may_shock]
        ),
        mean_share(patient, tally.suggested_in_series, [~tally.in_series]),
        _worst_patients(tally.group, merged_allowed, merged_suggested),
    )


def _worst_patients(
    group: NDArray[np.str_], allowed: NDArray[np.bool_], suggested: NDArray[np.intp]
) -> list[Patient]:
    """Those that cost a rhythm the most of its sensitivity."""
    found = []
    for index, rhythm in enumerate(MERGED):
        only = allowed[:, index] & (allowed.sum(axis=1) == 1)
        for name in np.unique(group[only & (suggested != index)]).tolist():
            said = suggested[only & (group == name)]
            wrong = said[said != index]
            other = (*MERGED, "UNCERTAIN")[np.bincount(wrong).argmax()]
            worst = Patient(name, rhythm, len(said), _per_cent((said == index).mean()), other)
            found.append((len(wrong) / only.sum(), worst))
    return [worst for _, worst in sorted(found, key=lambda pair: -pair[0])[:_WORST_SHOWN]]


def calibration(confidence: NDArray[np.float64], right: NDArray[np.bool_]) -> list[ConfidenceBin]:
    which = np.digitize(confidence, _CONFIDENCE_EDGES[1:-1], right=True)
    return [
        ConfidenceBin(
            up_to,
            int(inside.sum()),
            _per_cent(confidence[inside].mean()),
            _per_cent(right[inside].mean()),
        )
        for index, up_to in enumerate(_CONFIDENCE_EDGES[1:])
        if (inside := which == index).any()
    ]


def errors_in_least_confident(
    confidence: NDArray[np.float64], right: NDArray[np.bool_], share: float = 0.2
) -> float | None:
    """Seconds of equal confidence share their errors evenly, so their order cannot help."""
    if right.all():
        return None
    _, level = np.unique(confidence, return_inverse=True)
    seconds, errors = (np.append(0, np.cumsum(np.bincount(level, w))) for w in (None, ~right))
    return _per_cent(np.interp(share * len(right), seconds, errors) / errors[-1])


def _right(allowed: NDArray[np.bool_], suggested: NDArray[np.intp]) -> NDArray[np.bool_]:
    right: NDArray[np.bool_] = np.pad(allowed, ((0, 0), (0, 1)))[np.arange(len(allowed)), suggested]
    return right


def _classes(
    names: tuple[str, ...],
    allowed: NDArray[np.bool_],
    suggested: NDArray[np.intp],
    patient: NDArray[np.intp],
) -> Classes:
    """A second that may be either of two classes belongs to neither's row."""
    right = _right(allowed, suggested)
    rows = list((allowed & (allowed.sum(axis=1) == 1)[:, None]).T)
    return Classes(
        names,
        [np.bincount(suggested[row], minlength=len(names) + 1).tolist() for row in rows],
        [len(np.unique(patient[row])) for row in rows],
        [mean_share(patient, right, [row]) for row in rows],
        mean_share(patient, right, rows),
        mean_share(patient, right, [np.ones(len(right), dtype=bool)]),
    )


def mean_share(
    patient: NDArray[np.intp], hit: NDArray[np.bool_], subsets: list[NDArray[np.bool_]]
) -> Figure:
    """The share of hits in each subset that occurs, averaged over the subsets."""
    subsets = [subset for subset in subsets if subset.any()]
    if not subsets:
        return Figure(None)
    hits = np.column_stack([np.bincount(patient, hit & subset) for subset in subsets])
    totals = np.column_stack([np.bincount(patient, subset) for subset in subsets])
    value = _per_cent((hits.sum(axis=0) / totals.sum(axis=0)).mean())
    present = totals.any(axis=1)
    count = int(present.sum())
    if count < 2:
        return Figure(value)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    drawn_hits, drawn_totals = draws @ hits[present], draws @ totals[present]
    # A resample without the few patients of a rare rhythm counts too, by the rhythms that it has.
    shares = drawn_hits / drawn_totals.clip(min=1)
    low, high = np.quantile(shares.sum(axis=1) / (drawn_totals > 0).sum(axis=1), (0.025, 0.975))
    return Figure(value, (_per_cent(low), _per_cent(high)))


def _per_cent(share: float | np.floating) -> float:
    return round(100 * float(share), 2)
