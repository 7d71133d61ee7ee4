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
from engine.networks import DESCRIPTION_FILE, NETWORK_FILE, open_network, read_model_file
from engine.rhythm.inputs import Inputs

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
        waves, echoes = inputs.both_polarities()
        logits, embedding = self.session.run(None, {"waves": waves, "echoes": echoes})
        return logits.mean(axis=0), embedding.mean(axis=0)


def load_model(folder: Path | None = None) -> Model:
    return _loaded(folder or SHIPPED, *_contents(folder or SHIPPED))


def fingerprint(folder: Path | None = None) -> str:
    description, network = _contents(folder or SHIPPED)
    calibration = msgspec.json.encode(_described(folder or SHIPPED, description).calibration)
    return hashlib.sha256(calibration + network).hexdigest()[:12]


def _contents(folder: Path) -> tuple[bytes, bytes]:
    description = read_model_file(folder, DESCRIPTION_FILE)
    _described(folder, description)  # another method's folder may rightly have no network
    return description, read_model_file(folder, NETWORK_FILE)


def _described(folder: Path, content: bytes) -> Description:
    path = folder / DESCRIPTION_FILE
    try:
        description = msgspec.json.decode(content.removeprefix(b"\xef\xbb\xbf"), type=Description)
    except msgspec.DecodeError as error:
        raise FileError(path, f"does not describe a model ({error})") from error
    if description.format_version > FORMAT_VERSION:
        raise FileError(path, "was made by a later release; update Resus Workbench to use it")
    if description.method != "default":
        raise FileError(path, f"describes a model for {description.method}, not for default")
    if min(description.calibration.in_pauses, description.calibration.in_compressions) <= 0:
        raise FileError(path, "has a calibration that is not positive")
    return description


@lru_cache(maxsize=2)
def _loaded(folder: Path, description: bytes, network: bytes) -> Model:
    session = open_network(network, folder / NETWORK_FILE)
    if [given.name for given in session.get_inputs()] != ["waves", "echoes"]:
        raise FileError(folder / NETWORK_FILE, "is not a network made by `resus train`")
    return Model(_described(folder, description), session)
