"""Puts features on one scale, inside the network that is shipped."""

import numpy as np
import torch
from sklearn.preprocessing import RobustScaler
from torch import Tensor, nn

from engine.published.segments import InputRows


class Scaler(nn.Module):
    """Centres on the median, divides by the spread and draws in the tails."""

    def __init__(self, table: InputRows) -> None:
        super().__init__()
        fitted = RobustScaler(quantile_range=(10, 90), unit_variance=True).fit(table)
        self.middle, self.spread = constant(fitted.center_), constant(fitted.scale_)

    def forward(self, features: Tensor) -> Tensor:
        plain = (features - self.middle) / self.spread
        return 2 * plain.sign() * (1 + plain.abs() / 1.5).log()

    def scaled(self, table: InputRows) -> InputRows:
        scaled: InputRows = self(torch.from_numpy(table)).numpy()
        return scaled


def constant(values: np.ndarray, kind: torch.dtype = torch.float32) -> nn.Parameter:
    return nn.Parameter(torch.tensor(values).to(kind), requires_grad=False)
