"""Shock or no shock, for consecutive windows. For research on recordings, never for treatment."""

from engine.advice.advisers import ADVISERS, advise, adviser_version
from engine.published import Decisions

__all__ = ["ADVISERS", "Decisions", "advise", "adviser_version"]
