"""Shares as people read them."""

import math

from engine.display.legend import BASIS_NAMES
from engine.labels import Timeline
from engine.timeline import basis_share


def share_text(share: float) -> str:
    """Rounded down, so that only all of it reads as 100%."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(share * 100 + 1e-9)}%"


def basis_text(timeline: Timeline) -> str:
    """Such as `40% seen, 55% inferred`. Empty if nothing is decided."""
    shares = ((basis_share(timeline, basis), name) for basis, name in BASIS_NAMES.items())
    return ", ".join(f"{share_text(share)} {name}" for share, name in shares if share)
