"""The papers' protocols, run on the public data."""

from engine.evaluation.papers.protocols import PROTOCOLS, run_protocol

__all__ = ["PROTOCOLS", "run_protocol"]
