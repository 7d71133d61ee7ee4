"""A study's plots as a PDF, and as figures for a journal. Importing this loads matplotlib."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from engine.display.clock import duration_text
from engine.errors import FileError
from engine.export.earlier_results import FIGURE_CREATOR, sealed_text
from engine.export.keeping import write_results
from engine.export.overwriting import check_replaceable
from engine.report.glance import reliability, rhythms, treatment
from engine.report.glance.methods import methods_paragraph
from engine.report.glance.plot import MM_PER_INCH, STYLE, WIDTH, Area, Plot
from engine.report.glance.study import Study
from engine.report.glance.wording import counted, per_cent
from engine.report.pdf.canvas import LEFT, RIGHT, Canvas
from engine.report.pdf.colours import AMISS, MUTED
from engine.report.pdf.saving import own_style, saved_pages
from engine.support.files import Written
from engine.support.progress import Progress, no_progress, part_of

PDF_NAME, METHODS_NAME = "glance.pdf", "methods.md"
_PRINT_DPI = 600
_STATUS_HEIGHT = 4.0  # mm


def plots_of(study: Study) -> list[Plot]:
    return [
        rhythms.cases_plot(study),
        rhythms.prevalence_plot(study),
        rhythms.intensities_plot(study),
        treatment.shocks_plot(study),
        treatment.quality_plot(study),
        reliability.agreement_plot(study),
        reliability.checks_plot(study),
    ]


def outline(study: Study) -> str:
    parts = (
        counted(len(study.cases), "case"),
        f"{duration_text(sum(case.duration_s for case in study.cases))} of ECG",
        counted(sum(len(case.shocks) for case in study.cases), "shock"),
        f"{per_cent(study.reviewed_share)} reviewed",
        f"{per_cent(study.share(lambda one: one.seen_share))} seen",
    )
    return " · ".join(parts)


def cautions(study: Study) -> list[str]:
    """What every page and figure must say of itself."""
    simulated, unreviewed = study.simulated, 1 - study.reviewed_share
    of_all = (
        "Simulated" if simulated == len(study.cases) else f"Simulated: {counted(simulated, 'case')}"
    )
    return [of_all] * bool(simulated) + [f"{per_cent(unreviewed)} unreviewed"] * bool(unreviewed)


def figure_bytes(plot: Plot, kind: str, marks: Sequence[str], dpi: float = _PRINT_DPI) -> bytes:
    """Without its title and caption, which a journal sets itself."""
    assert plot.draw is not None
    height, stream = plot.height + _STATUS_HEIGHT * bool(marks), io.BytesIO()
    with own_style(STYLE):
        area = Area(Figure((WIDTH / MM_PER_INCH, height / MM_PER_INCH)))
        plot.draw(area)
        area.text(WIDTH - 2, height - 2, " · ".join(marks), size=6, color=MUTED, ha="right")
        about = {"Creator": FIGURE_CREATOR, "Date": None}
        area.figure.savefig(stream, format=kind, dpi=dpi, metadata=about)
    return stream.getvalue()


def study_pdf(study: Study, progress: Progress = no_progress) -> bytes:
    with own_style(STYLE):
        pdf = Canvas()
        pdf.text(LEFT, pdf.y + 3, "Study at a glance", 18, bold=True)
        pdf.text(RIGHT, pdf.y + 4, pdf.shortened(study.name, 100, 11), 11, align="right")
        pdf.y += 9
        pdf.paragraph(outline(study), 8.5)
        if notes := [
            *cautions(study),
            *["Some files are left out: see the end"] * bool(study.left_out),
        ]:
            pdf.paragraph(" · ".join(notes), 8.5, AMISS)
        for plot in plots_of(study):
            pdf.heading(plot.title, keep=plot.height + 14 if plot.draw else 5)
            if plot.draw:
                plot.draw(Area(pdf.page, LEFT, pdf.y))
                pdf.y += plot.height + 1
            pdf.paragraph(plot.caption, 7, MUTED)
        pdf.heading("For a paper's methods")
        pdf.paragraph(methods_paragraph(study))
        if study.left_out:
            pdf.heading("Left out")
            pdf.paragraph("\n".join(study.left_out), 7, MUTED)
        title = "Study at a glance"
        return saved_pages(pdf, title, study.name, cautions(study), study.reviewed_work, progress)


def write_glance(
    study: Study, out: Path, in_folder: bool, progress: Progress = no_progress
) -> Written:
    """The PDF; in a folder also each figure as SVG and PNG, and the methods with the captions."""
    files = {out / PDF_NAME if in_folder else out: study_pdf(study, part_of(progress, 0.0, 0.3))}
    if in_folder:
        drawn = [plot for plot in plots_of(study) if plot.draw]
        for done, plot in enumerate(drawn):
            progress(0.3 + 0.7 * done / len(drawn), f"Drawing: {plot.title}")
            for kind in ("svg", "png"):
                files[out / f"{plot.name}.{kind}"] = figure_bytes(plot, kind, cautions(study))
        captions = (f"**{plot.title}** ({plot.name}.svg). {plot.caption}" for plot in drawn)
        text = "\n\n".join(["# Methods", methods_paragraph(study), "# Figures", *captions])
        files[out / METHODS_NAME] = sealed_text(text)
    check_replaceable(files)
    return Written(tuple(files), kept=write_results(files, study.reviewed_work))


def write_figure(study: Study, plot: Plot, file: Path) -> Written:
    kind = file.suffix.lower().removeprefix(".")
    if kind not in ("svg", "png"):
        raise FileError(file, "must end in .svg or .png")
    check_replaceable([file])
    return Written((file,), kept=write_results({file: figure_bytes(plot, kind, cautions(study))}))
