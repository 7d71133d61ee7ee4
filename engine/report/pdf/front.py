"""The top of the first page: what this is, how far to trust it, and the four main figures."""

from dataclasses import dataclass

from engine.display.clock import duration_text
from engine.display.shares import basis_text, share_text
from engine.export.provenance import LabelProvenance
from engine.measures.cpr_quality import (
    FRACTION_TARGET,
    PAUSE_TARGET_S,
    Compressor,
    CprQuality,
    PerCompression,
    total_s,
)
from engine.measures.device_values import release_velocity_mm_s
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas
from engine.report.pdf.colours import AMISS, AMISS_TINT, GOOD, GOOD_TINT, INK, MUTED, PANEL, SHOCK
from engine.report.pdf.lanes import clock_of
from engine.report.summary import EpisodeSummary

_TILE_HEIGHT, _TILE_GAP = 31.0, 3.0
_MARKS = {True: "✓ ", False: "✗ ", None: ""}
_SIMULATED_TINT = "#fbe4ed"


@dataclass(frozen=True)
class _Tile:
    title: str
    target: str
    value: str = "–"
    unit: str = ""
    verdict: str = "Not measured"
    detail: str = ""
    met: bool | None = None


def draw(pdf: Canvas, summary: EpisodeSummary) -> None:
    provenance = summary.provenance
    pdf.text(LEFT, pdf.y + 3, "Resuscitation debriefing", 18, bold=True)
    pdf.text(RIGHT, pdf.y + 4, pdf.shortened(provenance.recording, 80, 11), 11, align="right")
    pdf.y += 9
    pdf.paragraph(_outline(summary), 8.5)
    if identity := provenance.identity:
        started = identity.wall_time(summary.episode.recording.ecg.start_s)
        said = [f"The ECG starts {started:%Y-%m-%d %H:%M:%S}" if started else "", identity.text]
        pdf.paragraph(" · ".join(filter(None, said)), 8, MUTED)
    pdf.y += 1
    if provenance.simulated:
        _banner(pdf, "Simulated", "This is no patient's recording.", SHOCK, _SIMULATED_TINT)
    colours = (GOOD, GOOD_TINT) if provenance.reviewed_share == 1 else (AMISS, AMISS_TINT)
    _banner(pdf, review_status(provenance), _review_text(pdf, summary), *colours)
    pdf.y += 1.5
    tiles = _tiles(summary)
    width = (RIGHT - LEFT + _TILE_GAP) / len(tiles) - _TILE_GAP
    for position, tile in enumerate(tiles):
        _draw_tile(pdf, tile, LEFT + position * (width + _TILE_GAP), width)
    pdf.y += _TILE_HEIGHT
    _beside_tiles(pdf, summary)
    if warnings := summary.episode.analysis.warnings:  # beside the figures that they put in doubt
        pdf.y += 2
        pdf.text(LEFT, pdf.y + 1.85, "Take care", 7.5, AMISS, bold=True)
        pdf.paragraph("\n".join(warnings), 7.5, AMISS, LEFT + 31)
        pdf.y -= 2


def review_status(provenance: LabelProvenance) -> str:
    if provenance.reviewed_share == 1:
        return "Reviewed"
    return "Partly reviewed" if provenance.reviewed_share else "Unreviewed"


def _review_text(pdf: Canvas, summary: EpisodeSummary) -> str:
    provenance = summary.provenance
    suggested = not (provenance.blind or provenance.consensus_of)
    if not provenance.reviewed_share and suggested:
        return "The rhythms are automatic suggestions, and every figure rests on them."
    by = f"by {pdf.shortened(provenance.reviewer or '', 35, 8)}"
    by += ", signed off" if provenance.signed_off else ""
    if provenance.reviewed_share:
        by += f" ({basis_text(summary.episode.timeline)})"
    if provenance.reviewed_share == 1:
        return f"All of the recording, {by}."
    rest = "automatic" if suggested else "unlabelled"
    return f"{share_text(provenance.reviewed_share).capitalize()} {by}; the rest is {rest}."


def _outline(summary: EpisodeSummary) -> str:
    quality, clock, count = summary.quality, clock_of(summary), len(summary.shocks)
    if span := summary.arrest_time.resuscitation:
        parts = [
            f"Resuscitation {clock.text(span.start_s)}–{clock.text(span.end_s)}",
            f"{duration_text(quality.arrest_s)} in arrest",
        ]
    else:
        length = duration_text(summary.episode.recording.ecg.span.duration_s)
        parts = [f"{length} of ECG", "no compressions found"]
    parts.append(f"{count or 'no'} shock{'s' * (count != 1)}")
    if summary.first_rhythm:
        parts.append(f"first rhythm {summary.first_rhythm}")
    if summary.last_rhythm:
        parts.append(f"recording ends in {summary.last_rhythm}")
    return " · ".join(parts)


def _banner(pdf: Canvas, title: str, text: str, colour: str, tint: str) -> None:
    left = LEFT + 6 + pdf.width(title, 8, bold=True)
    size = min(8, 8 * (RIGHT - 2 - left) / pdf.width(text, 8))
    pdf.bars([(LEFT, RIGHT)], pdf.y, 6.5, tint)
    pdf.bars([(LEFT, LEFT + 1)], pdf.y, 6.5, colour)
    pdf.text(LEFT + 3.5, pdf.y + 3.25, title, 8, colour, bold=True)
    pdf.text(left, pdf.y + 3.25, text, size)
    pdf.y += 8


def _tiles(summary: EpisodeSummary) -> list[_Tile]:
    quality = summary.quality
    estimated = bool(summary.episode.analysis.compressions.depth_note)
    first = _compressors(quality)[0]
    whose = first if quality.mechanical else ""
    depth = (
        ", ".join(filter(None, (whose, "est." if whose else "estimated"))) if estimated else whose
    )
    return [
        _fraction_tile(quality),
        _measure_tile(f"Rate, {whose or 'median'}", quality.rate.by(first), "/min", first),
        _measure_tile(f"Depth, {depth or 'median'}", quality.depth.by(first), "mm", first),
        _pause_tile(quality),
    ]


def _compressors(quality: CprQuality) -> list[Compressor]:
    """Manual first, as that is what a crew can change."""
    return [one for one in Compressor if len(quality.rate.by(one).values)] or [Compressor.MANUAL]


def _beside_tiles(pdf: Canvas, summary: EpisodeSummary) -> None:
    quality = summary.quality
    lines = {f"Mechanical, {one}": _machine_text(quality, one) for one in _compressors(quality)[1:]}
    if velocity := release_velocity_mm_s(summary.episode.log, quality.manual):
        lines["Release"] = f"Median {velocity:.0f} mm/s in manual compressions, by the device."
    if summary.arrest_time.resuscitation:
        lines["Ventilation"] = _ventilation_text(summary)
    if summary.returns.each:
        lines["Circulation"] = _returns_text(summary)
    pdf.y += 2 * bool(lines)
    for title, text in lines.items():
        pdf.text(LEFT, pdf.y + 1.85, title, 7.5, bold=True)
        pdf.paragraph(text, 7.5, INK, LEFT + 31)
        pdf.y -= 0.7


def _machine_text(quality: CprQuality, machine: Compressor) -> str:
    rate, depth = quality.rate.by(machine), quality.depth.by(machine)
    tiles = (
        _measure_tile("rate", rate, "/min", machine),
        _measure_tile("depth", depth, "mm", machine),
    )
    said = [
        f"{_MARKS[tile.met]}{tile.title} {tile.value} {tile.unit} ({tile.target.lower()})"
        for tile in tiles
        if tile.unit
    ]
    own = (span for span in quality.mechanical if len(rate.within([span]).values))
    return " · ".join([duration_text(total_s(own)), *said])


def _ventilation_text(summary: EpisodeSummary) -> str:
    breathing, estimated_s = summary.breathing, summary.impedance_breaths_s
    if breathing.rate_per_min is None:
        return "Not measured: too little CO₂ or impedance in arrest."
    said = [
        f"{breathing.rate_per_min:.1f} breaths a minute, over {duration_text(breathing.watched_s)} "
        "of arrest" + f" ({duration_text(estimated_s)} from impedance)" * bool(estimated_s),
        "" if breathing.etco2_mmhg is None else f"median EtCO₂ {breathing.etco2_mmhg:.0f} mmHg",
    ]
    return " · ".join(filter(None, said))


def _returns_text(summary: EpisodeSummary) -> str:
    returns, count = summary.returns, summary.returns.rearrests
    length = duration_text(summary.definitions.sustained_rosc_s)
    lasted = {True: "a return lasted", False: "none lasted", None: "unknown whether one lasted"}
    said = [
        f"First returned at {clock_of(summary).text(returns.each[0].time_s)}",
        f"{count or 'no'} re-arrest{'s' * (count != 1)}",
        f"{lasted[returns.sustained]} {length} or more",
    ]
    return " · ".join(said)


def _fraction_tile(quality: CprQuality) -> _Tile:
    title, target = "Compression fraction", f"Target over {FRACTION_TARGET:.0%}"
    if quality.fraction is None:
        return _Tile(title, target)
    met = quality.fraction > FRACTION_TARGET
    per_cent = 100 * quality.fraction
    value = f"{per_cent:.{int(round(per_cent) == 100 * FRACTION_TARGET)}f}"
    hands_off = f"{duration_text(quality.arrest_s - quality.compressions_s)} hands off"
    return _Tile(title, target, value, "%", "On target" if met else "Below target", hands_off, met)


def _measure_tile(title: str, measure: PerCompression, unit: str, whose: Compressor) -> _Tile:
    if whose not in measure.targets:
        if measure.median is None:
            return _Tile(title, "No target")
        return _Tile(title, "No target", f"{measure.median:.0f}", unit, "Not judged")
    low, high = measure.targets[whose]
    target = f"Target {low:g}–{high:g} {unit}"
    if measure.median is None:
        return _Tile(title, target)
    value = round(measure.median)
    verdict = "Below target" if value < low else "Above target" if value > high else "On target"
    detail = f"{measure.share_on_target:.0%} of strokes in range"
    return _Tile(title, target, str(value), unit, verdict, detail, low <= value <= high)


def _pause_tile(quality: CprQuality) -> _Tile:
    title, target = "Longest pause", f"Target under {PAUSE_TARGET_S:g} s"
    longest_s, count = quality.longest_pause_s, len(quality.long_pauses)
    if longest_s is None:
        return _Tile(title, target)
    value = f"{longest_s:.{int(longest_s < 99.95)}f}"
    detail = f"{count or 'No'} pause{'s' * (count != 1)} of {PAUSE_TARGET_S:g} s or more"
    return _Tile(title, target, value, "s", "Too long" if count else "On target", detail, not count)


def _draw_tile(pdf: Canvas, tile: _Tile, left: float, width: float) -> None:
    y, x = pdf.y, left + 3
    colour, mark = {True: GOOD, False: AMISS, None: MUTED}[tile.met], _MARKS[tile.met]
    pdf.bars([(left, left + width)], y, _TILE_HEIGHT, PANEL)
    pdf.bars([(left, left + width)], y, 0.8, colour)
    pdf.text(x, y + 4.6, tile.title, 8, INK, bold=True)
    pdf.text(x, y + 11.8, tile.value, 21, bold=True)
    pdf.text(x + pdf.width(tile.value, 21, bold=True) + 1.2, y + 13.3, tile.unit, 9, MUTED)
    pdf.text(x, y + 19.2, mark + tile.verdict, 8, colour, bold=True)
    pdf.text(x, y + 23.6, tile.target, 7, MUTED)
    pdf.text(x, y + 27.4, tile.detail, 7, MUTED)
