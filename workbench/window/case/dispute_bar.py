"""In a consensus: the events and compressions that are still disputed, decided one at a time."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton

from engine.review.disputes import disputes_text, stance_text
from engine.review.document import Dispute
from engine.review.labelling import EditRefused
from engine.spans import Span
from workbench.window.case.open_case import OpenCase
from workbench.window.common.widgets import Banner

_NAME_LENGTH = 20


class DisputeBar(Banner):
    def __init__(self, case: OpenCase, actions: Mapping[str, QAction]) -> None:
        names = ("side_with_first", "side_with_second", "next_dispute")
        super().__init__("accent", [("", actions[name].trigger) for name in names])
        self._case = case
        self._visited: Dispute | None = None
        *self._sides, following = self.findChildren(QPushButton)
        following.setText("Show the next (Shift+D)")
        case.changed.connect(self.refresh)
        case.axis.moved.connect(self.refresh)

    @property
    def in_view(self) -> Dispute | None:
        """Only what is on screen can be decided."""
        start_s, end_s = self._case.axis.view
        disputes = self._case.review.details.disputes
        shown = [d for d in disputes if d.span.start_s <= end_s and d.span.end_s >= start_s]
        return self._visited if self._visited in shown else next(iter(shown), None)

    def show_next(self) -> None:
        disputes, axis = self._case.review.details.disputes, self._case.axis
        if self._visited in disputes:
            dispute = disputes[(disputes.index(self._visited) + 1) % len(disputes)]
        else:
            from_s = self._visited.span.start_s if self._visited else axis.limits.start_s
            dispute = next((d for d in disputes if d.span.start_s >= from_s), disputes[0])
        self._visited = dispute
        start_s, end_s = dispute.span
        self._case.select(dispute.span, drawn=True)
        axis.show(start_s - axis.view.duration_s / 3)
        axis.reveal(Span(start_s, max(end_s, start_s + 1)))
        self.refresh()

    def side_with(self, index: int) -> None:
        if (dispute := self.in_view) is None:
            raise EditRefused("Nothing disputed is in view: Shift+D shows the next.")
        self._visited = dispute
        self._case.session.settle(dispute, dispute.stances[index])
        if self._case.review.details.disputes:
            self.show_next()

    def refresh(self) -> None:
        disputes, dispute = self._case.review.details.disputes, self.in_view
        text = f"Still disputed: {disputes_text(disputes)}." if disputes else ""
        for index, button in enumerate(self._sides):
            button.setVisible(dispute is not None and self._case.session.editable)
            if dispute:
                name = dispute.stances[index].reviewer[:_NAME_LENGTH].replace("&", "&&")
                button.setText(f"As {name} (Ctrl+{index + 1})")
        self.show_text(f"{text}  {self._describe(dispute)}" if dispute else text)

    def _describe(self, dispute: Dispute) -> str:
        def time_text(time_s: float) -> str:
            return self._case.axis.clock.text(time_s, 1)

        sides = ", and ".join(
            f"{stance.reviewer} has {stance_text(dispute, stance, time_text)}"
            for stance in dispute.stances
        )
        where = "Here" if dispute.kind else "From {} to {}".format(*map(time_text, dispute.span))
        return f"{where}, {sides}."
