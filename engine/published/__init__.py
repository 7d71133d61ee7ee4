"""The published methods, as baselines: one annotator, and the methods that advise a shock."""

from engine.published.advising import Decisions, advise
from engine.published.methods import METHODS, Method
from engine.published.models import fingerprint

__all__ = ["METHODS", "Decisions", "Method", "advise", "fingerprint"]
