"""The two ways in which reading stops: the file is bad, or it leaves a question open."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from pathlib import Path

from engine.errors import Cancelled, FileError, ResusError, os_cause
from engine.formats.common.options import DEPTH_UNITS, ECG_UNITS, TIME_UNITS, ReadOptions
from engine.formats.common.preview import Column, layout_key, preview_of
from engine.recording import Channel


class Unreadable(ResusError):
    """A cause, worded to follow a file's name. `errors_about` adds the name."""


class Question(StrEnum):
    """The values name the fields of `ReadOptions` that answer them."""

    RATE = "rate_hz"
    TIME_UNIT = "time_unit"
    ECG = "ecg"
    ECG_UNIT = "ecg_unit"
    DEPTH_UNIT = "depth_unit"


_REMEDIES = {
    Question.RATE: "give it with --rate HZ",
    Question.TIME_UNIT: f"give it with --time-unit {'|'.join(TIME_UNITS)}, or use --rate HZ",
    Question.ECG: "name the ECG with --ecg NAME",
    Question.ECG_UNIT: f"give it with --ecg-unit {'|'.join(ECG_UNITS)}, or --counts-per-mv N",
    Question.DEPTH_UNIT: f"give it with --depth-unit {'|'.join(DEPTH_UNITS)}",
}


class OpenQuestion(Exception):
    """Raised by a reader. `read_recording` answers it from memory or hands it to the user."""

    def __init__(self, question: Question, doubt: str, columns: Iterable[Column | Channel]) -> None:
        super().__init__(doubt)
        self.question = question
        self.preview = preview_of(columns)


class UnclearInput(FileError):
    """The file leaves a unit, a rate or a role open. The text names the flag that gives it."""

    def __init__(
        self,
        path: Path,
        doubt: str,
        question: Question,
        preview: tuple[Column, ...],
        options: ReadOptions,
    ) -> None:
        super().__init__(path, f"{doubt}; {_REMEDIES[question]}")
        self.args = (path, doubt, question, preview, options)  # so that it pickles
        self.doubt = doubt
        self.question = question
        self.preview = preview
        self.layout = layout_key(preview)
        self.options = options  # those under which the question came up


class OpenChoice(Exception):
    """Raised by a reader. `read_recording` hands it to the user."""

    def __init__(self, patients: Mapping[str, str]) -> None:
        super().__init__(patients)
        self.patients = dict(patients)


def chosen_patient(patients: Mapping[str, str], options: ReadOptions) -> str:
    """Given their titles by number. Empty where there is nothing to choose."""
    if len(patients) < 2:
        return ""
    if options.patient is None or options.patient not in patients:
        raise OpenChoice(patients)
    return options.patient


class SeveralPatients(FileError):
    """The file holds several recordings, and none of them was chosen."""

    def __init__(self, path: Path, patients: dict[str, str], asked: str | None) -> None:
        listed = ", ".join(list(patients)[:12]) + ", …" * (len(patients) > 12)
        missing = f", but no patient {asked}" if asked and asked.isdecimal() else ""
        super().__init__(
            path,
            f"holds several patients or recordings ({listed}){missing}; choose one with "
            "--patient N, or take them as a study with --patient all",
        )
        self.args = (path, patients, asked)
        self.patients = patients


class Truncated(FileError):
    """Shorter than its header says, so that half a download is not taken for a whole case."""

    def __init__(self, path: Path, shortfall: str) -> None:
        super().__init__(path, f"{shortfall}; --partial reads what is there")
        self.args = (path, shortfall)
        self.shortfall = shortfall


def truncation_note(file: Path, held_s: float, promised_s: float, options: ReadOptions) -> str:
    """The warning if the user wants the part that is there; otherwise raises `Truncated`."""
    shortfall = (
        f"is truncated: it holds {held_s:g} s of the {promised_s:g} s that its header promises"
    )
    if not options.partial:
        raise Truncated(file, shortfall)
    return f"{file.name} {shortfall}."


@contextlib.contextmanager
def errors_about(path: Path) -> Iterator[None]:
    """Turns what goes wrong in the block into one sentence about `path`."""
    try:
        yield
    except Unreadable as error:
        raise FileError(path, str(error)) from error
    except FileNotFoundError as error:
        raise FileError(error.filename or path, "does not exist") from error
    except OSError as error:
        raise FileError(error.filename or path, f"cannot be read ({os_cause(error)})") from error
    except MemoryError as error:
        raise FileError(path, "is too large for this computer's memory") from error


@contextlib.contextmanager
def library_reading(what: str) -> Iterator[None]:
    """For other people's parsers, which answer a damaged file with any kind of exception."""
    try:
        yield
    except (ResusError, Cancelled, MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        raise Unreadable(f"is truncated or damaged: it is not a valid {what}") from error


def quoted(text: str) -> str:
    """Text from a file, made short and printable enough to stand in a sentence."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text[:41]).strip()
    return f"“{plain[:40]}…”" if len(plain) > 40 else f"“{plain}”"
