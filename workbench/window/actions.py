"""The one table of everything a user can ask for: it gives the menus, the keys and the help."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from engine.display.legend import RHYTHM_NAMES
from engine.labels import Rhythm
from engine.review.document import Review
from engine.review.guidance import snapping
from workbench.window import choices, export_dialog, file_tasks, review_tasks
from workbench.window.case.comparing import compare_filters
from workbench.window.case.navigation import Navigator
from workbench.window.commands import Choices, Entry, always, case_open, editable, suggesting

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

Menu = Sequence[Entry | Choices | None]  # None is a separator


def _label(key: int, rhythm: Rhythm) -> Entry:
    name = RHYTHM_NAMES[rhythm]
    text = name if rhythm is Rhythm.UNCERTAIN else f"{rhythm}: {name}"
    return Entry(
        f"label_{rhythm.lower()}", text, lambda w: w.view.editor.label(rhythm), (str(key),)
    )


def _move(name: str, text: str, run: Callable[[Navigator], None], *keys: str) -> Entry:
    return Entry(name, text, lambda w: run(w.view.navigator), keys, only_moves=True)


def _jumps(what: str, marks_of: Callable[[Review], Sequence[float]], key: str) -> Menu:
    name = what.replace(" ", "_")
    return (
        _move(f"next_{name}", f"Next {what}", lambda n: n.jump(marks_of, what, 1), key),
        _move(
            f"previous_{name}",
            f"Previous {what}",
            lambda n: n.jump(marks_of, what, -1),
            f"Shift+{key}",
        ),
    )


def _disagreement(which: str, direction: int, key: str) -> Entry:
    return Entry(
        f"{which}_disagreement",
        f"{which.capitalize()} disagreement of a method",
        lambda w: w.view.navigator.step_among(w.view.opinions.marked, "disagreement", direction),
        (key,),
        lambda w: case_open(w) and bool(w.view.opinions.lanes),
    )


def _can_use_suggestions(window: "MainWindow") -> bool:
    return editable(window) and suggesting(window)


def _has_file(window: "MainWindow") -> bool:
    return case_open(window) and window.case.session.file is not None


def _is_filed(window: "MainWindow") -> bool:
    return case_open(window) and window.case.path is not None


def _in_study(window: "MainWindow") -> bool:
    return window.study.is_open


def _anything_open(window: "MainWindow") -> bool:
    return case_open(window) or _in_study(window)


# fmt: off
_FILE: Menu = (
    Entry("open", "&Open a recording…", file_tasks.choose_recording, ("Ctrl+O",), always),
    Entry("open_folder", "Open a &folder…", file_tasks.choose_folder, ("Ctrl+Shift+O",), always),
    Choices("recent", "Open &recent", choices.recent_files, lambda w: bool(w.preferences.recent)),
    Entry("demo", "Open the simulated &demo", lambda w: w.opener.open_demo(), when=always),
    None,
    Entry("export", "&Export…", export_dialog.export, ("Ctrl+E",), _anything_open),
    Entry("report", "Re&port…", export_dialog.report, ("Ctrl+P",), _anything_open),
    Entry("import", "&Import labels…", export_dialog.import_labels, when=editable),
    None,
    Entry("save_as", "&Save the review elsewhere…", file_tasks.save_elsewhere,
          ("Ctrl+Shift+S",), _has_file),
    Entry("save", "Save now", file_tasks.save_now, ("Ctrl+S",), _has_file),
    None,
    Entry("reviewer", "Change re&viewer…", file_tasks.change_reviewer, when=always),
    Entry("forget_layouts", "Forget the answers about file layouts", file_tasks.forget_layouts,
          when=always),
    Entry("clear_cache", "Clear the cache…", file_tasks.clear_the_cache, when=always),
    None,
    Entry("close", "&Close the case", lambda w: w.close_case(), ("Ctrl+W",)),
    Entry("quit", "&Quit", lambda w: w.close(), ("Ctrl+Q",), always),
)

_EDIT: Menu = (
    Entry("undo", "&Undo", lambda w: w.view.editor.undo(), ("Ctrl+Z",)),
    Entry("redo", "&Redo", lambda w: w.view.editor.redo(), ("Ctrl+Shift+Z", "Ctrl+Y")),
    None,
    Entry("split", "&Split at the cursor", lambda w: w.view.editor.split(), ("S",)),
    Entry("merge", "&Merge with the next", lambda w: w.view.editor.merge(), ("M",)),
    Entry("boundary", "Move the nearest &boundary to the cursor",
          lambda w: w.view.editor.move_boundary_here(), ("B",)),
    Entry("snap", "Snap to pauses and shocks", lambda w: w.prefer(snap=not w.preferences.snap),
          checked=lambda w: w.preferences.snap),
    None,
    _move("select_rhythm", "Select the whole rhythm", lambda n: n.select_rhythm(), "R"),
    _move("extend_right", "Select to the right", lambda n: n.extend(1), "Shift+Right"),
    _move("extend_left", "Select to the left", lambda n: n.extend(-1), "Shift+Left"),
    _move("add_next", "Select the next segment too", lambda n: n.add_segment(1), "Shift+Down"),
    _move("add_previous", "Select the previous one too", lambda n: n.add_segment(-1), "Shift+Up"),
    Entry("escape", "Cancel, or select one segment", lambda w: w.escape(), ("Esc",), always),
    None,
    Entry("note", "&Note on the selection…", review_tasks.write_note, ("T",), editable),
    Entry("event_menu", "&Event at the cursor…", lambda w: w.menus.pop_up_choices(choices.events),
          ("E",), editable),
)

_REVIEW: Menu = (
    *(_label(key, rhythm) for key, rhythm in enumerate(Rhythm, start=1)),
    Entry("second_choice", "The second choice", lambda w: w.view.editor.label_second_choice(),
          ("X",), suggesting),
    Entry("accept", "&Accept and move on", lambda w: w.view.editor.accept(), ("Return", "Enter")),
    Entry("accept_view", "Accept what is in &view and page on",
          lambda w: w.view.editor.accept_view(), ("Shift+Return", "Shift+Enter")),
    None,
    _move("next", "&Next stretch to review", lambda n: n.next_in_queue(), "N"),
    _move("previous", "&Previous stretch", lambda n: n.previous_in_queue(), "Shift+N"),
    None,
    Entry("take_offer", "Take the &offer", lambda w: w.view.editor.take_offer(), ("O",),
          suggesting),
    Entry("show_offer", "Show what is offered", lambda w: w.view.navigator.next_offered(),
          ("Shift+O",), suggesting),
    Entry("accept_confident", "Accept everything above a &confidence…",
          review_tasks.accept_confident, ("Ctrl+Shift+A",), _can_use_suggestions),
    None,
    Entry("sign_off", "&Sign off…", review_tasks.sign_off, ("Ctrl+Return", "Ctrl+Enter"), editable),
    Entry("reopen", "&Reopen", lambda w: w.case.session.reopen(), ("Ctrl+R",),
          lambda w: _has_file(w) and not editable(w)),
)

_GO: Menu = (
    _move("right", "Forward", lambda n: n.step(1), "Right"),
    _move("left", "Back", lambda n: n.step(-1), "Left"),
    _move("nudge_right", "Cursor forward a little", lambda n: n.nudge(1), ".", "Ctrl+Right"),
    _move("nudge_left", "Cursor back a little", lambda n: n.nudge(-1), ",", "Ctrl+Left"),
    _move("page_down", "Next page", lambda n: n.page(1), "PgDown", "Space"),
    _move("page_up", "Previous page", lambda n: n.page(-1), "PgUp", "Shift+Space"),
    _move("next_segment", "Next segment", lambda n: n.segment(1), "Down"),
    _move("previous_segment", "Previous segment", lambda n: n.segment(-1), "Up"),
    None,
    *_jumps("pause", snapping.pause_starts_s, "P"),
    *_jumps("shock", snapping.shocks_s, "K"),
    *_jumps("rhythm change", snapping.rhythm_changes_s, "J"),
    _disagreement("next", 1, "U"),
    _disagreement("previous", -1, "Shift+U"),
    None,
    _move("start", "Start", lambda n: n.go_to(float("-inf")), "Home"),
    _move("end", "End", lambda n: n.go_to(float("inf")), "End"),
    Entry("go_to", "Go to a &time…", review_tasks.go_to_time, ("G",)),
)

_SIGNALS: Menu = (
    Entry("channels", "Choose the &lead to analyse, and channels…", file_tasks.choose_channels,
          when=_is_filed),
    Choices("filter", "&Filter", choices.filters, editable),
    Entry("compare", "C&ompare filters…", lambda w: compare_filters(w.case, w.view), ("C",)),
    None,
    Choices("source", "Find &compressions", choices.sources, editable),
    Entry("add_series", "&Add a series over the selection",
          lambda w: w.case.session.add_series(w.case.selection), ("A",)),
    Entry("delete_series", "&Delete the series in the selection",
          lambda w: w.case.session.delete_series(w.case.selection), ("D", "Del")),
    Entry("series_gap", "Longest gap within a series…", review_tasks.set_series_gap,
          when=editable),
    None,
    Choices("opinions", "Show a &published method as a lane", choices.opinions, suggesting),
    Choices("annotator", "Su&ggestions from", choices.annotators, always),
    Entry("model", "Use a &model folder…", file_tasks.choose_model, when=always),
    Entry("shipped_model", "Use the shipped model", lambda w: w.opener.use_model(None),
          when=lambda w: bool(w.preferences.model)),
    Entry("resuggest", "Take the new suggestions",
          lambda w: w.case.session.use_new_suggestions(),
          when=lambda w: _can_use_suggestions(w) and w.case.session.has_new_model),
)

_STUDY: Menu = (
    Entry("next_case", "&Next case", lambda w: w.study.step(1), ("]", "Ctrl+PgDown"), _in_study),
    Entry("previous_case", "&Previous case", lambda w: w.study.step(-1), ("[", "Ctrl+PgUp"),
          _in_study),
    Entry("find_case", "&Find a case", lambda w: w.study.panel.search.setFocus(), ("Ctrl+F",),
          _in_study),
    Entry("blind", "&Hide suggestions in new reviews (whole study)",
          lambda w: w.study.switch_blind(), (), _in_study,
          lambda w: w.study.panel.blind),
    None,
    Entry("case_agreement", "&Agreement on this case…", lambda w: w.study.show_case_agreement(),
          when=_is_filed),
    Entry("study_agreement", "Agreement over the &study…", lambda w: w.study.show_study_agreement(),
          when=_in_study),
    Entry("consensus", "&Consensus of two reviews…", lambda w: w.study.begin_consensus(),
          when=lambda w: _is_filed(w) and not w.case.review.consensus_of),
    Entry("own_review", "Back to &my own review", lambda w: w.opener.open_again(),
          when=lambda w: case_open(w) and bool(w.case.review.consensus_of)),
)

_VIEW: Menu = (
    _move("zoom_in", "Zoom in", lambda n: n.zoom(0.5), "+", "="),
    _move("zoom_out", "Zoom out", lambda n: n.zoom(2), "-"),
    Entry("paper_speed", "Back to 25 mm/s", lambda w: choices.set_speed(w, 25), ("0",)),
    Entry("fit", "Fit the selection", lambda w: w.view.navigator.fit(w.case.selection), ("F",)),
    Entry("whole", "Whole recording", lambda w: w.view.navigator.fit_all(), ("W",)),
    Entry("sheet", "&Page of ECG: three minutes in rows", lambda w: w.view.switch_sheet(), ("Z",),
          checked=lambda w: w.view.shown is w.view.sheet),
    Choices("speed", "Paper &speed", choices.speeds),
    None,
    Entry("gain_up", "More gain", lambda w: choices.scale_gain(w, 2), ("Ctrl+Up",)),
    Entry("gain_down", "Less gain", lambda w: choices.scale_gain(w, 0.5), ("Ctrl+Down",)),
    Choices("gain", "&Gain", choices.gains),
    Choices("lead", "&Lead", choices.leads),
    Entry("calipers", "&Calipers", lambda w: w.view.switch_calipers(), ("L",),
          checked=lambda w: w.view.calipers.active),
    None,
    Entry("probabilities", "Pro&babilities", lambda w: w.switch_lane(w.view.lanes.probabilities),
          ("V",), suggesting, lambda w: w.view.lanes.probabilities.visible),
    Choices("lanes", "La&nes", choices.lanes),
    Entry("queue", "List of stretches to review",
          lambda w: w.prefer(queue=not w.preferences.queue), ("Q",),
          checked=lambda w: w.preferences.queue),
    Entry("clock", "Clock time", lambda w: w.prefer(clock_time=not w.preferences.clock_time),
          ("Shift+T",), lambda w: case_open(w) and w.view.has_clock,
          lambda w: w.preferences.clock_time),
    Choices("appearance", "&Appearance", choices.appearances, always),
)

_HELP: Menu = (
    Entry("keys", "All &keys", lambda w: w.menus.show_keys(), ("?", "F1"), always),
    Entry("details", "About this &case", review_tasks.show_details, ("I",)),
    Entry("about", "&About Resus Workbench", file_tasks.about, when=always),
)
# fmt: on

MENUS: Mapping[str, Menu] = {
    "&File": _FILE,
    "&Edit": _EDIT,
    "&Review": _REVIEW,
    "&Go": _GO,
    "&Signals": _SIGNALS,
    "S&tudy": _STUDY,
    "&View": _VIEW,
    "&Help": _HELP,
}

ON_RIGHT_CLICK = (
    *(f"label_{rhythm.lower()}" for rhythm in Rhythm),
    *("accept", None, "split", "merge", "boundary", "select_rhythm", None),
    *("add_series", "delete_series", None, "note", "event_menu"),
)

MOUSE = {
    "Click": "Place the cursor, select a segment",
    "Drag": "Select a stretch; Ctrl stops snapping",
    "Drag an edge": "Move a boundary, resize a series",
    "Drag a flag": "Move an event",
    "Wheel": "Scroll; with Ctrl, zoom",
}
