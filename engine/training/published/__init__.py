"""Fits the published methods, on the public corpus or on a team's reviewed episodes."""

from engine.training.published.model_fitting import train

__all__ = ["train"]
