"""The table of minutes."""

from engine.device_log import Vital
from engine.display.legend import RHYTHM_COLOURS
from engine.measures.cpr_quality import FRACTION_TARGET
from engine.measures.device_values import vital_in
from engine.measures.stretch import Stretch
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas
from engine.report.pdf.colours import AMISS, INK, MUTED, PANEL
from engine.report.pdf.lanes import SHORTEST_JUDGED_S, clock_of, judged_median, judged_rate
from engine.report.summary import EpisodeSummary
from engine.timeline import reviewed_share

_ROW = 4.2
_MINUTES_AFTER = 3  # shown after time in arrest
_RHYTHM_X = LEFT + 23
_TITLES = (
    ("In arrest", "s"),
    ("Fraction", "%"),
    ("Rate", "/min"),
    ("Depth", "mm"),
    ("Breaths", ""),
    ("EtCO₂", "mmHg"),
    ("Heart rate", "/min"),
    ("QRS", "ms"),
    ("SpO₂", "device, %"),
    ("Reviewed", "%"),
)
_XS = [RIGHT - 1 - 14 * place for place in reversed(range(len(_TITLES)))]


def draw(pdf: Canvas, summary: EpisodeSummary) -> None:
    minutes = summary.minutes
    in_arrest = [minute.number for minute in minutes if minute.quality.arrest]
    shown = {number + later for number in in_arrest for later in range(_MINUTES_AFTER + 1)}
    if len(minutes) < 2 or not shown:
        return
    remark = "✗ is off target, – is unknown, M is mechanical, ≈ is from impedance"
    pdf.heading("Minute by minute", remark, keep=7 + 5 * _ROW)
    _titles(pdf)
    for minute in minutes:
        if not shown & {minute.number, minute.number - 1}:
            continue
        if pdf.need(_ROW):
            _titles(pdf)
        if minute.number in shown:
            _row(pdf, summary, minute)
        else:
            pdf.text(_RHYTHM_X, pdf.y + _ROW / 2, "⋯ no time in arrest ⋯", 7, MUTED)
        pdf.y += _ROW


def _titles(pdf: Canvas) -> None:
    for x, title in ((LEFT + 1, "Minute, from"), (_RHYTHM_X, "Rhythm")):
        pdf.text(x, pdf.y + 1, title, 6.5, MUTED)
    for x, (title, unit) in zip(_XS, _TITLES, strict=True):
        pdf.text(x, pdf.y + 1, title, 6.5, MUTED, align="right")
        pdf.text(x, pdf.y + 3.8, unit, 6, MUTED, align="right")
    pdf.y += 6


def _row(pdf: Canvas, summary: EpisodeSummary, minute: Stretch) -> None:
    y = pdf.y + _ROW / 2
    if minute.number % 2:
        pdf.bars([(LEFT, RIGHT)], pdf.y, _ROW, PANEL)
    pdf.text(LEFT + 6, y, str(minute.number), 7.5, bold=True, align="right")
    pdf.text(LEFT + 8, y, clock_of(summary).text(minute.span.start_s), 7, MUTED)
    if rhythm := minute.rhythm:
        pdf.bars([(_RHYTHM_X, _RHYTHM_X + 2.4)], y - 1.2, 2.4, RHYTHM_COLOURS[rhythm])
    shocks = f", {minute.shocks} shock{'s' * (minute.shocks > 1)}" * bool(minute.shocks)
    pdf.text(_RHYTHM_X + 3.4, y, f"{rhythm or '–'}{shocks}", 7.5)
    for x, (text, met) in zip(_XS, _figures(minute), strict=True):
        ink = AMISS if not met else MUTED if text == "–" else INK
        pdf.text(x, y, text if met else f"✗ {text}", 7.5, ink, align="right")


def _figures(minute: Stretch) -> list[tuple[str, bool]]:
    quality, fraction, breathing = minute.quality, minute.fraction, minute.breathing
    amiss = fraction is not None and fraction <= FRACTION_TARGET
    others = (
        breathing.etco2_mmhg,
        minute.organised.heart_rate_per_min,
        minute.organised.qrs_width_ms,
        vital_in(minute.episode.log, Vital.SPO2, minute.span),
        int(100 * reviewed_share(minute.labels) + 1e-9),
    )
    estimated = breathing.count is not None and minute.breaths_estimated
    return [
        (_whole(quality.arrest_s), True),
        (_whole(fraction and 100 * fraction), not amiss or quality.arrest_s < SHORTEST_JUDGED_S),
        judged_rate(quality.rate),
        judged_median(quality.depth),
        ("≈" * estimated + _whole(breathing.count), True),
        *((_whole(value), True) for value in others),
    ]


def _whole(value: float | None) -> str:
    return "–" if value is None else f"{value:.0f}"
