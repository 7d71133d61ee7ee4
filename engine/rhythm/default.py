"""The default annotator: signal quality, then the network, then the evidence for a pulse."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.recording import Channel, Recording
from engine.rhythm.inputs import network_inputs
from engine.rhythm.model import NOISE, PULSE, RHYTHMS, Calibration, Model, load_model
from engine.rhythm.probabilities import Probabilities
from engine.rhythm.pulse import STRONGEST, pulse_odds
from engine.rhythm.quality import blind_spans, pads_off
from engine.signals.seconds import middles_of, seconds_in
from engine.signals.traces import moving_mean, moving_median
from engine.spans import covered
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress

_CHUNK_S, _CONTEXT_S = 900, 120
_NOISE_ODDS = 1.0  # hard but readable ECG should still get a label


@dataclass(frozen=True, eq=False)
class Reading:
    """The network's word on every second, before calibration."""

    logits: NDArray[np.float32]
    embedding: NDArray[np.float32]
    in_series: Mask
    blind: Mask


def estimate_default(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    folder: Path | None,
    progress: Progress,
) -> Probabilities:
    model = load_model(folder)
    reading = read_seconds(model, recording, compressions, filtered, progress)
    middles_s = middles_of(recording.ecg)
    asystole, organised, vf, vt = calibrated(reading, model.description.calibration).T
    ecg_odds = moving_mean(reading.logits[:, PULSE].astype(np.float64), 9)
    odds, evidence = pulse_odds(recording, compressions, middles_s, ecg_odds)
    pulse = 1 / (1 + np.exp(-odds))
    values = np.column_stack([asystole, organised * (1 - pulse), organised * pulse, vf, vt])

    noisy = moving_median(reading.logits[:, NOISE].astype(np.float64), 2) > _NOISE_ODDS
    # With the pads off, a rhythm can only come from other leads, but silence proves nothing.
    loose = pads_off(recording, middles_s) & (asystole > 0.5)
    lengths = np.linalg.norm(reading.embedding, axis=1, keepdims=True).clip(min=1e-6)
    return Probabilities(
        recording.ecg.start_s,
        values.astype(np.float32),
        ~(reading.blind | noisy | loose),
        (reading.embedding / lengths).astype(np.float16),
        (evidence / STRONGEST).astype(np.float32),
    )


def read_seconds(
    model: Model,
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    progress: Progress = no_progress,
) -> Reading:
    ecg, blind = recording.ecg, blind_spans(recording)
    seconds = seconds_in(ecg)
    logits, embeddings = [], []
    for first in range(0, seconds, _CHUNK_S):
        progress(first / seconds, "Reading the rhythm")
        start, stop = max(first - _CONTEXT_S, 0), min(first + _CHUNK_S + _CONTEXT_S, seconds)
        inputs = network_inputs(ecg, filtered, compressions, blind, start, stop - start)
        chunk_logits, embedding = model.run(inputs)
        kept = slice(first - start, first - start + _CHUNK_S)
        logits.append(chunk_logits[kept])
        embeddings.append(embedding[kept])
    # The last second may be only a few samples long.
    middles_s = middles_of(ecg).clip(max=ecg.end_s - 0.5 / ecg.rate_hz)
    return Reading(
        np.concatenate(logits),
        np.concatenate(embeddings),
        covered(middles_s, compressions.spans),
        covered(middles_s, blind),
    )


def calibrated(reading: Reading, calibration: Calibration) -> Floats:
    """The probabilities of asystole, an organised rhythm, VF and VT."""
    divisor = np.where(reading.in_series, calibration.in_compressions, calibration.in_pauses)
    logits = reading.logits[:, RHYTHMS].astype(np.float64)
    logits[:, 0] += calibration.asystole_offset_in_compressions * reading.in_series
    logits[:, -1] += calibration.vt_offset
    logits /= divisor[:, None]
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
