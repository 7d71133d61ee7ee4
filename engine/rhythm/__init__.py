"""Signal quality, the annotators, and decoding into a timeline."""

from engine.rhythm.decoding import decode
from engine.rhythm.probabilities import Probabilities

__all__ = ["Probabilities", "decode"]
