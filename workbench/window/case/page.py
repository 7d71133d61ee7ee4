"""Everything in the middle of the window while a case is open."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from engine.review.document import Review
from engine.review.opening import NEW_MODEL_NOTICE
from engine.review.session import ReviewSession
from workbench.window.case.dispute_bar import DisputeBar
from workbench.window.case.editing import Editor
from workbench.window.case.filter_comparison import FilterComparison
from workbench.window.case.guided.hints import WHAT_ENTER_DOES, demo_hint, step_keys
from workbench.window.case.guided.step_bar import StepBar
from workbench.window.case.guided.steps import Steps
from workbench.window.case.lane_set import LaneSet
from workbench.window.case.navigation import Navigator, all_labelled
from workbench.window.case.open_case import OpenCase
from workbench.window.case.published_methods import PublishedMethods
from workbench.window.case.review_dialogs import ReviewDialogs
from workbench.window.case.review_files import ReviewFiles
from workbench.window.case.reviewer_lane import ReviewerLane
from workbench.window.case.save_retry import SaveRetry
from workbench.window.case.selection_bar import SelectionBar
from workbench.window.case.view import CaseView
from workbench.window.common.preferences import PreferenceStore
from workbench.window.common.widgets import Banner, vbox
from workbench.window.drawing.labels import LabelLane

SIMULATED = "Simulated episode: no patient's data. The suggestions come from the real annotator."
_WARNINGS_SHOWN = 2


class CasePage(QWidget):
    """Builds the parts that live as long as one case, and connects them."""

    def __init__(
        self,
        parent: QWidget,
        session: ReviewSession,
        path: Path | None,
        preferences: PreferenceStore,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        case = self.case = OpenCase(session, path, self)
        navigator = self.navigator = Navigator(case)
        editor = Editor(case, navigator)
        self.lanes = LaneSet(session, preferences)
        self.view = CaseView(case, editor, self.lanes, preferences)
        self.steps = Steps(case, editor, self.view, preferences)
        self.methods = PublishedMethods(case, navigator)
        self.files = ReviewFiles(parent, case)
        self.selection_bar = SelectionBar(case, editor, actions)
        self.disputes, self.save_retry = DisputeBar(case, actions), SaveRetry(case)
        self.parts = (  # those that the menus act on
            *(case, navigator, editor, self.lanes, self.view, self.methods, self.files),
            ReviewDialogs(parent, case, navigator, self.steps.flow),
            FilterComparison(case, self),
            self.disputes,
            self.steps,
        )
        self._reviewers_lanes: list[LabelLane] = []
        self._read: set[str] = set()
        self._lay_out(actions)
        self.methods.lanes_changed.connect(self._arrange_lanes)
        preferences.changed.connect(case.queue_changed)  # the clock may have changed
        case.changed.connect(self._show_state)
        self.steps.changed.connect(self._show_step)
        self._show_state()

    def _lay_out(self, actions: Mapping[str, QAction]) -> None:
        def banner(colour: str, **buttons: str) -> Banner:
            runs = {name: action.trigger for name, action in actions.items()}
            runs["dismiss"] = self.dismiss
            made = Banner(colour, [(text, runs[name]) for name, text in buttons.items()])
            layout.addWidget(made)
            return made

        layout = vbox(self, spacing=0)
        self.unsaved = banner("error", save="Try again", save_as="Save elsewhere…")
        self.not_shared = banner("doubt")
        self.analysis_failed = banner("error")
        self.locked = banner("accent", reopen="Reopen")
        self.view_only = banner("accent")
        self.simulated = banner("doubt")
        self.notices = banner("doubt", details="Details", dismiss="Dismiss")
        self.new_model = banner("doubt", resuggest="Take the new suggestions", dismiss="Dismiss")
        layout.addWidget(self.disputes)
        self.disputes.refresh()
        self.step_bar = StepBar(self.steps, actions)
        layout.addWidget(self.step_bar)
        layout.addWidget(self.view, 1)
        layout.addWidget(self.selection_bar)
        self.setFocusProxy(self.view)

    def hint(self) -> str:
        keys = step_keys(self.steps.flow, self.case.session)
        keys = keys or _useful_keys(self.case, self.view, self.navigator)
        return "  ·  ".join([*keys, "? all keys"])

    def show_reviews(self, reviews: Sequence[Review]) -> None:
        """Those that a consensus is between. It begins at their first difference."""
        self._reviewers_lanes = [ReviewerLane(review) for review in reviews]
        self._arrange_lanes()
        if self.case.queue or not self.case.review.details.disputes:
            self.navigator.next_in_queue()
        else:
            self.disputes.show_next()

    def escape(self) -> None:
        """Backs out of one thing at a time, the most passing first."""
        if self.view.calipers.active:
            self.view.switch_calipers()
        elif self.case.offer:
            self.case.set_offer(())
        elif not self.case.is_segment:
            self.case.select_at(self.case.axis.cursor_s)
        elif self.view.shows_ecg_page:
            self.view.switch_ecg_page()
        else:
            self.dismiss()

    def dismiss(self) -> None:
        self._read.update(self._unread())
        self._show_state()

    def _arrange_lanes(self) -> None:
        self.view.set_extra_lanes([*self.methods.lanes.values(), *self._reviewers_lanes])

    def _unread(self) -> list[str]:
        session = self.case.session
        notices = (*session.notices, *session.analysis.warnings)
        return [text for text in notices if text not in self._read]

    def _show_step(self) -> None:
        self.selection_bar.enter.show_text(WHAT_ENTER_DOES[self.steps.step])
        self._show_demo_hint()

    def _show_demo_hint(self) -> None:
        session = self.case.session
        if session.analysis.recording.simulated:
            hint = "" if self.case.path else demo_hint(self.steps.flow, session)
            self.simulated.show_text(f"{SIMULATED}\n{hint}".strip())

    def _show_state(self) -> None:
        self._show_demo_hint()
        session, failure = self.case.session, self.case.analysis_error
        error, signature = session.save_error, session.review.signed_off
        self.unsaved.show_text(
            f"Not saved. {error} Your edits are kept in this window, which keeps trying."
            if error
            else ""
        )
        self.not_shared.show_text("" if error else session.whereabouts)
        self.analysis_failed.show_text(
            f"The analysis could not follow your last edit. {failure}" if failure else ""
        )
        self.locked.show_text(
            f"Signed off by {signature.who} on {signature.when.astimezone():%Y-%m-%d at %H:%M}."
            if signature and session.file
            else ""
        )
        self.view_only.show_text("" if session.file else "This review is open for viewing only.")
        unread = self._unread()
        is_new = NEW_MODEL_NOTICE in unread and session.has_new_model and session.editable
        self.new_model.show_text(NEW_MODEL_NOTICE if is_new else "")
        unread = [text for text in unread if text != NEW_MODEL_NOTICE]
        more = [f"And {len(unread) - _WARNINGS_SHOWN} more."] * (len(unread) > _WARNINGS_SHOWN)
        self.notices.show_text("  ".join(unread[:_WARNINGS_SHOWN] + more))


def _useful_keys(case: OpenCase, view: CaseView, navigator: Navigator) -> list[str]:
    if not case.session.editable:
        return ["Ctrl+R reopens" if case.session.file else "Arrows move", "Ctrl+E exports"]
    if view.calipers.active:
        return ["Drag on a trace to measure", "Esc puts the calipers away"]
    if case.review.summary.reviewed_share == 1:
        return all_labelled(case.review)
    if case.segment_at(case.selection.start_s).blank:
        return ["1–6 label it, then Enter moves on", "S split", "Drag to select", "Z shows more"]
    if view.shows_ecg_page:
        return ["Shift+Enter accepts the page", "Space turns it", "Z shows the cursor in detail"]
    if case.selection.duration_s > 3 * case.axis.view.duration_s:
        return ["Enter accepts all of it", "Shift+Enter only what is in view", "Z shows more"]
    if not case.is_segment:
        return ["1–6 label this stretch", "A adds a series", "T writes a note", "Esc deselects"]
    then = "the next doubt" if navigator.walking_queue else "next in time"
    return [f"Enter accepts, then {then}", "N next doubt", "S split", "M merge", "R whole rhythm"]
