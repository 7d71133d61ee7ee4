"""A trained model on disk: a folder with the network as ONNX, and a description beside it."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

import resources
from engine.errors import FileError
from engine.rhythm.inputs import Inputs
from engine.support.model_files import (
    DESCRIPTION_FILE,
    NETWORK_FILE,
    open_network,
    read_description,
    read_model_file,
)

SHIPPED = Path(resources.__file__).parent / "models" / "default"
FORMAT_VERSION = 1
"""Also fixes the network's inputs, so it must rise whenever `inputs.py` changes what they mean."""

RHYTHMS, PULSE, NOISE = slice(0, 4), 4, 5
"""The network's outputs. The rhythms are asystole, organised, VF and VT."""


class Calibration(msgspec.Struct, frozen=True):
    """What is added to the rhythms' logits, and what they are then divided by."""

    in_pauses: float = 1.0
    in_compressions: float = 1.0
    asystole_offset_in_compressions: float = 0.0
    vt_offset: float = 0.0


class Description(msgspec.Struct, frozen=True):
    format_version: int = FORMAT_VERSION
    method: str = "default"
    calibration: Calibration = Calibration()
    training: dict[str, Any] = {}  # a record for people; nothing depends on it


@dataclass(frozen=True, eq=False)
class Model:
    description: Description
    session: Any

    def run(self, inputs: Inputs) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Each second's logits and embedding: the mean over both polarities, so neither counts."""
        waves, autocorrelations = inputs.both_polarities()
        logits, embedding = self.session.run(None, {"waves": waves, "echoes": autocorrelations})
        return logits.mean(axis=0), embedding.mean(axis=0)


def load_model(folder: Path | None = None) -> Model:
    folder = folder or SHIPPED
    return Model(_described(folder), _opened(folder, read_model_file(folder, NETWORK_FILE)))


def fingerprint(folder: Path | None = None) -> str:
    folder = folder or SHIPPED
    calibration = msgspec.json.encode(_described(folder).calibration)
    return hashlib.sha256(calibration + read_model_file(folder, NETWORK_FILE)).hexdigest()[:12]


def _described(folder: Path) -> Description:
    description = read_description(folder, Description, "default", FORMAT_VERSION)
    if min(description.calibration.in_pauses, description.calibration.in_compressions) <= 0:
        raise FileError(folder / DESCRIPTION_FILE, "has a calibration that is not positive")
    return description


@lru_cache(maxsize=2)
def _opened(folder: Path, network: bytes) -> Any:
    session = open_network(network, folder / NETWORK_FILE)
    if [given.name for given in session.get_inputs()] != ["waves", "echoes"]:
        raise FileError(folder / NETWORK_FILE, "is not a network made by `resus train`")
    return session
