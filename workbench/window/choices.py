"""The submenus that are built from the open case and from the engine's tables."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from engine.compressions import available_sources
from engine.events import EDITABLE_EVENTS
from engine.filters import FILTERS, FilterChoice
from engine.published import ALL_METHODS
from engine.rhythm import ANNOTATORS
from workbench.window.appearance import APPEARANCES
from workbench.window.commands import Entry, choice
from workbench.window.drawing.traces import GAINS_MM_PER_MV

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

SPEEDS_MM_PER_S = (6.25, 12.5, 25.0, 50.0)


def recent_files(window: "MainWindow") -> Iterator[Entry]:
    for name in window.preferences.recent:
        yield choice(name, partial(window.opener.open, Path(name)))
    yield choice("Forget these", partial(window.prefer, recent=[]))


def filters(window: "MainWindow") -> Iterator[Entry]:
    session = window.case.session
    for name, entry in FILTERS.items():
        choose = partial(session.choose_filter, FilterChoice(name))
        yield choice(f"{entry.label}: {entry.summary}", choose, name == session.setup.filter.name)


def sources(window: "MainWindow") -> Iterator[Entry]:
    session = window.case.session
    current = session.setup.compressions
    for source in (None, *available_sources(session.analysis.recording)):
        text = f"From {source.label}" if source else "From the best source at each moment"
        choose = partial(session.choose_compressions, replace(current, source=source))
        yield choice(text, choose, source is current.source and session.setup.series is None)


def annotators(window: "MainWindow") -> Iterator[Entry]:
    for name, entry in ANNOTATORS.items():
        use = partial(window.opener.use_method, name)
        yield choice(f"{entry.label}: {entry.summary}", use, name == window.opener.settings.method)


def opinions(window: "MainWindow") -> Iterator[Entry]:
    shown = window.view.opinions
    for name, method in ALL_METHODS.items():
        yield choice(f"{name}: {method.summary}", partial(shown.switch, name), name in shown.lanes)


def events(window: "MainWindow") -> Iterator[Entry]:
    case, editor = window.case, window.view.editor
    for kind in EDITABLE_EVENTS:
        add = partial(case.session.add_event, kind, case.axis.cursor_s)
        yield choice(f"{kind.traits.label} at the cursor", add)
    yield choice("Move the nearest event to the cursor", editor.move_event_here)
    yield choice("Delete the nearest event", editor.delete_event)


def leads(window: "MainWindow") -> Iterator[Entry]:
    view = window.view
    for lead in view.lanes.leads:
        yield choice(lead.name, partial(view.lanes.show_lead, lead), lead is view.lanes.ecg.channel)


def lanes(window: "MainWindow") -> Iterator[Entry]:
    for lane in window.view.lanes.optional:
        yield choice(lane.title, partial(window.switch_lane, lane), lane.visible)


def speeds(window: "MainWindow") -> Iterator[Entry]:
    for speed in SPEEDS_MM_PER_S:
        current = abs(window.view.speed_mm_per_s / speed - 1) < 0.01
        yield choice(f"{speed:g} mm/s", partial(set_speed, window, speed), current)


def set_speed(window: "MainWindow", mm_per_s: float) -> None:
    window.view.set_speed(mm_per_s)
    window.prefer(speed_mm_per_s=mm_per_s)


def gains(window: "MainWindow") -> Iterator[Entry]:
    for gain in GAINS_MM_PER_MV:
        current = gain == window.preferences.gain_mm_per_mv
        yield choice(f"{gain:g} mm/mV", partial(window.prefer, gain_mm_per_mv=gain), current)


def scale_gain(window: "MainWindow", factor: float) -> None:
    wanted = window.preferences.gain_mm_per_mv * factor
    window.prefer(gain_mm_per_mv=min(GAINS_MM_PER_MV, key=lambda gain: abs(gain - wanted)))


def appearances(window: "MainWindow") -> Iterator[Entry]:
    for name, text in APPEARANCES.items():
        current = name == window.preferences.appearance
        yield choice(text, partial(window.prefer, appearance=name), current)
