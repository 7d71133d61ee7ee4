"""In a consensus: what one of its reviewers decided."""

from PySide6.QtGui import QPainter

from engine.review.document import Review
from workbench.window.drawing.events import draw_events
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import Frame


class ReviewerLane(LabelLane):
    def __init__(self, review: Review) -> None:
        super().__init__(review.reviewer, review.timeline, height=28)
        self.blind = True  # what a reviewer left open is not their decision
        self.events = review.details.events

    def draw(self, painter: QPainter, frame: Frame) -> None:
        super().draw(painter, frame)
        draw_events(painter, frame, self.events, named=True, brief=True)
