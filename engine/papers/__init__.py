"""The published methods, as baselines: one annotator, and the methods that advise a shock."""

from engine.papers.advising import Decisions, advise
from engine.papers.methods import METHODS, Method
from engine.papers.models import fingerprint

__all__ = ["METHODS", "Decisions", "Method", "advise", "fingerprint"]
