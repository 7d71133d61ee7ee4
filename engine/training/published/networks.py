"""Builds and trains the papers' networks. Each gives a logit for shock, and the values behind it.

Departures from every paper: AdamW with one cycle of the learning rate stands in for SGD with
momentum, which would need hours of a GPU for Picon's 600 epochs; and each segment is given a random
polarity and size. As in Picon, both classes weigh the same, and the threshold is the one with the
best balanced accuracy in training. Isasi's are treated alike, in place of repeating shockable
segments, and their two outputs under a softmax are one under a sigmoid.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.published.definition import Block, NetworkSettings
from engine.support.progress import Progress, no_progress
from engine.training.fitting import has_fast_bfloat16
from engine.training.published.examples import Examples, balancing, best_cut

_BATCH = 128
_FOR_THRESHOLD = 8192


class Convolutional(nn.Module):
    def __init__(self, settings: NetworkSettings, samples: int) -> None:
        super().__init__()
        ending = nn.AvgPool2d((1, settings.averaged)), nn.Dropout(settings.dropout), nn.Flatten()
        self.blocks = nn.Sequential(*_blocks(settings), *ending)
        with torch.no_grad():
            flat = self.blocks.eval()(torch.zeros(1, 1, 1, samples)).shape[1]
        sizes = pairwise([flat, *settings.dense])
        self.dense = nn.Sequential(*(nn.Sequential(nn.Linear(*s), nn.LeakyReLU()) for s in sizes))
        self.head = nn.Linear(settings.dense[-1], 1)

    def forward(self, samples: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.dense(self.blocks(samples[:, None, None, :]))
        return self.head(hidden)[:, 0], hidden


class CnnLstm(nn.Module):
    def __init__(self, settings: NetworkSettings) -> None:
        super().__init__()
        self.blocks = nn.Sequential(*_blocks(settings))
        self.lstm = nn.LSTM(settings.blocks[-1].filters, settings.lstm)
        self.head = nn.Linear(settings.lstm, 1)
        # Filters of three samples that start as slopes and bends see the QRS from the first step.
        first = next(self.blocks.parameters())
        with torch.no_grad():
            first[8:] = 16 * (first[8:] - first[8:].mean(dim=-1, keepdim=True))
            first[:8] *= 3
            self.lstm.get_parameter("bias_ih_l0").view(4, -1)[1] = 1.5  # remember, to begin with

    def forward(self, samples: Tensor) -> tuple[Tensor, Tensor]:
        steps = self.blocks(samples[:, None, None, :])[:, :, 0].permute(2, 0, 1)
        with torch.autocast("cpu", enabled=False):
            hidden = self.lstm(steps.float())[1][0][0]
            return self.head(hidden)[:, 0], hidden


class _Thresholded(nn.Module):
    """Scores from 0 to 1, with the threshold at a half."""

    def __init__(self, network: nn.Module, cut: float) -> None:
        super().__init__()
        self.network, self.cut = network, cut

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        logits, hidden = self.network(inputs)
        return torch.sigmoid(logits - self.cut), hidden


def untrained(settings: NetworkSettings, samples: int) -> nn.Module:
    return CnnLstm(settings) if settings.lstm else Convolutional(settings, samples)


def fit_network(
    settings: NetworkSettings, examples: Examples, steps: int, progress: Progress = no_progress
) -> nn.Module:
    network, rate = untrained(settings, examples.inputs.shape[1]), settings.learning_rate
    inputs, shockable = torch.from_numpy(examples.inputs), torch.from_numpy(examples.shockable)
    weights = torch.from_numpy(balancing(examples.shockable)).float()
    for parameter in network.parameters():
        if parameter.ndim == 4:
            parameter.data = parameter.data.to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(
        network.parameters(), betas=(0.9, 0.98), weight_decay=0.02, fused=True
    )
    network.train()
    for step in range(steps):
        progress(step / steps, "Training")
        rows = torch.randint(len(inputs), (_BATCH,))
        gains = (0.2 * torch.randn(_BATCH, 1)).exp() * torch.randn(_BATCH, 1).sign()
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            logits = network(inputs[rows] * gains)[0]
        loss = functional.binary_cross_entropy_with_logits(
            logits.float(), shockable[rows].float(), weights[rows]
        )
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        done = (step + 1) / steps
        optimiser.param_groups[0]["lr"] = rate * min(done / 0.05, 1, (1 - done) / 0.7 + 0.005)
        optimiser.step()

    network.eval()
    rows = torch.randperm(len(inputs))[:_FOR_THRESHOLD]
    with torch.no_grad():
        scores = torch.cat([network(inputs[some])[0] for some in torch.split(rows, _BATCH)])
    cut = best_cut(scores.numpy().astype(np.float64), shockable[rows].numpy())
    return _Thresholded(network, cut).eval()


def _blocks(settings: NetworkSettings) -> list[nn.Module]:
    channels = [1, *(block.filters for block in settings.blocks[:-1])]
    return [_block(settings, *pair) for pair in zip(channels, settings.blocks, strict=True)]


def _block(settings: NetworkSettings, channels: int, block: Block) -> nn.Module:
    """2-D with a height of one, and pooled before the rectifier: the same, but quicker on a CPU."""
    sizes = channels, block.filters, (1, block.width)
    ending = nn.MaxPool2d((1, block.pool)), nn.LeakyReLU(settings.leak)
    if settings.normalised:
        padded = nn.Conv2d(*sizes, padding=(0, block.width // 2), bias=False)
        return nn.Sequential(padded, nn.BatchNorm2d(block.filters), *ending)
    convolution = nn.Conv2d(*sizes)
    nn.init.kaiming_uniform_(convolution.weight, nonlinearity="linear")
    nn.init.zeros_(convolution.get_parameter("bias"))
    return nn.Sequential(convolution, *ending)
