"""Running one job over many recordings: in parallel, with progress, and past any bad file."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import click

from engine.errors import FileError, ResusError
from engine.support.files import Written
from engine.support.threads import cores

Result = TypeVar("Result")
Work = Callable[[Path, str], Result]
"""Takes a recording and its NAME, which is lengthened only where two cases share one."""

_WFDB_PARTS = (".dat", ".atr")  # a record is listed by its header

recordings_argument = click.argument(
    "recordings", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False)
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Recordings to work on at once.  [default: one per core]",
)


@dataclass(frozen=True)
class BatchResults(Generic[Result]):
    results: dict[Path, Result]  # by recording, in the order given
    names: dict[Path, str]
    failures: list[str]

    def exit_on_failure(self) -> None:
        """Lists what failed. Call it last, once all that worked is written."""
        for failure in self.failures:
            click.echo(f"Error: {failure}", err=True)
        if self.failures:
            raise click.exceptions.Exit(1)


def warn(subject: object, warnings: Sequence[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {subject}: {warning}", err=True)


def list_written(results: Mapping[Path, Written]) -> None:
    for path, written in results.items():
        warn(path, (*written.kept, *written.warnings))
        for file in written.files:
            if file.suffix not in _WFDB_PARTS or len(written.files) == 1:
                click.echo(file)


def run_batch(
    recordings: Sequence[Path], work: Work[Result], jobs: int | None, label: str
) -> BatchResults[Result]:
    """`work` must be picklable: a module's function, or a `functools.partial` of one."""
    from engine.review.study.cohort import named_cases

    cases, failures = named_cases(recordings)
    finished: dict[Path, Result | ResusError] = {}
    hidden = len(cases) < 2 or not sys.stderr.isatty()
    with click.progressbar(
        length=len(cases), label=label, show_pos=True, file=sys.stderr, hidden=hidden
    ) as bar:
        for path, result in _run(cases, work, min(jobs or cores(), len(cases))):
            finished[path] = result
            bar.update(1)
    in_order = {path: finished[path] for path in cases}
    failures += [str(one) for one in in_order.values() if isinstance(one, ResusError)]
    results = {path: one for path, one in in_order.items() if not isinstance(one, ResusError)}
    return BatchResults(results, cases, failures)


def _run(
    cases: dict[Path, str], work: Work[Result], jobs: int
) -> Iterator[tuple[Path, Result | ResusError]]:
    if jobs <= 1:
        yield from ((path, _attempt(work, path, name)) for path, name in cases.items())
        return
    # Forking a process that has started threads can hang, and Windows cannot fork at all.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        pending = {pool.submit(_attempt, work, path, name): path for path, name in cases.items()}
        for future in as_completed(pending):
            path = pending[future]
            try:
                yield path, future.result()
            except BrokenProcessPool:
                yield path, FileError(path, "its process was stopped; try with --jobs 1")
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(work: Work[Result], path: Path, name: str) -> Result | ResusError:
    try:
        return work(path, name)
    except ResusError as error:
        named = str(path) in str(error) or isinstance(error, FileError)
        return ResusError(str(error)) if named else FileError(path, str(error))
    except Exception as error:  # one odd file must not cost a study the rest of its night
        return FileError(path, f"failed unexpectedly ({type(error).__name__}: {error})")


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops the pool
