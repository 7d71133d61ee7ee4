"""The sections of figures and words: rhythms, transitions, pauses, notes and method."""

from collections import defaultdict

from engine.device_log import CUFF, LogKind
from engine.display.clock import duration_text
from engine.display.legend import NOT_FOR_TREATMENT, RHYTHM_COLOURS, RHYTHM_NAMES
from engine.events import reasons_in
from engine.labels import CLASSES, Rhythm
from engine.measures.arrest_time import LONGEST_COUNTED_GAP_S
from engine.measures.cpr_quality import PAUSE_TARGET_S, total_s
from engine.measures.shocks import POST_SHOCK_BLANKING_S
from engine.measures.transitions import ORGANISED, first_rhythm
from engine.report.pdf.canvas import BOTTOM, LEFT, RIGHT, Canvas
from engine.report.pdf.colours import AMISS, INK, MUTED, PANEL, RULE
from engine.report.pdf.lanes import clock_of, is_care
from engine.report.summary import EpisodeSummary
from engine.signals.breaths import IMPEDANCE_CAUTION
from engine.signals.organised import OrganisedRhythm
from engine.signals.vf_waveform import AMSA_SCALING
from engine.spans import Span
from engine.timeline import crop

_ROW = 5.2
_PAUSES_LISTED = 5
_LOGGED = {
    LogKind.TREATMENT: "{} (device)",
    LogKind.MACHINE_START: "Mechanical compressions start (device: {})",
    LogKind.MACHINE_STOP: "Mechanical compressions stop (device: {})",
    LogKind.TWELVE_LEAD: "{} (device)",
}
_MATRIX_LEFT, _CELL = RIGHT - 45, 9.0


def draw_rhythms(pdf: Canvas, summary: EpisodeSummary) -> None:
    count = len(summary.transitions)
    remark = f"Over the whole recording; {count or 'no'} transition{'s' * (count != 1)}"
    pdf.heading("Rhythms and transitions", remark, keep=7 * _ROW)
    whole_s = sum(time.total_s for time in summary.rhythms.values())
    time_x, share_x, compressions_x = LEFT + 82, LEFT + 95, LEFT + 121
    y = pdf.y + 1
    for title, x in (("Time", time_x), ("Share", share_x), ("In compressions", compressions_x)):
        pdf.text(x, y, title, 7, MUTED, align="right")
    pdf.text(_MATRIX_LEFT - 1, y, "to", 7, MUTED, align="right")
    for column, rhythm in enumerate(CLASSES):
        pdf.text(_MATRIX_LEFT + (column + 0.5) * _CELL, y, rhythm, 7, MUTED, align="center")
    for rhythm, time in summary.rhythms.items():
        y += _ROW
        ink = INK if time.total_s else MUTED
        pdf.lines([(LEFT, y - _ROW / 2, RIGHT, y - _ROW / 2)], RULE, 0.3)
        pdf.bars([(LEFT, LEFT + 3.2)], y - 1.6, 3.2, RHYTHM_COLOURS[rhythm])
        pdf.text(LEFT + 4.7, y, "?" if rhythm is Rhythm.UNCERTAIN else rhythm, 8, ink, bold=True)
        pdf.text(LEFT + 14, y, RHYTHM_NAMES[rhythm], 8, ink)
        share = time.total_s / whole_s
        per_cent = "–" if not share else "<1%" if share < 0.005 else f"{share:.0%}"
        pdf.text(time_x, y, _length(time.total_s), 8, ink, align="right")
        pdf.text(share_x, y, per_cent, 8, ink, align="right")
        pdf.text(compressions_x, y, _length(time.in_compressions_s), 8, ink, align="right")
        if rhythm in CLASSES:
            _transitions_from(pdf, summary, rhythm, y)
    pdf.y = y + _ROW / 2


def _length(seconds: float) -> str:
    return duration_text(seconds) if seconds else "–"


def _transitions_from(pdf: Canvas, summary: EpisodeSummary, before: Rhythm, y: float) -> None:
    counts = summary.transition_counts
    pdf.text(_MATRIX_LEFT - 1, y, f"{before} →", 7, MUTED, align="right")
    for column, after in enumerate(CLASSES):
        left = _MATRIX_LEFT + column * _CELL
        if after is before:
            pdf.bars([(left, left + _CELL)], y - _ROW / 2 + 0.2, _ROW - 0.4, PANEL)
        else:
            count = counts[before, after]
            pdf.text(
                left + _CELL / 2, y, str(count or "·"), 8, INK if count else MUTED, align="center"
            )


def draw_pauses(pdf: Canvas, summary: EpisodeSummary) -> None:
    quality, clock = summary.quality, clock_of(summary)
    if quality.fraction is None or not quality.pauses:
        return
    # Shortened to what is left of the page, rather than taking a page of its own.
    room = int((BOTTOM - pdf.y - 14) // _ROW)
    longest = sorted(summary.pauses, key=lambda pause: -pause.span.duration_s)
    listed = longest[: min(room, _PAUSES_LISTED) if room >= 3 else _PAUSES_LISTED]
    remark = f"{len(listed)} of {len(longest)} in arrest"
    pdf.heading("Longest pauses", remark, keep=len(listed) * _ROW)
    pdf.y -= 1.5
    for one in sorted(listed, key=lambda pause: pause.number):
        pause, heart = one.span, _heart_text(one.organised)
        y, too_long = pdf.y + _ROW / 2, pause.duration_s >= PAUSE_TARGET_S
        pdf.text(LEFT, y, f"{clock.text(pause.start_s)}–{clock.text(pause.end_s)}", 8)
        length = f"{'✗ ' * too_long}{pause.duration_s:.1f} s"
        pdf.text(LEFT + 46, y, length, 8, AMISS if too_long else INK, bold=True, align="right")
        room_mm = RIGHT - LEFT - 54 - pdf.width(heart, 7)
        pdf.text(LEFT + 52, y, pdf.shortened(_circumstances(summary, pause), room_mm, 8), 8)
        pdf.text(RIGHT, y, heart, 7, MUTED, align="right")
        pdf.y += _ROW
    if reasons := _time_by_reason(summary):
        pdf.heading("Hands off, by reason", "In brackets, the number of pauses", keep=6)
        pdf.paragraph(reasons)


def _heart_text(found: OrganisedRhythm) -> str:
    figures = (
        (found.heart_rate_per_min, "heart rate {:.0f} /min"),
        (found.qrs_width_ms, "QRS {:.0f} ms"),
    )
    return " · ".join(text.format(value) for value, text in figures if value is not None)


def _time_by_reason(summary: EpisodeSummary) -> str:
    """Empty unless some pause has one."""
    pauses = defaultdict(list)
    for pause in summary.quality.pauses:
        names = {event.name for event in reasons_in(summary.episode.events, pause)}
        pauses[" and ".join(sorted(names))].append(pause)
    said = (
        f"{reason or 'none given'} {duration_text(total_s(spans))} ({len(spans)})"
        for reason, spans in sorted(pauses.items(), key=lambda one: (not one[0], -total_s(one[1])))
    )
    return " · ".join(said) if any(pauses) else ""


def _circumstances(summary: EpisodeSummary, pause: Span) -> str:
    episode = summary.episode
    rhythm = first_rhythm(crop(episode.timeline, pause))
    said = [f"in {rhythm}" if rhythm else "rhythm unreadable"]
    said += [
        f"around shock {number}"
        for number, shock in enumerate(summary.shocks, 1)
        if pause.start_s <= shock.time_s <= pause.end_s
    ]
    time = summary.arrest_time
    if time.resuscitation and time.resuscitation.start_s == pause.start_s:
        said.append("before the first compression")
    if any(span.end_s == pause.start_s for span in time.circulation):
        said.append("from the loss of circulation")
    if pause.end_s in time.returns_s:
        said.append("until circulation returned")
    if reason := episode.pause_reason(pause):
        return f"{reason} ({', '.join(said)})"
    return ", ".join(said)


def draw_care(pdf: Canvas, summary: EpisodeSummary) -> None:
    episode, clock = summary.episode, clock_of(summary)
    lines = [(event.time_s, event.label, INK) for event in episode.events if is_care(event)]
    lines += (
        (entry.time_s, _LOGGED[entry.kind].format(entry.text), MUTED)
        for entry in episode.log.entries
        if entry.kind in _LOGGED
    )
    lines += (
        (one.time_s, f"Cuff pressure {one.text} mmHg (device)", MUTED)
        for one in episode.log.pressures
        if one.site == CUFF
    )
    if lines:
        pdf.heading("Drugs, airway and other events", keep=6)
    for time_s, text, ink in sorted(lines):
        pdf.need(6)
        pdf.text(LEFT, pdf.y + 2, clock.text(time_s), 8, MUTED)
        pdf.paragraph(text, 8, ink, LEFT + 30)
        pdf.y -= 1


def draw_notes(pdf: Canvas, summary: EpisodeSummary) -> None:
    notes, clock = summary.episode.notes, clock_of(summary)
    if notes:
        pdf.heading("The reviewer's notes", keep=6)
    for note in notes:
        pdf.need(6)
        pdf.text(LEFT, pdf.y + 2, "–".join(dict.fromkeys(map(clock.text, note.span))), 8, MUTED)
        pdf.paragraph(note.text, left=LEFT + 30)


def draw_method(pdf: Canvas, summary: EpisodeSummary) -> None:
    provenance, time, analysis = summary.provenance, summary.arrest_time, summary.episode.analysis
    pdf.heading("How to read this report")
    chosen = summary.definitions
    sources = " and ".join(provenance.compressions_from)
    edited = ", and the reviewer edited the series" if provenance.series_edited else ""
    consensus = " and ".join(provenance.consensus_of)
    entries = {
        "Purpose": f"{NOT_FOR_TREATMENT} Times are on the recording's own clock.",
        "In arrest": (
            "From the first arrest rhythm, marked arrest, compression or shock to the marked end, "
            "or else the last compression, shock or return of circulation. VF and asystole are "
            "never circulation. Left out of it: circulation, whether labelled PR or "
            f"marked ({_left_out(time.circulation)}), and gaps in the ECG of over "
            f"{LONGEST_COUNTED_GAP_S:g} s ({_left_out(time.unrecorded)}). Fraction, rate, depth "
            "and pauses count only time in arrest."
        ),
        "Compressions": sources
        and f"{summary.quality.count} in arrest, found from {sources}{edited}. Rate is taken "
        "within series. Manual compressions are held against the targets for adults, and a "
        "machine's against its own.",
        "Depth": analysis.compressions.depth_note,
        "Shocks": (
            "The pre-shock pause runs from the last compression, the post-shock pause to the next; "
            "neither is measured across lasting circulation. The rhythm after a shock is the "
            f"first that can be read from {POST_SHOCK_BLANKING_S:g} s on. It terminated VF or VT "
            f"if there was none for {chosen.termination_s:g} s, unreadable seconds aside. AMSA "
            f"({chosen.amsa_low_hz:g}–{chosen.amsa_high_hz:g} Hz) and median slope are of the last "
            f"{chosen.waveform_window_s:g} s without compressions or a gap, within "
            f"{chosen.waveform_within_s:g} s of the shock. {AMSA_SCALING}"
        )
        * bool(summary.shocks),
        "Circulation": (
            f"A return is marked, or is PR for over {chosen.rosc_after_s:g} s without "
            "compressions. Heart rate and QRS width are of PEA and PR without compressions."
        )
        * any(summary.rhythms[rhythm].total_s for rhythm in ORGANISED),
        "Breaths": IMPEDANCE_CAUTION * bool(summary.impedance_breaths_s),
        "Review": consensus and f"A consensus of {consensus}.",
        "Made with": (
            f"{provenance.software}; method {provenance.method}, model {provenance.model}, "
            f"filter {provenance.filter_text}."
        ),
    }
    for title, text in entries.items():
        if text:
            pdf.need(8)
            pdf.text(LEFT, pdf.y + 1.75, title, 7, bold=True)
            pdf.paragraph(text, 7, MUTED, LEFT + 24)


def _left_out(spans: tuple[Span, ...]) -> str:
    return f"here {duration_text(total_s(spans))}" if spans else "none here"
