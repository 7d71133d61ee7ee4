"""Five small networks that vote on whether the ECG shows compression artefact."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import resources
from engine.compressions.features import GRAIN, STEP, Array, features
from engine.support.arrays import Floats
from engine.support.model_files import open_network, read_model_file

SHIPPED = Path(resources.__file__).parent / "models" / "compressions"
MEMBER_FILE = "member-{}.onnx"
_MEMBERS = range(5)  # member k never saw fold k
_BLOCK, _MARGIN = 1024 * GRAIN, 64 * GRAIN


def model_version() -> str:
    """Changes with any byte of the networks that find compressions in the ECG."""
    return hashlib.sha256(b"".join(_files(SHIPPED))).hexdigest()[:12]


@cache
def _files(folder: Path) -> tuple[bytes, ...]:
    return tuple(read_model_file(folder, MEMBER_FILE.format(member)) for member in _MEMBERS)


@cache
def _member(folder: Path, member: int) -> Any:
    return open_network(_files(folder)[member], folder / MEMBER_FILE.format(member))


def voters(fold: int | None = None) -> list[Any]:
    """All members; or the one that never saw `fold`, twice, so that it reads both polarities."""
    return [_member(SHIPPED, member) for member in (_MEMBERS if fold is None else (fold, fold))]


def log_odds(ecg_mv: Array, networks: list[Any]) -> Floats:
    """That compressions are going on, for each `STEP` samples: the mean over `networks`."""
    # The voters take turns at the two polarities, starting from one that the leads cannot change.
    upright = ecg_mv if np.sum(ecg_mv * np.abs(ecg_mv)) >= 0 else -ecg_mv
    padded = np.pad(upright, (0, -len(upright) % GRAIN))
    blocks = []
    for first in range(0, len(padded), _BLOCK):
        lead = min(first, _MARGIN)
        waves, spectra = features(padded[None, first - lead : first + _BLOCK + _MARGIN])
        votes = [
            network.run(None, {"waves": -waves if turn % 2 else waves, "spectra": spectra})[0][0]
            for turn, network in enumerate(networks)
        ]
        blocks.append(np.mean(votes, axis=0)[lead // STEP : (lead + _BLOCK) // STEP])
    return np.concatenate(blocks, dtype=np.float64)[: -(-len(ecg_mv) // STEP)]
