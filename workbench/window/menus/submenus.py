"""The submenus that are built from the open case and from the engine's tables."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from engine.compressions import available_sources
from engine.filters import FILTERS, FilterChoice
from engine.published import ALL_METHODS
from engine.rhythm import ANNOTATORS
from workbench.window.case.editing import Editor
from workbench.window.case.lane_set import LaneSet
from workbench.window.case.open_case import OpenCase
from workbench.window.case.published_methods import PublishedMethods
from workbench.window.case.view import CaseView
from workbench.window.common.preferences import PreferenceStore
from workbench.window.drawing.appearance import APPEARANCES
from workbench.window.drawing.traces import GAINS_MM_PER_MV
from workbench.window.menus import event_menu
from workbench.window.menus.entries import Choice
from workbench.window.opening.opener import Opener
from workbench.window.opening.review_settings import ReviewSettings

SPEEDS_MM_PER_S = (6.25, 12.5, 25.0, 50.0)


def recent_files(opener: Opener) -> Iterator[Choice]:
    for name in opener.recent:
        yield Choice(name, partial(opener.open, Path(name)))
    yield Choice("Forget these", opener.forget_recent)


def filters(case: OpenCase) -> Iterator[Choice]:
    session = case.session
    for name, entry in FILTERS.items():
        choose = partial(session.choose_filter, FilterChoice(name))
        yield Choice(f"{entry.label}: {entry.summary}", choose, name == session.setup.filter.name)


def sources(case: OpenCase) -> Iterator[Choice]:
    session = case.session
    current = session.setup.compressions
    for source in (None, *available_sources(session.analysis.recording)):
        text = f"From {source.label}" if source else "From the best source at each moment"
        choose = partial(session.choose_compressions, replace(current, source=source))
        yield Choice(text, choose, source is current.source and session.setup.series is None)


def annotators(settings: ReviewSettings) -> Iterator[Choice]:
    for name, entry in ANNOTATORS.items():
        use = partial(settings.use_method, name)
        yield Choice(f"{entry.label}: {entry.summary}", use, name == settings.analysis.method)


def published_methods(shown: PublishedMethods) -> Iterator[Choice]:
    for name, method in ALL_METHODS.items():
        yield Choice(f"{name}: {method.summary}", partial(shown.switch, name), name in shown.lanes)


def events(editor: Editor) -> Iterator[Choice]:
    return event_menu.choices(editor)


def leads(lanes: LaneSet) -> Iterator[Choice]:
    for lead in lanes.leads:
        yield Choice(lead.name, partial(lanes.show_lead, lead), lead is lanes.ecg.channel)


def optional_lanes(lanes: LaneSet) -> Iterator[Choice]:
    for lane in lanes.optional:
        yield Choice(lane.title, partial(lanes.switch, lane), lane.visible)


def speeds(view: CaseView) -> Iterator[Choice]:
    for speed in SPEEDS_MM_PER_S:
        current = abs(view.speed_mm_per_s / speed - 1) < 0.01
        yield Choice(f"{speed:g} mm/s", partial(view.choose_speed, speed), current)


def gains(preferences: PreferenceStore) -> Iterator[Choice]:
    for gain in GAINS_MM_PER_MV:
        current = gain == preferences.current.gain_mm_per_mv
        yield Choice(f"{gain:g} mm/mV", partial(preferences.change, gain_mm_per_mv=gain), current)


def appearances(preferences: PreferenceStore) -> Iterator[Choice]:
    for name, text in APPEARANCES.items():
        current = name == preferences.current.appearance
        yield Choice(text, partial(preferences.change, appearance=name), current)
