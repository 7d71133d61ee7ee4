"""A trained model on disk: a folder with its networks as ONNX, and a description beside them.

Format 1 is one network. From format 2 each member is a file of its own: in format 2 behind a
front that all share, and in format 3 a whole network.
"""

import contextlib
import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

import resources
from engine.errors import FileError
from engine.rhythm.inputs import WAVES_OF_VERSION, Inputs
from engine.support.model_files import (
    DESCRIPTION_FILE,
    NETWORK_FILE,
    open_network,
    read_description,
    read_model_file,
)

SHIPPED = Path(resources.__file__).parent / "models" / "default"
FORMAT_VERSION = 3
"""Also fixes the network's inputs, so it must rise whenever `inputs.py` changes what they mean."""

MEMBER_FILE = "member-{}.onnx"
INPUT_NAMES = {1: ["waves", "echoes"], 2: ["waves"]}  # of `network.onnx`
MEMBER_INPUT_NAMES = {
    2: ["features", "autocorrelations", "in_series"],
    3: ["waves", "autocorrelations"],
}

RHYTHMS, PULSE, NOISE = slice(0, 4), 4, 5
"""The network's outputs. The rhythms are asystole, organised, VF and VT."""


class Calibration(msgspec.Struct, frozen=True):
    """What the rhythms' logits are divided by, and what is added to them first."""

    in_pauses: float = 1.0
    in_compressions: float = 1.0
    asystole_offset_in_compressions: float = 0.0
    vt_offset: float = 0.0
    vf_offset: float = 0.0


class Description(msgspec.Struct, frozen=True):
    format_version: int = 1
    method: str = "default"
    calibration: Calibration | None = None  # in format 1
    members: tuple[Calibration, ...] = ()  # from format 2. Member k never saw fold k
    training: dict[str, Any] = {}  # a record for people; nothing depends on it

    @property
    def calibrations(self) -> tuple[Calibration, ...]:
        return self.members or (self.calibration or Calibration(),)


@dataclass(frozen=True, eq=False)
class Model:
    description: Description
    folder: Path
    files: dict[str, bytes]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that changes the answers. Reviews store it."""
        settings: Any = self.description.members
        if not settings:  # as format 1 had it
            settings = msgspec.structs.asdict(self.description.calibrations[0])
            if not settings["vf_offset"]:
                del settings["vf_offset"]
        content = b"".join([msgspec.json.encode(settings), *self.files.values()])
        return hashlib.sha256(content).hexdigest()[:12]

    def voters(self, fold: int | None) -> list[int]:
        """All members, or the one that never saw `fold`."""
        count = len(self.description.calibrations)
        return (
            [fold] if fold is not None and fold < len(self.description.members) else [*range(count)]
        )

    def open(self) -> None:
        """Loads the networks now, and not at the first run."""
        _ = self._sessions

    def run(
        self, inputs: Inputs, fold: int | None = None
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The logits by voter and second, and each second's embedding.

        Neither depends on the ECG's polarity.
        """
        version, voters = self.description.format_version, self.voters(fold)
        waves, autocorrelations = inputs.both_polarities(WAVES_OF_VERSION[version])
        if version == 1:
            answers = [self._sessions[0].run(None, {"waves": waves, "echoes": autocorrelations})]
        elif version == 2:
            front, *members = self._sessions
            (features,) = front.run(None, {"waves": waves})
            given = (features, autocorrelations, np.stack([inputs.in_series] * 2))
            named = dict(zip(MEMBER_INPUT_NAMES[version], given, strict=True))
            answers = [members[voter].run(None, named) for voter in voters]
        else:
            answers = []
            for turn, voter in enumerate(voters):
                # The first reads both polarities, for its embedding. The others take turns.
                read = slice(turn % 2, turn % 2 + 1) if turn else slice(None)
                named = {"waves": waves[read], "autocorrelations": autocorrelations[read]}
                answers.append(self._sessions[voter].run(None, named))
        return np.stack([logits.mean(axis=0) for logits, _ in answers]), answers[0][1].mean(axis=0)

    @cached_property
    def _sessions(self) -> list[Any]:
        sessions = []
        for name, content in self.files.items():
            sessions.append(open_network(content, self.folder / name))
            by_version = INPUT_NAMES if name == NETWORK_FILE else MEMBER_INPUT_NAMES
            names = by_version[self.description.format_version]
            if [given.name for given in sessions[-1].get_inputs()] != names:
                raise FileError(self.folder / name, "is not a network made by `resus train`")
        return sessions


def load_model(folder: Path | None = None) -> Model:
    folder = folder or SHIPPED
    changed = []
    with contextlib.suppress(OSError):  # reading it then says what is wrong
        changed = [(one.stat().st_mtime_ns, one.stat().st_size) for one in folder.glob("*.onnx")]
    return _loaded(folder, msgspec.json.encode(_described(folder)), tuple(changed))


def fingerprint(folder: Path | None = None) -> str:
    return load_model(folder).fingerprint


@lru_cache(maxsize=2)
def _loaded(folder: Path, described: bytes, _changed: object) -> Model:
    description = msgspec.json.decode(described, type=Description)
    names = [NETWORK_FILE] if description.format_version in INPUT_NAMES else []
    names += map(MEMBER_FILE.format, range(len(description.members)))
    return Model(description, folder, {name: read_model_file(folder, name) for name in names})


def _described(folder: Path) -> Description:
    description = read_description(folder, Description, "default", FORMAT_VERSION)
    path = folder / DESCRIPTION_FILE
    if any(min(one.in_pauses, one.in_compressions) <= 0 for one in description.calibrations):
        raise FileError(path, "has a calibration that is not positive")
    if description.format_version not in (MEMBER_INPUT_NAMES if description.members else [1]):
        raise FileError(path, f"has members that do not fit format {description.format_version}")
    return description
