"""Each shock: the minute around it with its pauses, and a strip before and after."""

import numpy as np
from numpy.typing import NDArray

from engine.display.clock import duration_text
from engine.labels import SHOCKABLE
from engine.measures.cpr_quality import PAUSE_TARGET_S
from engine.measures.definitions import Definitions
from engine.measures.shocks import POST_SHOCK_BLANKING_S, Shock
from engine.recording import Channel
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas, TimeScale
from engine.report.pdf.colours import AMISS, FILTERED, GOOD, INK, MUTED, PANEL, SERIES_TINT
from engine.report.pdf.lanes import clock_of, event_lines, rhythm_lane, ticks_s
from engine.report.summary import EpisodeSummary, ShockSummary
from engine.spans import Span, covered
from engine.timeline import series_of

_MM_PER_S = 25.0
_STRIP_S = (RIGHT - LEFT) / _MM_PER_S
_STRIP_HEIGHT, _CONTEXT_HEIGHT, _BLOCK_HEIGHT = 20.0, 12.0, 83.0
_AROUND_S = 30.0
_GAINS = (20.0, 10.0, 5.0, 2.5, 1.25)  # mm/mV
_FINE_GRID, _BOLD_GRID, _UNFILTERED = "#fae9e8", "#f0bfbd", "#b4bac3"


def draw(pdf: Canvas, summary: EpisodeSummary) -> None:
    if not summary.shocks:
        return
    remark = "During compressions, blue is the filtered ECG and grey the ECG as recorded"
    pdf.heading("Shocks", remark, keep=_BLOCK_HEIGHT)
    for one in summary.each_shock:
        shock = one.shock
        pdf.need(_BLOCK_HEIGHT)
        _title(pdf, summary, shock, one.number)
        _outcome(pdf, one, summary.definitions)
        _context(pdf, summary, shock)
        before = Span(shock.time_s - _STRIP_S, shock.time_s)
        readable_s = shock.time_s + POST_SHOCK_BLANKING_S
        after = Span(readable_s, readable_s + _STRIP_S)
        gain = _gain(summary.episode.analysis.filtered, before, after)
        _strip(pdf, summary, before, gain, f"The last {_STRIP_S:g} s before")
        _strip(pdf, summary, after, gain, f"From {POST_SHOCK_BLANKING_S:g} s after")
        pdf.y += 3


def _title(pdf: Canvas, summary: EpisodeSummary, shock: Shock, number: int) -> None:
    parts = [
        f"Shock {number} at {clock_of(summary).text(shock.time_s)}",
        f"{shock.energy_j:g} J" if shock.energy_j else "",
        f"{shock.before or '?'} → {shock.after or '?'}",
    ]
    y = pdf.y + 2
    pdf.text(LEFT, y, " · ".join(filter(None, parts)), 9, bold=True)
    x = RIGHT
    for name, pause_s, instead in (
        ("post", shock.post_pause_s, "no CPR followed it"),
        ("pre", shock.pre_pause_s, "no CPR led up to it"),
    ):
        if pause_s is None:
            text, colour = instead, MUTED
        else:
            mark, colour = ("✓", GOOD) if pause_s < PAUSE_TARGET_S else ("✗", AMISS)
            text = f"{mark} {name}-shock pause {pause_s:.1f} s"
        pdf.text(x, y, text, 8, colour, align="right")
        x -= pdf.width(text, 8) + 5
    pdf.y += 5


def _outcome(pdf: Canvas, one: ShockSummary, chosen: Definitions) -> None:
    outcome, waveform, delivery = one.outcome, one.waveform, one.delivery
    before, within = one.shock.before, f"within {chosen.organised_within_s:g} s"
    unknown = "Termination unknown" if before in (None, *SHOCKABLE) else "Not a shockable rhythm"
    after = [
        {True: f"✓ {before} terminated", False: f"✗ {before} not terminated", None: unknown}[
            outcome.terminated
        ],
        f"at {chosen.early_rhythm_s:g} s {outcome.early_rhythm or 'unreadable'}",
        f"at {chosen.late_rhythm_s:g} s {outcome.late_rhythm or 'unreadable'}",
        {True: f"organised {within}", False: f"not organised {within}", None: ""}[
            outcome.organised
        ],
        f"VF again after {duration_text(again_s)}" if (again_s := outcome.refibrillation_s) else "",
    ]
    measured = [
        (waveform.amsa_mv_hz, "AMSA {:.1f} mV·Hz"),
        (waveform.median_slope_mv_s, "median slope {:.1f} mV/s"),
        (waveform.note or None, "waveform {}" if waveform.start_s is None else "take care: {}"),
        (delivery.delivered_j, "delivered {:.0f} J"),
        (delivery.impedance_ohm, "impedance {:.0f} Ohm"),
    ]
    pdf.y -= 0.8
    pdf.paragraph(" · ".join(filter(None, after)), 8)
    pdf.y -= 1.2
    said = (text.format(value) for value, text in measured if value is not None)
    pdf.paragraph(" · ".join(said), 7, MUTED)


def _context(pdf: Canvas, summary: EpisodeSummary, shock: Shock) -> None:
    episode, clock, y = summary.episode, clock_of(summary), pdf.y
    scale = TimeScale(Span(shock.time_s - _AROUND_S, shock.time_s + _AROUND_S), LEFT, RIGHT)
    rhythm_lane(pdf, scale, episode.timeline, y, 3.2)
    top, bottom = y + 3.5, y + 3.5 + _CONTEXT_HEIGHT
    pdf.bars([(LEFT, RIGHT)], top, _CONTEXT_HEIGHT, PANEL)
    pdf.bars(scale.bars(series_of(episode.timeline)), top, _CONTEXT_HEIGHT, SERIES_TINT)
    strokes = map(scale.x, episode.analysis.compressions.times_in(scale.span))
    pdf.lines([(x, top, x, top + 1.2) for x in strokes], MUTED, 0.5)
    ecg = episode.recording.ecg
    gain = min(0.45 * _CONTEXT_HEIGHT / max(_reach_mv(ecg, scale.span, 98), 1e-3), 10)
    pdf.trace(*_points(ecg, scale, top, _CONTEXT_HEIGHT, gain), INK, 0.3)
    event_lines(pdf, scale, episode.events, y, bottom)
    for time_s in ticks_s(scale, clock, 25):
        x = scale.x(time_s)
        pdf.lines([(x, bottom, x, bottom + 0.8)], MUTED)
        pdf.text(x, bottom + 2.2, clock.text(time_s), 6, MUTED, align="center")
    pdf.y = bottom + 4


def _strip(pdf: Canvas, summary: EpisodeSummary, span: Span, gain: float, title: str) -> None:
    episode, scale = summary.episode, TimeScale(span, LEFT, RIGHT)
    pdf.text(LEFT, pdf.y + 2, title, 7)
    pdf.text(RIGHT, pdf.y + 2, f"{_MM_PER_S:g} mm/s, {gain:g} mm/mV", 6.5, MUTED, align="right")
    top = pdf.y + 4
    bottom = top + _STRIP_HEIGHT
    for step, colour, points in ((1, _FINE_GRID, 0.25), (5, _BOLD_GRID, 0.35)):
        across = [
            (LEFT, top + mm, RIGHT, top + mm) for mm in range(0, int(_STRIP_HEIGHT) + 1, step)
        ]
        down = [(LEFT + mm, top, LEFT + mm, bottom) for mm in range(0, int(RIGHT - LEFT) + 1, step)]
        pdf.lines([*across, *down], colour, points)
    ecg, filtered = episode.recording.ecg, episode.analysis.filtered
    middle_mv = _middle_mv(filtered, span)
    x, recorded = _points(ecg, scale, top, _STRIP_HEIGHT, gain, middle_mv)
    _, cleaned = _points(filtered, scale, top, _STRIP_HEIGHT, gain, middle_mv)
    compressing = covered(ecg.times_s(ecg.slice_of(*span)), series_of(episode.timeline))
    compressing &= summary.provenance.filter != "none"
    pdf.trace(x, np.where(compressing, recorded, np.nan), _UNFILTERED, 0.4)
    pdf.trace(x, np.where(compressing, cleaned, np.nan), FILTERED, 0.6)
    pdf.trace(x, np.where(compressing, np.nan, recorded), INK, 0.6)
    if not np.isfinite(recorded).any():
        pdf.text((LEFT + RIGHT) / 2, (top + bottom) / 2, "No ECG", 8, MUTED, align="center")
    pdf.y = bottom + 1


def _gain(ecg: Channel, *spans: Span) -> float:
    """One for both strips, so that they compare. The usual 10 mm/mV unless it is a poor fit."""
    reach_mv = max(_reach_mv(ecg, span, 99) for span in spans)
    usable = _GAINS if 0 < reach_mv < 0.3 else _GAINS[1:]
    return next((gain for gain in usable if reach_mv * gain <= _STRIP_HEIGHT / 2), _GAINS[-1])


def _known(channel: Channel, span: Span) -> NDArray[np.float32]:
    samples = channel.samples[channel.slice_of(*span)]
    return samples[np.isfinite(samples)]


def _middle_mv(channel: Channel, span: Span) -> float:
    known = _known(channel, span)
    return float(np.percentile(known, (2, 98)).mean()) if len(known) else 0.0


def _reach_mv(channel: Channel, span: Span, percentile: float) -> float:
    away = np.abs(_known(channel, span) - _middle_mv(channel, span))
    return float(np.percentile(away, percentile)) if len(away) else 0.0


def _points(
    channel: Channel,
    scale: TimeScale,
    top: float,
    height: float,
    gain: float,
    middle_mv: float | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """What overshoots runs along the edge, as on a recorder."""
    part = channel.slice_of(*scale.span)
    middle_mv = _middle_mv(channel, scale.span) if middle_mv is None else middle_mv
    x = scale.left + (channel.times_s(part) - scale.span.start_s) * scale.mm_per_s
    y = top + height / 2 - (channel.samples[part].astype(np.float64) - middle_mv) * gain
    return x, np.clip(y, top, top + height)
