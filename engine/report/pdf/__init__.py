"""The debriefing pages. Importing this loads matplotlib."""

import io
import warnings

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from engine.display.legend import NOT_FOR_TREATMENT
from engine.export.earlier_results import report_keywords
from engine.report.pdf import course, front, shocks, tables, timeline
from engine.report.pdf.canvas import RIGHT, Canvas
from engine.report.pdf.colours import MUTED
from engine.report.summary import EpisodeSummary
from engine.support.progress import Progress, no_progress, part_of


def debriefing_pdf(summary: EpisodeSummary, progress: Progress = no_progress) -> bytes:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own style must not change the pages, or start LaTeX
        matplotlib.rcParams["pdf.fonttype"] = 42  # text that can be searched and copied
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        pdf = Canvas()
        sections = (
            front.draw,
            timeline.draw,
            tables.draw_rhythms,
            tables.draw_pauses,
            shocks.draw,
            course.draw,
            tables.draw_notes,
            tables.draw_method,
        )
        for done, section in enumerate(sections):
            progress(0.4 * done / len(sections), "Drawing the report")
            section(pdf, summary)
        return _saved(pdf, summary, part_of(progress, 0.4, 1.0))


def _saved(pdf: Canvas, summary: EpisodeSummary, progress: Progress) -> bytes:
    provenance = summary.provenance
    marks = ["SIMULATED"] * provenance.simulated + [front.review_status(provenance)]
    about = {
        "Title": "Resuscitation debriefing",
        "Creator": provenance.software,
        "Keywords": report_keywords(summary.reviewed_work),
        "CreationDate": None,
    }
    stream = io.BytesIO()
    with PdfPages(stream, metadata=about) as pages:
        for number, page in enumerate(pdf.pages, 1):
            progress(number / len(pdf.pages), "Drawing the report")
            pdf.page = page
            pdf.footer(" · ".join([*marks, NOT_FOR_TREATMENT]))
            position = f"{pdf.shortened(provenance.recording, 40, 6.5)} · {number}/{len(pdf.pages)}"
            pdf.text(RIGHT, pdf.FOOTER, position, 6.5, MUTED, align="right")
            pages.savefig(page, dpi=300)
    return stream.getvalue()
