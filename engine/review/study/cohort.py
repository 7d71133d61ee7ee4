"""The cases in any number of files and folders: each once, and under a name of its own."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from engine.errors import FileError, ResusError
from engine.formats import ReadOptions, find_recordings, recording_name
from engine.review.study.survey import survey


def without_repeats(
    recordings: Sequence[Path], options: ReadOptions, reviewer: str | None
) -> tuple[list[Path], list[str]]:
    """A path for each case, and a sentence for each file left out."""
    paths, unfit = recordings_in(recordings)
    if len(paths) < 2:
        return paths + unfit, []
    kept, repeats = [], []
    for case in survey(paths, options):
        file = case.file_for(reviewer)
        kept.append(file.path)
        repeats += case.repeats(file)
        taken = {one.file for one in file.reviews}
        repeats += [
            f"The review {one.file} is of that case too, and is not used."
            for other in case.files
            for one in other.reviews_by(reviewer)
            if one.file not in taken
        ]
    return kept + unfit, repeats


def recordings_in(recordings: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The recordings, each once, and what was given but holds none: the batch says why."""
    paths: dict[Path, Path] = {}
    unfit = []
    for given in recordings:
        try:
            found = find_recordings(given)
        except ResusError:
            found = []
        unfit += [] if found else [given]
        for path in found:
            paths.setdefault(path.parent.resolve() / path.name, path)
    return list(paths.values()), unfit


def named_cases(recordings: Sequence[Path]) -> tuple[dict[Path, str], list[str]]:
    """Each recording with its name, and a sentence for what was given but holds none."""
    paths: dict[Path, Path] = {}
    failures = []
    for given in recordings:
        try:
            found = find_recordings(given)
            if not found:
                raise FileError(given, "this folder holds no recording")
        except ResusError as error:
            failures.append(str(error))
            continue
        for path in found:
            paths.setdefault(path.parent.resolve() / path.name, path)
    names = _distinct_names({full: recording_name(path) for full, path in paths.items()})
    return {path: names[full] for full, path in paths.items()}, failures


def _distinct_names(names: dict[Path, str]) -> dict[Path, str]:
    """Tells namesakes apart by their folders or suffixes, even where letter case is ignored."""
    namesakes = defaultdict(list)
    for path, name in names.items():
        namesakes[name.casefold()].append(path)
    distinct = dict(names)
    taken = set(namesakes)
    for paths in (sorted(paths) for paths in namesakes.values() if len(paths) > 1):
        levels = zip(*(path.parent.parts for path in paths), strict=False)
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
        same_folder = len({path.parent for path in paths}) < len(paths)
        for path in paths:
            folders = [part.strip(":\\/") for part in path.parent.parts[shared:]]
            name = "-".join([*folders, path.name if same_folder else names[path]])
            while name.casefold() in taken:
                name += "-"
            taken.add(name.casefold())
            distinct[path] = name
    return distinct
