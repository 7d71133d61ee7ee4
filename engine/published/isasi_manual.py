"""Isasi, López de Larrucea, Irusta and Aramendi, "Diagnóstico del ritmo cardíaco durante la
resucitación cardiopulmonar mediante técnicas de aprendizaje profundo". CASEIB, 2019.

In manual CPR, it reports Se 95.0% and Sp 96.1% for the CNN, and 92.7% and 97.5% for the forest.

Departures: the paper gives neither its dropout, its forest's size nor its 25 features. The 25 are
those of the project's pool that a forest finds most important, as its authors chose theirs.
"""

from engine.filters import FilterChoice
from engine.published.definition import Block, ForestSettings, Method, NetworkSettings

_RLS = FilterChoice("rls", {"harmonics": 4, "forgetting": 0.999})
_BLOCKS = (Block(filters=16, width=16, pool=3),) * 3

METHODS = (
    Method(
        "cnn-manual",
        "CNN for manual CPR",
        "Isasi's RLS filter, a CNN on 3 s, majority of three",
        _RLS,
        3,
        NetworkSettings(_BLOCKS, (10,), rate_hz=125, normalised=True, dropout=0.2, steps=8000),
        training_segments=140_000,
        votes=3,
        reported=95.5,
    ),
    Method(
        "swt-forest",
        "Wavelets and forest",
        "Isasi's RLS filter, 25 stationary-wavelet features of 9 s, a random forest",
        _RLS,
        9,
        ForestSettings(features=25, tried=7, least_leaf=3, trees=120, depth=20),
        training_segments=16_000,
        reported=95.1,
    ),
)
