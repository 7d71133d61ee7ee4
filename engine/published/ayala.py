"""Ayala, Irusta, Ruiz, González-Otero, Alonso and Mazeika, "A new shock advice algorithm designed
to classify ECG signals during cardiopulmonary resuscitation". Computing in Cardiology, 2012.

Three stages, each of which can rule a 3 s segment out. In manual CPR, it reports Se 89.5% and Sp
95.2%.

Departures: sS is the mean slope, where the paper writes a sum that its threshold does not fit; and
the constants inside bCP and bWT, which it does not give, are those of its authors' later work.
"""

import msgspec
import numpy as np
from numpy.typing import NDArray

from engine.filters import FilterChoice
from engine.published.definition import Method, Rules
from engine.support.arrays import Floats

METHODS = tuple(
    Method(
        name,
        label,
        f"Ayala's LMS filter, three stages of rules with {whose} thresholds, majority of five",
        FilterChoice("lms", {"harmonics": 5, "step": 0.0178}),
        3,
        Rules(),
        training_segments,
        votes=5,
        reported=92.4,
    )
    for name, label, whose, training_segments in (
        ("rules", "Rules, refitted", "refitted", 20_000),
        ("rules-published", "Rules, as published", "the paper's", 0),
    )
)

REPORTED_BY_STAGE = {
    "AS": (76.3, 6.6, 7.9, 9.2),
    "PEA/PR": (28.1, 48.9, 16.0, 7.0),
    "PR": (8.9, 83.2, 6.9, 1.0),
    "Shockable": (5.6, 2.1, 4.4, 87.9),
}
"""The per cent of 3 s segments that each stage rules out, and that none does."""

STAGES = ("low-activity", "conducting", "pea")
"""The last stage decides either way, so every shock is its decision."""

LOW_ACTIVITY, CONDUCTING, PEA, SHOCK = range(4)
FEATURES = ("Pfmin", "Pc/Pf", "Pfl", "sS", "bCP", "bWT", "ensbCP")


class Thresholds(msgspec.Struct, frozen=True):
    """The paper's, unless refitted."""

    least_power: float = 7e-4  # mV²
    power_ratio: float = 12.5
    slow_percent: float = 58.0
    least_slope: float = 2.18e-3  # mV a sample
    bcp_weight: float = 11.45
    bwt_weight: float = -18.02
    intercept: float = -3.44
    envelope_baseline: float = 0.12


def rule_features(recorded: Floats, filtered: Floats) -> NDArray[np.float32]:
    """From a row of mV at 250 Hz, in 0.5-30 Hz, for each segment: a column for each feature."""
    from engine.published.features import activity, slopes

    least_power, least_slope = activity.least_power_and_slope(filtered)
    columns = (
        least_power,
        activity.power_ratio(recorded, filtered),
        activity.slow_percent(filtered),
        least_slope,
        slopes.slope_baseline(filtered),
        slopes.baseline_width(filtered),
        slopes.envelope_baseline(filtered),
    )
    return np.column_stack(columns).astype(np.float32)


def outcomes(features: NDArray[np.float32], limits: Thresholds) -> NDArray[np.intp]:
    """The first stage that rules each segment out, or `SHOCK`."""
    least_power, power_ratio, slow_percent, least_slope, bcp, bwt, envelope_baseline = features.T
    low_activity = (
        (least_power < limits.least_power)
        | (power_ratio > limits.power_ratio)
        | (slow_percent > limits.slow_percent)
        | (least_slope < limits.least_slope)
    )
    conducting = limits.bcp_weight * bcp + limits.bwt_weight * bwt + limits.intercept > 0
    pea = envelope_baseline >= limits.envelope_baseline
    return np.select([low_activity, conducting, pea], [LOW_ACTIVITY, CONDUCTING, PEA], SHOCK)
