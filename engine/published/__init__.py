"""The published methods, as baselines. Each paper has a module, named after its first author."""

from engine.published.advising import Decisions, advise
from engine.published.catalogue import ALL_METHODS, METHODS, method_named
from engine.published.definition import Method
from engine.published.models import fingerprint

__all__ = ["ALL_METHODS", "METHODS", "Decisions", "Method", "advise", "fingerprint", "method_named"]
