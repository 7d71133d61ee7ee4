"""The library behind Resus Workbench: no Qt, no printing. Programs import `resus` instead."""

from engine.support.telemetry import switch_off_telemetry

switch_off_telemetry()  # here, as every way in passes here first
