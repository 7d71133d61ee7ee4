"""Synthetic ECG, compressions and artefact. Nothing here is fitted to a real recording."""

from engine.simulation.arrest import SimulatedArrest, simulate_arrest

__all__ = ["SimulatedArrest", "simulate_arrest"]
