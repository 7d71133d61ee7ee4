"""Which patients, and which stretches of real artefact, may be used for what."""

from collections.abc import Mapping
from enum import StrEnum
from typing import TypeVar

import numpy as np

from engine.spans import Span


class Split(StrEnum):
    TRAIN = "train"
    VALIDATION = "validation"  # for tuning and calibration
    TEST = "test"  # for reporting only


SHARES = {Split.TRAIN: 0.64, Split.VALIDATION: 0.16, Split.TEST: 0.2}

PURE_ARTEFACT = {
    Split.TRAIN: Span(149.0, 274.0),
    Split.VALIDATION: Span(274.0, 328.5),
    Split.TEST: Span(328.5, 383.0),
}
"""The ZOLL case's manual compressions over asystole, cut in its pauses."""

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
                split: sum(worth.get(g, 0) for g in assigned if assigned[g] is split) / share
                for split, share in shares.items()
            }
            assigned[group] = min(filled, key=filled.__getitem__)
    return assigned
