"""Removes the compression artefact from the ECG."""

from engine.filters.catalogue import FILTERS, FilterChoice, apply_filter, complete, filter_warnings
from engine.filters.definition import Setting

__all__ = ["FILTERS", "FilterChoice", "Setting", "apply_filter", "complete", "filter_warnings"]
