"""The one table of everything a user can ask for: it gives the menus, the keys and the help."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.display.legend import RHYTHM_NAMES
from engine.labels import Rhythm
from engine.review.document import Review
from engine.review.guidance import snapping
from engine.review.guidance.flow import Step
from workbench.window.case.dispute_bar import DisputeBar
from workbench.window.case.editing import Editor
from workbench.window.case.filter_comparison import FilterComparison
from workbench.window.case.guided.steps import Steps
from workbench.window.case.lane_set import LaneSet
from workbench.window.case.navigation import Navigator
from workbench.window.case.open_case import OpenCase
from workbench.window.case.published_methods import PublishedMethods
from workbench.window.case.review_dialogs import ReviewDialogs
from workbench.window.case.review_files import ReviewFiles
from workbench.window.case.view import CaseView
from workbench.window.common.preferences import PreferenceStore
from workbench.window.exporting.exporter import Exporter
from workbench.window.menus import submenus
from workbench.window.menus.entries import Entry, Row, Submenu
from workbench.window.opening.joiner import Joiner
from workbench.window.opening.opener import Opener
from workbench.window.opening.review_settings import ReviewSettings
from workbench.window.study.panel import StudyPanel
from workbench.window.study.review_comparison import ReviewComparison

Menu = Sequence[Row[Any] | None]  # None is a separator


class Requests(QObject):
    """The actions that no one part can carry out."""

    close_case = Signal()
    quit = Signal()
    escape = Signal()
    own_review = Signal()
    manual = Signal()
    keys = Signal()
    about = Signal()


def _any_case(case: OpenCase) -> bool:
    return True


def _editable(case: OpenCase) -> bool:
    return case.session.editable


def _disputed(case: OpenCase) -> bool:
    return case.session.editable and bool(case.review.details.disputes)


def _not_blind(case: OpenCase) -> bool:
    return not case.review.blind


def _label(key: int, rhythm: Rhythm) -> Entry[Any]:
    name = RHYTHM_NAMES[rhythm]
    text = name if rhythm is Rhythm.UNCERTAIN else f"{rhythm}: {name}"
    return Entry(f"label_{rhythm.lower()}", text, Editor, lambda e: e.label(rhythm), (str(key),))


def _step(key: int, step: Step) -> Entry[Any]:
    name = step.lower()
    return Entry(name, f"Step {key}: {name}", Steps, lambda s: s.go_to(step), (f"Alt+{key}",))


def _move(name: str, text: str, run: Callable[[Navigator], None], *keys: str) -> Entry[Any]:
    return Entry(name, text, Navigator, run, keys, only_moves=True)


# fmt: off
def _jumps(what: str, marks_of: Callable[[Review], Sequence[float]], key: str) -> Menu:
    name = what.replace(" ", "_")
    return (
        _move(f"next_{name}", f"Next {what}", lambda n: n.jump(marks_of, what, 1), key),
        _move(f"previous_{name}", f"Previous {what}", lambda n: n.jump(marks_of, what, -1),
              f"Shift+{key}"),
    )


_FILE: Menu = (
    Entry("open", "&Open a recording…", Opener, Opener.choose_recording, ("Ctrl+O",)),
    Entry("open_folder", "Open a &folder…", Opener, Opener.choose_folder, ("Ctrl+Shift+O",)),
    Submenu("recent", "Open &recent", Opener, submenus.recent_files, when=lambda o: o.recent),
    Entry("demo", "Open the simulated &demo", Opener, Opener.open_demo),
    None,
    Entry("join", "&Join another device's recording…", Joiner, Joiner.choose_recording,
          needs=lambda c: c.path),
    Entry("join_offset", "Change the join's offse&t…", Joiner, Joiner.change_offset,
          when=Joiner.is_joined),
    None,
    Entry("export", "&Export…", Exporter, Exporter.export, ("Ctrl+E",), when=Exporter.has_source),
    Entry("report", "Re&port…", Exporter, Exporter.report, ("Ctrl+P",), when=Exporter.has_source),
    Entry("import", "&Import labels…", ReviewFiles, ReviewFiles.import_labels, needs=_editable),
    None,
    Entry("save_as", "&Save the review elsewhere…", ReviewFiles, ReviewFiles.save_elsewhere,
          ("Ctrl+Shift+S",), needs=lambda c: c.session.file),
    Entry("save", "Save now", ReviewFiles, ReviewFiles.save_now, ("Ctrl+S",),
          needs=lambda c: c.session.file),
    None,
    Entry("reviewer", "Change re&viewer…", ReviewSettings, ReviewSettings.change_reviewer),
    Entry("forget_layouts", "Forget the answers about file layouts", Opener, Opener.forget_layouts),
    Entry("clear_cache", "Clear the cache…", Opener, Opener.clear_cache),
    None,
    Entry("close", "&Close the case", Requests, lambda r: r.close_case.emit(), ("Ctrl+W",),
          needs=_any_case),
    Entry("quit", "&Quit", Requests, lambda r: r.quit.emit(), ("Ctrl+Q",)),
)

_EDIT: Menu = (
    Entry("undo", "&Undo", Editor, Editor.undo, ("Ctrl+Z",)),
    Entry("redo", "&Redo", Editor, Editor.redo, ("Ctrl+Shift+Z", "Ctrl+Y")),
    None,
    Entry("split", "&Split at the cursor", Editor, Editor.split, ("S",)),
    Entry("merge", "&Merge with the next", Editor, Editor.merge, ("M",)),
    Entry("boundary", "Move the nearest &boundary to the cursor", Editor,
          Editor.move_boundary_here, ("B",)),
    Entry("snap", "Snap to pauses and shocks", PreferenceStore, lambda p: p.switch("snap"),
          checked=lambda p: p.current.snap, needs=_any_case),
    None,
    _move("select_rhythm", "Select the whole rhythm", Navigator.select_rhythm, "R"),
    _move("extend_right", "Select to the right", lambda n: n.extend(1), "Shift+Right"),
    _move("extend_left", "Select to the left", lambda n: n.extend(-1), "Shift+Left"),
    _move("add_next", "Select the next segment too", lambda n: n.add_segment(1), "Shift+Down"),
    _move("add_previous", "Select the previous one too", lambda n: n.add_segment(-1), "Shift+Up"),
    Entry("escape", "Cancel, or select one segment", Requests, lambda r: r.escape.emit(), ("Esc",)),
    None,
    Entry("note", "&Note on the selection…", ReviewDialogs, ReviewDialogs.write_note, ("T",),
          needs=_editable),
    Entry("event_menu", "&Event at the cursor…", CaseView, CaseView.ask_for_event, ("E",),
          needs=_editable),
)

_REVIEW: Menu = (
    *(_step(key, step) for key, step in enumerate(Step, start=1)),
    None,
    *(_label(key, rhythm) for key, rhythm in enumerate(Rhythm, start=1)),
    Entry("second_choice", "The second choice", Editor, Editor.label_second_choice, ("X",),
          needs=_not_blind),
    Entry("accept", "&Accept and move on", Editor, Editor.accept, ("Return", "Enter")),
    Entry("accept_view", "Accept what is in &view and page on", Editor, Editor.accept_view,
          ("Shift+Return", "Shift+Enter")),
    None,
    _move("next", "&Next stretch to review", Navigator.next_in_queue, "N"),
    _move("previous", "&Previous stretch", Navigator.previous_in_queue, "Shift+N"),
    None,
    Entry("take_offer", "Take the &offer", Editor, Editor.take_offer, ("O",), needs=_not_blind),
    Entry("show_offer", "Show what is offered", Navigator, Navigator.next_offered, ("Shift+O",),
          needs=_not_blind),
    Entry("accept_confident", "Accept everything above a &confidence…", ReviewDialogs,
          ReviewDialogs.accept_confident, ("Ctrl+Shift+A",),
          needs=lambda c: _editable(c) and _not_blind(c)),
    None,
    Entry("sign_off", "&Sign off…", ReviewDialogs, ReviewDialogs.sign_off,
          ("Ctrl+Return", "Ctrl+Enter"), needs=_editable),
    Entry("reopen", "&Reopen", OpenCase, lambda c: c.session.reopen(), ("Ctrl+R",),
          needs=lambda c: c.session.file and not _editable(c)),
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
    Entry("next_disagreement", "Next disagreement of a method", PublishedMethods,
          lambda m: m.select_disagreement(1), ("U",), when=lambda m: m.lanes),
    Entry("previous_disagreement", "Previous disagreement of a method", PublishedMethods,
          lambda m: m.select_disagreement(-1), ("Shift+U",), when=lambda m: m.lanes),
    None,
    _move("start", "Start", lambda n: n.go_to(float("-inf")), "Home"),
    _move("end", "End", lambda n: n.go_to(float("inf")), "End"),
    Entry("go_to", "Go to a &time…", ReviewDialogs, ReviewDialogs.go_to_time, ("G",)),
)

_SIGNALS: Menu = (
    Entry("channels", "Choose the &lead to analyse, and channels…", Opener, Opener.choose_channels,
          needs=lambda c: c.path),
    Submenu("filter", "&Filter", OpenCase, submenus.filters, needs=_editable),
    Entry("compare", "C&ompare filters…", FilterComparison, FilterComparison.show, ("C",)),
    None,
    Submenu("source", "Find &compressions", OpenCase, submenus.sources, needs=_editable),
    Entry("add_series", "&Add a series over the selection", OpenCase,
          lambda c: c.session.add_series(c.selection), ("A",)),
    Entry("delete_series", "&Delete the series in the selection", OpenCase,
          lambda c: c.session.delete_series(c.selection), ("D", "Del")),
    Entry("series_gap", "Longest gap within a series…", ReviewDialogs, ReviewDialogs.set_series_gap,
          needs=_editable),
    None,
    Submenu("published_methods", "Show a &published method as a lane", PublishedMethods,
            submenus.published_methods, needs=_not_blind),
    Submenu("annotator", "Su&ggestions from", ReviewSettings, submenus.annotators),
    Entry("model", "Use a &model folder…", ReviewSettings, ReviewSettings.choose_model),
    Entry("shipped_model", "Use the shipped model", ReviewSettings, lambda s: s.use_model(None),
          when=lambda s: s.model_folder),
    Entry("resuggest", "Take the new suggestions", OpenCase,
          lambda c: c.session.use_new_suggestions(),
          needs=lambda c: _editable(c) and _not_blind(c) and c.session.has_new_model),
)

_STUDY: Menu = (
    Entry("next_case", "&Next case", StudyPanel, lambda s: s.step(1), ("]", "Ctrl+PgDown"),
          when=lambda s: s.folder),
    Entry("previous_case", "&Previous case", StudyPanel, lambda s: s.step(-1), ("[", "Ctrl+PgUp"),
          when=lambda s: s.folder),
    Entry("find_case", "&Find a case", StudyPanel, lambda s: s.search.setFocus(), ("Ctrl+F",),
          when=lambda s: s.folder),
    Entry("blind", "&Hide suggestions in new reviews (whole study)", StudyPanel,
          StudyPanel.switch_blind, checked=lambda s: s.blind, when=lambda s: s.folder),
    None,
    Entry("glance", "Study at a &glance…", Exporter, Exporter.show_glance, when=lambda e: e.study),
    Entry("case_agreement", "&Agreement on this case…", ReviewComparison,
          lambda r: r.show_agreement(of_study=False), needs=lambda c: c.path),
    Entry("study_agreement", "Agreement over the &study…", ReviewComparison,
          lambda r: r.show_agreement(of_study=True), when=lambda r: r.study),
    Entry("study_checks", "Blind chec&ks of the study…", ReviewComparison,
          ReviewComparison.show_checks, when=lambda r: r.study),
    Entry("consensus", "&Consensus of two reviews…", ReviewComparison,
          ReviewComparison.begin_consensus, needs=lambda c: c.path and not c.review.consensus_of),
    Entry("next_dispute", "Next &disputed event or series", DisputeBar, DisputeBar.show_next,
          ("Shift+D",), needs=lambda c: c.review.details.disputes, only_moves=True),
    Entry("side_with_first", "Decide it as the first reviewer did", DisputeBar,
          lambda d: d.side_with(0), ("Ctrl+1",), needs=_disputed),
    Entry("side_with_second", "Decide it as the second reviewer did", DisputeBar,
          lambda d: d.side_with(1), ("Ctrl+2",), needs=_disputed),
    Entry("own_review", "Back to &my own review", Requests, lambda r: r.own_review.emit(),
          needs=lambda c: c.review.consensus_of),
)

_VIEW: Menu = (
    _move("zoom_in", "Zoom in", lambda n: n.zoom(0.5), "+", "="),
    _move("zoom_out", "Zoom out", lambda n: n.zoom(2), "-"),
    Entry("paper_speed", "Back to 25 mm/s", CaseView, lambda v: v.choose_speed(25), ("0",)),
    Entry("fit", "Fit the selection", Navigator, Navigator.fit_selection, ("F",)),
    Entry("whole", "Whole recording", Navigator, Navigator.fit_all, ("W",)),
    Entry("ecg_page", "&Page of ECG: three minutes in rows", CaseView, CaseView.switch_ecg_page,
          ("Z",), checked=lambda v: v.shows_ecg_page),
    Submenu("speed", "Paper &speed", CaseView, submenus.speeds),
    None,
    Entry("gain_up", "More gain", LaneSet, lambda s: s.scale_gain(2), ("Ctrl+Up",)),
    Entry("gain_down", "Less gain", LaneSet, lambda s: s.scale_gain(0.5), ("Ctrl+Down",)),
    Submenu("gain", "&Gain", PreferenceStore, submenus.gains, needs=_any_case),
    Submenu("lead", "&Lead", LaneSet, submenus.leads),
    Entry("calipers", "&Calipers", CaseView, CaseView.switch_calipers, ("L",),
          checked=lambda v: v.calipers.active),
    None,
    Entry("probabilities", "Pro&babilities", LaneSet, lambda s: s.switch(s.probabilities), ("V",),
          checked=lambda s: s.probabilities.visible, needs=_not_blind),
    Entry("circulation", "Circulation band", CaseView, CaseView.switch_circulation, ("H",),
          checked=lambda v: v.shows_circulation),
    Submenu("lanes", "La&nes", LaneSet, submenus.optional_lanes),
    Entry("pauses_first", "Open each case at its pauses", PreferenceStore,
          lambda p: p.switch("pauses_first"), checked=lambda p: p.current.pauses_first),
    Entry("queue", "List of cards to review", PreferenceStore, lambda p: p.switch("queue"),
          ("Q",), checked=lambda p: p.current.queue, needs=_any_case),
    Entry("clock", "Clock time", PreferenceStore, lambda p: p.switch("clock_time"), ("Shift+T",),
          checked=lambda p: p.current.clock_time,
          needs=lambda c: c.session.analysis.recording.clock_zero),
    Submenu("appearance", "&Appearance", PreferenceStore, submenus.appearances),
)

_HELP: Menu = (
    Entry("manual", "&Manual", Requests, lambda r: r.manual.emit()),
    Entry("keys", "All &keys", Requests, lambda r: r.keys.emit(), ("?", "F1")),
    Entry("details", "About this &case", ReviewDialogs, ReviewDialogs.show_details, ("I",)),
    Entry("about", "&About Resus Workbench", Requests, lambda r: r.about.emit()),
)
# fmt: on

EVENT_MENU = Submenu("events", "", Editor, submenus.events)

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

# From a page of strips or a card, their actions first bring the timeline back.
IN_THE_TIMELINE = (Navigator, Editor, CaseView, DisputeBar)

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
