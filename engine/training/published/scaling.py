"""Puts features on one scale, inside the network that is shipped."""

import numpy as np
import torch
from torch import Tensor, nn

from engine.published.segments import Table


class Scaler(nn.Module):
    """Centres on the median, divides by the spread and draws in the tails."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        low, middle, high = np.percentile(table, (10, 50, 90), axis=0)
        spread = np.where(high - low > 1e-9, (high - low) / 2.56, 1)
        self.middle, self.spread = constant(middle), constant(spread)

    def forward(self, features: Tensor) -> Tensor:
        plain = (features - self.middle) / self.spread
        return 2 * plain.sign() * (1 + plain.abs() / 1.5).log()

    def scaled(self, table: Table) -> Table:
        scaled: Table = self(torch.from_numpy(table)).numpy()
        return scaled


def constant(values: np.ndarray, kind: torch.dtype = torch.float32) -> nn.Parameter:
    return nn.Parameter(torch.tensor(values).to(kind), requires_grad=False)
