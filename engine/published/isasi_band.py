"""Isasi, Irusta, Aramendi, Olsen and Wik, "Detection of shockable rhythms using convolutional
neural networks during chest compressions provided by a load distributing band". Computing in
Cardiology, 2020.

Under a band, it reports Se 92.2% and Sp 96.6%.

Departure: in a series that is not at the band's rate, the filter follows the compressions.
"""

from engine.filters import FilterChoice
from engine.published.definition import Block, Method, NetworkSettings

_FILTERS = {f"L{size - 1}": (8 * size, 6 * size, 4 * size, 2 * size) for size in (2, 3, 4, 5)}


def _network(blocks: int = 3, width: int = 8, filters: str = "L3") -> NetworkSettings:
    """By default the paper's best, with 32, 24 and 16 filters."""
    layers = tuple(Block(count, width, pool=3) for count in _FILTERS[filters][:blocks])
    return NetworkSettings(layers, (10,), rate_hz=125, normalised=True, steps=4000)


METHODS = (
    Method(
        "cnn-band",
        "CNN for a band",
        "Isasi's RLS filter for a load-distributing band, a CNN on 8 s",
        FilterChoice("rls-band", {"harmonics": 31, "forgetting": 0.988, "rate": 80}),
        8,
        _network(),
        training_segments=70_000,
        reported=94.3,
    ),
)

ARCHITECTURES = {
    "Blocks": {str(blocks): _network(blocks=blocks) for blocks in (2, 3, 4)},
    "Width": {str(width): _network(width=width) for width in (4, 8, 16)},
    "Filters": {name: _network(filters=name) for name in _FILTERS},
}
"""The shapes that the paper compares, changing one thing at a time."""
