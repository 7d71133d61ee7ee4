"""Writes a model folder, and reads its weights back for further training. Nothing is pickled."""

import copy
import io
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from engine.errors import FileError
from engine.rhythm.inputs import LAGS, RATE_HZ, WAVES_OF_VERSION
from engine.rhythm.model import INPUT_NAMES, MEMBER_FILE, MEMBER_INPUT_NAMES, Description
from engine.support.files import json_bytes, replacing, write_atomically
from engine.support.model_files import DESCRIPTION_FILE, NETWORK_FILE
from engine.training.network import FIRST_KERNEL, Back, Ensemble, Front, Member, Network

WEIGHTS_FILE = "weights.npz"
_TIME_AXES = {"waves": {1: "samples"}, "features": {3: "eighths"}}


def save_model(folder: Path, networks: Sequence[Network], description: Description) -> None:
    """In format 2 the networks must have one front."""
    ensemble = Ensemble(copy.deepcopy(networks)).half()  # half the size, and no worse
    weights = {name: value.numpy() for name, value in ensemble.state_dict().items()}
    with replacing(folder / WEIGHTS_FILE) as stream:
        np.savez_compressed(stream, **weights)
    for name, content in _exported(load_networks(folder), description.format_version).items():
        write_atomically(folder / name, content)
    write_atomically(folder / DESCRIPTION_FILE, json_bytes(description))


def _exported(networks: Sequence[Network], version: int) -> dict[str, bytes]:
    waves = torch.zeros(2, 8 * RATE_HZ, WAVES_OF_VERSION[version])
    by_second = (torch.zeros(2, 8, LAGS), torch.zeros(2, 8, 1))
    outputs = ["logits", "embedding"]

    def export(
        module: nn.Module, example: tuple[Tensor, ...], names: list[str], gives: list[str]
    ) -> bytes:
        axes = {name: _TIME_AXES.get(name, {1: "seconds"}) for name in names + gives}
        if version >= 3:  # a member reads one polarity or both
            axes = {name: {0: "polarities", **own} for name, own in axes.items()}
        return as_onnx(module, example, names, gives, axes)

    if version == 1:
        return {
            NETWORK_FILE: export(Ensemble(networks), (waves, by_second[0]), INPUT_NAMES[1], outputs)
        }
    files = {}
    example: tuple[Tensor, ...] = (waves, by_second[0])
    if version == 2:
        front = Front(networks[0])
        files[NETWORK_FILE] = export(front, (waves,), INPUT_NAMES[version], ["features"])
        example = (front(waves).detach(), *by_second)
    for index, network in enumerate(networks):
        member = Back(network) if version == 2 else Member(network)
        names = MEMBER_INPUT_NAMES[version]
        files[MEMBER_FILE.format(index)] = export(member, example, names, outputs)
    return files


def load_networks(folder: Path) -> list[Network]:
    try:
        with np.load(folder / WEIGHTS_FILE, allow_pickle=False) as weights:
            state = {name: torch.from_numpy(weights[name]) for name in weights}
        waves = state["members.0.waves.0.weight"].shape[1] // FIRST_KERNEL
        networks = [Network(waves).eval() for name in state if name.endswith(".projection")]
        Ensemble(networks).load_state_dict(state)
    except (OSError, EOFError, LookupError, ValueError, RuntimeError, zipfile.BadZipFile) as error:
        cause = "is missing, damaged, or not the weights of the default annotator"
        raise FileError(folder / WEIGHTS_FILE, cause) from error
    return networks


def as_onnx(
    module: nn.Module,
    example: tuple[Tensor, ...],
    input_names: list[str],
    output_names: list[str],
    dynamic_axes: dict[str, dict[int, str]],
) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that this exporter is the older one
        torch.onnx.export(
            module.eval(),
            example,
            stream,  # type: ignore[arg-type]
            input_names=input_names,
            output_names=output_names,
            dynamic_axes=dynamic_axes,
            opset_version=17,
            dynamo=False,  # the newer exporter freezes a recurrent layer's length
        )
    return stream.getvalue()
