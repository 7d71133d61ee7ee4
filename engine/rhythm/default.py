"""The default annotator: signal quality, the networks, what overrules them, and the pulse."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.compressions import Compressions
from engine.recording import Channel, Recording
from engine.rhythm.activity import clearly_active
from engine.rhythm.inputs import network_inputs, without_sensor
from engine.rhythm.model import NOISE, PULSE, RHYTHMS, Calibration, Model, load_model
from engine.rhythm.narrow_beats import among_narrow_beats
from engine.rhythm.probabilities import Probabilities
from engine.rhythm.pulse import STRONGEST, pulse_odds
from engine.rhythm.quality import blind_spans, pads_off, seen_seconds
from engine.signals.seconds import middles_of, seconds_in
from engine.signals.traces import bridged, moving_mean, moving_median
from engine.spans import Span, covered
from engine.support.arrays import Floats, Mask
from engine.support.progress import Progress, no_progress
from engine.support.threads import LONG_RECORDING_S, meanwhile, side_by_side

_CHUNK_S, _CONTEXT_S = 1800, 120
_NOISE_ODDS = 1.0  # hard but readable ECG should still get a label
_DOUBT_WITHOUT_SENSOR = 0.15  # the share of the probability that is spread over all rhythms
_IF_NOT_ASYSTOLE = np.array([0, 0.5, 0.35, 0.15])
_AMONG_NARROW_BEATS = np.array([1, 1, 0.1, 0.1])  # not 0, as a narrow pass band blunts a spike


@dataclass(frozen=True, eq=False)
class NetworkOutputs:
    """The networks' word on every second."""

    rhythms: Floats  # the calibrated probabilities of asystole, an organised rhythm, VF and VT
    pulse_odds: Floats
    noise_odds: Floats
    embedding: NDArray[np.float32]


def estimate_default(
    recording: Recording,
    compressions: Compressions,
    filtered: Channel,
    folder: Path | None,
    progress: Progress,
    fold: int | None = None,
) -> Probabilities:
    """The probability of each rhythm in every second.

    `filtered` is the ECG in mV less the artefact of `compressions`. `folder` is a model, or None
    for the shipped one. With `fold`, only the member that never saw that fold answers.
    """
    ecg, blind = recording.ecg, blind_spans(recording)
    model = load_model(folder)
    with meanwhile(partial(clearly_active, ecg, compressions.spans, blind)) as active:
        if ecg.span.duration_s > LONG_RECORDING_S:
            active.result()
        outputs = run_networks(model, ecg, compressions, filtered, blind, progress, fold)
    middles_s = middles_of(ecg)
    seen = seen_seconds(ecg, blind)
    rhythms = _overruled(
        outputs.rhythms,
        active.result(),
        among_narrow_beats(ecg, [*compressions.spans, *blind]),
        covered(middles_s, without_sensor(compressions)),
    )
    asystole, organised, vf, vt = rhythms.T
    ecg_odds = moving_mean(outputs.pulse_odds, 9)
    odds, evidence = pulse_odds(recording, compressions, filtered, seen, ecg_odds)
    pulse = 1 / (1 + np.exp(-odds))
    values = np.column_stack([asystole, organised * (1 - pulse), organised * pulse, vf, vt])

    # A second that the networks were not shown is no vote against noise beside it.
    noisy = moving_median(bridged(outputs.noise_odds, seen), 2) > _NOISE_ODDS
    # With the pads off, a rhythm can only come from other leads, but silence proves nothing.
    loose = pads_off(recording, middles_s) & (asystole > 0.5)
    lengths = np.linalg.norm(outputs.embedding, axis=1, keepdims=True).clip(min=1e-6)
    return Probabilities(
        ecg.start_s,
        values.astype(np.float32),
        seen & ~(noisy | loose),
        (outputs.embedding / lengths).astype(np.float16),
        (evidence / STRONGEST).astype(np.float32),
    )


def run_networks(
    model: Model,
    ecg: Channel,
    compressions: Compressions,
    filtered: Channel,
    blind: tuple[Span, ...],
    progress: Progress = no_progress,
    fold: int | None = None,
) -> NetworkOutputs:
    """The members' probabilities are averaged, so that where they disagree none is high."""
    seconds = seconds_in(ecg)

    def read(first: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        start, stop = max(first - _CONTEXT_S, 0), min(first + _CHUNK_S + _CONTEXT_S, seconds)
        inputs = network_inputs(ecg, filtered, compressions, blind, start, stop - start)
        chunk, embedding = model.run(inputs, fold)
        kept = slice(first - start, first - start + _CHUNK_S)
        return chunk[:, kept], embedding[kept]

    chunks, embeddings = [], []
    model.open()
    each = side_by_side if seconds <= LONG_RECORDING_S else map
    for chunk, embedding in each(read, range(0, seconds, _CHUNK_S)):
        chunks.append(chunk)
        embeddings.append(embedding)
        progress(min(len(chunks) * _CHUNK_S / seconds, 1.0), "Reading the rhythm")
    logits = np.concatenate(chunks, axis=1, dtype=np.float64)
    in_series = covered(middles_of(ecg), compressions.spans)
    votes = [
        calibrated(own, in_series, model.description.calibrations[voter])
        for own, voter in zip(logits, model.voters(fold), strict=True)
    ]
    mean = logits.mean(axis=0)
    return NetworkOutputs(
        np.mean(votes, axis=0), mean[:, PULSE], mean[:, NOISE], np.concatenate(embeddings)
    )


def calibrated(logits: Floats, in_series: Mask, calibration: Calibration) -> Floats:
    """One member's probabilities of asystole, an organised rhythm, VF and VT."""
    rhythms = logits[:, RHYTHMS] + [0, 0, calibration.vf_offset, calibration.vt_offset]
    rhythms[:, 0] += calibration.asystole_offset_in_compressions * in_series
    rhythms /= np.where(in_series, calibration.in_compressions, calibration.in_pauses)[:, None]
    odds = np.exp(rhythms - rhythms.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares


def _overruled(rhythms: Floats, active: Mask, beating: Mask, no_sensor: Mask) -> Floats:
    """Whatever a network says, waves are not asystole, and a series without a sensor may be false.

    Where a network was that wrong, its second choice is no surer, so what it gave to asystole is
    spread over the others. Among narrow beats, VF and VT are less likely than it says.
    """
    doubt = _DOUBT_WITHOUT_SENSOR * no_sensor[:, None]
    ruled: Floats = (1 - doubt) * rhythms + doubt / rhythms.shape[1]
    ruled[active] += ruled[active, :1] * _IF_NOT_ASYSTOLE
    ruled[active, 0] = 0
    ruled[beating] *= _AMONG_NARROW_BEATS
    ruled[beating] /= ruled[beating].sum(axis=1, keepdims=True)
    return ruled
