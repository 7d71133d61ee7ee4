"""The entries that write exports and reports, of the open case or of the whole study."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from engine.display.shares import share_text
from engine.episode import Episode, episode_of
from engine.export.content import ExportOptions
from engine.export.exporting import ExportJob, export_episode, write_index
from engine.export.overwriting import check_replaceable
from engine.export.writers import WRITERS
from engine.formats import NO_OPTIONS, find_recordings
from engine.labels import Timeline
from engine.report.reporting import (
    PDF_SUFFIX,
    TABLE_NAME,
    CaseReport,
    ReportJob,
    write_cohort_table,
)
from engine.support.files import Written
from engine.support.progress import Progress, part_of
from engine.timeline import crop, reviewed_share
from workbench.commands.batch import BatchResults, run_batch
from workbench.window.export_dialog.form import Form, Kind, Offer, Order, Scope
from workbench.window.export_dialog.waiting import wait_for
from workbench.window.widgets import run_dialog, tell

if TYPE_CHECKING:
    from workbench.window.main_window import MainWindow

Result = TypeVar("Result", Written, CaseReport)

_LAST_FOLDER = "export_folder"  # a property of the window, so that it lasts for one run
_LISTED = 8


def export(window: "MainWindow") -> None:
    name = _name(window)
    kinds = {
        key: Kind(one.label, one.summary, None if one.into_folder else name + one.suffix)
        for key, one in WRITERS.items()
    }
    if not (order := _ask(window, "Export", kinds, with_selection=True)):
        return
    options = ExportOptions(identifiers=order.identifiers, segment_s=order.segment_s)
    if order.scope is Scope.SELECTION:
        start_s, end_s = window.case.selection
        options = replace(options, start_s=start_s, end_s=end_s)
    kind, out = order.kind, order.file or order.folder
    if order.scope is Scope.STUDY:
        job = ExportJob(kind, out, True, True, _reviewer(window, order), NO_OPTIONS, options)
        _write_study(window, out, job.run, lambda _: write_index(kind, out))
    else:
        _write_case(
            window, lambda episode, progress: export_episode(episode, kind, out, options, progress)
        )


def report(window: "MainWindow") -> None:
    name = _name(window)
    kinds = {
        "pdf": Kind("Debriefing PDF", "Timeline, rhythms, shocks, CPR quality.", name + PDF_SUFFIX),
        "csv": Kind("CSV", "A row of figures for each case.", f"{name}.{TABLE_NAME}", TABLE_NAME),
    }
    if not (order := _ask(window, "Report", kinds, with_selection=False)):
        return
    out, file = order.file or order.folder, order.file or order.folder / TABLE_NAME
    pdf, of_study = out if order.kind == "pdf" else None, order.scope is Scope.STUDY
    job = ReportJob(_reviewer(window, order), NO_OPTIONS, order.identifiers, pdf, of_study)
    check_replaceable([file])

    def write(episode: Episode, progress: Progress) -> Written:
        done = job.report(episode, name, progress)
        if not pdf:
            write_cohort_table([done], file)
        return Written((file,), episode.cautions(episode.timeline))

    if of_study:
        _write_study(window, out, job.run, lambda reports: write_cohort_table(reports, file))
    else:
        _write_case(window, write)


def _name(window: "MainWindow") -> str:
    return window.session.analysis.recording.name if window.session else ""


def _reviewer(window: "MainWindow", order: Order) -> str | None:
    return window.opener.reviewer if order.own_reviews else None


def _ask(
    window: "MainWindow", verb: str, kinds: dict[str, Kind], *, with_selection: bool
) -> Order | None:
    offers = {}
    if window.session:
        timeline, selection = window.session.timeline, window.case.selection
        offers[Scope.CASE] = Offer("The whole &case", _caution(timeline))
        if with_selection:
            text = f"The se&lection, {' to '.join(map(window.case.axis.clock.text, selection))}"
            offers[Scope.SELECTION] = Offer(text, _caution(crop(timeline, selection)))
    if window.study.is_open:
        caution = "Time that nobody has reviewed is marked as unreviewed."
        offers[Scope.STUDY] = Offer("E&very case of the study", caution)
    form = Form(window, verb, kinds, offers, _suggested_folder(window))
    if not run_dialog(form):
        return None
    window.setProperty(_LAST_FOLDER, str(form.order.folder))
    return form.order


def _caution(timeline: Timeline) -> str:
    share = reviewed_share(timeline)
    if not share:
        return "None of this is reviewed, and it will be marked so."
    only = f"Only {share_text(share)} of this is reviewed; the rest will be marked as unreviewed."
    return "" if share == 1 else only


def _suggested_folder(window: "MainWindow") -> Path:
    if last := window.property(_LAST_FOLDER):
        return Path(last)
    if study := window.study.panel.folder:  # not in it, where signals would be listed as cases
        study = study.resolve()
        return study.parent / f"{study.name} exports"
    return window.case.path.absolute().parent if window.case.path else Path.home()


def _write_case(window: "MainWindow", write: Callable[[Episode, Progress], Written]) -> None:
    """Takes the review as it is on screen, even if it could not be saved."""
    analysis, review, path = window.case.session.analysis, window.case.review, window.case.path

    def work(progress: Progress) -> Written:
        episode = episode_of(analysis, review, path, part_of(progress, 0.0, 0.4))
        return write(episode, part_of(progress, 0.4, 1.0))

    if written := wait_for(window, work):
        window.status.remark(" ".join([f"Written to {written.files[-1]}.", *written.warnings]))


def _write_study(
    window: "MainWindow",
    out: Path,
    write: Callable[[Path, str], Result],
    finish: Callable[[list[Result]], object],
) -> None:
    study = window.study.panel.folder
    assert study is not None

    def work(progress: Progress) -> BatchResults[Result]:
        total, numbers = len(find_recordings(study)), count(1)

        def one(path: Path, name: str) -> Result:
            number = next(numbers)
            progress((number - 1) / total, f"Case {number} of {total}: {name}")
            return write(path, name)

        outcome = run_batch([study], one, 1, "Writing")
        progress(1.0, "Finishing")  # a batch takes a cancelled case for a failed one, and goes on
        if outcome.results:
            finish(list(outcome.results.values()))
        return outcome

    if outcome := wait_for(window, work):
        warnings = [
            f"{outcome.names[path]}: {text}"
            for path, done in outcome.results.items()
            for text in done.warnings
        ]
        _tell_outcome(window, out, len(outcome.results), outcome.failures, warnings)


def _tell_outcome(
    window: "MainWindow", out: Path, done: int, failures: list[str], warnings: list[str]
) -> None:
    headline = f"{done} of {done + len(failures)} cases written to {out}."
    parts = (headline, _listed(failures), _listed(warnings))
    tell(window, "\n\n".join(filter(None, parts)), warning=bool(failures))


def _listed(lines: Sequence[str]) -> str:
    more = [f"… and {len(lines) - _LISTED} more."] if len(lines) > _LISTED else []
    return "\n".join([*lines[:_LISTED], *more])
