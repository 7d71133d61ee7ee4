"""From arrays to Qt's polygons, without a Python object for each point."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QPolygonF
from shiboken6 import VoidPtr

from engine.spans import runs
from engine.support.arrays import Floats, Mask


def polyline(x: Floats, y: ArrayLike) -> QPolygonF:
    line = QPolygonF()
    if len(x):
        line.resize(len(x))
        memory: Any = VoidPtr(line.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(memory, np.float64)
        points[::2], points[1::2] = x, y
    return line


def polylines(x: Floats, y: Floats, joined: Mask) -> list[QPolygonF]:
    """`joined` says whether a line runs from each point to the next."""
    return [polyline(x[a : b + 1], y[a : b + 1]) for a, b in runs(joined[:-1])]
