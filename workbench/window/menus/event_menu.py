"""The menu of events and breaths at the cursor. A choice's first letter leads to it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine.errors import FileError
from engine.events import EDITABLE_EVENTS, Event, EventKind, reasons_in
from engine.formats import folder_of_study
from engine.review.entries import pause_at
from engine.review.labelling import EditRefused
from engine.review.study.event_kinds import StudyKind, study_kinds
from workbench.window.case.editing import Editor
from workbench.window.case.entry_dialog import EntryDialog
from workbench.window.case.open_case import OpenCase
from workbench.window.common.dialogs import run_dialog
from workbench.window.menus.entries import Choice
from workbench.window.study.event_kinds_dialog import EventKindsDialog


def choices(editor: Editor) -> Iterator[Choice]:
    case = editor.case
    for kind in EDITABLE_EVENTS:
        text = f"{kind.traits.label} at the cursor"
        if not kind.traits.entered:
            yield Choice(text, partial(editor.add_event, kind))
        elif kind not in (EventKind.STUDY, EventKind.PAUSE):
            yield Choice(f"{text}…", partial(_enter, case, Event(case.axis.cursor_s, kind)))
    for own in _study_kinds(case):
        draft = Event(case.axis.cursor_s, EventKind.STUDY, name=own.name, unit=own.unit)
        yield Choice(f"{own.name} at the cursor…", partial(_enter, case, draft))
    yield Choice("Pause at the cursor: its reason…", partial(_give_reason, case))
    yield Choice("Breath at the cursor", editor.add_breath)
    yield Choice("Change the nearest event…", lambda: _change(case, editor.nearest_event()))
    yield Choice("Move the nearest event to the cursor", editor.move_event_here)
    yield Choice("Move the nearest breath to the cursor", editor.move_breath_here)
    yield Choice("Delete the nearest event", editor.delete_event)
    yield Choice("Delete the reason for this pause", editor.delete_pause_reason)
    if case.is_segment:
        yield Choice("Delete the nearest breath", editor.delete_breath)
    else:
        yield Choice("Delete the breaths in the selection", editor.delete_selected_breaths)
    if folder := _folder(case):
        text = "Kinds of event for this study…"
        yield Choice(text, lambda: run_dialog(EventKindsDialog(_parent(case), folder)))


def _enter(case: OpenCase, draft: Event, replacing: Event | None = None, when: str = "") -> None:
    dialog = EntryDialog(_parent(case), draft, when or f"at {case.axis.clock.text(draft.time_s)}")
    if run_dialog(dialog):
        case.session.enter(dialog.entry, replacing)


def _change(case: OpenCase, event: Event) -> None:
    if not event.kind.traits.entered:
        raise EditRefused(f"The nearest event, {event.label}, can only be moved or deleted.")
    units = {own.name: own.unit for own in _study_kinds(case) if event.kind is EventKind.STUDY}
    _enter(case, replace(event, unit=event.unit or units.get(event.name, "")), event)


def _give_reason(case: OpenCase) -> None:
    cursor_s = case.axis.cursor_s
    pause = pause_at(case.session.timeline, cursor_s)
    given = reasons_in(case.session.events, pause)
    when = "from {} to {}".format(*map(case.axis.clock.text, pause))
    _enter(case, given[0] if given else Event(cursor_s, EventKind.PAUSE), when=when)


def _study_kinds(case: OpenCase) -> tuple[StudyKind, ...]:
    try:
        return study_kinds(case.path.parent) if case.path else ()
    except FileError as error:
        case.remarked.emit(str(error))
        return ()


def _folder(case: OpenCase) -> Path | None:
    return folder_of_study(case.study or case.path.parent) if case.path else None


def _parent(case: OpenCase) -> QWidget | None:
    page = case.parent()
    return page if isinstance(page, QWidget) else None
