"""A recording's breaths: from CO2, and from impedance for the time that has no CO2."""

from dataclasses import dataclass
from enum import StrEnum
from weakref import WeakKeyDictionary

import numpy as np

from engine.recording import Channel, Recording, Role
from engine.signals.capnogram import breaths_in_co2, highest_mmhg, least_plateau_mmhg
from engine.signals.chest_swings import LEAST_SWING_OHM, breaths_in_impedance
from engine.signals.traces import cropped, working_spans
from engine.spans import Span, covered, runs, subtract, union
from engine.support.arrays import Floats

IMPEDANCE_CAUTION = (
    "Breaths from impedance are an estimate: the detector was checked on one patient only, "
    "against CO2, and the scale of a ZOLL's impedance is assumed."
)
_SILENT_S = 30.0  # a sensor that shows nothing for longer is not on the patient
_SAME_BREATH_S = 4.0  # a sidestream sensor sees a breath this much later than the pads do
_PLATEAU_S, _FALL_S = 3.0, 1.0
# The X Series states a scalar of 5925 for its impedance, without a unit.
_OHM_PER_COUNT = dict.fromkeys(("zoll-json", "zoll-xml"), 0.005925)
# A LIFEPAK stores its impedance high-passed at 0.3 Hz, which takes away about half of a breath.
_CENTRED_OHM, _LEFT_BY_HIGH_PASS = 1.0, 0.5


class BreathSource(StrEnum):
    CO2 = "co2"
    IMPEDANCE = "impedance"
    REVIEWER = "reviewer"  # added or moved


@dataclass(frozen=True)
class Breath:
    time_s: float  # the start of inspiration
    source: BreathSource
    etco2_mmhg: float | None = None


@dataclass(frozen=True)
class Ventilation:
    """The breaths in order of time, and when each signal was watched for them."""

    breaths: tuple[Breath, ...]
    by_co2: tuple[Span, ...]
    by_impedance: tuple[Span, ...]

    @property
    def watched(self) -> tuple[Span, ...]:
        """Outside this time the number of breaths is unknown, not zero."""
        return union([*self.by_co2, *self.by_impedance])


_found: WeakKeyDictionary[Recording, Ventilation] = WeakKeyDictionary()


def find_ventilation(recording: Recording) -> Ventilation:
    """It is found once for each recording, which needs no ECG."""
    if recording not in _found:
        _found[recording] = _ventilation(recording)
    return _found[recording]


def end_tidal_before(
    recording: Recording, time_s: float, previous_s: float = -np.inf
) -> float | None:
    """For a breath that a reviewer placed: the highest CO2 in the 3 s before it, in mmHg.

    Nothing counts until the breath before it, at `previous_s`, has had time to fall.
    """
    if (co2 := recording.channel(Role.CO2)) is None:
        return None
    since_s = max(time_s - _PLATEAU_S, previous_s + _FALL_S)
    highest = highest_mmhg(co2.samples[co2.slice_of(since_s, time_s)], co2.rate_hz)
    return highest and round(highest, 1)


def _ventilation(recording: Recording) -> Ventilation:
    breaths: list[Breath] = []
    by_co2: tuple[Span, ...] = ()
    if (co2 := recording.channel(Role.CO2)) is not None:
        found = breaths_in_co2(co2.samples, co2.rate_hz)
        breaths = [
            Breath(round(co2.start_s + time_s, 3), BreathSource.CO2, round(end_tidal, 1))
            for time_s, end_tidal in np.column_stack([found.times_s, found.end_tidal_mmhg]).tolist()
        ]
        by_co2 = subtract(working_spans(co2, _SILENT_S), _without_co2(co2))
        times_s = np.array([breath.time_s for breath in breaths])
        inside = covered(times_s, by_co2) | covered(times_s + _FALL_S, by_co2)  # after a long hold
        breaths = [breath for breath, keep in zip(breaths, inside, strict=True) if keep]
    impedance = recording.channel(Role.IMPEDANCE)
    if impedance is None or (ohm := _ohm_per_unit(recording, impedance)) is None:
        return Ventilation(tuple(breaths), by_co2, ())
    by_impedance = subtract(working_spans(impedance, _SILENT_S), by_co2)
    by_impedance = tuple(span for span in by_impedance if span.duration_s > _SAME_BREATH_S)
    counted = [Span(one.time_s - _SAME_BREATH_S, one.time_s + 1) for one in breaths]
    for span in by_impedance:
        times_s = _swings_s(cropped(impedance, Span(span.start_s - 5, span.end_s + 5)), ohm)
        times_s = times_s[covered(times_s, [span]) & ~covered(times_s, counted)]
        breaths += [Breath(round(time_s, 3), BreathSource.IMPEDANCE) for time_s in times_s.tolist()]
    return Ventilation(tuple(sorted(breaths, key=lambda one: one.time_s)), by_co2, by_impedance)


def _without_co2(co2: Channel) -> list[Span]:
    return [
        Span(co2.time_of(first), co2.time_of(stop))
        for first, stop in runs(~(co2.samples >= least_plateau_mmhg(co2.samples, co2.rate_hz)))
        if stop - first >= min(_SILENT_S * co2.rate_hz, len(co2.samples))
    ]


def _ohm_per_unit(recording: Recording, impedance: Channel) -> float | None:
    """None where the scale is unknown: a swing then has no size to judge it by."""
    known = (_OHM_PER_COUNT.get(name) for name in recording.format.split("+"))  # if it is joined
    return 1.0 if impedance.unit == "Ohm" else next(filter(None, known), None)


def _swings_s(impedance: Channel, ohm_per_unit: float) -> Floats:
    ohm = impedance.samples * ohm_per_unit
    high_passed = abs(float(np.nanmedian(ohm))) < _CENTRED_OHM
    least_ohm = LEAST_SWING_OHM * (_LEFT_BY_HIGH_PASS if high_passed else 1)
    return impedance.start_s + breaths_in_impedance(ohm, impedance.rate_hz, least_ohm)
