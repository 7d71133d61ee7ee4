"""Resus Workbench for programs. For review after the event, never for treating a patient.

The names listed here, with the attributes that docs/python.md gives, are the whole public API
and keep working in later releases. The packages `engine` and `workbench` are private.
"""

from engine.analysis.pipeline import Analysis
from engine.errors import ResusError
from engine.formats import ReadOptions
from engine.labels import Segment
from engine.recording import Channel, Recording
from resus._calls import (
    advise,
    agree,
    analyse,
    export,
    from_arrays,
    read,
    read_labels,
    reviewed_labels,
    simulate,
)
from resus._tables import report

__all__ = [
    "Analysis",
    "Channel",
    "ReadOptions",
    "Recording",
    "ResusError",
    "Segment",
    "advise",
    "agree",
    "analyse",
    "export",
    "from_arrays",
    "read",
    "read_labels",
    "report",
    "reviewed_labels",
    "simulate",
]
