"""Why a review cannot simply be opened, and the remedies. None of them overwrites a review."""

from enum import StrEnum
from pathlib import Path

from engine.errors import FileError


class Remedy(StrEnum):
    """The value is the text of its button."""

    VIEW_ONLY = "View only"
    START_NEW = "Start a new review"
    CARRY_OVER = "Copy its labels into a new review"


class ReviewProblem(FileError):
    remedies: tuple[Remedy, ...] = (Remedy.START_NEW,)


class ReviewDamaged(ReviewProblem):
    pass


class ReviewTooNew(ReviewProblem):
    pass


class ReviewInUse(ReviewProblem):
    remedies = (Remedy.VIEW_ONLY,)


class RecordingChanged(ReviewProblem):
    remedies = (Remedy.CARRY_OVER, Remedy.START_NEW)


class OtherLead(RecordingChanged):
    """The review was made on another of the recording's channels."""

    def __init__(self, path: Path, lead: str) -> None:
        super().__init__(path, f"this review was made on the lead “{lead}”, not the chosen one")
        self.args = (path, lead)
        self.lead = lead


def damaged(path: Path, detail: str) -> ReviewDamaged:
    return ReviewDamaged(path, f"this review is damaged ({detail}) and was left as it is")
