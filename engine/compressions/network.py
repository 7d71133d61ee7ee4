"""A small convolutional network that sees compression artefact in the ECG."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.signals.traces import RATE_HZ, Trace, band, shaped
from engine.support.arrays import Floats
from engine.support.model_files import NETWORK_FILE, open_network, read_model_file

Array = NDArray[np.float32]

INPUT_HZ = RATE_HZ / 2
STEP = 8
"""Input samples to an output."""

LINES_HZ = np.arange(1.0, 6.4, 0.15)
_LINE_REACH = round(2.5 * INPUT_HZ)
_BLOCK, _MARGIN = 1024 * STEP, 64 * STEP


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
def shipped_network() -> Any:
    folder = Path(str(files("resources") / "models" / "compressions"))
    return open_network(read_model_file(folder, NETWORK_FILE), folder / NETWORK_FILE)


def log_odds(ecg_mv: Array, network: Any) -> Floats:
    """That compressions are going on, at every `STEP`th sample. Both polarities count alike."""
    blocks = []
    for first in range(0, len(ecg_mv), _BLOCK):
        lead = min(first, _MARGIN)
        waves, lines = features(ecg_mv[first - lead : first + _BLOCK + _MARGIN])
        both = {"waves": np.stack([waves, -waves]), "lines": np.stack([lines, lines])}
        odds = network.run(None, both)[0].mean(axis=0)
        blocks.append(odds[lead // STEP : (lead + _BLOCK) // STEP])
    return np.concatenate(blocks, dtype=np.float64)
