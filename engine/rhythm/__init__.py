"""Signal quality, the annotators, and decoding into a timeline."""

from engine.rhythm.annotators import ANNOTATORS, Annotator, estimate, model_version
from engine.rhythm.decoding import decode
from engine.rhythm.probabilities import Probabilities

__all__ = ["ANNOTATORS", "Annotator", "Probabilities", "decode", "estimate", "model_version"]
