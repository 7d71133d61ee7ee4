"""The debriefing pages. Importing this loads matplotlib."""

from engine.report.pdf import course, front, minutes, shocks, tables, timeline
from engine.report.pdf.canvas import Canvas
from engine.report.pdf.saving import own_style, saved_pages
from engine.report.summary import EpisodeSummary
from engine.support.progress import Progress, no_progress, part_of


def debriefing_pdf(summary: EpisodeSummary, progress: Progress = no_progress) -> bytes:
    with own_style():
        pdf = Canvas()
        sections = (
            front.draw,
            timeline.draw,
            tables.draw_rhythms,
            tables.draw_pauses,
            shocks.draw,
            course.draw,
            minutes.draw,
            tables.draw_care,
            tables.draw_notes,
            tables.draw_method,
        )
        for done, section in enumerate(sections):
            progress(0.4 * done / len(sections), "Drawing the report")
            section(pdf, summary)
        about, title = summary.provenance, "Resuscitation debriefing"
        marks = ["SIMULATED"] * about.simulated + [front.review_status(about)]
        saving = part_of(progress, 0.4, 1.0)
        return saved_pages(pdf, title, about.recording, marks, summary.reviewed_work, saving)
