"""What each filter makes of one stretch of a case."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.analysis.pipeline import Analysis
from engine.filters import FILTERS, FilterChoice, apply_filter, complete, filter_warnings
from engine.labels import Timeline
from engine.recording import Channel, Recording, Role, Samples
from engine.rhythm import decode, estimate
from engine.rhythm.probabilities import PEA, PR
from engine.signals.traces import cropped
from engine.spans import Span, covered, subtract
from engine.support.arrays import Floats, Mask

DEVICE = FilterChoice("device")
"""Stands for the trace that the defibrillator filtered itself. It cannot be a case's choice."""

TOP_HZ = 15.0
_CONTEXT_S = 45.0  # for the annotator, on either side
_SETTLING_S = 60.0
_FRAME_S = 4.0
_PAUSE_FRAME_S = 1.0  # its outline is what counts; the comb of a heart rate would hide the rest
_CLEAN_PAUSE_S, _PAUSE_SHOWN_S = 2.0, 10.0
_AFTER_RELEASE_S, _AFTER_SHOCK_S = 0.3, 5.0


@dataclass(frozen=True, eq=False)
class Output:
    """One filter's result over `span`."""

    choice: FilterChoice
    span: Span
    filtered: Channel
    removed: Channel
    warnings: tuple[str, ...] = ()
    suggestions: Timeline | None = None  # None until the annotator has read it


@dataclass(frozen=True, eq=False)
class Spectrum:
    hz: Floats
    power_db: Floats  # over 1 mV²/Hz


@dataclass(frozen=True, eq=False)
class Spectra:
    """Of the time under compressions in a view; of all of it, if it has none."""

    before: Spectrum | None
    after: Spectrum | None
    pause: Spectrum | None
    harmonics_hz: Floats
    reduction_db: float | None  # of the power under compressions, ECG and artefact alike

    @property
    def power_text(self) -> str:
        if self.reduction_db is None:
            return ""
        return f"Power {-self.reduction_db:+z.1f} dB".replace("-", "−")

    @property
    def limits_db(self) -> tuple[float, float]:
        """The same for every filter, as it rests on the recorded ECG alone."""
        peaks = [float(one.power_db.max()) for one in (self.before, self.pause) if one]
        top = 10.0 * math.ceil((max(peaks, default=-5) + 2) / 10)
        return top - 50, top


def offered(recording: Recording) -> dict[str, str]:
    """The label of everything that can be compared, by name."""
    labels = {name: entry.label for name, entry in FILTERS.items()}
    if recording.channel(Role.DEVICE_FILTERED_ECG):
        labels[DEVICE.name] = "Device's own"
    return labels


def settings_text(choice: FilterChoice) -> str:
    if choice == DEVICE:
        return ""
    values = complete(choice).settings
    return ", ".join(
        f"{one.label.lower()} {values[one.name]:g} {one.unit}".strip()
        for one in FILTERS[choice.name].settings
    )


def filter_stretch(analysis: Analysis, choice: FilterChoice, span: Span) -> Output:
    """Quick enough to follow a setting as it is changed."""
    recording = _around(analysis.recording, span, _SETTLING_S)
    ecg, device = cropped(recording.ecg, span), recording.channel(Role.DEVICE_FILTERED_ECG)
    warnings: tuple[str, ...] = ()
    if choice == DEVICE and device:
        filtered = replace(ecg, samples=_sampled(device, ecg))
    else:
        filtered = cropped(apply_filter(recording, analysis.compressions, choice, span), span)
        warnings = filter_warnings(recording, analysis.compressions, choice)
    removed = replace(ecg, name="Artefact", samples=ecg.samples - filtered.samples)
    return Output(choice, span, filtered, removed, warnings)


def annotate_stretch(analysis: Analysis, choice: FilterChoice, span: Span) -> Output:
    """The same, with the rhythm that the case's annotator suggests on this filter's output.

    A confidence is about a whole segment, so the stretch is decoded within the rest of the case.
    """
    if choice != DEVICE and complete(choice) == analysis.provenance.setup.filter:
        return replace(filter_stretch(analysis, choice, span), suggestions=analysis.suggestions)
    case = analysis.probabilities
    first = max(0, math.floor(span.start_s - _CONTEXT_S - case.start_s))
    wide = Span(case.start_s + first, span.end_s + _CONTEXT_S)
    output, recording = filter_stretch(analysis, choice, wide), _around(analysis.recording, wide, 0)
    # A device filters only while it senses compressions.
    samples = output.filtered.samples
    shown = replace(
        output.filtered, samples=np.where(np.isnan(samples), recording.ecg.samples, samples)
    )
    method, model = analysis.settings.method, analysis.settings.model
    local = estimate(recording, analysis.compressions, shown, method, model)

    # Whether there is a pulse rests on the whole case, which a filter does not change.
    whole = case.values[np.minimum(first + np.arange(len(local.values)), len(case.values) - 1)]
    split = whole[:, [PEA, PR]] + 1e-9
    values = local.values.copy()
    values[:, [PEA, PR]] = split * ((values[:, PEA] + values[:, PR]) / split.sum(axis=1))[:, None]
    spliced = case.values.copy()
    spliced[first : first + len(values)] = values[: len(spliced) - first]
    suggestions = decode(analysis.recording, analysis.compressions, replace(case, values=spliced))
    return replace(output, span=span, suggestions=suggestions)


def spectra(analysis: Analysis, output: Output, view: Span) -> Spectra:
    ecg, compressions = cropped(analysis.recording.ecg, view), analysis.compressions
    before, after = ecg.samples, _sampled(output.filtered, ecg)
    present = np.isfinite(before) & np.isfinite(after)
    compressed = present & covered(ecg.times_s(), compressions.spans)
    enough = compressed.sum() >= ecg.rate_hz
    used = compressed if enough else present
    reduction_db = None
    if enough and min(before[used].var(), after[used].var()) > 0:
        reduction_db = float(10 * np.log10(before[used].var() / after[used].var()))

    cycles_s = np.diff(compressions.times_in(view))
    fundamental_hz = 1 / float(np.median(cycles_s)) if len(cycles_s) else math.inf
    pause = nearest_pause(analysis, view)
    clean = cropped(analysis.recording.ecg, pause).samples if pause and enough else before[:0]
    return Spectra(
        _spectrum(before, used, ecg.rate_hz),
        _spectrum(after, used, ecg.rate_hz),
        _spectrum(clean, np.isfinite(clean), ecg.rate_hz, _PAUSE_FRAME_S),
        fundamental_hz * np.arange(1, TOP_HZ // fundamental_hz + 1),
        reduction_db,
    )


def nearest_pause(analysis: Analysis, view: Span) -> Span | None:
    """Up to ten seconds of clean ECG. No shock lies between, if possible: rhythms change there."""
    ecg, shocks_s = analysis.recording.ecg, analysis.recording.shocks_s
    unclean = [
        *(
            Span(start_s, end_s + _AFTER_RELEASE_S)
            for start_s, end_s in analysis.compressions.spans
        ),
        *(Span(time_s, time_s + _AFTER_SHOCK_S) for time_s in shocks_s),
        *ecg.gaps,
    ]
    middle_s = sum(view) / 2

    def distance(pause: Span) -> tuple[bool, float]:
        nearest_s = min(max(middle_s, pause.start_s), pause.end_s)
        low_s, high_s = sorted((nearest_s, middle_s))
        return any(low_s <= time_s < high_s for time_s in shocks_s), high_s - low_s

    pauses = [one for one in subtract([ecg.span], unclean) if one.duration_s >= _CLEAN_PAUSE_S]
    if not pauses:
        return None
    pause = min(pauses, key=distance)
    start_s = max(pause.start_s, min(middle_s - _PAUSE_SHOWN_S / 2, pause.end_s - _PAUSE_SHOWN_S))
    return Span(start_s, min(pause.end_s, start_s + _PAUSE_SHOWN_S))


def _spectrum(
    samples: Samples, used: Mask, rate_hz: float, frame_s: float = _FRAME_S
) -> Spectrum | None:
    """Welch's method, over the samples that are used."""
    if used.sum() < rate_hz:
        return None
    inside = slice(int(used.argmax()), len(used) - int(used[::-1].argmax()))
    values = np.where(used, samples - samples[used].mean(), 0.0)[inside]
    size = min(len(values), round(frame_s * rate_hz))
    taper, padded = np.hanning(size), round(4 * _FRAME_S * rate_hz)
    frames, present = (
        sliding_window_view(one, size)[:: size // 4] for one in (values, used[inside])
    )
    power = (np.abs(np.fft.rfft(frames * taper, padded)) ** 2).sum(axis=0)
    density = 2 * power / (rate_hz * (present * taper**2).sum() + 1e-12)
    hz = np.arange(len(density)) * rate_hz / padded
    return Spectrum(hz[hz <= TOP_HZ], 10 * np.log10(density[hz <= TOP_HZ] + 1e-12))


def _around(recording: Recording, span: Span, margin_s: float) -> Recording:
    """With its ECG cut down, so that the cost does not grow with the length of the case."""
    ecg = recording.ecg
    near = cropped(ecg, Span(span.start_s - margin_s, span.end_s + margin_s))
    return replace(
        recording, channels=tuple(near if one is ecg else one for one in recording.channels)
    )


def _sampled(channel: Channel, grid: Channel) -> Samples:
    """The nearest sample of `channel` at each of `grid`'s, or NaN."""
    index = np.rint((grid.times_s() - channel.start_s) * channel.rate_hz).astype(np.intp)
    inside = (index >= 0) & (index < len(channel.samples))
    samples = np.full(len(index), np.nan, np.float32)
    samples[inside] = channel.samples[index[inside]]
    return samples
