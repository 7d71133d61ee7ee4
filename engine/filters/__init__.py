"""Removes the compression artefact from the ECG."""

from engine.filters.arrays import filter_samples
from engine.filters.catalogue import (
    FILTERS,
    Filter,
    FilterChoice,
    apply_filter,
    complete,
    filter_warnings,
)
from engine.filters.settings import Setting

__all__ = [
    "FILTERS",
    "Filter",
    "FilterChoice",
    "Setting",
    "apply_filter",
    "complete",
    "filter_samples",
    "filter_warnings",
]
