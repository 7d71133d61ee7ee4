"""Shares as people read them."""

import math


def share_text(share: float) -> str:
    """Rounded down, so that only all of it reads as 100%."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(share * 100 + 1e-9)}%"
