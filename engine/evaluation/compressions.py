"""Compression detection against physicians' marks, other sensors and simulation."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import msgspec
import numpy as np

from engine.compressions import CompressionSettings, Source, available_sources, detect_compressions
from engine.compressions.marks import device_depths_mm
from engine.evaluation.corpus import REAL_CASES, load_folds, real_case
from engine.evaluation.ecg_alone import EcgAlone, cross_validate, ecg_alone_report
from engine.evaluation.markdown import markdown_table
from engine.evaluation.splits import FOLDS, Split
from engine.recording import Channel, Recording, Role
from engine.signals.traces import RATE_HZ, trace_of
from engine.simulation import simulate_arrest
from engine.spans import Span, covered, subtract, union
from engine.support.progress import Progress, no_progress

_MANUAL_UNTIL_S = 1400.0  # in the ZOLL case
_SIMULATED_ARRESTS = 3


class Match(msgspec.Struct, frozen=True):
    """Shares of time are in per cent, over the time that has an ECG."""

    name: str
    sensitivity: float
    specificity: float
    agreement: float
    median_edge_s: float | None
    edges_within_100_ms: float | None


class CompressionEvaluation(msgspec.Struct, frozen=True):
    matches: list[Match]
    false_series: dict[str, tuple[float, float]]  # minutes without, per cent taken for them
    depth_error_mm: float | None  # the median, against the device's figure
    ecg_alone: EcgAlone


def evaluate_compressions(
    data: Path, split: Split | None = None, progress: Progress = no_progress
) -> CompressionEvaluation:
    """On every fold unless `split` names some, and on whichever real cases `data` has."""
    progress(0.0, "Measuring compression detection")
    matches, depth_error_mm = list(_simulated()), None
    progress(0.3, "Measuring compression detection")
    if zoll := real_case(data, "zoll-x"):
        by_sensor, *others = ((source, _found(zoll, source)) for source in available_sources(zoll))
        matches.append(
            match("ZOLL: acceleration against its envelope", by_sensor[1], _envelope(), zoll)
        )
        matches += [
            match(f"ZOLL: {source.label} against acceleration", found, by_sensor[1], zoll)
            for source, found in others
        ]
        depth_error_mm = derived_depth_error_mm(zoll)
    if pig := real_case(data, "lifepak15"):
        marked = _found(pig, Source.MARKS)
        matches += [
            match(f"LIFEPAK: {source.label} against device marks", _found(pig, source), marked, pig)
            for source in (Source.IMPEDANCE, Source.ECG)
        ]
    if case := real_case(data, "csv-case"):
        marked = physicians_series(data / "cpr" / REAL_CASES["csv-case"])
        matches.append(
            match("csv-case: ECG alone against physicians", _found(case, Source.ECG), marked, case)
        )
    progress(0.6, "Measuring compression detection")
    ecg_alone = cross_validate(data, load_folds(data, split.folds if split else FOLDS))
    false_series = {
        name: (share.minutes, share.in_series.value or 0.0)
        for name, share in ecg_alone.invented.items()
    }
    return CompressionEvaluation(matches, false_series, depth_error_mm, ecg_alone)


def match(name: str, found: Sequence[Span], truth: Sequence[Span], recording: Recording) -> Match:
    ecg = recording.ecg
    with_ecg = subtract([ecg.span], ecg.gaps)
    times_s = np.arange(*ecg.span, 0.02)
    times_s = times_s[covered(times_s, with_ecg)]
    said, true = covered(times_s, found), covered(times_s, truth)
    errors_s = [
        min(abs(other[side] - span[side]) for other in found)
        for span in (truth if found else ())
        for side in (0, 1)
        if covered(np.array([span[side]]), with_ecg)[0]
    ]
    return Match(
        name,
        100 * float(said[true].mean()),
        100 * float(1 - said[~true].mean()),
        100 * float((said == true).mean()),
        float(np.median(errors_s)) if errors_s else None,
        100 * float(np.mean(np.array(errors_s) <= 0.1)) if errors_s else None,
    )


def physicians_series(case: Path) -> tuple[Span, ...]:
    with (case / "Ann_CC-periods.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return tuple(Span(float(row["CC-period-start"]), float(row["CC-period-stop"])) for row in rows)


def derived_depth_error_mm(zoll: Recording) -> float:
    """With the device's depths hidden, so that the trace cannot be fitted to them."""
    derived = detect_compressions(
        replace(zoll, events=()), CompressionSettings(Source.ACCELERATION)
    )
    assert derived.depth is not None
    times_s, trace = derived.times_in(Span(0, _MANUAL_UNTIL_S)), trace_of(derived.depth)
    around = trace.index_of(times_s)[:, None] + np.arange(-15, 16)
    depths_mm = -trace.values[around].min(axis=1)
    return float(np.nanmedian(np.abs(depths_mm - device_depths_mm(zoll, times_s))))


def with_accelerometer(recording: Recording, seed: int = 0) -> Recording:
    """With a noisy accelerometer that follows the recording's depth."""
    depth = recording.channel(Role.DEPTH)
    assert depth is not None
    metres = trace_of(depth).values / 1000
    samples = np.gradient(np.gradient(metres)) * RATE_HZ**2 + 9.81
    samples += np.random.default_rng(seed).normal(0, 0.1, len(samples))
    sensor = Channel(
        "Acceleration",
        Role.ACCELERATION,
        "m/s²",
        RATE_HZ,
        depth.start_s,
        samples.astype(np.float32),
    )
    return replace(recording, channels=(*recording.channels, sensor))


def _simulated() -> Iterator[Match]:
    arrests = [simulate_arrest(seed) for seed in range(_SIMULATED_ARRESTS)]
    for source in (Source.DEPTH, Source.ACCELERATION, Source.IMPEDANCE, Source.ECG):
        figures = []
        for arrest in arrests:
            truth = union(one.span for one in arrest.truth if one.compressions)
            found = _found(with_accelerometer(arrest.recording), source)
            figures.append(msgspec.structs.astuple(match("", found, truth, arrest.recording))[1:])
        yield Match(f"Simulated: {source.label}", *np.array(figures, float).mean(axis=0).tolist())


def _found(recording: Recording, source: Source) -> tuple[Span, ...]:
    return detect_compressions(recording, CompressionSettings(source)).spans


def _envelope() -> list[Span]:
    text = (files("resources") / "labels" / "reference.csv").read_text(encoding="utf-8")
    rows = (row for row in csv.DictReader(text.splitlines()) if row["label"] == "compressions")
    return [Span(float(row["start_s"]), float(row["end_s"])) for row in rows]


def compressions_report(evaluation: CompressionEvaluation, heading: str = "##") -> str:
    def text(value: float | None, decimals: int = 1) -> str:
        return "-" if value is None else f"{value:.{decimals}f}"

    matches = [
        [
            one.name,
            *map(text, (one.sensitivity, one.specificity, one.agreement)),
            text(one.median_edge_s, 2),
            text(one.edges_within_100_ms, 0),
        ]
        for one in evaluation.matches
    ]
    parts = [
        f"{heading} Compression series",
        markdown_table(
            [
                "Per cent of time",
                "Se",
                "Sp",
                "Agreement",
                "Median edge error (s)",
                "Edges within 0.1 s",
            ],
            matches,
        ),
    ]
    if evaluation.depth_error_mm is not None:
        parts.append(
            f"Depth derived from acceleration is {evaluation.depth_error_mm:.1f} mm (median) "
            "from the ZOLL's own figure for manual compressions."
        )
    return "\n\n".join(parts + ecg_alone_report(evaluation.ecg_alone, heading)) + "\n"
