"""Beats against the marks of MIT-BIH, and QRS widths against those of LUDB.

The detector was tuned on the even-numbered records, so only the odd-numbered ones are reported.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import msgspec
import numpy as np
from scipy import signal

from engine.errors import FileError
from engine.evaluation.corpus import record_name
from engine.evaluation.markdown import markdown_table
from engine.evaluation.matching import matched
from engine.signals.beats import find_beats
from engine.signals.qrs_width import qrs_width_ms
from engine.spans import Span, covered
from engine.support.arrays import Floats
from engine.support.progress import Progress, no_progress

PASS_BANDS: dict[str, tuple[float, float, int] | None] = {
    "As recorded": None,
    "1.3-30 Hz, at 125 Hz": (1.3, 30.0, 125),
    "0.67-20 Hz, at 250 Hz": (0.67, 20.0, 250),
}
_SLOWED, _SLOWER, _NOISE_MV = "Slowed, with noise, 0.67-20 Hz", 2.5, 0.06
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
_SAME_PATIENT = {202: 201}
_WITHIN_S = 0.15
_WIDE_MS = 120.0


class BeatScores(msgspec.Struct, frozen=True):
    """Each figure is in per cent, and is followed by its 95% interval over records."""

    pass_band: str
    records: int
    beats: int
    sensitivity: tuple[float, float, float]
    positive_predictive_value: tuple[float, float, float]
    weakest: tuple[str, float, float]  # the record with most errors for its beats, its Se and PPV


class WidthScores(msgspec.Struct, frozen=True):
    """Errors are mean magnitudes in ms, over the records that were given a width."""

    pass_band: str
    records: int
    without_width: int
    error_ms: tuple[float, float, float]  # with its 95% interval
    bias_ms: float
    largest_error_ms: float
    wide_records: int
    error_if_wide_ms: float | None
    error_of_a_constant_ms: float  # of always answering the median width


class BeatEvaluation(msgspec.Struct, frozen=True):
    beats: list[BeatScores]
    widths: list[WidthScores]


@dataclass(frozen=True, eq=False)
class MarkedRecord:
    name: str
    samples: Floats
    rate_hz: float
    marks_s: Floats
    symbols: list[str]

    @property
    def beats_s(self) -> Floats:
        return self.marks_s[np.isin(self.symbols, _BEAT_SYMBOLS)]

    @property
    def flutter(self) -> list[Span]:
        """Ventricular flutter, which has no beats to find."""
        starts_s, ends_s = (self.marks_s[np.isin(self.symbols, [edge])] for edge in "[]")
        return [Span(*edges) for edges in zip(starts_s, ends_s, strict=False)]

    @property
    def width_ms(self) -> float | None:
        """The median over the beats that have an onset and an end."""
        widths_s = [
            self.marks_s[index + 2] - self.marks_s[index]
            for index in range(len(self.symbols))
            if self.symbols[index : index + 3] == ["(", "N", ")"]
        ]
        return 1000 * float(np.median(widths_s)) if widths_s else None

    def slowed(self) -> "MarkedRecord":
        """At half the size and with noise: a stand-in for the slow, wide beats of an arrest."""
        noise = np.random.default_rng(0).normal(0, _NOISE_MV, len(self.samples))
        return replace(
            self,
            samples=self.samples / 2 + noise,
            rate_hz=self.rate_hz / _SLOWER,
            marks_s=self.marks_s * _SLOWER,
        )

    def through(self, pass_band: tuple[float, float, int] | None) -> tuple[Floats, float]:
        """The samples and their rate after a causal filter, as a defibrillator's is."""
        if pass_band is None:
            return self.samples, self.rate_hz
        low_hz, high_hz, rate_hz = pass_band
        sections = signal.butter(2, (low_hz, high_hz), "bandpass", fs=self.rate_hz, output="sos")
        filtered = signal.sosfilt(sections, self.samples - self.samples[0])
        ratio = Fraction(rate_hz, round(self.rate_hz))
        return signal.resample_poly(filtered, ratio.numerator, ratio.denominator), rate_hz


def marked_records(folder: Path, extension: str) -> Iterator[MarkedRecord]:
    """The marked lead of each odd-numbered record that has marks with this extension."""
    with warnings.catch_warnings(action="ignore"):  # it uses deprecated parts of pandas
        import wfdb

    for path in sorted(folder.glob(f"*.{extension}")):
        number = int(path.stem) if path.stem.isdecimal() else None
        if number is None or _SAME_PATIENT.get(number, number) % 2 == 0:
            continue
        source = record_name(path)
        try:
            with warnings.catch_warnings(action="ignore"):
                record = wfdb.rdrecord(source)
                marks = wfdb.rdann(source, extension)
        except Exception as error:  # wfdb raises whatever its parsing runs into
            raise FileError(path, f"is not part of a complete WFDB record ({error})") from error
        names = [name.lower() for name in record.sig_name]
        lead = record.p_signal[:, names.index(extension) if extension in names else 0]
        yield MarkedRecord(path.stem, lead, record.fs, marks.sample / record.fs, marks.symbol)


def evaluate_beats(data: Path, progress: Progress = no_progress) -> BeatEvaluation:
    """Uses whichever of the folders mitdb and ludb `data` has."""
    progress(0.0, "Reading the records")
    long, short = (
        list(marked_records(data / folder, extension))
        for folder, extension in (("mitdb", "atr"), ("ludb", "ii"))
    )
    if not long and not short:
        raise FileError(data, "holds no marked records in a folder mitdb or ludb")
    evaluation = BeatEvaluation([], [])
    for done, name in enumerate(PASS_BANDS):
        progress(done / len(PASS_BANDS), "Measuring beat detection")
        if long:
            evaluation.beats.append(beat_scores(long, name))
        if short:
            evaluation.widths.append(width_scores(short, name))
    if long:
        scores = beat_scores([record.slowed() for record in long], list(PASS_BANDS)[-1])
        evaluation.beats.append(msgspec.structs.replace(scores, pass_band=_SLOWED))
    return evaluation


def beat_scores(records: list[MarkedRecord], pass_band: str) -> BeatScores:
    counts = []
    for record in records:
        found_s, true_s = find_beats(*record.through(PASS_BANDS[pass_band])), record.beats_s
        found_s = found_s[~covered(found_s, record.flutter)]
        counts.append((matched(found_s, true_s, _WITHIN_S), len(true_s), len(found_s)))
    hits, true, found = np.array(counts, dtype=np.float64).T
    worst = int(((true + found - 2 * hits) / true).argmax())
    return BeatScores(
        pass_band,
        len(records),
        int(true.sum()),
        _ratio(100 * hits, true),
        _ratio(100 * hits, found),
        (
            records[worst].name,
            float(100 * hits[worst] / true[worst]),
            float(100 * hits[worst] / max(found[worst], 1)),
        ),
    )


def width_scores(records: list[MarkedRecord], pass_band: str) -> WidthScores:
    pairs = []
    for record in records:
        if record.width_ms is not None:
            samples, rate_hz = record.through(PASS_BANDS[pass_band])
            width_ms = qrs_width_ms(samples, rate_hz, find_beats(samples, rate_hz))
            pairs.append((width_ms, record.width_ms))
    said_ms, true_ms = np.array([pair for pair in pairs if pair[0] is not None]).T
    errors_ms, wide = np.abs(said_ms - true_ms), true_ms >= _WIDE_MS
    return WidthScores(
        pass_band,
        len(pairs),
        len(pairs) - len(errors_ms),
        _ratio(errors_ms, np.ones(len(errors_ms))),
        float(np.mean(said_ms - true_ms)),
        float(errors_ms.max()),
        int(wide.sum()),
        float(errors_ms[wide].mean()) if wide.any() else None,
        float(np.abs(true_ms - np.median(true_ms)).mean()),
    )


def _ratio(above: Floats, below: Floats) -> tuple[float, float, float]:
    """Of two sums over records, with a 95% interval by bootstrap."""
    draws = np.random.default_rng(0).integers(len(above), size=(1000, len(above)))
    ratios = above[draws].sum(axis=1) / below[draws].sum(axis=1).clip(min=1)
    low, high = np.quantile(ratios, (0.025, 0.975))
    return float(above.sum() / max(below.sum(), 1)), float(low), float(high)


def beats_report(evaluation: BeatEvaluation) -> str:
    beats = [
        [
            one.pass_band,
            f"{one.beats} in {one.records}",
            "{:.2f} ({:.1f}-{:.1f})".format(*one.sensitivity),
            "{:.2f} ({:.1f}-{:.1f})".format(*one.positive_predictive_value),
            "{}: {:.1f}, {:.1f}".format(*one.weakest),
        ]
        for one in evaluation.beats
    ]
    widths = [
        [
            one.pass_band,
            f"{one.records - one.without_width} of {one.records}",
            "{:.1f} ({:.1f}-{:.1f})".format(*one.error_ms),
            f"{one.bias_ms:+.1f}",
            f"{one.largest_error_ms:.0f}",
            f"{one.error_if_wide_ms:.1f} in {one.wide_records}" if one.wide_records else "-",
            f"{one.error_of_a_constant_ms:.1f}",
        ]
        for one in evaluation.widths
    ]
    of_widths = ["Mean error", "Bias", "Largest", "If 120 or wider", "A constant's error"]
    parts = [
        "## Beats, in per cent",
        markdown_table(["MIT-BIH", "Beats in records", "Se", "PPV", "Weakest: Se, PPV"], beats),
        "## QRS width, in ms",
        markdown_table(["LUDB", "Records measured", *of_widths], widths),
    ]
    return "\n\n".join(parts) + "\n"
