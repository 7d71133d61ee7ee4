"""What the debriefing and a study's pages share: their style, footers and properties."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from engine.analysis.pipeline import software_version
from engine.display.legend import NOT_FOR_TREATMENT
from engine.export.earlier_results import report_keywords
from engine.export.reviewed_work import ReviewedWork
from engine.report.pdf.canvas import RIGHT, Canvas
from engine.report.pdf.colours import MUTED
from engine.support.progress import Progress


@contextlib.contextmanager
def own_style(changes: Mapping[Any, Any] | None = None) -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own style must not change the pages, or start LaTeX
        matplotlib.rcParams["pdf.fonttype"] = 42  # text that can be searched and copied
        matplotlib.rcParams.update(changes or {})
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        yield


def saved_pages(
    pdf: Canvas,
    title: str,
    subject: str,
    marks: Sequence[str],
    work: ReviewedWork,
    progress: Progress,
) -> bytes:
    """`marks` and `subject` go into each page's footer."""
    about = {
        "Title": title,
        "Creator": f"Resus Workbench {software_version()}",
        "Keywords": report_keywords(work),
        "CreationDate": None,
    }
    stream = io.BytesIO()
    with PdfPages(stream, metadata=about) as pages:
        for number, page in enumerate(pdf.pages, 1):
            progress(number / len(pdf.pages), "Drawing the report")
            pdf.page = page
            pdf.footer(" · ".join([*marks, NOT_FOR_TREATMENT]))
            position = f"{pdf.shortened(subject, 40, 6.5)} · {number}/{len(pdf.pages)}"
            pdf.text(RIGHT, pdf.FOOTER, position, 6.5, MUTED, align="right")
            pages.savefig(page, dpi=300)
    return stream.getvalue()
