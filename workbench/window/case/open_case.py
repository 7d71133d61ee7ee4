"""An open case as the window holds it: the session, the selection, and the work that follows."""

from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.analysis.pipeline import Analysis, AnalysisSettings, analyse
from engine.errors import ResusError
from engine.labels import Segment, Timeline
from engine.recording import Channel, Recording
from engine.review.basis import segment_around
from engine.review.document import Review
from engine.review.guidance.offers import offer_after_correction
from engine.review.guidance.queue import QueueItem, review_queue
from engine.review.session import ReviewSession
from engine.spans import Span
from engine.support.progress import Progress
from engine.timeline import clamp, crop, span_of
from workbench.window.common.jobs import WHOLE_SIGNAL_WORK, Job
from workbench.window.drawing.axis import TimeAxis
from workbench.window.drawing.envelope import prepare

_EDIT_PAUSE_MS = 40  # long enough for an edit to be painted before anything is derived from it


class OpenCase(QObject):
    changed = Signal()  # the review, the analysis, or whether it is saved
    edits_paused = Signal()  # shortly after a change, for views that can wait
    selection_changed = Signal()
    offer_changed = Signal()
    queue_changed = Signal()
    remarked = Signal(str)  # a passing remark for the reviewer

    def __init__(self, session: ReviewSession, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.path = path  # None for the demo
        self.study: Path | None = None  # the folder, while one is open
        self.axis = TimeAxis(span_of(session.timeline))
        self.axis.setParent(self)
        self.selection = session.timeline[0].span
        self.offer: tuple[Segment, ...] = ()
        self.analysis_error: ResusError | None = None
        self.is_segment = True  # as opposed to a stretch that the reviewer drew
        self._seen = session.review
        self.ready_queue: list[QueueItem] | None = None  # None while it is being ranked
        self._ranking, self._offering, self._analysing = Job(self), Job(self), Job(self)
        self._asked_for: AnalysisSettings | None = None
        self._edit_pause = QTimer(self, singleShot=True, interval=_EDIT_PAUSE_MS)
        self._edit_pause.timeout.connect(self._follow_edits)
        self.axis.cursor_moved.connect(self._follow_cursor)
        session.subscribe(self._on_session)
        self._rank()
        self._analyse_again()

    def close(self) -> None:
        self._edit_pause.stop()
        self.session.close()

    @property
    def review(self) -> Review:
        return self.session.review

    @property
    def selected(self) -> Timeline:
        return crop(self.session.timeline, self.selection)

    @property
    def queue(self) -> list[QueueItem]:
        """For a key that cannot wait for `ready_queue`."""
        if self.ready_queue is None:
            return review_queue(self.review, self.session.analysis.probabilities)
        return self.ready_queue

    @property
    def is_analysing(self) -> bool:
        return self._analysing.running

    @property
    def is_working(self) -> bool:
        """Whether anything that follows from the last edit is still to come."""
        return self.is_analysing or self.ready_queue is None or self._offering.running

    def segment_at(self, time_s: float) -> Segment:
        """Whole, though its basis may change inside it: that is no boundary to a reviewer."""
        return segment_around(self.session.timeline, time_s, self.review.details.shocks_s)

    def select(self, span: Span, cursor_s: float | None = None, *, drawn: bool = False) -> None:
        """Selects a stretch, with the cursor at its start unless told otherwise."""
        span = clamp(self.session.timeline, span)
        self.selection = span if span.duration_s > 0 else self.segment_at(span.start_s).span
        whole = self.segment_at(span.start_s).span == self.selection
        self.is_segment = span.duration_s == 0 or (whole and not drawn)
        self.axis.cursor_s = self.axis.clamp(span.start_s if cursor_s is None else cursor_s)
        self.selection_changed.emit()

    def select_at(self, time_s: float) -> None:
        self.select(self.segment_at(time_s).span, time_s)

    def show(self, span: Span) -> None:
        self.select(span)
        self.axis.reveal(self.selection)

    def set_offer(self, offer: tuple[Segment, ...]) -> None:
        if offer != self.offer:
            self.offer = offer
            self.offer_changed.emit()

    def _follow_cursor(self) -> None:
        if not self.selection.start_s <= self.axis.cursor_s < self.selection.end_s:
            self.select_at(self.axis.cursor_s)

    def _on_session(self) -> None:
        self.ready_queue = None
        self._ranking.cancel()
        if self.review is not self._seen:
            self._offering.cancel()
            self.set_offer(())
        if self.is_segment and self.segment_at(self.selection.start_s).span != self.selection:
            self.select_at(self.axis.cursor_s)
        self._analyse_again()
        self._edit_pause.start()
        self.changed.emit()

    def _follow_edits(self) -> None:
        review, analysis = self.review, self.session.analysis
        if review is not self._seen:
            self._seen = review
            self._offering.start(lambda _: offer_after_correction(review, analysis), self.set_offer)
        self._rank()
        self.edits_paused.emit()

    def _rank(self) -> None:
        review, probabilities = self.review, self.session.analysis.probabilities
        self._ranking.start(lambda _: review_queue(review, probabilities), self._set_queue)

    def _set_queue(self, queue: list[QueueItem]) -> None:
        self.ready_queue = queue
        self.queue_changed.emit()

    def _analyse_again(self) -> None:
        """Analyses again when an edit has changed the series or the filter."""
        wanted = self.session.wanted_settings()
        if wanted == self._asked_for:
            return
        self._analysing.cancel()
        self._asked_for, self.analysis_error = wanted, None
        if wanted is not None:
            recording = self.session.analysis.recording

            def work(progress: Progress) -> Analysis:
                with WHOLE_SIGNAL_WORK:
                    return ready_to_draw(analyse(recording, wanted, progress))

            self._analysing.start(work, self.session.adopt, self._give_up)

    def _give_up(self, error: ResusError) -> None:
        self.analysis_error = error
        self.changed.emit()


def ready_to_draw(analysis: Analysis) -> Analysis:
    """Does, in the calling thread, the passes over whole signals that the window would wait for."""
    prepare_signals(analysis.recording, analysis.filtered, analysis.compressions.depth)
    return analysis


def prepare_signals(recording: Recording, *derived: Channel | None) -> None:
    _ = recording.fingerprint
    for channel in filter(None, (*recording.channels, *derived)):
        _ = channel.gaps
        prepare(channel)
