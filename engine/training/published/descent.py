"""Trains any of the papers' networks.

Departures: AdamW with one cycle of the learning rate stands in for their SGD with momentum, which
would need hours of a GPU for Picon's 600 epochs; and each segment is given a random polarity and
size. As in Picon, both classes weigh the same, and the threshold is the one with the best balanced
accuracy in training. Isasi's networks are treated alike, in place of repeating shockable segments.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.support.progress import Progress, no_progress
from engine.training.fitting import has_fast_bfloat16
from engine.training.published.examples import Examples, balancing, best_cut

_BATCH = 128
_FOR_THRESHOLD = 8192


class _Thresholded(nn.Module):
    """Scores from 0 to 1, with the threshold at a half."""

    def __init__(self, network: nn.Module, cut: float) -> None:
        super().__init__()
        self.network, self.cut = network, cut

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        logits, hidden = self.network(inputs)
        return torch.sigmoid(logits - self.cut), hidden


def fit_network(
    network: nn.Module,
    examples: Examples,
    steps: int,
    rate: float,
    progress: Progress = no_progress,
) -> nn.Module:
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
