"""Finds each chest compression, and each series of them, in whatever the device recorded."""

from engine.compressions.detect import detect_compressions
from engine.compressions.editing import with_series
from engine.compressions.network import model_version
from engine.compressions.result import Compressions, CompressionSettings, Series, Source
from engine.compressions.sources import available_sources

__all__ = [
    "CompressionSettings",
    "Compressions",
    "Series",
    "Source",
    "available_sources",
    "detect_compressions",
    "model_version",
    "with_series",
]
