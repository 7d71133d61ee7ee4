"""A small convolutional network that sees compression artefact in the ECG. It runs on numpy."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.signals.traces import RATE_HZ, Trace, band, shaped
from engine.support.arrays import Floats

Array = NDArray[np.float32]
Weights = Mapping[str, Array]

INPUT_HZ = RATE_HZ / 2
STEP = 8
"""Input samples to an output."""

LINES_HZ = np.arange(1.0, 6.4, 0.15)
_LINE_REACH = round(2.5 * INPUT_HZ)
_BLOCK, _MARGIN = 1024 * STEP, 64 * STEP


class Layer(NamedTuple):
    channels: int
    width: int
    stride: int = 1
    dilation: int = 1


FRONT = (Layer(12, 9), Layer(24, 7, 2), Layer(32, 7, 2), Layer(32, 7, 2))
JOIN = Layer(32, 1)  # takes the front's output and the spectral lines
CONTEXT = tuple(Layer(32, 3, dilation=dilation) for dilation in (1, 3, 9, 27, 2))  # residual
HEAD = Layer(1, 1)


def network_input(ecg: Trace) -> Array:
    return shaped(ecg.values, band(0.5, 18.0), reach_s=4)[::2].astype(np.float32)


def features(ecg_mv: Array) -> tuple[Array, Array]:
    """The squashed waveform, and the log power around each of `LINES_HZ` at each output."""
    padded = np.pad(ecg_mv, _LINE_REACH)
    parts = sliding_window_view(padded, 2 * _LINE_REACH + 1)[::STEP].copy() @ _line_filters()
    power = parts[:, : len(LINES_HZ)] ** 2 + parts[:, len(LINES_HZ) :] ** 2
    return np.arcsinh(ecg_mv[:, None] * 4), np.log(power + 1e-5) / 3 + 2


@cache
def _line_filters() -> Array:
    times_s = np.arange(-_LINE_REACH, _LINE_REACH + 1)[:, None] / INPUT_HZ
    taper = np.cos(np.pi / 2 * times_s / times_s[-1]) ** 2
    angles = 2 * np.pi * times_s * LINES_HZ
    filters = np.hstack([np.cos(angles), np.sin(angles)]) * taper / taper.sum()
    return np.asarray(filters, np.float32)


@cache
def shipped_weights() -> Weights:
    file = files("resources") / "models" / "compressions" / "weights.npz"
    with file.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def log_odds(ecg_mv: Array, weights: Weights) -> Floats:
    """That compressions are going on, at every `STEP`th sample. Both polarities count alike."""
    blocks = []
    for first in range(0, len(ecg_mv), _BLOCK):
        lead = min(first, _MARGIN)
        block = ecg_mv[first - lead : first + _BLOCK + _MARGIN]
        waves, lines = features(block)
        both = forward(waves, lines, weights) + forward(-waves, lines, weights)
        blocks.append(both[lead // STEP : (lead + _BLOCK) // STEP] / 2)
    return np.concatenate(blocks, dtype=np.float64)


def forward(waves: Array, lines: Array, weights: Weights) -> Array:
    hidden = waves
    for index, layer in enumerate(FRONT):
        hidden = np.maximum(_convolved(hidden, layer, weights, f"front{index}"), 0)
    hidden = np.maximum(_convolved(np.hstack([hidden, lines]), JOIN, weights, "join"), 0)
    for index, layer in enumerate(CONTEXT):
        hidden = hidden + np.maximum(_convolved(hidden, layer, weights, f"context{index}"), 0)
    return _convolved(hidden, HEAD, weights, "head")[:, 0]


def _convolved(values: Array, layer: Layer, weights: Weights, name: str) -> Array:
    reach = layer.dilation * (layer.width // 2)
    padded = np.pad(values, ((reach, reach), (0, 0)))
    windows = sliding_window_view(padded, 2 * reach + 1, axis=0).transpose(0, 2, 1)
    taps = np.ascontiguousarray(windows[:: layer.stride, :: layer.dilation])
    kernel = weights[f"{name}.weight"].transpose(0, 2, 1).reshape(layer.channels, -1)
    return taps.reshape(len(taps), -1) @ kernel.T + weights[f"{name}.bias"]
