"""The filters by name, from which the command line and the menus are built."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import msgspec

from engine.compressions import Compressions
from engine.errors import ResusError
from engine.filters import adaptive, multichannel, smoother
from engine.filters.definition import Filter
from engine.filters.stretches import remove_artefact
from engine.recording import Channel, Recording
from engine.spans import Span


class FilterChoice(msgspec.Struct, frozen=True):
    name: str = "smoother"
    settings: dict[str, float] = {}  # those left out have their defaults


FILTERS: Mapping[str, Filter] = {
    entry.name: entry
    for entry in (
        smoother.SMOOTHER,
        adaptive.LMS,
        adaptive.RLS,
        adaptive.RLS_BAND,
        adaptive.KALMAN,
        multichannel.MULTICHANNEL,
        Filter("none", "None", "The ECG as recorded", None),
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
    """The ECG less the artefact, in mV at its own rate. Pauses and gaps stay exactly as they were.

    `within` saves time by filtering only that stretch, with enough around it to settle.
    """
    values = complete(choice).settings
    entry, ecg = FILTERS[choice.name], recording.ecg
    if entry.estimate is None:
        return replace(ecg, name="Filtered ECG")
    settings = {s.name: int(values[s.name]) if s.whole else values[s.name] for s in entry.settings}
    spans = compressions.spans
    if within is not None:
        first_s, last_s = within.start_s - entry.settling_s[0], within.end_s + entry.settling_s[1]
        cut = (Span(max(start_s, first_s), min(end_s, last_s)) for start_s, end_s in spans)
        spans = tuple(span for span in cut if span.duration_s > 0)
    samples = remove_artefact(recording, compressions, partial(entry.estimate, **settings), spans)
    return replace(ecg, name="Filtered ECG", samples=samples)


def filter_warnings(
    recording: Recording, compressions: Compressions, choice: FilterChoice
) -> tuple[str, ...]:
    """Why this filter does not suit this recording, if so."""
    settings, warning = complete(choice).settings, FILTERS[choice.name].warning
    text = warning(recording, compressions, settings) if warning and compressions.series else None
    return (text,) if text else ()
