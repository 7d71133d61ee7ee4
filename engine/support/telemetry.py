"""onnxruntime reports to its maker unless told not to. No other dependency does."""

import os
import sys


def switch_off_telemetry() -> None:
    """Call it before onnxruntime is imported and again after: it has a switch for each."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read once, at its start; workers inherit it
    if disable := getattr(sys.modules.get("onnxruntime"), "disable_telemetry_events", None):
        disable()
