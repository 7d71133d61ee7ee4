"""The debriefing pages. Importing this loads matplotlib."""

import io
import warnings

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from engine.display.legend import NOT_FOR_TREATMENT
from engine.report.pdf import course, front, shocks, tables, timeline
from engine.report.pdf.paper import MUTED, RIGHT, Paper
from engine.report.summary import Summary
from engine.support.progress import Progress, no_progress, part_of


def debriefing_pdf(summary: Summary, progress: Progress = no_progress) -> bytes:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own style must not change the pages, or start LaTeX
        matplotlib.rcParams["pdf.fonttype"] = 42  # text that can be searched and copied
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        paper = Paper()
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
            section(paper, summary)
        return _saved(paper, summary, part_of(progress, 0.4, 1.0))


def _saved(paper: Paper, summary: Summary, progress: Progress) -> bytes:
    statement = summary.statement
    marks = ["SIMULATED"] * statement.simulated + [front.standing(statement)]
    about = {
        "Title": "Resuscitation debriefing",
        "Creator": statement.software,
        "CreationDate": None,
    }
    stream = io.BytesIO()
    with PdfPages(stream, metadata=about) as pdf:
        for number, page in enumerate(paper.pages, 1):
            progress(number / len(paper.pages), "Drawing the report")
            paper.page = page
            paper.footer(" · ".join([*marks, NOT_FOR_TREATMENT]))
            place = f"{paper.shortened(statement.recording, 40, 6.5)} · {number}/{len(paper.pages)}"
            paper.text(RIGHT, paper.FOOTER, place, 6.5, MUTED, align="right")
            pdf.savefig(page, dpi=300)
    return stream.getvalue()
