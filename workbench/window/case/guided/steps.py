"""Shows the step that the review is at, and gives the usual keys their meaning in it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from engine.labels import Rhythm
from engine.review.basis import READABLE_PX_PER_MV
from engine.review.guidance.cards import Card
from engine.review.guidance.flow import Flow, Step
from engine.review.labelling import EditRefused
from workbench.window.case.editing import Editor
from workbench.window.case.guided.card_view import CardView
from workbench.window.case.guided.pause_page import PausePage
from workbench.window.case.navigation import all_labelled
from workbench.window.case.open_case import OpenCase
from workbench.window.case.view import CaseView
from workbench.window.common.preferences import PreferenceStore
from workbench.window.drawing.stack import px_per_mm_of
from workbench.window.drawing.traces import GAINS_MM_PER_MV

Task = Callable[[], object]
_NUDGE_S, _STEP_S, _STRIDE_S = 0.2, 1.0, 5.0


class Steps(QObject):
    changed = Signal()  # the step, or the place in it

    def __init__(
        self, case: OpenCase, editor: Editor, view: CaseView, preferences: PreferenceStore
    ) -> None:
        super().__init__(case)
        self._case, self._editor, self._view, self._preferences = case, editor, view, preferences
        flow = self.flow = Flow(case.session)
        self.page = PausePage(case, flow.pauses, view.watcher)
        self.card = CardView(case, flow.transitions, view.watcher)
        view.add_covers(self.page, self.card)
        self._following = False
        self._selected = case.selection
        for signal in (self.page.moved, self.card.moved, case.changed):
            signal.connect(self._refresh)
        self.page.opened.connect(partial(self.go_to, Step.TIMELINE))
        case.axis.cursor_moved.connect(self._leave)  # by a click in the overview
        preferences.changed.connect(self._apply_preferences)
        self._apply_preferences()

    @property
    def step(self) -> Step:
        return self.flow.step

    @property
    def speed_mm_per_s(self) -> float:
        return (self._cover or self._view).speed_mm_per_s

    @property
    def _cover(self) -> PausePage | CardView | None:
        if self.step is Step.TIMELINE:
            return None
        return self.page if self.step is Step.PAUSES else self.card

    def begin(self) -> None:
        """On opening: at whatever is still to be read. Blind, all is labelled before the cards."""
        session = self._case.session
        if session.editable and (session.review.blind or session.review.summary.reviewed_share < 1):
            self.flow.resume()
            self._show()

    def go_to(self, step: Step) -> None:
        if not self.flow.go_to(step):
            raise EditRefused("There is no card left to read.")
        self._show()

    def show_card(self, card: Card) -> None:
        self.flow.show_card(card)
        self._show()

    def run(self, name: str, usual: Task, *, needs_timeline: bool) -> None:
        """Runs an action. One with no meaning in this step works in the timeline, as ever."""
        if self.step is Step.TIMELINE:
            usual()
        elif task := self._tasks().get(name):
            try:
                task()
            finally:
                self._show()
        else:
            if needs_timeline:
                self._leave()
            usual()
            if self._case.selection != self._selected:
                self._leave()  # it went somewhere, as G or a finding at sign-off does

    def _tasks(self) -> dict[str, Task]:
        flow, editor = self.flow, self._editor
        tasks: dict[str, Task] = {
            **{f"label_{rhythm.lower()}": partial(flow.label, rhythm) for rhythm in Rhythm},
            "second_choice": self._label_second_choice,
            "accept": self._confirm,
            "accept_view": self._confirm,
            "undo": flow.undo,
            "redo": self._case.session.redo,
            "take_offer": editor.take_offer,
            "circulation": self._view.switch_circulation,
        }
        return tasks | (self._in_pauses() if self.step is Step.PAUSES else self._on_a_card())

    def _in_pauses(self) -> dict[str, Task]:
        pauses, columns = self.flow.pauses, self.page.columns
        moves = {"left": -1, "right": 1, "previous_segment": -columns, "next_segment": columns}

        def to_doubt(direction: int) -> None:
            if not pauses.select_doubtful(direction):
                raise EditRefused("There is no other doubtful strip that way.")

        return {
            **{name: partial(pauses.select, pauses.index + by) for name, by in moves.items()},
            "page_up": partial(pauses.turn, -1),
            "page_down": partial(pauses.turn, 1),
            "start": partial(pauses.select, 0),
            "end": partial(pauses.select, len(pauses.strips)),
            "previous": partial(to_doubt, -1),
            "next": partial(to_doubt, 1),
            "add_series": self._call_compressions,
        }

    def _on_a_card(self) -> dict[str, Task]:
        cards = self.flow.transitions
        moves = {"nudge_": _NUDGE_S, "": _STEP_S, "extend_": _STRIDE_S}
        return {
            **{f"{kind}left": partial(cards.nudge_edge, -by) for kind, by in moves.items()},
            **{f"{kind}right": partial(cards.nudge_edge, by) for kind, by in moves.items()},
            **dict.fromkeys(("page_down", "next"), cards.show_next),
            **dict.fromkeys(("page_up", "previous"), cards.show_previous),
            "previous_segment": partial(cards.select_side, -1),
            "next_segment": partial(cards.select_side, 1),
            "merge": cards.say_unchanged,
            "split": cards.halve,
        }

    def _label_second_choice(self) -> None:
        if rhythm := self._editor.second_choice:
            self.flow.label(rhythm)

    def _call_compressions(self) -> None:
        start, end = map(self._case.axis.clock.text, self.flow.pauses.call_compressions())
        self._case.remarked.emit(f"{start} to {end} is now compressions. Ctrl+Z takes it back.")

    def _confirm(self) -> None:
        if self._cover:
            self._cover.repaint()  # a key may come before the paint that it follows
        if self._view.watcher.just_appeared:
            raise EditRefused("This has only just appeared: read it, then press Enter.")
        self.flow.require_seen()
        self.flow.confirm()
        if self.step is Step.TIMELINE:
            self._case.remarked.emit("{}. {}.".format(*all_labelled(self._case.review)))

    def _leave(self) -> None:
        if self.step is not Step.TIMELINE and not self._following:
            self.flow.go_to(Step.TIMELINE)
            self._show()

    def _show(self) -> None:
        on_a_card = self.step is Step.TRANSITIONS
        self._view.cover(self._cover, about_pulse=on_a_card and self.flow.transitions.about_pulse)
        if self.step is Step.TIMELINE:
            self.changed.emit()
        self._refresh()

    def _refresh(self) -> None:
        """The timeline follows unseen, so the overview, notes and comparisons are about here."""
        if self.step is Step.TIMELINE or self._following:
            return
        self._following = True
        try:
            selection = self.flow.selection
            self._case.axis.reveal(selection)
            self._case.select(selection, drawn=True)
            self._selected = self._case.selection
        finally:
            self._following = False
        (self.page.update if self.step is Step.PAUSES else self.card.refresh)()
        self.changed.emit()

    def _apply_preferences(self) -> None:
        """Never a gain too small to read at, or confirming would settle nothing."""
        per_mm = px_per_mm_of(self._view)
        least = next(g for g in GAINS_MM_PER_MV if g * per_mm >= READABLE_PX_PER_MV)
        gain = max(self._preferences.current.gain_mm_per_mv, least)
        self.page.strips.lane.set_gain(gain)
        self.card.set_gain(gain)
        self._refresh()
