"""The published methods by name, from which the command line and the menus are built."""

from collections.abc import Mapping

from engine.errors import ResusError
from engine.published import ayala, isasi_band, isasi_manual, picon, rad
from engine.published.definition import Method

METHODS: Mapping[str, Method] = {
    method.name: method
    for paper in (ayala, isasi_manual, isasi_band, picon)
    for method in paper.METHODS
}
"""The methods that advise for or against a shock."""

ALL_METHODS: Mapping[str, Method] = {**rad.VARIANTS, **METHODS}


def method_named(name: str) -> Method:
    """An advice method, or the annotator under any of its names, which share one model."""
    if name not in ALL_METHODS:
        known = ", ".join(ALL_METHODS)
        raise ResusError(f"There is no published method {name!r}; choose from {known}.")
    return METHODS.get(name, rad.ARA)
