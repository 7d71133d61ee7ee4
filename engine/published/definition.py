"""What a paper's module declares, as plain data that both use and training read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from engine.filters import FilterChoice
from engine.support.arrays import Floats


class Block(NamedTuple):
    """A convolution, then max pooling. The width and the pool are in samples."""

    filters: int
    width: int
    pool: int


@dataclass(frozen=True)
class NetworkSettings:
    """Convolution blocks, then dense layers or an LSTM, then one output."""

    blocks: tuple[Block, ...]
    dense: tuple[int, ...] = ()
    lstm: int = 0  # its outputs
    rate_hz: int = 250  # of the samples that it reads: 250 or 125
    normalised: bool = False  # the convolutions are padded, and batch-normalised
    leak: float = 0.0  # of the blocks' rectifiers
    averaged: int = 1  # samples in a last, average pooling
    dropout: float = 0.0
    steps: int = 2000
    learning_rate: float = 6e-3


@dataclass(frozen=True)
class ForestSettings:
    features: int  # selected from the project's pool
    tried: int  # features at each split
    least_leaf: int
    trees: int
    depth: int


@dataclass(frozen=True)
class SvmSettings:
    features: int  # selected from the 30 classical ones
    log_bounds: tuple[float, float] = (-3.0, 2.3)  # of C and gamma, to the base 10
    outliers: float = 0.005  # the share of the segments that is dropped, as fitting worst


@dataclass(frozen=True)
class CommitteeSettings:
    members: int
    features: int  # for each member, selected from the project's pool
    hidden: tuple[int, ...]
    segments: int  # for each member
    iterations: int


class Rules:
    """Ayala's stages. Their thresholds are the model."""


Formula = Callable[[Floats], Floats]
"""Needs no model: given a row of mV at 250 Hz for each segment, it scores each from 0 to 1."""


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    summary: str
    filter: FilterChoice
    segment_s: int
    classifier: NetworkSettings | ForestSettings | SvmSettings | CommitteeSettings | Rules | Formula
    training_segments: int = 0  # at an effort of one; 0 if it is not trained
    votes: int = 1  # segments to a decision, which goes to their majority
    reported: float | None = None  # balanced accuracy in per cent, on the paper's own data

    @property
    def window_s(self) -> float:
        return float(self.segment_s * self.votes)

    @property
    def for_compressions(self) -> bool:
        """If not, it was designed for clean ECG, and no artefact is removed for it."""
        return self.filter.name != "none"
