"""Trains the network that finds compressions in the ECG alone.

python -m engine.training.compression_net DATA resources/models/compressions/network.onnx
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from engine.compressions import network
from engine.compressions.network import INPUT_HZ, STEP, Array
from engine.evaluation.corpus import load_corpus
from engine.evaluation.splits import Split
from engine.recording import Channel, Role
from engine.signals.traces import trace_of
from engine.simulation import rhythms
from engine.simulation.noise import band_noise, drift, log_uniform, pass_band, recoloured
from engine.spans import covered
from engine.support.arrays import Floats
from engine.support.files import write_atomically
from engine.training.artefacts import RealStrokes, real_strokes, resuscitation
from engine.training.clean_ecg import rhythm_sequence
from engine.training.saving import as_onnx
from engine.training.source_ecg import RATE_HZ, Kind, SourceEcg

_TRACK = round(64 * RATE_HZ)
_STRIP = 192 * STEP
_BATCH = 32
_FALSE_ALARM_COST = 2.0  # a false series makes the filter take a tachycardia away


class CompressionNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.front = nn.Sequential(
            _block(1, 12, 9), _block(12, 24, 7, 2), _block(24, 32, 7, 2), _block(32, 32, 7, 2)
        )
        self.join = _block(32 + len(network.LINES_HZ), 32, 1)
        self.context = nn.ModuleList(_block(32, 32, 3, 1, spread) for spread in (1, 3, 9, 27, 2))
        self.head = nn.Conv1d(32, 1, 1)

    def forward(self, waves: Tensor, lines: Tensor) -> Tensor:
        shapes = self.front(waves.transpose(1, 2))
        hidden = self.join(torch.cat([shapes, lines.transpose(1, 2)], dim=1))
        for block in self.context:
            hidden = hidden + block(hidden)
        odds: Tensor = self.head(hidden)[:, 0]
        return odds

    def exported(self) -> bytes:
        example = (torch.zeros(2, 8 * STEP, 1), torch.zeros(2, 8, len(network.LINES_HZ)))
        axes = {"waves": {1: "samples"}, "lines": {1: "steps"}, "odds": {1: "steps"}}
        return as_onnx(self, example, ["waves", "lines"], ["odds"], axes)


def _block(inputs: int, outputs: int, width: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv1d(inputs, outputs, width, stride, dilation * (width // 2), dilation)
    return nn.Sequential(convolution, nn.BatchNorm1d(outputs), nn.ReLU())


@dataclass(frozen=True)
class _Pool:
    """Tracks at the network's rate, mixed afresh for every strip."""

    rhythms_alone: list[Array]
    records: list[Array]  # whole, with their noise
    artefacts: list[tuple[Array, Array]]  # at unit RMS, and 1 during compressions

    def strip(self, rng: Generator) -> tuple[Array, Array]:
        source = self.records if rng.random() < 0.25 else self.rhythms_alone
        ecg = _cut(rng, source[rng.integers(len(source))])[0] * log_uniform(rng, 0.6, 1.5)
        if rng.random() < 0.5:
            return ecg, np.zeros(_STRIP // STEP, np.float32)
        artefact, active = _cut(rng, *self.artefacts[rng.integers(len(self.artefacts))])
        # One that hardly shows could be told from a rhythm only by guessing.
        size_mv = max(log_uniform(rng, 0.05, 1.2), float(ecg.std()) * log_uniform(rng, 0.35, 1))
        return ecg + size_mv * artefact, active[::STEP]


def _cut(rng: Generator, signal: Array, *others: Array) -> list[Array]:
    first = rng.integers(len(signal) - _STRIP + 1)
    return [track[first : first + _STRIP] for track in (signal * int(rng.choice([-1, 1])), *others)]


def _as_input(mv: Floats) -> Array:
    channel = Channel("ECG", Role.ECG, "mV", RATE_HZ, 0.0, mv.astype(np.float32))
    return network.network_input(trace_of(channel))


def _through_pads(rng: Generator, mv: Floats) -> Array:
    if rng.random() < 0.7:
        mv = pass_band(mv, RATE_HZ, rng.uniform(0.3, 1.4), rng.uniform(18, 40), rng.random() < 0.5)
    return _as_input(mv)


def _rhythm_alone(rng: Generator, patients: SourceEcg) -> Array:
    """Often a wide rhythm at the pace of compressions, as that is what gets mistaken."""
    choice = rng.random()
    if choice < 0.65:
        mv = rhythm_sequence(rng, patients, _TRACK).mv
    else:
        if choice < 0.82:
            mv = patients.signal(rng, Kind.VT, _TRACK, lambda _: rng.uniform(0.55, 1.1))[0]
        elif choice < 0.95:
            mv = patients.signal(rng, Kind.PERFUSING, _TRACK, lambda _: rng.uniform(0.8, 1.5))[0]
        else:
            mv = rhythms.tachycardia(rng, _TRACK, RATE_HZ, rng.uniform(110, 190), 1.0)
        mv = recoloured(rng, mv, RATE_HZ, rng.uniform(0, 0.5)) * log_uniform(rng, 0.4, 3.5)
    if rng.random() < 0.3:  # the patient is handled, or driven
        bursts = np.maximum(drift(rng, _TRACK, rng.uniform(1, 10) * RATE_HZ), 0) ** 2
        movement = band_noise(rng, _TRACK, RATE_HZ, 0.3, log_uniform(rng, 0.7, 8))
        mv = mv + movement * bursts * log_uniform(rng, 0.03, 0.6)
    return _through_pads(rng, mv)


def _artefact(rng: Generator, real: list[RealStrokes]) -> tuple[Array, Array]:
    series, mv = resuscitation(rng, real, _TRACK)
    artefact = _through_pads(rng, mv * np.exp(0.25 * drift(rng, _TRACK, 8 * RATE_HZ)))
    active = covered(np.arange(len(artefact)) / INPUT_HZ, [one.span for one in series])
    size = float(np.sqrt((artefact**2).sum() / max(active.sum(), 1)))
    return artefact / max(size, 1e-6), active.astype(np.float32)


def train(data: Path, steps: int = 10000, tracks: int = 3000, seed: int = 0) -> bytes:
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    records = load_corpus(data, Split.TRAIN)
    patients, real = SourceEcg(records), real_strokes(data, Split.TRAIN.folds)
    whole = [network.network_input(trace_of(lead)) for record in records for lead in record.leads]
    pool = _Pool(
        [_rhythm_alone(rng, patients) for _ in range(2 * tracks)],
        [lead for lead in whole for _ in range(min(len(lead) // _STRIP, 12))],
        [_artefact(rng, real) for _ in range(tracks)],
    )
    net = CompressionNet()
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps)
    for _ in range(steps):
        strips = [pool.strip(rng) for _ in range(_BATCH)]
        columns = zip(*((*network.features(ecg), active) for ecg, active in strips), strict=True)
        waves, lines, active = (torch.from_numpy(np.stack(column)) for column in columns)
        cost = _FALSE_ALARM_COST - (_FALSE_ALARM_COST - 1) * active
        loss = nn.functional.binary_cross_entropy_with_logits(net(waves, lines), active, cost)
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        optimiser.step()
        schedule.step()
    return net.exported()


if __name__ == "__main__":
    write_atomically(Path(sys.argv[2]), train(Path(sys.argv[1])))
