"""The filters by name, from which the command line and the menus are built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.filters.settings import NoSettings, Setting, SmootherSettings, describe
from engine.filters.smoother import smoother
from engine.filters.stretches import Estimator, remove_artefact
from engine.recording import Channel, Recording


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

    @property
    def settings(self) -> tuple[Setting, ...]:
        return describe(self.settings_type)


FILTERS: Mapping[str, Filter] = {
    entry.name: entry
    for entry in (
        Filter(
            "smoother",
            "Smoother",
            "Looks both ways and adapts to the artefact",
            SmootherSettings,
            smoother,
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
                f"The setting {name} of the filter {choice.name} must be {known[name].range_text}, not {value:g}."
            )
    values = {
        name: float(choice.settings.get(name, setting.default)) for name, setting in known.items()
    }
    return FilterChoice(choice.name, values)


def apply_filter(
    recording: Recording, compressions: Compressions, choice: FilterChoice = _DEFAULT
) -> Channel:
    """The ECG less the artefact. Pauses and gaps come back exactly as they were."""
    values = complete(choice).settings
    entry, ecg = FILTERS[choice.name], recording.ecg
    if entry.estimate is None:
        return replace(ecg, name="Filtered ECG")
    settings = entry.settings_type(
        **{s.name: int(values[s.name]) if s.whole else values[s.name] for s in entry.settings}
    )
    samples = remove_artefact(ecg, compressions, entry.estimate, settings, recording.shocks_s)
    return replace(ecg, name="Filtered ECG", samples=samples)
