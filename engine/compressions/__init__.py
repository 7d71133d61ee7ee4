"""Finds each chest compression, and each series of them, in whatever the device recorded."""

from engine.compressions.detect import available_sources, detect_compressions, with_series
from engine.compressions.model import Compressions, CompressionSettings, Series, Source

__all__ = [
    "CompressionSettings",
    "Compressions",
    "Series",
    "Source",
    "available_sources",
    "detect_compressions",
    "with_series",
]
