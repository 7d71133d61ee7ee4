"""Signal quality, the annotators, and decoding into a timeline."""

from engine.rhythm.decoding import decode
from engine.rhythm.probabilities import Probabilities
from engine.rhythm.table import ANNOTATORS, Annotator, estimate, model_version

__all__ = ["ANNOTATORS", "Annotator", "Probabilities", "decode", "estimate", "model_version"]
