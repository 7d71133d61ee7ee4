"""Which patients, and which stretches of real artefact, may be used for what."""

from collections.abc import Collection, Mapping
from enum import StrEnum
from typing import TypeVar

import numpy as np

from engine.spans import Span

FOLDS = range(5)
"""Every patient with an arrest is in one. `resources/labels/folds.csv` fixes which."""


class Split(StrEnum):
    """Names for sets of folds, for whatever is trained only once."""

    TRAIN = "train"  # with the patients that are in no fold
    VALIDATION = "validation"
    TEST = "test"

    @property
    def folds(self) -> tuple[int, ...]:
        return {"test": (0,), "validation": (1,), "train": (2, 3, 4)}[self]


PURE_ARTEFACT = (
    Span(328.5, 383.0),
    Span(274.0, 328.5),
    Span(149.0, 189.0),
    Span(189.0, 243.0),
    Span(243.0, 274.0),
)
"""Each fold's share of the ZOLL case's manual compressions over asystole, cut in its pauses."""

NOISE_FOR_TRAINING_S = 840.0
"""Of each record of real noise. The rest is for testing."""


def pure_artefact_of(folds: Collection[int]) -> Span:
    """For folds whose shares lie side by side, as those of a `Split` do."""
    shares = [PURE_ARTEFACT[fold] for fold in folds]
    return Span(min(shares).start_s, max(shares).end_s)


Part = TypeVar("Part")
_PLENTY_S = 60.0  # more of one rhythm from one patient adds little


def split_groups(
    seconds: Mapping[str, Mapping[str, float]],
    shares: Mapping[Part, float],
    seed: int = 0,
) -> dict[str, Part]:
    """Assigns patient groups, given the seconds that each has of each rhythm.

    The rarest rhythm goes first, each group to the split that lacks it most, so that every
    split has every rhythm that enough patients show.
    """
    rng = np.random.default_rng(seed)
    groups = [str(group) for group in rng.permutation(sorted(seconds))]
    rhythms = sorted({rhythm for held in seconds.values() for rhythm in held})
    assigned: dict[str, Part] = {}
    for rhythm in sorted(rhythms, key=lambda rhythm: sum(rhythm in seconds[g] for g in groups)):
        worth = {g: min(seconds[g][rhythm], _PLENTY_S) for g in groups if rhythm in seconds[g]}
        for group in sorted(
            worth.keys() - assigned.keys(), key=lambda g: (-worth[g], groups.index(g))
        ):
            filled = {
                split: sum(worth.get(g, 0) for g in assigned if assigned[g] == split) / share
                for split, share in shares.items()
            }
            assigned[group] = min(filled, key=filled.__getitem__)
    return assigned
