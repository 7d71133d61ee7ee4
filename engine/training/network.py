"""The default annotator's network: convolutions read each second, an LSTM the minutes around."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from engine.rhythm.inputs import IN_SERIES, LAGS, RATE_HZ, WAVES

OUTPUTS = 6  # four rhythms (asystole, organised, VF, VT), a pulse, heavy noise
FIRST_KERNEL = 8
_FRONT_LAYERS = 6
_WIDTH = 128
_MEMORY = 64
_EMBEDDING = 32
_LOCAL_SAY_IN_PAUSES, _LOCAL_SAY_IN_SERIES = 0.4, 0.2


class Convolution(nn.Module):
    """Along time, done as a channels-last 2-D convolution: a quarter faster on a CPU.

    The weight is kept as a matrix, which is what the Muon optimiser works on.
    """

    def __init__(self, inputs: int, outputs: int, size: int, stride: int = 1, gap: int = 1) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(outputs, size * inputs) / (size * inputs) ** 0.5)
        self.norm = nn.BatchNorm2d(outputs, momentum=0.03)
        self.shape = (outputs, 1, size, inputs)
        self.stride, self.gap = stride, gap
        self.residual = inputs == outputs and stride == 1

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weight.view(self.shape).permute(0, 3, 1, 2)
        padding = (0, self.gap * (self.shape[2] - 1) // 2)
        y = nn.functional.conv2d(x, kernel, None, (1, self.stride), padding, (1, self.gap))
        y = torch.relu_(self.norm(y))
        return x + y if self.residual else y


class Network(nn.Module):
    """Takes any number of seconds. Gives logits with context, logits without, and an embedding."""

    projection: Tensor

    def __init__(self, waves: int = WAVES) -> None:
        super().__init__()
        self.wave_count = waves
        self.waves = nn.Sequential(  # from 64 Hz down to 4 Hz
            Convolution(waves, 32, FIRST_KERNEL, stride=2),
            Convolution(32, 48, 6, stride=2),
            Convolution(48, 48, 5),
            Convolution(48, 64, 4, stride=2),
            Convolution(64, 64, 3),
            Convolution(64, 64, 3, gap=2),
            Convolution(64, 96, 4, stride=2),
            Convolution(96, 96, 3),
            Convolution(96, 96, 3, gap=3),
        )
        self.echoes = Convolution(LAGS, 32, 1)  # of the autocorrelations; stored by this name
        self.seconds = nn.Sequential(
            Convolution(2 * 96 + 32, _WIDTH, 1),
            Convolution(_WIDTH, _WIDTH, 3),
            Convolution(_WIDTH, _WIDTH, 3, gap=2),
        )
        self.dropout = nn.Dropout(0.1)
        self.context = nn.LSTM(_WIDTH, _MEMORY, batch_first=True, bidirectional=True)
        self.joined = nn.Linear(_WIDTH + 2 * _MEMORY, 96)
        self.head = nn.Linear(96, OUTPUTS)
        self.local_head = nn.Linear(_WIDTH, OUTPUTS)
        self.centred = nn.BatchNorm2d(_WIDTH, affine=False, momentum=0.03)
        # Not learned: a trained embedding would keep the class and forget the look.
        self.register_buffer("projection", torch.randn(_WIDTH, _EMBEDDING))
        with torch.no_grad():  # start by remembering for up to two minutes
            for name, bias in self.context.named_parameters():
                if name.startswith("bias_ih"):
                    memory = torch.empty(_MEMORY).uniform_(0, 4.8)
                    bias[:_MEMORY], bias[_MEMORY : 2 * _MEMORY] = -memory, memory

    @property
    def front(self) -> nn.Module:
        """The first layers. Fine-tuning leaves them alone, and in format 2 they are shared."""
        return self.waves[:_FRONT_LAYERS]

    def forward(self, waves: Tensor, autocorrelations: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        taken = waves[:, :, : self.wave_count]
        return self.behind_front(self.front(as_image(taken)), autocorrelations)

    def behind_front(
        self, features: Tensor, autocorrelations: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        quarters = self.waves[_FRONT_LAYERS:](features)
        pooled = [
            nn.functional.avg_pool2d(quarters, (1, 4)),
            nn.functional.max_pool2d(quarters, (1, 4)),
            self.echoes(as_image(autocorrelations)),
        ]
        seconds = self.centred(self.seconds(torch.cat(pooled, dim=1)))
        local = self.dropout(seconds.permute(0, 2, 3, 1).flatten(1, 2))
        around, _ = self.context(local)
        logits = self.head(torch.relu(self.joined(torch.cat([local, around], dim=2))))
        return logits, self.local_head(local), local @ self.projection


class Front(nn.Module):
    """What `network.onnx` holds in format 2."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.layers = network.front

    def forward(self, waves: Tensor) -> Tensor:
        features: Tensor = self.layers(as_image(waves))
        return features


class Back(nn.Module):
    """The rest of one network, which is a member in format 2. Gives logits and an embedding."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(
        self, features: Tensor, autocorrelations: Tensor, in_series: Tensor
    ) -> tuple[Tensor, Tensor]:
        around, local, embedding = self.network.behind_front(features, autocorrelations)
        # Context clings to a rhythm through short changes, so each second keeps a say of its own.
        say = _LOCAL_SAY_IN_PAUSES + in_series * (_LOCAL_SAY_IN_SERIES - _LOCAL_SAY_IN_PAUSES)
        return around + say * (local - around), embedding


class Member(nn.Module):
    """What a member's file holds in format 3."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, waves: Tensor, autocorrelations: Tensor) -> tuple[Tensor, Tensor]:
        return answer(self.network, waves, autocorrelations)


class Ensemble(nn.Module):
    """Networks that answer as one, which is what `network.onnx` holds in format 1."""

    def __init__(self, members: Iterable[Network]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, waves: Tensor, autocorrelations: Tensor) -> tuple[Tensor, Tensor]:
        networks = [one for one in self.members if isinstance(one, Network)]
        answers = [answer(network, waves, autocorrelations) for network in networks]
        return torch.stack([logits for logits, _ in answers]).mean(dim=0), answers[0][1]


def answer(network: Network, waves: Tensor, autocorrelations: Tensor) -> tuple[Tensor, Tensor]:
    """A whole network's logits and embedding, as they are when it is shipped."""
    in_series = waves[:, RATE_HZ // 2 :: RATE_HZ, IN_SERIES : IN_SERIES + 1]
    return Back(network).forward(network.front(as_image(waves)), autocorrelations, in_series)


def as_image(rows: Tensor) -> Tensor:
    """From (batch, time, channel) to (batch, channel, 1, time), without moving the memory."""
    return rows.unsqueeze(1).permute(0, 3, 1, 2)
