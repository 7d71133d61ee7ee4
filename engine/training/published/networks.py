"""The papers' networks. Each gives a logit for shock, and the hidden values behind it.

Convolutions are 2-D with a height of one, since that is what torch runs quickly on a CPU. Pooling
comes before the rectifier, which gives the same result for less work.
"""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn


class Convolutional(nn.Module):
    """Convolution blocks, then dense layers of the given sizes, then one output."""

    def __init__(
        self, blocks: Sequence[nn.Module], samples: int, dense: Sequence[int], leak: float = 0.0
    ) -> None:
        super().__init__()
        self.blocks = nn.Sequential(*blocks, nn.Flatten())
        with torch.no_grad():
            flat = self.blocks.eval()(torch.zeros(1, 1, 1, samples)).shape[1]
        sizes = pairwise([flat, *dense])
        self.dense = nn.Sequential(
            *(nn.Sequential(nn.Linear(*s), nn.LeakyReLU(leak)) for s in sizes)
        )
        self.head = nn.Linear(dense[-1], 1)

    def forward(self, samples: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.dense(self.blocks(samples[:, None, None, :]))
        return self.head(hidden)[:, 0], hidden


class CnnLstm(nn.Module):
    """Picon: two blocks of 32 filters of 3, each pooled by 7, then an LSTM with 20 outputs."""

    def __init__(self) -> None:
        super().__init__()
        self.blocks = nn.Sequential(_block(1, 32, 3, 7), _block(32, 32, 3, 7))
        self.lstm = nn.LSTM(32, 20)
        self.head = nn.Linear(20, 1)
        # Filters of three samples that start as slopes and bends see the QRS from the first step.
        first = next(self.blocks.parameters())
        with torch.no_grad():
            first[8:] = 16 * (first[8:] - first[8:].mean(dim=-1, keepdim=True))
            first[:8] *= 3
            self.lstm.get_parameter("bias_ih_l0")[20:40] = 1.5  # remember, to begin with

    def forward(self, samples: Tensor) -> tuple[Tensor, Tensor]:
        steps = self.blocks(samples[:, None, None, :])[:, :, 0].permute(2, 0, 1)
        with torch.autocast("cpu", enabled=False):
            hidden = self.lstm(steps.float())[1][0][0]
            return self.head(hidden)[:, 0], hidden


def isasi(samples: int, filters: Sequence[int], width: int, dropout: float = 0.0) -> nn.Module:
    """Both of Isasi's: padded convolution, batch normalisation and pooling by 3; ten dense units.

    Two outputs under a softmax are one under a sigmoid, so there is one.
    """
    blocks = [
        nn.Sequential(
            nn.Conv2d(before, after, (1, width), padding=(0, width // 2), bias=False),
            nn.BatchNorm2d(after),
            nn.MaxPool2d((1, 3)),
            nn.ReLU(),
        )
        for before, after in pairwise([1, *filters])
    ]
    return Convolutional([*blocks, nn.Dropout(dropout)], samples, [10], leak=0.01)


def cnn_manual(samples: int) -> nn.Module:
    """The paper does not give its dropout's rate or place."""
    return isasi(samples, (16, 16, 16), 16, dropout=0.2)


def cnn_band(samples: int) -> nn.Module:
    return isasi(samples, (32, 24, 16), 8)


def kiranyaz(samples: int) -> nn.Module:
    """32 and 16 filters, then 10 dense units. The widths and the pooling are the project's."""
    blocks = [
        _block(1, 32, 15, 6),
        _block(32, 16, 15, 6),
        nn.AvgPool2d((1, (samples - 14) // 36 - 3)),
    ]
    return Convolutional(blocks, samples, [10], leak=0.01)


def zubair(samples: int) -> nn.Module:
    """Three stages of convolution and pooling, and a dense layer. The sizes are the project's."""
    blocks = [_block(1, 16, 5, 4), _block(16, 16, 5, 4), _block(16, 16, 5, 4)]
    return Convolutional(blocks, samples, [16], leak=0.01)


def acharya(samples: int) -> nn.Module:
    """3, 5, 10 and 10 filters, each pooled by 2, then 10 and 5 dense units."""
    shapes = ((1, 3, 5), (3, 5, 5), (5, 10, 5), (10, 10, 4))
    blocks = [_block(*shape, pool=2, leak=0.01) for shape in shapes]
    return Convolutional(blocks, samples, [10, 5], leak=0.01)


def _block(before: int, after: int, width: int, pool: int, leak: float = 0.0) -> nn.Module:
    convolution = nn.Conv2d(before, after, (1, width))
    nn.init.kaiming_uniform_(convolution.weight, nonlinearity="linear")
    nn.init.zeros_(convolution.get_parameter("bias"))
    return nn.Sequential(convolution, nn.MaxPool2d((1, pool)), nn.LeakyReLU(leak))
