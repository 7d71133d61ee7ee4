"""The lanes of a case, and what each shows of its review."""

from collections.abc import Sequence

from engine.analysis.pipeline import DEFAULT_SETTINGS
from engine.recording import Channel, Role
from engine.review.session import ReviewSession
from engine.spans import Span
from workbench.window.case.review_lanes import NoteLane, SeriesLane
from workbench.window.common.preferences import PreferenceStore
from workbench.window.drawing.grid import Ruler
from workbench.window.drawing.labels import LabelLane
from workbench.window.drawing.lane import Lane
from workbench.window.drawing.probabilities import ProbabilityLane
from workbench.window.drawing.traces import GAINS_MM_PER_MV, DepthLane, EcgLane, TraceLane

_ON_DEMAND = {
    Role.DEVICE_FILTERED_ECG: "Device filter",
    Role.IMPEDANCE: "Impedance",
    Role.CO2: "CO₂",
    Role.ACCELERATION: "Acceleration",
    Role.PLETH: "Pleth",
    Role.PRESSURE: "Pressure",
}


class LaneSet:
    def __init__(self, session: ReviewSession, preferences: PreferenceStore) -> None:
        self._session, self._preferences = session, preferences
        analysis, blind = session.analysis, session.review.blind
        self.leads = [
            channel for channel in analysis.recording.channels if channel.role is Role.ECG
        ]
        self.ecg = EcgLane("ECG", None)
        self.ecg.names_events = True
        self.show_lead(analysis.recording.ecg)
        self.filtered = EcgLane("Filtered ECG", None, colour="filtered_trace")
        self.depth, self.series, self.notes = DepthLane(), SeriesLane(), NoteLane()
        self.probabilities = ProbabilityLane(
            analysis.probabilities.start_s, analysis.probabilities.values
        )
        self.automatic = LabelLane("Automatic", height=28)
        self.reviewed = LabelLane("Reviewed", height=36)
        self.reviewed.pale, self.reviewed.awaits_review = 0.08, True
        signals = self._signals()
        self._traces = [self.ecg, *signals]
        self._suggesting = [] if blind else [self.probabilities, self.automatic]
        self._ruler = Ruler(24)
        # The lanes that can be switched, and whether each is shown until it has been.
        self.optional: dict[Lane, bool] = dict(signals.items())
        if not blind:
            self.optional[self.probabilities] = False

    def in_order(self, extra: Sequence[Lane] = ()) -> list[Lane]:
        above = [*self._traces, self.series, *self._suggesting]
        return [*above, *extra, self.reviewed, self.notes, self._ruler]

    def show_lead(self, lead: Channel) -> None:
        self.ecg.channel = lead
        other = "" if lead is self.leads[0] else f"; the labels are from {self.leads[0].name}"
        self.ecg.note = lead.name + other if len(self.leads) > 1 else ""

    def switch(self, lane: Lane) -> None:
        switched = {**self._preferences.current.lanes, lane.title: not lane.visible}
        self._preferences.change(lanes=switched)

    def scale_gain(self, factor: float) -> None:
        nearest = min(GAINS_MM_PER_MV, key=lambda gain: abs(gain - self.ecg.gain * factor))
        self._preferences.change(gain_mm_per_mv=nearest)

    def apply_preferences(self) -> None:
        preferences = self._preferences.current
        for lane, usually in self.optional.items():
            lane.visible = preferences.lanes.get(lane.title, usually)
        for lane in self._traces:
            if isinstance(lane, EcgLane):
                lane.set_gain(preferences.gain_mm_per_mv)

    def show_review(self, *, analysing: bool) -> None:
        session = self._session
        analysis, compressions = session.analysis, session.analysis.compressions
        series: Sequence[Span] = session.series
        if series == self.series.spans:
            series = self.series.spans  # the same object, so the traces keep their pictures
        for lane in self._traces:
            lane.series, lane.events = series, session.events
        self.series.spans, self.series.compressions = series, compressions
        self.filtered.channel = analysis.filtered
        self.filtered.note = "Filtering again…" if analysing else ""
        self.depth.show_depth(compressions)
        ticked = self.depth if self.depth in self.optional else self.ecg
        ticked.ticks_s = compressions.times_s
        if self._suggesting:
            self.probabilities.per_second = analysis.probabilities.values
            self.automatic.timeline, self.automatic.title = session.automatic, self._suggested_by()
        self.reviewed.timeline = session.timeline
        self.notes.notes, self.notes.visible = session.notes, bool(session.notes)

    def _suggested_by(self) -> str:
        session = self._session
        method = session.review.details.suggested_with.method
        if session.analysis.settings.model and not session.has_new_model:
            return "Own model"
        return "Automatic" if method == DEFAULT_SETTINGS.method else f"Auto: {method}"

    def _signals(self) -> dict[TraceLane, bool]:
        analysis = self._session.analysis
        has_depth = analysis.compressions.depth is not None
        signals: dict[TraceLane, bool] = {self.filtered: True}
        if has_depth:
            signals[self.depth] = True
        for role, title in _ON_DEMAND.items():
            if channel := analysis.recording.channel(role):
                lane = (EcgLane if role is Role.DEVICE_FILTERED_ECG else TraceLane)(title, channel)
                if role is Role.CO2:  # on a scale of its own, a few mmHg would look like a breath
                    lane.limits = (0.0, 50.0)
                # Without a depth trace, impedance is what shows the compressions.
                signals[lane] = role is Role.IMPEDANCE and not has_depth
        return signals
