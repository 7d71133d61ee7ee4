"""The training loop. Every step follows from the seed alone, so a resumed run ends the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from engine.rhythm.inputs import RATE_HZ, SIGNED_WAVES
from engine.training.episodes import TrainingEpisode
from engine.training.muon import Muon
from engine.training.network import Network

_BATCH_S = 1024
_LENGTHS_S = (8, 16, 32, 64, 128, 192)
# Short strips teach the convolutions fastest; long ones teach context, so they come later.
_EARLY_SHARES = np.array([0.15, 0.4, 0.3, 0.1, 0.05, 0.0])
_LATE_SHARES = np.array([0.15, 0.12, 0.18, 0.27, 0.22, 0.06])
_EARLY_STEPS = 4000
_FIRST_EPISODES, _POOL = 96, 3000


@dataclass(frozen=True)
class Schedule:
    steps: int
    seed: int = 0
    rate: float = 5e-3
    fresh_per_step: float = 1.0  # episodes; each second of one is then drawn about six times
    from_scratch: bool = True
    fixed_front: bool = False


class Fitting:
    """A network part of the way through a schedule."""

    def __init__(
        self,
        network: Network,
        schedule: Schedule,
        make: Callable[[Generator], TrainingEpisode],
        reviewed: Sequence[TrainingEpisode] = (),
    ) -> None:
        self.network, self.schedule, self.step = network, schedule, 0
        self._make, self._reviewed = make, reviewed
        self._pool: dict[int, TrainingEpisode] = {}
        network.front.requires_grad_(not schedule.fixed_front)
        named = {name: p for name, p in network.named_parameters() if p.requires_grad}
        hidden = {name for name, p in named.items() if p.ndim == 2 and "head" not in name}
        self._optimisers = [
            Muon([p for name, p in named.items() if name in hidden], weight_decay=0.1),
            torch.optim.AdamW(
                [p for name, p in named.items() if name not in hidden], weight_decay=0
            ),
        ]

    def state(self) -> dict[str, Any]:
        optimisers = [optimiser.state_dict() for optimiser in self._optimisers]
        return {"step": self.step, "network": self.network.state_dict(), "optimisers": optimisers}

    def restore(self, state: dict[str, Any]) -> None:
        self.step = state["step"]
        self.network.load_state_dict(state["network"])
        for optimiser, saved in zip(self._optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(saved)

    def advance(self) -> float:
        """Takes one step, and gives its loss."""
        rng = np.random.default_rng([self.schedule.seed, 0, self.step])
        torch.manual_seed(int(rng.integers(2**31)))
        done = self.step / self.schedule.steps
        waves, autocorrelations, labels, pulse, noise = self._batch(rng)
        self.network.train()
        self.network.front.train(not self.schedule.fixed_front)
        with torch.autocast("cpu", enabled=has_fast_bfloat16()):
            logits, local_logits, _ = self.network(waves, autocorrelations)
        loss = _loss(logits.float(), labels, pulse, noise)
        self.network.zero_grad()
        torch.autograd.backward(loss + 0.4 * _loss(local_logits.float(), labels, pulse, noise))
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0)
        rate = self.schedule.rate * min((self.step + 1) / 40, 1, (1 - done) / 0.6 + 0.01)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            with torch.autocast("cpu", enabled=has_fast_bfloat16()):
                optimiser.step()
        self.step += 1
        return loss.item()

    def _batch(self, rng: Generator) -> list[Tensor]:
        late = min(self.step / _EARLY_STEPS, 1) if self.schedule.from_scratch else 1
        seconds = int(rng.choice(_LENGTHS_S, p=(1 - late) * _EARLY_SHARES + late * _LATE_SHARES))
        count = max(_BATCH_S // seconds, 8)
        # A network soon knows a small pool by heart, so a long run starts with a larger one.
        first = max(_FIRST_EPISODES, self.schedule.steps // 30)
        newest = first + int(self.step * self.schedule.fresh_per_step)
        oldest = max(newest - _POOL, 0)
        self._pool = {index: episode for index, episode in self._pool.items() if index >= oldest}
        episodes = [self._episode(index) for index in rng.integers(oldest, newest, count).tolist()]
        if self._reviewed:  # half of each batch, so that the rest keeps old skills alive
            chosen = rng.integers(len(self._reviewed), size=count // 2)
            episodes[: len(chosen)] = [self._reviewed[index] for index in chosen]
        crops = [_crop(rng, episode, seconds) for episode in episodes]
        waves, autocorrelations, *targets = (
            torch.from_numpy(np.stack(x)) for x in zip(*crops, strict=True)
        )
        waves = waves.float()
        waves[::2, :, list(SIGNED_WAVES)] *= -1
        return [waves, autocorrelations.float(), *targets]

    def _episode(self, index: int) -> TrainingEpisode:
        if index not in self._pool:
            rng = np.random.default_rng([self.schedule.seed, 1, index])
            self._pool[index] = self._make(rng)
        return self._pool[index]


def _crop(rng: Generator, episode: TrainingEpisode, seconds: int) -> tuple[Any, ...]:
    labelled = np.flatnonzero(episode.labels)
    around = rng.choice(labelled) if len(labelled) else 0
    first = int(np.clip(around - rng.integers(seconds), 0, len(episode.labels) - seconds))
    part = slice(first, first + seconds)
    waves = episode.waves[first * RATE_HZ : part.stop * RATE_HZ]
    return (
        waves,
        episode.autocorrelations[part],
        episode.labels[part],
        episode.pulse[part],
        episode.noise[part],
    )


def _loss(logits: Tensor, labels: Tensor, pulse: Tensor, noise: Tensor) -> Tensor:
    """Where a label names two rhythms, only the sum of their probabilities counts."""
    allowed = (labels[..., None] & torch.tensor([1, 2, 4, 8], dtype=torch.uint8)) > 0
    known = labels > 0
    log_p = logits[..., :4].log_softmax(dim=-1)[known]
    right = log_p.masked_fill(~allowed[known], -1e4).logsumexp(dim=-1)
    # Some public labels are wrong: past a point, a confident miss pulls no harder.
    loss = -torch.log(0.995 * right.exp() + 0.005 / 4).sum() - 0.02 * right.sum()
    for column, target, weight in ((4, pulse, 0.15), (5, noise, 0.5)):
        asked = ~target.isnan()
        loss = loss + weight * functional.binary_cross_entropy_with_logits(
            logits[..., column][asked], target[asked], reduction="sum"
        )
    return loss / labels.numel()


def has_fast_bfloat16() -> bool:
    """It doubles the speed on a CPU that has it, and is far slower on one that has not."""
    check = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return bool(check and check())
