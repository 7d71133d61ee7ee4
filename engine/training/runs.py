"""Carries a training run to its end, leaving a checkpoint from which it can resume."""

import pickle
import time
from pathlib import Path

import torch

from engine.errors import FileError
from engine.support.files import replacing
from engine.support.model_files import DESCRIPTION_FILE
from engine.support.progress import Progress
from engine.training.fitting import Fitting

_CHECKPOINT = "checkpoint-{}.pt"
_CHECKPOINT_EVERY_S = 60.0


def check_destination(out: Path) -> None:
    """A finished model may be what a study's suggestions came from, so none is overwritten."""
    if (out / DESCRIPTION_FILE).exists() and not _checkpoints(out):
        raise FileError(out, "already holds a model; choose another folder, or delete this one")


def finish(out: Path) -> None:
    for checkpoint in _checkpoints(out):
        checkpoint.unlink(missing_ok=True)


def _checkpoints(out: Path) -> list[Path]:
    return list(out.glob(_CHECKPOINT.format("[0-9]")))


class Run:
    def __init__(self, fitting: Fitting, out: Path, recipe: str, member: int = 0) -> None:
        """`recipe` must differ between any two runs that could not continue each other."""
        self.fitting, self._path, self._recipe = fitting, out / _CHECKPOINT.format(member), recipe
        self.notes: dict[str, float] = {}  # results on the way, which must survive a restart too
        if self._path.exists():
            self._resume()
        else:
            self.save()  # a folder that cannot be written is found now, not in an hour

    def until(self, step: int, progress: Progress) -> None:
        saved_at, steps = time.monotonic(), self.fitting.schedule.steps
        while self.fitting.step < step:
            progress(self.fitting.step / steps, "Training")
            self.fitting.advance()
            if time.monotonic() - saved_at > _CHECKPOINT_EVERY_S:
                self.save()
                saved_at = time.monotonic()
        self.save()

    def save(self) -> None:
        with replacing(self._path) as stream:
            state = self.fitting.state()
            torch.save({"recipe": self._recipe, "notes": self.notes, "state": state}, stream)

    def _resume(self) -> None:
        try:
            saved = torch.load(self._path, weights_only=True)
            if saved["recipe"] != self._recipe:
                cause = (
                    "is from a run with other data or settings; repeat that command, or delete it"
                )
                raise FileError(self._path, cause)
            self.fitting.restore(saved["state"])
            self.notes = saved["notes"]
        except (OSError, EOFError, LookupError, RuntimeError, pickle.UnpicklingError) as error:
            raise FileError(self._path, "is damaged; delete it to start again") from error
