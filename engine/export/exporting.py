"""Exporting an episode, or case after case: the one path of the command and the window."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from engine.episode import Episode, load_episode
from engine.export.content import Content, ExportOptions, content_of
from engine.export.keeping import write_results
from engine.export.overwriting import check_replaceable
from engine.export.writers import WRITERS, Writer
from engine.formats import ReadOptions
from engine.support.files import Written
from engine.support.progress import Progress, no_progress

_EVERYTHING = ExportOptions()
_UNIX_TIME_S = 5e8  # 1985. No device has been switched on for that long.


@dataclass(frozen=True)
class ExportJob:
    """What to do with each case. For a cohort, call `write_index` once all have run."""

    format_name: str
    out: Path
    in_folder: bool
    cohort: bool
    reviewer: str | None
    reading: ReadOptions
    options: ExportOptions

    def run(self, path: Path, name: str) -> Written:
        episode = load_episode(path, self.reading, self.reviewer)
        writer, file = WRITERS[self.format_name], self.out
        if self.in_folder:
            file = writer.file_in(self.out, name, among_others=self.cohort)
        written = _export_to_file(episode, writer, file, self.options, no_progress, self.cohort)
        return replace(written, warnings=(*episode.analysis.warnings, *written.warnings))


def export_episode(
    episode: Episode,
    format_name: str,
    out: Path,
    options: ExportOptions = _EVERYTHING,
    progress: Progress = no_progress,
) -> Written:
    """`out` is the file to write, or the folder to write into."""
    writer = WRITERS[format_name]
    in_folder = writer.into_folder or out.is_dir()
    file = writer.file_in(out, episode.recording.name) if in_folder else out
    return _export_to_file(episode, writer, file, options, progress, in_cohort=False)


def write_index(format_name: str, folder: Path) -> Written:
    files = _index(WRITERS[format_name], folder, {})
    check_replaceable(files)
    return Written(tuple(files), kept=write_results(files))


def _export_to_file(
    episode: Episode,
    writer: Writer,
    file: Path,
    options: ExportOptions,
    progress: Progress,
    in_cohort: bool,
) -> Written:
    """`file` is the format's main file, such as a WFDB header."""
    progress(0.0, f"Exporting {writer.label}")
    content = content_of(episode, options)
    files = writer.files(content, file)
    if not in_cohort:
        files |= _index(writer, file.parent, files)
    sources = [episode.path] if episode.path else []
    check_replaceable(files, sources, episode.recording.fingerprint)
    progress(0.9, "Writing")  # the last chance to cancel
    kept = write_results(files, writer.work(content))
    return Written(tuple(files), (*_warnings(content, writer), *writer.warnings(content)), kept)


def _index(writer: Writer, folder: Path, coming: Mapping[Path, bytes]) -> dict[Path, bytes]:
    return {folder / writer.index_name: writer.index(folder, coming)} if writer.index else {}


def _warnings(content: Content, writer: Writer) -> Iterator[str]:
    yield from content.episode.cautions(content.labels)
    if writer.has_signals and content.episode.analysis.compressions.depth is None:
        yield "It has no depth or acceleration signal, so the export holds no depth."
    if content.span.start_s > _UNIX_TIME_S and not content.options.identifiers:
        yield "Its clock counts from 1970, so the exported times give away its date."
