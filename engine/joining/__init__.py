"""Joining recordings into one case: proposing the offset of their clocks, and saving it."""
