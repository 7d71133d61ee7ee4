"""`resus evaluate`: measure a method on the public databases or on reviewed episodes."""

from pathlib import Path

import click
import msgspec
from click.core import ParameterSource

from engine.analysis.pipeline import AnalysisSettings, Setup
from engine.evaluation.annotator import REPEATS, evaluate_on_corpus, unseen_folds
from engine.evaluation.corpus import REAL_CASES
from engine.evaluation.markdown import report
from engine.evaluation.reviewed import ReviewedCase, evaluate_on_reviewed
from engine.evaluation.splits import Split
from engine.export.keeping import write_evaluation
from engine.filters import FilterChoice
from engine.formats import ReadOptions
from engine.rhythm import ANNOTATORS
from engine.support.files import json_bytes
from engine.support.leftovers import temporary_folder
from engine.support.progress import Progress
from workbench.batch import warn
from workbench.commands import learning
from workbench.commands.options import FOLDER, filter_option, model_option
from workbench.commands.reading import reading_options

_STAGES = ("rhythm", "filters", "compressions")
_ONLY_IF_ASKED = ("breaths", "beats")
_FIXED_BY_A_PROTOCOL = ("method", "model", "filter_name", "split", "only")


@click.command("evaluate")
@learning.data_argument
@learning.method_option
@model_option
@filter_option
@learning.reviewed_option
@learning.reviewer_option
@click.option(
    "--split",
    type=click.Choice([split.value for split in Split]),
    help="Only these patients of DATA.  [default: all that the model can read unseen]",
)
@click.option(
    "--repeats",
    type=click.IntRange(min=1),
    metavar="N",
    default=REPEATS,
    show_default=True,
    help="Random mixtures of each record, or splits for a --protocol.",
)
@click.option(
    "--only",
    type=click.Choice((*_STAGES, *_ONLY_IF_ASKED)),
    help="The one stage to measure.  [default: all that DATA allows, but breaths and beats]",
)
@click.option(
    "--protocol",
    metavar="NAME",
    help="Instead, train and compare the published methods as a paper did; `all` runs every one.",
)
@learning.effort_option
@click.option(
    "--out",
    type=FOLDER,
    metavar="DIR",
    help="A folder to keep the figures in.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
@reading_options
def command(
    data: Path | None,
    method: str,
    model: Path | None,
    filter_name: str | None,
    reviewed: Path | None,
    reviewer: str | None,
    split: str | None,
    repeats: int,
    only: str | None,
    protocol: str | None,
    effort: float,
    out: Path | None,
    as_json: bool,
    options: ReadOptions,
) -> None:
    """Measure a method, in pauses and in compressions.

    DATA is a folder that holds the public databases (see docs/training.md). With --reviewed, the
    suggestions are set against what your reviewers decided instead.
    """
    learning.require_a_source(data, reviewed, reviewer)
    if data is not None and reviewed is not None:
        raise click.UsageError("Give DATA or --reviewed, not both.")
    if protocol is not None:
        if data is None or out is None or as_json:
            raise click.UsageError("--protocol needs DATA and --out, where it writes its JSON.")
        _compare_published(protocol, data, out, repeats, effort)
        return
    stages = _stages(only, data, method, filter_name)
    cases = [] if reviewed is None else learning.reviewed_cases(reviewed, reviewer, options)
    results: dict[str, object] = {}
    texts, chosen = [], None if split is None else Split(split)
    for stage in stages:
        with learning.shown_progress() as progress:
            if stage == "rhythm" or data is None:
                source = cases if data is None else data
                result, text = _rhythm(
                    source, method, model, filter_name, chosen, repeats, progress
                )
                results |= msgspec.structs.asdict(result)
            else:
                results[stage], text = _signal_stage(stage, data, chosen, progress)
        texts.append(text)
    tables, figures = "\n".join(texts), json_bytes(results)
    click.echo((figures.decode() if as_json else tables).rstrip())
    if out is not None:
        files = {out / "evaluation.md": tables.encode(), out / "evaluation.json": figures}
        warn(out, write_evaluation(files))


def _stages(
    only: str | None, data: Path | None, method: str, filter_name: str | None
) -> tuple[str, ...]:
    if filter_name is not None and method not in ANNOTATORS:
        raise click.UsageError(f"{method} runs its own filter, so --filter does not apply.")
    if only not in (None, "rhythm") and data is None:
        raise click.UsageError(f"--only {only} needs DATA.")
    if only is not None:
        return (only,)
    has_real_artefact = data is not None and (data / "cpr" / REAL_CASES["zoll-x"]).exists()
    return _STAGES if has_real_artefact else ("rhythm",)


def _rhythm(
    source: Path | list[ReviewedCase],
    method: str,
    model: Path | None,
    filter_name: str | None,
    split: Split | None,
    repeats: int,
    progress: Progress,
) -> tuple[msgspec.Struct, str]:
    if method in ANNOTATORS:
        setup = Setup(filter=FilterChoice(filter_name or ANNOTATORS[method].filter))
        settings = AnalysisSettings(method, model, setup)
        if isinstance(source, Path):
            folds = split.folds if split else unseen_folds(settings)
            evaluation = evaluate_on_corpus(source, settings, folds, repeats, progress)
        else:
            evaluation = evaluate_on_reviewed(source, settings, progress)
        return evaluation, report(evaluation)
    from engine.evaluation.published.advice import evaluate_advice

    data, cases = (source, []) if isinstance(source, Path) else (None, source)
    episodes = [(case.trial, case.compressions()) for case in cases]
    findings = evaluate_advice(
        method, model, data, episodes, split or Split.TEST, repeats, progress
    )
    return findings, findings.markdown()


def _signal_stage(
    stage: str, data: Path, split: Split | None, progress: Progress
) -> tuple[msgspec.Struct, str]:
    from engine.evaluation.beats import beats_report, evaluate_beats
    from engine.evaluation.breaths import breaths_report, evaluate_breaths
    from engine.evaluation.compressions import compressions_report, evaluate_compressions
    from engine.evaluation.filters import evaluate_filters, filters_report

    if stage == "breaths":
        breaths = evaluate_breaths(data)
        return breaths, breaths_report(breaths)
    if stage == "beats":
        beats = evaluate_beats(data, progress)
        return beats, beats_report(beats)
    if stage == "filters":
        filtering = evaluate_filters(data, split or Split.TEST, progress)
        return filtering, filters_report(filtering)
    detection = evaluate_compressions(data, split, progress)
    return detection, compressions_report(detection)


def _compare_published(protocol: str, data: Path, out: Path, repeats: int, effort: float) -> None:
    learning.require_training_libraries(published=True)
    from engine.evaluation.published.protocol_inputs import ProtocolInputs
    from engine.training.published.protocols import protocols_named, run_protocol

    context = click.get_current_context()
    for flag in context.command.params:
        given = context.get_parameter_source(str(flag.name)) is ParameterSource.COMMANDLINE
        if given and flag.name in _FIXED_BY_A_PROTOCOL:
            click.echo(f"Warning: a protocol takes no notice of {flag.opts[0]}.", err=True)
    with temporary_folder() as folder:  # so that a protocol's tables and plots arrive together
        inputs = ProtocolInputs(data, folder, repeats, effort)
        for name in protocols_named(protocol):
            with learning.shown_progress() as progress:
                text = run_protocol(name, inputs, progress)
            click.echo(text)
            made = sorted(folder.iterdir())
            warn(out, write_evaluation({out / file.name: file.read_bytes() for file in made}))
            for file in made:
                file.unlink()
