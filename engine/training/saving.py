"""Writes a model folder, and reads its weights back for further training. Nothing is pickled."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from engine.errors import FileError
from engine.rhythm.inputs import LAGS, RATE_HZ, WAVES
from engine.rhythm.model import Description
from engine.support.files import json_bytes, replacing, write_atomically
from engine.support.model_files import DESCRIPTION_FILE, NETWORK_FILE
from engine.training.network import Ensemble, Network

WEIGHTS_FILE = "weights.npz"


def save_model(folder: Path, networks: Sequence[Network], description: Description) -> None:
    ensemble = Ensemble(networks)
    example = (torch.zeros(2, 8 * RATE_HZ, WAVES), torch.zeros(2, 8, LAGS))
    inputs, outputs = ["waves", "echoes"], ["logits", "embedding"]
    axes = {name: {1: "samples" if name == "waves" else "seconds"} for name in inputs + outputs}
    exported = as_onnx(ensemble, example, inputs, outputs, axes)
    write_atomically(folder / NETWORK_FILE, exported)
    with replacing(folder / WEIGHTS_FILE) as stream:
        weights = {name: value.numpy() for name, value in ensemble.state_dict().items()}
        np.savez_compressed(stream, **weights)
    write_atomically(folder / DESCRIPTION_FILE, json_bytes(description))


def load_networks(folder: Path) -> list[Network]:
    try:
        with np.load(folder / WEIGHTS_FILE, allow_pickle=False) as weights:
            networks = [Network().eval() for name in weights if name.endswith(".projection")]
            state = {name: torch.from_numpy(weights[name]) for name in weights}
        Ensemble(networks or [Network()]).load_state_dict(state)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile) as error:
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
