"""The path from a recording to its suggested labels, one stage after another."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import msgspec

from engine.analysis.logged_series import find_compressions
from engine.compressions import Compressions, CompressionSettings, with_series
from engine.compressions.network import voters
from engine.filters import FilterChoice, apply_filter, complete, filter_warnings
from engine.labels import Timeline
from engine.recording import Channel, Recording
from engine.rhythm import ANNOTATORS, Probabilities, decode, estimate, model_version
from engine.rhythm.model import load_model
from engine.spans import Span
from engine.support.progress import Progress, no_progress, part_of


class Setup(msgspec.Struct, frozen=True):
    """The choices about one case's signals. A review stores them."""

    compressions: CompressionSettings = msgspec.field(default_factory=CompressionSettings)
    series: tuple[Span, ...] | None = None  # a reviewer's, in place of the detected ones
    filter: FilterChoice = msgspec.field(default_factory=FilterChoice)

    def completed(self) -> "Setup":
        """With the filter's defaults spelled out, since a later release may change them."""
        return msgspec.structs.replace(self, filter=complete(self.filter))


class AnalysisSettings(msgspec.Struct, frozen=True):
    method: str = "default"
    model: Path | None = None  # a folder made by `resus train`, in place of the shipped model
    setup: Setup = msgspec.field(default_factory=Setup)
    fold: int | None = None  # for cross-validation: only the members that never saw it answer


class Provenance(msgspec.Struct, frozen=True):
    """What made a set of suggestions. It holds no path, so it is fit to pass on."""

    method: str
    model_version: str
    setup: Setup
    software_version: str


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every stage's result for one recording. `filtered` is in mV, on the ECG's own samples."""

    recording: Recording
    compressions: Compressions
    filtered: Channel
    probabilities: Probabilities
    suggestions: Timeline
    settings: AnalysisSettings
    provenance: Provenance

    @property
    def warnings(self) -> tuple[str, ...]:
        of_filter = filter_warnings(self.recording, self.compressions, self.provenance.setup.filter)
        return (*self.recording.warnings, *self.compressions.warnings, *of_filter)


DEFAULT_SETTINGS = AnalysisSettings()


def settings_for_method(
    method: str,
    model: Path | None = None,
    filter_name: str | None = None,
    filter_settings: Mapping[str, float] | None = None,
    compressions: CompressionSettings = DEFAULT_SETTINGS.setup.compressions,
) -> AnalysisSettings:
    """With the method's own filter unless one is named. Fails at once on a wrong name or model."""
    model_version(method, model)
    choice = FilterChoice(filter_name or ANNOTATORS[method].filter, dict(filter_settings or {}))
    complete(choice)
    return AnalysisSettings(method, model, Setup(compressions, filter=choice))


def own_filter_of(method: str) -> FilterChoice:
    """A review may name an annotator that this install lacks; that one gets the default filter."""
    annotator = ANNOTATORS.get(method, ANNOTATORS[DEFAULT_SETTINGS.method])
    return complete(FilterChoice(annotator.filter))


def analyse(
    recording: Recording,
    settings: AnalysisSettings = DEFAULT_SETTINGS,
    progress: Progress = no_progress,
) -> Analysis:
    """Finds the compressions, filters their artefact and suggests a label for every second.

    `settings` names the annotator, its model, the filter and the source of compressions.
    """
    setup = settings.setup.completed()
    version = model_version(settings.method, settings.model)
    progress(0.0, "Finding compressions")
    compressions = find_compressions(recording, setup.compressions, settings.fold)
    if setup.series is not None:
        compressions = with_series(recording, compressions, setup.series)
    progress(0.25, "Filtering the artefact")
    filtered = apply_filter(recording, compressions, setup.filter)
    progress(0.4, "Reading the rhythm")
    probabilities = estimate(
        recording,
        compressions,
        filtered,
        settings.method,
        settings.model,
        part_of(progress, 0.4, 0.95),
        settings.fold,
    )
    suggestions = decode(recording, compressions, probabilities)
    progress(1.0, "Done")
    provenance = Provenance(settings.method, version, setup, software_version())
    return Analysis(
        recording, compressions, filtered, probabilities, suggestions, settings, provenance
    )


def open_models(settings: AnalysisSettings) -> None:
    """Spares `analyse` the wait for its networks."""
    if settings.method == DEFAULT_SETTINGS.method:
        load_model(settings.model).open()
    voters(settings.fold)


def software_version() -> str:
    try:
        return metadata.version("resus-workbench")
    except metadata.PackageNotFoundError:
        return "not installed"
