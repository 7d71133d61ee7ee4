"""The filters by name, from which the command line and the menus are built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.filters.adaptive import kalman, lms, rls, rls_band
from engine.filters.multichannel import multichannel
from engine.filters.settings import (
    KalmanSettings,
    LmsSettings,
    MultichannelSettings,
    NoSettings,
    RlsBandSettings,
    RlsSettings,
    Setting,
    SmootherSettings,
    describe,
)
from engine.filters.smoother import smoother
from engine.filters.stretches import Estimator, references_of, remove_artefact
from engine.recording import Channel, Recording
from engine.spans import Span


class FilterChoice(msgspec.Struct, frozen=True):
    name: str = "smoother"
    settings: dict[str, float] = {}  # those left out have their defaults


@dataclass(frozen=True)
class Filter:
    name: str
    label: str
    summary: str
    settings_type: type[Any]
    estimate: Estimator[Any] | None  # None leaves the ECG as it is
    settling_s: tuple[float, float] = (60.0, 60.0)  # how far back and ahead it looks

    @property
    def settings(self) -> tuple[Setting, ...]:
        return describe(self.settings_type)


FILTERS: Mapping[str, Filter] = {
    entry.name: entry
    for entry in (
        Filter(
            "smoother",
            "Smoother",
            "Looks both ways, and fits its window to the artefact",
            SmootherSettings,
            smoother,
        ),
        Filter(
            "lms",
            "LMS",
            "Least mean squares on the compression harmonics",
            LmsSettings,
            lms,
            (60, 5),
        ),
        Filter(
            "rls",
            "RLS",
            "Recursive least squares on the compression harmonics",
            RlsSettings,
            rls,
            (60, 5),
        ),
        Filter(
            "rls-band",
            "RLS for a band",
            "RLS at the fixed rate of a load-distributing band",
            RlsBandSettings,
            rls_band,
            (15, 5),
        ),
        Filter(
            "kalman",
            "Kalman",
            "Tracks the harmonics as drifting states",
            KalmanSettings,
            kalman,
            (60, 5),
        ),
        Filter(
            "multichannel",
            "Multichannel",
            "Predicts the artefact from depth, acceleration and impedance",
            MultichannelSettings,
            multichannel,
        ),
        Filter("none", "None", "The ECG as recorded", NoSettings, None),
    )
}
_DEFAULT = FilterChoice()


def complete(choice: FilterChoice) -> FilterChoice:
    """The same choice, checked, with every setting spelt out."""
    if choice.name not in FILTERS:
        raise ResusError(f"There is no filter {choice.name!r}; choose from {', '.join(FILTERS)}.")
    known = {setting.name: setting for setting in FILTERS[choice.name].settings}
    for name, value in choice.settings.items():
        if name not in known:
            offer = f"it has {', '.join(known)}" if known else "it has none"
            raise ResusError(f"The filter {choice.name} has no setting {name!r}; {offer}.")
        if not known[name].allows(value):
            raise ResusError(
                f"The setting {name} of the filter {choice.name} must be "
                f"{known[name].range_text}, not {value:g}."
            )
    values = {
        name: float(choice.settings.get(name, setting.default)) for name, setting in known.items()
    }
    return FilterChoice(choice.name, values)


def apply_filter(
    recording: Recording,
    compressions: Compressions,
    choice: FilterChoice = _DEFAULT,
    within: Span | None = None,
) -> Channel:
    """The ECG less the artefact. Pauses and gaps come back exactly as they were.

    `within` saves time by filtering only that stretch, with enough around it to settle.
    """
    values = complete(choice).settings
    entry, ecg = FILTERS[choice.name], recording.ecg
    if entry.estimate is None:
        return replace(ecg, name="Filtered ECG")
    settings = entry.settings_type(
        **{s.name: int(values[s.name]) if s.whole else values[s.name] for s in entry.settings}
    )
    spans = compressions.spans
    if within is not None:
        first_s, last_s = within.start_s - entry.settling_s[0], within.end_s + entry.settling_s[1]
        cut = (Span(max(start_s, first_s), min(end_s, last_s)) for start_s, end_s in spans)
        spans = tuple(span for span in cut if span.duration_s > 0)
    samples = remove_artefact(recording, compressions, entry.estimate, settings, spans)
    return replace(ecg, name="Filtered ECG", samples=samples)


def filter_warnings(
    recording: Recording, compressions: Compressions, choice: FilterChoice
) -> tuple[str, ...]:
    """Why this filter does not suit this recording, if so."""
    if not compressions.series:
        return ()
    if choice.name == "multichannel" and not references_of(recording, compressions):
        return (
            "There is no depth, acceleration or impedance, so the multichannel filter "
            "uses only the times of the compressions.",
        )
    if choice.name == "rls-band" and len(compressions.times_s) > 1:
        rate = complete(choice).settings["rate"]
        if not np.mean(np.abs(np.diff(compressions.times_s) * rate / 60 - 1) < 0.03) > 0.1:
            return (
                f"The filter rls-band expects {rate:g} compressions a minute, "
                "and these are at another rate.",
            )
    return ()
