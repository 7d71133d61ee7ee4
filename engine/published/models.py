"""A published method's model on disk: a description and, but for the rules, an ONNX network."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np
from numpy.typing import NDArray

import resources
from engine.errors import FileError
from engine.published.ayala import Thresholds
from engine.published.definition import Method, NetworkSettings, Rules
from engine.support.model_files import (
    DESCRIPTION_FILE,
    NETWORK_FILE,
    open_network,
    read_description,
    read_model_file,
)

SHIPPED = Path(resources.__file__).parent / "models" / "papers"
FORMAT_VERSION = 1
"""Also fixes what a network is given, so it must rise whenever `segments.py` changes that."""

_Correction = Annotated[
    tuple[tuple[float, float, float, float, float], ...], msgspec.Meta(min_length=8, max_length=8)
]
_BATCH = 64


class ModelDescription(msgspec.Struct, frozen=True, omit_defaults=True):
    format_version: int
    method: str
    features: tuple[str, ...] = ()  # the network's inputs, where they are not samples
    thresholds: Thresholds | None = None  # of the rules
    sharpness: Annotated[float, msgspec.Meta(gt=0)] = 1.0  # calibrates ara in pauses
    correction: _Correction | None = None  # for ara-corrected: see `rad.evidence`
    training: dict[str, Any] = {}  # a record for people; nothing depends on it


@dataclass(frozen=True, eq=False)
class PublishedModel:
    description: ModelDescription
    network: bytes = b""
    folder: Path = Path()  # to name in an error

    @cached_property
    def _session(self) -> Any:
        return open_network(self.network, self.folder / NETWORK_FILE)

    def run(self, inputs: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Each row's answer, and the last hidden values behind it."""
        session = self._session
        expected = [(given.name, given.shape[1:]) for given in session.get_inputs()]
        if expected != [("inputs", list(inputs.shape[1:]))] or len(session.get_outputs()) != 2:
            cause = f"is not a network for {self.description.method}"
            raise FileError(self.folder / NETWORK_FILE, cause)
        batches = [
            session.run(None, {"inputs": inputs[first : first + _BATCH]})
            for first in range(0, len(inputs), _BATCH)
        ]
        answers, hidden = map(np.concatenate, zip(*batches, strict=True))
        return answers, hidden


def load_model(method: Method, folder: Path | None = None) -> PublishedModel:
    """The shipped model, or the one that `resus train` left in `folder`."""
    if callable(method.classifier):
        return PublishedModel(ModelDescription(FORMAT_VERSION, method.name))
    folder = folder or SHIPPED / method.name
    description = _described(method, folder)
    if isinstance(method.classifier, Rules):
        return PublishedModel(description)
    return _kept(msgspec.json.encode(description), read_model_file(folder, NETWORK_FILE), folder)


def fingerprint(method: Method, folder: Path | None = None) -> str:
    """Changes with anything in the model that changes its answers."""
    model = load_model(method, folder)
    essentials = msgspec.structs.replace(model.description, training={})
    return hashlib.sha256(msgspec.json.encode(essentials) + model.network).hexdigest()[:12]


@lru_cache(maxsize=4)
def _kept(description: bytes, network: bytes, folder: Path) -> PublishedModel:
    return PublishedModel(msgspec.json.decode(description, type=ModelDescription), network, folder)


def _described(method: Method, folder: Path) -> ModelDescription:
    path = folder / DESCRIPTION_FILE
    description = read_description(folder, ModelDescription, method.name, FORMAT_VERSION)
    if isinstance(method.classifier, Rules) and description.thresholds is None:
        raise FileError(path, "has no thresholds")
    if not isinstance(method.classifier, Rules | NetworkSettings) and folder.parent != SHIPPED:
        from engine.published.features.by_name import POOL  # slow to import

        if not description.features or not set(description.features) <= set(POOL):
            raise FileError(path, "does not list features that this release knows")
    return description
