"""From two paths to a saved join: reading them, choosing the join's file, and writing it."""

import contextlib
import itertools
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from engine.analysis.cache import analyse_file
from engine.analysis.pipeline import DEFAULT_SETTINGS, AnalysisSettings
from engine.errors import Cancelled, FileError
from engine.formats import (
    NO_OPTIONS,
    Question,
    ReadOptions,
    UnclearInput,
    file_of,
    read_part,
    read_recording,
    recording_name,
)
from engine.formats.case_files import main_file
from engine.formats.common import limits
from engine.formats.common.problems import errors_about
from engine.formats.joined.channels import signal_spans
from engine.formats.joined.join_file import (
    JOIN_SUFFIX,
    MAX_RECORDINGS,
    EarlierJoin,
    Join,
    JoinedRecording,
    is_join,
    load_join,
    moved,
    save_join,
)
from engine.formats.joined.merging import merged
from engine.formats.joined_cases import MAX_DEPTH, is_same_recording, join_holding
from engine.joining.activity import Activity, activity_of
from engine.joining.proposal import Proposal, propose_offset
from engine.recording import Recording, Role
from engine.review.joined_reviews import carry_into_join, has_reviews_to_carry
from engine.review.storage.identity import lead_fingerprints
from engine.support.progress import Progress, no_progress, part_of

_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class JoinPlan:
    """A recording that is about to join a case. Nothing has been written yet."""

    file: Path
    before: Join | None  # what that file holds now
    parts: tuple[JoinedRecording, ...]
    recordings: tuple[Recording, ...]
    index: int  # of the one whose offset is open
    case: Recording  # the others
    activities: tuple[Activity, Activity]  # of the case, and of that recording
    proposal: Proposal

    @property
    def joining(self) -> Recording:
        return self.recordings[self.index]

    @property
    def saved_offset_s(self) -> float | None:
        saved = self.before.recordings if self.before else ()
        return saved[self.index].offset_s if self.index < len(saved) else None


def plan_join(
    first: Path,
    second: Path,
    options: tuple[ReadOptions, ReadOptions] = (NO_OPTIONS, NO_OPTIONS),
    progress: Progress = no_progress,
) -> JoinPlan:
    """Where `first` is a joined case or a part of one, `second` joins that case, or moves in it."""
    first, second = _full(first), _full(second)
    file = first if is_join(first) else join_holding(first)
    _check_free(first, second, file)
    before = load_join(file) if file else None
    file = file or _new_file(first, second)
    parts = list(before.recordings if before else [_entry(first, file, options[0])])
    paths = [part.path_from(file) for part in parts]
    index = next((at for at, one in enumerate(paths) if is_same_recording(one, second)), len(parts))
    if index == 0:
        raise FileError(second, f"gives {file.name} its clock, so it comes first")
    if index == MAX_RECORDINGS:
        raise FileError(file, f"has the most recordings that a case can have, {MAX_RECORDINGS}")
    if index == len(parts):
        parts.append(_entry(second, file, options[1]))
    recordings = []
    for at, part in enumerate(parts):
        share = part_of(progress, 0.7 * at / len(parts), 0.7 * (at + 1) / len(parts))
        read = read_part if at else read_recording
        parts[at], recording = _read(part, file, read, share)
        recordings.append(recording)
    prints = [one.fingerprints[:1] for one in parts]
    if prints[index] and prints.count(prints[index]) > 1:
        raise FileError(second, "has the same ECG as the case, so it is a copy of it")
    others = [at for at in range(len(parts)) if at != index]
    case = recordings[0]
    if len(others) > 1:
        with errors_about(file):
            case = merged([parts[at] for at in others], [recordings[at] for at in others])
    progress(0.7, "Finding compressions")
    activities = activity_of(case), activity_of(recordings[index])
    progress(0.9, "Lining up")
    proposal = propose_offset(*activities)
    return JoinPlan(
        file, before, tuple(parts), tuple(recordings), index, case, activities, proposal
    )


def save_joined(
    plan: JoinPlan,
    offset_s: float,
    settings: AnalysisSettings = DEFAULT_SETTINGS,
    progress: Progress = no_progress,
) -> list[str]:
    """Writes the join, then everyone's reviews of it. Gives what to tell about those."""
    progress(0.0, "Joining")
    if not abs(offset_s) < limits.MAX_CLOCK_S:
        raise FileError(plan.file, f"cannot have an offset of {offset_s:g} s")
    parts = list(plan.parts)
    parts[plan.index] = replace(parts[plan.index], offset_s=round(offset_s, 3))
    with errors_about(plan.file):
        fingerprint = merged(parts, plan.recordings).fingerprint
    earlier: tuple[EarlierJoin, ...] = ()
    if before := plan.before:
        if before.recordings == tuple(parts):
            return []
        earlier = (*before.earlier, EarlierJoin(before.fingerprint, before.recordings))
    save_join(plan.file, Join(recordings=tuple(parts), fingerprint=fingerprint, earlier=earlier))
    if not has_reviews_to_carry(plan.file):
        return []

    def to_the_end(share: float, step: str) -> None:
        """The join is saved, so its reviews must follow."""
        with contextlib.suppress(Cancelled):
            progress(share, step)

    return carry_into_join(plan.file, analyse_file(plan.file, NO_OPTIONS, settings, to_the_end))


def _full(path: Path) -> Path:
    if not main_file(path).exists():
        raise FileError(path, "does not exist")
    path = path.absolute()
    return path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name


def _check_free(first: Path, second: Path, file: Path | None) -> None:
    if is_same_recording(first, second):
        raise FileError(second, "cannot be joined to itself")
    if is_join(second):
        raise FileError(second, "is a joined case, so it comes first")
    if (own := join_holding(second)) and own != file:
        raise FileError(second, f"is already a part of {own}: join to that, or delete it first")


def _new_file(first: Path, second: Path) -> Path:
    """In the nearest folder that holds both, so that all three move together."""
    shared = (folder for folder in first.parents if folder in second.parents)
    folder = next(shared, first.parent)
    stem = "+".join(recording_name(path)[:_LONGEST_NAME] for path in (first, second))
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    files = (folder / f"{stem}{number}{JOIN_SUFFIX}" for number in numbers)
    return next(file for file in files if not os.path.lexists(file))


def _entry(path: Path, file: Path, options: ReadOptions) -> JoinedRecording:
    if file.parent not in path.parents[:MAX_DEPTH]:
        raise FileError(
            file_of(path), "is too far from the other recording: put them in one folder first"
        )
    relative = path.relative_to(file.parent).as_posix()
    if "\\" in relative or not relative.isprintable():
        raise FileError(path, "has a name that other computers cannot use: rename it first")
    return JoinedRecording(relative, 0.0, options)


def _read(
    part: JoinedRecording, file: Path, read: Callable[..., Recording], progress: Progress
) -> tuple[JoinedRecording, Recording]:
    """One lead may be named for both recordings, though only one of them has it."""
    try:
        recording = read(part.path_from(file), part.options, progress)
    except UnclearInput as unclear:
        if unclear.question is not Question.ECG or not part.options.ecg:
            raise
        return _read(replace(part, options=replace(part.options, ecg=None)), file, read, progress)
    if (ecg := recording.channel(Role.ECG)) is None:
        return replace(part, fingerprints=(), ecg=()), recording
    prints = tuple(dict.fromkeys((recording.fingerprint, *lead_fingerprints(recording))))
    return replace(part, fingerprints=prints, ecg=moved(signal_spans(ecg), 0)), recording
