"""From channels as a file states them to channels that the engine can rely on.

Roles, units and the sign of depth are decided here, once, for every format.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.formats.common import limits
from engine.formats.common.channel_names import lead_rank, role_of, scalp_electrodes, split_heading
from engine.formats.common.options import ReadOptions
from engine.formats.common.plausibility import doubt_about_size
from engine.formats.common.problems import OpenQuestion, Question, Unreadable, quoted
from engine.formats.common.units import FACTORS, known_unit
from engine.recording import Channel, Recording, Role, Samples

MIN_ECG_RATE_HZ = 40.0
_LEADS = (Role.ECG, Role.DEVICE_FILTERED_ECG)
_REFERENCES = (Role.DEPTH, Role.ACCELERATION, Role.IMPEDANCE)
# Peak to peak, outliers aside.
_POSSIBLE_ECG_MV = (0.004, 100.0)
_SURELY_ECG_MV = (0.02, 30.0)
_MAX_DEPTH_MM = 300.0
_SURELY_DEPTH = {"mm": (15.0, 120.0), "cm": (3.5, 9.0), "m": (0.02, 0.1)}
_SURELY_CO2_MMHG = 15.0  # more than a patient exhales in kPa or %


def standardise(recording: Recording, options: ReadOptions, *, needs_ecg: bool = True) -> Recording:
    """The analysed lead first, and each channel in the unit that `Role` gives for it."""
    limits.check_channels(len(recording.channels))
    limits.check_samples(sum(len(channel.samples) for channel in recording.channels))
    conversion = _Conversion(recording.channels, options)
    channels = conversion.with_roles()
    ecg = conversion.analysed(channels) if needs_ecg or conversion.has_lead(channels) else None
    if ecg and ecg.rate_hz < MIN_ECG_RATE_HZ:
        raise Unreadable(
            f"has its ECG at {ecg.rate_hz:.4g} Hz, too slow to analyse "
            f"(at least {MIN_ECG_RATE_HZ:g} Hz)"
        )
    converted = [conversion.in_millivolts(replace(ecg, role=Role.ECG))] if ecg else []
    converted += [conversion.converted(channel) for channel in channels if channel is not ecg]
    converted = _strongest_axis_first(converted)
    conversion.note_unknown(converted)
    warnings = tuple(dict.fromkeys((*recording.warnings, *conversion.warnings)))
    events = (
        event
        for event in recording.events
        if abs(event.time_s) < limits.MAX_CLOCK_S and math.isfinite(event.value or 0)
    )
    return replace(
        recording,
        channels=tuple(converted),
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        warnings=warnings,
    )


class _Conversion:
    def __init__(self, channels: Sequence[Channel], options: ReadOptions) -> None:
        self.stated = _with_unique_names([_without_infinities(channel) for channel in channels])
        self.options = options
        self.electrodes = scalp_electrodes([channel.name for channel in self.stated])
        self.lead_in_counts = False
        self.warnings: list[str] = []
        self.lead_unit: str | None = None  # of the analysed lead, where its own was no use

    def ask(self, question: Question, text: str) -> OpenQuestion:
        return OpenQuestion(question, text, self.stated)

    def with_roles(self) -> list[Channel]:
        roles = {}
        for name, role in self.options.roles:
            if channel := _named(self.stated, name):
                roles[channel.name] = role
            else:
                self.warnings.append(f"There is no channel {quoted(name)} to take as {role}.")
        return [
            replace(channel, role=roles.get(channel.name) or self._role(channel))
            for channel in self.stated
            if _seconds_of_signal(channel)
        ]

    def _role(self, channel: Channel) -> Role:
        """Where the name says nothing, the unit may."""
        if channel.name in self.electrodes:
            return Role.OTHER
        taken = {other.role for other in self.stated}
        for role in _REFERENCES if _is_unknown(channel) else ():
            if role not in taken and known_unit(channel.unit) in FACTORS[role]:
                self.warnings.append(f"{quoted(channel.name)} is read as {role}, from its unit.")
                return role
        return channel.role

    def note_unknown(self, channels: list[Channel]) -> None:
        """It matters only if one of them may be the signal that shows the compressions."""
        assigned = [_named(channels, name) for name, _ in self.options.roles]
        unknown = [quoted(c.name) for c in channels if _is_unknown(c) and c not in assigned]
        if unknown and not any(channel.role in _REFERENCES for channel in channels):
            self.warnings.append(
                f"Not recognised, and so not analysed: {', '.join(unknown[:12])}. "
                "--channel NAME=ROLE says what a channel measures."
            )

    def has_lead(self, channels: list[Channel]) -> bool:
        """Or may have one, under a name that says nothing."""
        return bool(self.options.ecg) or any(
            one.role in _LEADS or (_is_unknown(one) and known_unit(one.unit) in ("mV", "uV"))
            for one in channels
        )

    def analysed(self, channels: list[Channel]) -> Channel:
        if not channels:
            raise Unreadable("has no ECG: it holds no samples")
        held = ", ".join(quoted(channel.name) for channel in channels[:12])
        if self.options.ecg:
            if chosen := _named(channels, self.options.ecg):
                return chosen
            missing = quoted(self.options.ecg)
            raise self.ask(Question.ECG, f"has no channel {missing}, only {held}")
        if leads := [channel for channel in channels if channel.role in _LEADS]:
            return self._best_lead(leads)
        unknown = [c for c in channels if _is_unknown(c) or c.name in self.electrodes]
        voltages = [c for c in unknown if known_unit(c.unit) in ("mV", "uV")]
        if len(voltages) == 1:
            name = quoted(voltages[0].name)
            self.warnings.append(f"{name} is the only voltage, so it is read as the ECG.")
            return voltages[0]
        if unknown:
            raise self.ask(Question.ECG, f"has no channel named as an ECG, only {held}")
        raise Unreadable(f"has no ECG channel, only {held}")

    def _best_lead(self, leads: list[Channel]) -> Channel:
        best = min(leads, key=lambda lead: (lead.role is not Role.ECG, lead_rank(lead.name)))
        longest = max(leads, key=_seconds_of_signal)
        if _seconds_of_signal(longest) > 2 * _seconds_of_signal(best):
            self.warnings.append(
                f"{quoted(best.name)} is analysed, but {quoted(longest.name)} covers far more "
                "time; --ecg chooses the lead."
            )
        return best

    def in_millivolts(self, ecg: Channel) -> Channel:
        spread, name = _peak_to_peak(ecg.samples), quoted(ecg.name)
        unit, given = _unit_of(ecg), self.options.ecg_unit
        spread_mv = spread * FACTORS[Role.ECG][unit] if unit else 0.0
        too_small = 0 < spread_mv < _POSSIBLE_ECG_MV[0]
        if unit and spread_mv <= _POSSIBLE_ECG_MV[1] and not (too_small and given):
            self._note_unused(given, unit, ecg)
            if too_small:
                self.warnings.append(
                    f"{name} swings by only {spread_mv:.2g} mV. If its unit, {unit}, is wrong, "
                    "give the right one with --ecg-unit."
                )
            return _scaled(ecg, unit)
        if self.options.counts_per_mv and not (given and np.any(ecg.samples % 1 > 0)):
            self.lead_in_counts = True
            return self._checked(self._from_counts(ecg))
        if given:
            self.lead_unit = given
            if (spread_mv := spread * FACTORS[Role.ECG][given]) > _POSSIBLE_ECG_MV[1]:
                self.warnings.append(
                    f"In {given}, {name} swings by {spread_mv:.4g} mV, as no ECG does."
                )
                return _scaled(ecg, given)
        elif not unit and (not spread or _looks_like_millivolts(ecg, spread)):
            self.lead_unit = "mV"
            self._note_assumed("mV", ecg)
        else:
            raise self.ask(Question.ECG_UNIT, _why_unit_is_unclear(ecg, unit, spread))
        return self._checked(_scaled(ecg, self.lead_unit))

    def _checked(self, ecg: Channel) -> Channel:
        if doubt := doubt_about_size(ecg):
            self.warnings.insert(0, doubt)
        return ecg

    def _from_counts(self, lead: Channel) -> Channel:
        """A converter that has no negative numbers puts 0 mV in the middle of its range."""
        low, high = _extremes(lead.samples)
        zero = float(np.nanmedian(lead.samples)) if low >= 0 or high < 0 else 0.0
        if zero:
            self.warnings.append(f"{quoted(lead.name)} is measured from its median, {zero:g}.")
        counts = lead.samples.astype(np.float64) - zero
        samples = (counts / (self.options.counts_per_mv or 1)).astype(np.float32)
        return replace(lead, unit="mV", samples=samples)

    def converted(self, channel: Channel) -> Channel:
        unit = _unit_of(channel)
        if channel.role in _LEADS:
            alike = (
                not unit
                or _peak_to_peak(channel.samples) * FACTORS[Role.ECG][unit] > _POSSIBLE_ECG_MV[1]
            )
            if alike and self.lead_in_counts:
                return self._from_counts(channel)
            unit = self.lead_unit if alike and self.lead_unit else unit
        if channel.role is Role.DEPTH:
            return self._pointing_down(_scaled(channel, self._depth_unit(channel, unit)))
        if unit == "%":
            self.warnings.append(f"{quoted(channel.name)} was converted from % at 760 mmHg.")
        return _scaled(channel, unit) if unit else self._without_unit(channel)

    def _pointing_down(self, depth: Channel) -> Channel:
        """The chest rests near zero, so the far side of the trace is the compression."""
        low, high = _extremes(depth.samples)
        if 0 < high - low < max(low, -high):  # a position, which lingers where the chest rests
            middle = float(np.nanmedian(depth.samples))
            rest = high if high - middle < middle - low else low
            self.warnings.append(
                f"{quoted(depth.name)} never returns to zero; it is measured from {rest:.4g} mm."
            )
            depth = replace(depth, samples=depth.samples - np.float32(rest))
            low, high = low - rest, high - rest
        return replace(depth, samples=0 - depth.samples) if high > 1.5 * abs(low) else depth

    def _without_unit(self, channel: Channel) -> Channel:
        name = quoted(channel.name)
        if channel.role not in FACTORS:
            return channel
        if channel.role in (Role.ACCELERATION, Role.IMPEDANCE):
            return replace(channel, unit="counts")
        in_mmhg = channel.role in (Role.CO2, Role.PRESSURE) and not channel.unit
        if in_mmhg and _SURELY_CO2_MMHG < _peak_to_peak(channel.samples) < 300:
            self._note_assumed("mmHg", channel)
            return replace(channel, unit="mmHg")
        self.warnings.append(f"{name} has no known unit, so it is left out of the analysis.")
        return replace(channel, role=Role.OTHER)

    def _depth_unit(self, depth: Channel, unit: str | None) -> str:
        spread, given = _peak_to_peak(depth.samples), self.options.depth_unit
        if unit and spread * FACTORS[Role.DEPTH][unit] <= _MAX_DEPTH_MM:
            self._note_unused(given, unit, depth)
            return unit
        if given or not spread:
            return given or "mm"
        fitting = [name for name, (low, high) in _SURELY_DEPTH.items() if low <= spread <= high]
        if unit or not fitting:
            raise self.ask(Question.DEPTH_UNIT, _why_unit_is_unclear(depth, unit, spread))
        self._note_assumed(fitting[0], depth)
        return fitting[0]

    def _note_assumed(self, unit: str, channel: Channel) -> None:
        self.warnings.append(
            f"{quoted(channel.name)} has no known unit; it is read in {unit}, which fits its size."
        )

    def _note_unused(self, given: str | None, stated: str, channel: Channel) -> None:
        if given and given != stated:
            self.warnings.append(
                f"{quoted(channel.name)} is read in {stated}, as the file says, not in {given}."
            )


def _strongest_axis_first(channels: list[Channel]) -> list[Channel]:
    """Of a sensor's three axes, the one along the compressions swings most."""
    axes = [channel for channel in channels if channel.role is Role.ACCELERATION]
    ordered = iter(sorted(axes, key=lambda axis: -_peak_to_peak(axis.samples)))
    return [next(ordered) if channel in axes else channel for channel in channels]


def _is_unknown(channel: Channel) -> bool:
    return channel.role is Role.OTHER and role_of(channel.name) is None


def _why_unit_is_unclear(channel: Channel, unit: str | None, spread: float) -> str:
    if unit:
        return f"has {quoted(channel.name)} swinging by {spread:.4g} {unit}, so its unit is wrong"
    return f"gives no known unit for {quoted(channel.name)}, which swings by {spread:.4g}"


def _unit_of(channel: Channel) -> str | None:
    unit = known_unit(channel.unit)
    return unit if unit in FACTORS.get(channel.role, ()) else None


def _looks_like_millivolts(ecg: Channel, spread: float) -> bool:
    whole_numbers = not np.any(ecg.samples % 1 > 0)  # a converter's counts
    return _SURELY_ECG_MV[0] <= spread <= _SURELY_ECG_MV[1] and not whole_numbers


def _scaled(channel: Channel, unit: str) -> Channel:
    factors = FACTORS[channel.role]
    samples = channel.samples
    if factors[unit] != 1:
        samples = np.multiply(samples, factors[unit], np.empty_like(samples), dtype=np.float64)
    return replace(channel, unit=next(iter(factors)), samples=samples)


def _extremes(samples: Samples) -> tuple[float, float]:
    some = samples[:: len(samples) // 200_000 + 1]
    known = some[~np.isnan(some)]
    known = known if len(known) else samples[~np.isnan(samples)]
    low, high = np.quantile(known, (0.001, 0.999)).tolist()
    return (low, high) if low < high else (float(known.min()), float(known.max()))


def _peak_to_peak(samples: Samples) -> float:
    low, high = _extremes(samples)
    return high - low


def _seconds_of_signal(channel: Channel) -> float:
    return int(np.count_nonzero(~np.isnan(channel.samples))) / channel.rate_hz


def _without_infinities(channel: Channel) -> Channel:
    absurd = (channel.samples > 1e12) | (channel.samples < -1e12)
    if not absurd.any():
        return channel
    return replace(channel, samples=np.where(absurd, np.float32("nan"), channel.samples))


def _with_unique_names(channels: list[Channel]) -> list[Channel]:
    named: dict[str, Channel] = {}
    for channel in channels:
        plain = "".join(letter for letter in channel.name if letter.isprintable()).strip()
        name, count = plain or "unnamed", 1
        while name.casefold() in named:
            count += 1
            name = f"{plain or 'unnamed'} {count}"
        named[name.casefold()] = replace(channel, name=name)
    return list(named.values())


def _named(channels: Sequence[Channel], name: str) -> Channel | None:
    wanted = name.strip().casefold()
    exact = [c for c in channels if c.name.casefold() == wanted]
    bare = [c for c in channels if split_heading(c.name)[0].casefold() == wanted]
    return next(iter(exact + bare), None)
