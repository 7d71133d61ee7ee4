"""The public functions: plain arguments in front, so that the engine behind them can change."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from engine import advice
from engine.analysis import pipeline
from engine.analysis.logged_series import find_compressions
from engine.analysis.pipeline import Analysis, settings_for_method
from engine.episode import load_episode
from engine.errors import FileError, ResusError
from engine.events import Event, EventKind
from engine.export.content import ExportOptions
from engine.export.exporting import export_episode
from engine.export.writers import WRITERS
from engine.formats import NO_OPTIONS, ReadOptions, read_recording
from engine.formats.common.problems import OpenQuestion, Unreadable
from engine.formats.common.standard_units import standardise
from engine.formats.labels import reader
from engine.labels import Segment
from engine.recording import Channel, Recording, Role
from engine.review.cautions import review_cautions
from engine.review.study.agreement import Agreement, compare
from engine.simulation import simulate_arrest

_Path = str | PathLike[str]


def read(path: _Path, options: ReadOptions = NO_OPTIONS) -> Recording:
    """One case, from a file, folder or archive in any supported format.

    `options` gives a rate, unit or lead that the file leaves unclear. The ECG comes in mV and the
    depth in mm. Raises `ResusError`, naming the file and the cause.
    """
    return read_recording(Path(path), options)


def from_arrays(
    ecg_mv: ArrayLike,
    rate_hz: float,
    *,
    depth_mm: ArrayLike | None = None,
    impedance_ohm: ArrayLike | None = None,
    co2_mmhg: ArrayLike | None = None,
    shocks_s: Iterable[float] = (),
    start_s: float = 0.0,
    name: str = "arrays",
) -> Recording:
    """A recording from signals that share one rate and start. NaN marks a gap.

    Args:
        ecg_mv: the ECG in mV, as an array of one dimension.
        rate_hz: samples a second, of every signal; 40 at least.
        depth_mm: compression depth in mm, of either sign.
        impedance_ohm: thoracic impedance in ohms.
        co2_mmhg: the capnogram in mmHg.
        shocks_s: the time of each shock in seconds, on the clock of `start_s`.
        start_s: the time of the first sample in seconds.
        name: what errors call the recording.
    """
    if not (0 < rate_hz < math.inf and math.isfinite(start_s)):
        raise ResusError(f"{name}: {rate_hz} Hz from {start_s} s is not a rate and a start.")
    given = (
        ("ECG", Role.ECG, "mV", ecg_mv),
        ("Depth", Role.DEPTH, "mm", depth_mm),
        ("Impedance", Role.IMPEDANCE, "Ohm", impedance_ohm),
        ("CO2", Role.CO2, "mmHg", co2_mmhg),
    )
    channels = tuple(
        Channel(title, role, unit, float(rate_hz), float(start_s), np.array(samples, np.float32))
        for title, role, unit, samples in given
        if samples is not None
    )
    if odd := [channel.name for channel in channels if channel.samples.ndim != 1]:
        raise ResusError(f"{name}: {odd[0]} must be an array of one dimension.")
    shocks = tuple(Event(float(time_s), EventKind.SHOCK) for time_s in shocks_s)
    try:
        return standardise(Recording(name, "arrays", channels, shocks), NO_OPTIONS)
    except (OpenQuestion, Unreadable) as problem:
        raise FileError(name, str(problem)) from None


def simulate(seed: int = 0) -> Recording:
    """A simulated arrest of 15 minutes. `seed` draws the patient and rescuers."""
    return simulate_arrest(seed).recording


def analyse(
    recording: Recording,
    *,
    method: str = "default",
    filter: str | None = None,
    filter_settings: Mapping[str, float] | None = None,
    model: _Path | None = None,
) -> Analysis:
    """Compressions, filtered ECG and suggested labels.

    Args:
        recording: from `read`, `from_arrays` or `simulate`.
        method: the annotator: `default`, or a published one such as `ara`.
        filter: the name of an artefact filter; None takes the method's own.
        filter_settings: values by name, in the units of docs/filters.md; others keep their default.
        model: a folder made by `resus train`, in place of the shipped model.

    docs/published-methods.md cites the paper of each published method and filter.
    """
    settings = settings_for_method(method, _path_or_none(model), filter, filter_settings)
    return pipeline.analyse(recording, settings)


def advise(
    recording: Recording, *, method: str = "default", model: _Path | None = None
) -> advice.Decisions:
    """Shock or no shock, for consecutive windows that cover the ECG.

    `method` is `default`, or a classifier of docs/published-methods.md, and runs its own filter.
    `model` is a folder that `resus train` made for it. The result has a value for each window in
    `starts_s` and `ends_s` (seconds), `scores` (higher is more shockable) and `shockable`.
    """
    return advice.advise(recording, find_compressions(recording), method, _path_or_none(model))


def reviewed_labels(
    path: _Path, reviewer: str | None = None, options: ReadOptions = NO_OPTIONS
) -> tuple[Segment, ...]:
    """The labels of a recording's review: that of `reviewer`, or else the only one.

    `path` and `options` are the recording's, as for `read`. Origin `auto` marks unreviewed time.
    Warns of conflict copies, open disputes, and a review that colleagues cannot see.
    """
    episode = load_episode(Path(path), options, reviewer)
    if episode.review is None:
        raise FileError(Path(path), "it has no review")
    for caution in review_cautions(episode.review, episode.recording, episode.path):
        warnings.warn(f"{path}: {caution}", stacklevel=2)
    return episode.review.timeline


def read_labels(path: _Path) -> tuple[Segment, ...]:
    """The labels in a CSV or JSON export, WFDB rhythm annotations or an EDF+ file.

    They are in order of time, in seconds, with holes where the file at `path` labels nothing.
    Warns of words that it does not know as rhythms.
    """
    found = reader.read_label_file(Path(path))
    for warning in found.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return found.labels


def export(
    path: _Path,
    format: str,
    out: _Path,
    *,
    reviewer: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    options: ReadOptions = NO_OPTIONS,
) -> tuple[Path, ...]:
    """As `resus export`, for one case. Returns the files written; warns of unreviewed time.

    Args:
        path: the recording, read with `options` as by `read`.
        format: a name that `--format` takes, such as `csv`, `json`, `wfdb`, `edf` or `segments`.
        out: the file to write, or the folder to write into.
        reviewer: whose review; None takes the only one, or the suggestions if there is none.
        start_s, end_s: the stretch in seconds on the recording's clock; None leaves that end open.
    """
    if format not in WRITERS:
        raise ResusError(f"There is no export format {format!r}; choose from {', '.join(WRITERS)}.")
    episode = load_episode(Path(path), options, reviewer)
    written = export_episode(episode, format, Path(out), ExportOptions(start_s, end_s))
    for warning in (*written.kept, *written.warnings):
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return written.files


def agree(
    first: Sequence[Segment], second: Sequence[Segment], *, reviewed_only: bool = False
) -> Agreement:
    """Two sets of labels compared over the time that both cover, weighted by time.

    `reviewed_only` leaves out time that is unreviewed in `first` or `second`. The result has
    `share` (0 to 1), Cohen's `kappa`, and `compared_s` and `confusion_s` in seconds, with a row
    for each rhythm of `first`. `share` and `kappa` are None where they are undefined.
    """
    one, other = (
        sorted((s for s in labels if not s.blank), key=lambda s: s.span)
        for labels in (first, second)
    )
    return compare(one, other, reviewed_only=reviewed_only)


def _path_or_none(path: _Path | None) -> Path | None:
    return None if path is None else Path(path)
