"""The lanes of a case, and what each shows of its review."""

from collections.abc import Sequence

from engine.analysis.pipeline import DEFAULT_SETTINGS
from engine.compressions.mechanical import mechanical_series
from engine.events import EventKind
from engine.recording import Channel, Role
from engine.review.breaths import NO_BREATH_EDITS
from engine.review.session import ReviewSession
from engine.spans import Span
from workbench.window.case.breath_lane import BreathMarkLane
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


def signal_lane(channel: Channel) -> TraceLane:
    title = _ON_DEMAND.get(channel.role, channel.role.capitalize())
    lane = (EcgLane if channel.role is Role.DEVICE_FILTERED_ECG else TraceLane)(title, channel)
    if channel.role is Role.CO2:  # on a scale of its own, a few mmHg would look like a breath
        lane.limits = (0.0, 50.0)
    return lane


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
        self.breaths = BreathMarkLane()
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
        for lane, usually in signals.items():
            lane.visible = preferences.current.lanes.get(lane.title, usually)
        if not blind:
            self.optional[self.probabilities] = False

    def in_order(self, extra: Sequence[Lane] = ()) -> list[Lane]:
        above: list[Lane] = [*self._traces, self.series, *self._suggesting]
        under = next(iter(self._breath_traces()), self._traces[-1])
        above.insert(above.index(under) + 1, self.breaths)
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
        self._show_breaths()

    def show_review(self, *, analysing: bool) -> None:
        session = self._session
        analysis, compressions = session.analysis, session.analysis.compressions
        series: Sequence[Span] = session.series
        if series == self.series.spans:
            series = self.series.spans  # the same object, so the traces keep their pictures
        for lane in self._traces:
            lane.series, lane.events = series, session.events
        if series is not self.series.spans or compressions is not self.series.compressions:
            self.series.mechanical = mechanical_series(analysis.recording, compressions, series)
        self.series.spans, self.series.compressions = series, compressions
        self.series.events, self.series.releases = session.events, analysis.recording.log.releases
        self.filtered.channel = analysis.filtered
        self.filtered.note = "Filtering again…" if analysing else ""
        self.depth.show_depth(compressions)
        ticked = self.depth if self.depth in self.optional else self.ecg
        ticked.ticks_s = compressions.times_s
        if self._suggesting:
            self.probabilities.per_second = analysis.probabilities.values
            self.automatic.timeline, self.automatic.title = session.automatic, self._suggested_by()
        self.reviewed.timeline, self.reviewed.blind = session.timeline, session.review.blind
        self.notes.notes, self.notes.visible = session.notes, bool(session.notes)
        self._show_breaths()

    def _breath_traces(self) -> list[TraceLane]:
        """CO₂ first."""
        traces = {lane.channel.role: lane for lane in self._traces if lane.channel}
        return [traces[role] for role in (Role.CO2, Role.IMPEDANCE) if role in traces]

    def _show_breaths(self) -> None:
        """With a trace that shows them, and once any has been corrected or is disputed."""
        details = self._session.review.details
        disputed = any(dispute.kind is EventKind.BREATH for dispute in details.disputes)
        on_trace = any(lane.visible for lane in self._breath_traces())
        self.breaths.visible = on_trace or disputed or details.breaths != NO_BREATH_EDITS
        if self.breaths.visible and self.breaths.ventilation != (now := self._session.ventilation):
            self.breaths.ventilation = now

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
        for role in _ON_DEMAND:
            if channel := analysis.recording.channel(role):
                # Without a depth trace, impedance is what shows the compressions.
                signals[signal_lane(channel)] = role is Role.IMPEDANCE and not has_depth
        return signals
